# A rotating, magnetised core collapses under its own weight, on four levels of 32^3 cells.
# It flattens along the field, which it pinches into an hourglass and winds up.
# The core has unit radius and density, and its free-fall time is 1.
name: core_collapse
constants:
  G: 3*pi/32
  alpha: 0.35             # Thermal over gravitational energy.
  beta: 0.04              # Rotational over gravitational energy.
  mu: 4                   # Mass over flux, in units of the critical value.
  c2: alpha*8*pi*G/15     # The square of the sound speed.
  omega: sqrt(4*pi*G*beta)
  B: 4/3*sqrt(G/(4*pi))/(0.126*mu)
definitions:
  core: 0.5 - 0.5*tanh((sqrt(x^2 + y^2 + z^2) - 1)/0.08)
grid: {cells: [32, 32, 32], lower: [-2, -2, -2], upper: [2, 2, 2]}
refinement:
  - {level: 1, lower: [-1, -1, -1], upper: [1, 1, 1]}
  - {level: 2, lower: [-0.5, -0.5, -0.5], upper: [0.5, 0.5, 0.5]}
  - {level: 3, lower: [-0.25, -0.25, -0.25], upper: [0.25, 0.25, 0.25]}
boundaries: diode
physics:
  gamma: 1.1              # Nearly isothermal.
  gravity: {self: {G: G}}
initial:
  density: 0.03 + 0.97*core
  pressure: c2*(0.3 + 0.7*core)
  velocity: [-omega*y*core, omega*x*core, 0]
  magnetic_field: [0, 0, B]
time: {end: 1.13}         # Later, the Jeans length at the centre is under four of the finest cells.
output:
  snapshots: {every: 0.1}
  history: {every_steps: 1, columns: {peak_density: {maximum: density}}}
