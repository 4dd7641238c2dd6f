# An oblique C-shock: Mach 50, Alfven Mach 10, with the field at 45 degrees to the flow.
#
# The run is in the frame of the shock. It starts from the jump of ideal MHD, which ambipolar
# diffusion spreads into a steady, continuous profile. The unit of length is v_A / (gamma rho_i).
name: c_shock
constants:
  speed: 50                       # of the gas that comes in; the sound speed is 1
  B0: speed/10
  Bx: B0*cos(pi/4)
  By: B0*sin(pi/4)
  drag: B0                        # the drag coefficient gamma, times the density of the ions
  compression: 17.7532701747029   # solves the jump conditions for the three numbers above
  By2: By*compression*(speed^2 - Bx^2)/(speed^2 - compression*Bx^2)
definitions:
  rho: where(x < 0, 1, compression)
  across: where(x < 0, By, By2)
grid: {cells: [256], lower: [-16], upper: [8]}
physics:
  sound_speed: 1
  ambipolar: field_strength^2/(drag*density)
initial: &state
  density: rho
  velocity: [speed/rho, Bx*(across - By)/speed, 0]
  magnetic_field: [Bx, across, 0]
boundaries: {x: {inflow: *state}}   # both ends keep their state
time: {end: 20}
output:
  snapshots: {every: 2}
