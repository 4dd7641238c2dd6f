# A planet of Jupiter's mass opens a gap in a thin disc, seen from the frame in which it stands still.
name: planet_gap
constants:
  q: 1.0e-3               # Its mass over the star's.
  h: 0.05                 # The disc's thickness over its radius.
  omega: sqrt(1 + q)
definitions:
  orbit: sqrt((1 - 1.5*h^2)/r) - omega*r
  planet: x - 1/sqrt((x - 1)^2 + y^2 + (0.6*h)^2)   # With the star's recoil.
grid:
  geometry: polar
  cells: [128, 384]
  lower: [0.4, -pi]
  upper: [2.5, pi]
  stretch: {r: log}
boundaries:
  r:
    - inflow: {density: r^-0.5, velocity: {phi: orbit}}
    - inflow: {density: r^-0.5, velocity: {phi: orbit}}
  phi: periodic
physics:
  sound_speed: h/sqrt(r)
  rotation: {omega: omega}
  gravity: {potential: -1/r + q*planet}
scheme: {orbital_advection: true}
initial:
  density: r^-0.5
  velocity: {phi: orbit}
time: {end: 60*2*pi}
output:
  snapshots: {every: 20*2*pi}
