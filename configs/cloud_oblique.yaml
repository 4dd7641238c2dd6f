# A dense cloud in a Mach 10 wind, with the field at 45 degrees to the wind.
# Fig. 4b of Ryu, Miniati, Jones & Frank (1998). The cloud's radius, the wind's density and
# its sound speed are 1.
name: cloud_oblique
constants:
  chi: 10                      # the cloud's density over the wind's
  wind: 10
  B: 0.39                      # plasma beta 4
  edge: 0.04                   # the width of the cloud's boundary layer: two cells
  crushing_time: 2*sqrt(chi)/wind
definitions:
  inside: (1 - tanh(2*(sqrt(x^2 + y^2) - 1)/edge))/2
  rho: 1 + (chi - 1)*inside
# The whole flow, which has no symmetry, at 50 cells per radius.
# The room upstream is for the bow shock, which stands further off as the cloud gains speed.
grid: {cells: [1000, 500], lower: [-7, -5], upper: [13, 5]}
boundaries:
  x:
    - inflow: {density: 1, pressure: 0.6, velocity: [wind, 0, 0], magnetic_field: [B, B, 0]}
    - diode                    # or backflow in the wake draws gas in, and runs away
  y: outflow
physics: {gamma: 5/3}
initial:
  density: rho
  pressure: 0.6
  velocity: [wind*(1 - inside)/rho, 0, 0]   # only the wind's share of the mass moves
  magnetic_field: [B, B, 0]
tracers: {cloud: chi*inside/rho}            # the cloud's share of the mass
frame: {follow: cloud, axes: [x]}           # or the wind would blow the cloud out of the box
# Gas drains from the field lines that are caught on the cloud's nose. Truncation error would heat
# what is left, and thin it until its Alfven speed stalls the run.
scheme: {cold_gas: entropy}
time: {end: 6*crushing_time}
output:
  snapshots: {every: 2*crushing_time}
  checkpoints: {every_wall: 5m}   # `--resume` continues from the newest
