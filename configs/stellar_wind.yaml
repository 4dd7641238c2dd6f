# A hot corona blows open the dipole field of a rotating star, but for a belt of closed loops.
# The star's radius, its base density and the sound speed are 1.
name: stellar_wind
constants:
  sonic: 3                # The sonic radius of Parker's wind.
  launch: sonic^2*exp(1.5 - 2*sonic)   # Its speed at the base.
  B0: 1.5                 # At the equator.
  spin: 0.2
definitions:
  Br: 2*B0*cos(theta)/r^3
  Bt: B0*sin(theta)/r^3
  along: launch*Br/(Br^2 + Bt^2)       # The gas leaves along the field.
  corona: exp(2*sonic*(1/r - 1))
grid:
  geometry: spherical
  cells: [160, 128]
  lower: [1, 0]
  upper: [20, pi]
  stretch: {r: log}
boundaries:
  r:
    - inflow:
        density: corona
        velocity: {r: along*Br, theta: along*Bt, phi: spin*r*sin(theta)}
        magnetic_field: {r: Br, theta: Bt}
    - diode
  theta: axis
physics:
  sound_speed: 1
  gravity: {potential: -2*sonic/r}
initial:
  density: corona/(1 + (r/sonic)^2/4)*(1 + 1/(4*sonic^2))
  velocity: {r: 2*(1 - 1/r)^3}
  vector_potential: {phi: B0*sin(theta)/r^2}
time: {end: 40}
output:
  snapshots: {every: 10}
