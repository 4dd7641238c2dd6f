# The magnetorotational instability makes turbulence in a patch of a Keplerian disc, which a weak
# vertical field threads. Lengths are in scale heights, and an orbit takes 2 pi.
name: shearing_box
constants: {beta: 1600}
grid: {cells: [32, 32, 32], lower: [-0.5, -pi/2, -0.5], upper: [0.5, pi/2, 0.5]}
boundaries: {x: shear_periodic, y: periodic, z: periodic}
physics:
  sound_speed: 1
  rotation: {omega: 1, shear: 1.5}
initial:
  density: 1
  velocity: ["0.01*noise(x, y, z, 1)", "0.01*noise(x, y, z, 2) - 1.5*x", "0.01*noise(x, y, z, 3)"]
  magnetic_field: [0, 0, sqrt(2/beta)]
time: {end: 12*2*pi}
output:
  snapshots: {every: 4*2*pi}
  history:
    columns:              # The mean stresses, over the mean pressure. The volume is pi.
      maxwell: {integral: -magnetic_field_x*magnetic_field_y/pi}
      reynolds: {integral: density*velocity_x*(velocity_y + 1.5*x)/pi}
