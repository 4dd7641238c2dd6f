# A torus of constant angular momentum (Papaloizou & Pringle 1984) with weak loops of field. The
# magnetorotational instability stirs it, and it falls onto the central mass. An orbit at r = 1 takes 2 pi.
name: torus
constants:
  d: 1.25                 # Its distortion: 1 for a thin ring.
  K: (d - 1)/(5*d)        # p = K rho^(5/3), with a peak density of 1.
  A: 0.006
definitions:
  R: r*sin(theta)
  depth: max(0, (1/r - 1/(2*R^2) - 1/(2*d))/(2.5*K))
  rho: depth^1.5
  halo: 2.0e-3/r          # Gas at rest around it.
grid:
  geometry: spherical
  cells: [128, 128]
  lower: [0.3, 0]
  upper: [5, pi]
  stretch: {r: log, theta: {map: u + 0.1*sin(2*pi*u)}}
boundaries: {r: diode, theta: axis}
physics:
  gamma: 5/3
  gravity: {potential: -1/r}
scheme: {cold_gas: entropy, density_floor: 3.0e-4}   # The floor keeps the funnel from emptying.
initial:
  density: rho + halo
  pressure: K*rho*depth + 0.5*halo/r
  velocity: {phi: rho/(rho + halo)/R}
  vector_potential: {phi: "A*max(0, rho - 0.2)"}
time: {end: 4*2*pi}
output:
  snapshots: {every: 2*pi}
