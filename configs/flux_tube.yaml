# A twisted magnetic flux tube, seen end on, rises in a polytrope that is nine scale heights tall.
name: flux_tube
constants:
  index: 1.55             # Gas with gamma = 5/3 is stable from 1.5 on.
  start: 0.2              # The height of the tube.
  radius: 0.05
  twist: 0.5/radius       # Radians per length.
  beta: 4                 # On the tube's axis.
  B0: sqrt(2*(1.03 - start)^(index + 1)/beta)
definitions:
  T: 1.03 - y
  s2: x^2 + (y - start)^2
  B: B0*exp(-s2/radius^2)
  # The gas's pressure balances the tube's forces. At the same temperature, the tube is then light.
  p: T^(index + 1) + B^2/2*(twist^2*(radius^2/2 - s2) - 1)
grid: {cells: [320, 320], lower: [-0.5, 0], upper: [0.5, 1]}
boundaries: {x: periodic, y: hydrostatic}
physics:
  gamma: 5/3
  gravity: {acceleration: [0, -(index + 1), 0]}
scheme: {limiter: third_order}
initial:
  density: p/T
  pressure: p
  magnetic_field: [0, 0, B]
  vector_potential: [0, 0, twist*radius^2/2*B]
time: {end: 6.6}
output:
  snapshots: {every: 2.2}
