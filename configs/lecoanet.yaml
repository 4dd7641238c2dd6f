# The Kelvin-Helmholtz benchmark of Lecoanet et al. (2016, MNRAS 455, 4274).
#
# Two smooth shear layers roll up. Momentum, heat and dye all diffuse, so there is one solution to
# converge to. The benchmark's own Reynolds number is 1e5, which needs far more cells.
name: lecoanet
constants:
  reynolds: 4000
  jump: 1            # of the density; 0 is the easier case
  width: 0.05        # of the layers
  reach: 0.2         # of the first transverse velocity
  nu: 2/reynolds
definitions:
  inside: (tanh((y - 0.5)/width) - tanh((y - 1.5)/width))/2
grid: {cells: [128, 256], lower: [0, 0], upper: [1, 2]}
boundaries: periodic
physics:
  gamma: 5/3
  viscosity: nu
  conduction: 2/3*nu   # a heat flux of -nu density grad(pressure/density)
  tracer_diffusion: nu
initial:
  density: 1 + jump*inside
  pressure: 10
  velocity:
    x: 2*inside - 1
    y: 0.01*sin(2*pi*x)*(exp(-((y - 0.5)/reach)^2) + exp(-((y - 1.5)/reach)^2))
tracers: {dye: 1 - inside}
time: {end: 3}
output:
  snapshots: {every: 0.5}
