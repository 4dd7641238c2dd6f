# Parker's isothermal wind, from a star that is held in the middle of an (r, z) grid.
# The star's radius, its surface density and the sound speed are 1.
name: parker_wind
constants:
  sonic: 3                             # The sonic radius, GM/2.
  launch: sonic^2*exp(1.5 - 2*sonic)   # About the wind's speed at the surface.
definitions:
  s: max(hypot(r, z), 0.6)             # The distance from the centre, with a level core.
  corona: exp(2*sonic*(1/s - 1))       # Hydrostatic.
  speed: launch/(corona*s^2)           # With the same flow of mass through every sphere.
grid:
  geometry: cylindrical
  cells: [128, 128]
  lower: [0, 0]
  upper: [8, 8]
boundaries: {r: [axis, diode], z: [reflecting, diode]}
physics:
  sound_speed: 1
  gravity: {potential: -2*sonic/s}
regions:
  star:
    where: s < 1
    density: corona
    velocity: {r: speed*r/s, z: speed*z/s}
initial:
  density: corona/s^2                  # At rest, and too thin to hold the wind back.
time: {end: 30}
output:
  snapshots: {every: 10}
