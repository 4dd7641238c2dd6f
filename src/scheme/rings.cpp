#include "scheme/rings.hpp"

namespace solenoid {
namespace {

/// Area times lever arm, for a face at radius r. Near the axis the flux of momentum along phi grows
/// as r^2, which the mean over two cells overstates. The second factor, which tends to 1, takes
/// that excess out for solid rotation.
double torque_weight(double r, double dr) {
  return r * r * std::max(0.0, r * r - 0.5 * dr * dr) / (r * r + 0.25 * dr * dr);
}

Ring measure_ring(const Block& block, Index i) {
  const double r = block.centre(0, i);
  const double dr = block.grid.spacing(0);
  return {block.face_weight(i, 0), block.face_weight(i, 1),
          torque_weight(block.node(0, i), dr) / (r * r),
          torque_weight(block.node(0, i + 1), dr) / (r * r), 1 / r};
}

}  // namespace

// Beyond a mirror a ghost has the opposite curvature of its image. The half step of the geometric
// terms then keeps it an exact image, and nothing crosses the wall.
std::vector<Ring> measure_rings(const Block& block, const BoundarySettings& boundaries) {
  const Index n = block.grid.cells[0];
  std::vector<Ring> rings;
  for (Index i = -ghost_layers; i < block.cells[0] + ghost_layers; ++i) {
    const Index global = block.offset[0] + i;
    const int side = global < 0 ? 0 : 1;
    const bool beyond = global < 0 || global >= n;
    if (beyond && is_mirror(boundaries.sides[0][side].kind)) {
      const Ring image = measure_ring(block, 2 * n * side - 1 - global - block.offset[0]);
      rings.push_back(
          {image.outer, image.inner, image.outer_torque, image.inner_torque, -image.curvature});
    } else {
      // An open side may lie so near the axis that its ghosts reach across it.
      rings.push_back(measure_ring(block, block.node(0, i) < 0 ? -block.offset[0] : i));
    }
  }
  return rings;
}

double draining_rate(const State& state) {
  const Block& block = state.block;
  if (!block.grid.cylindrical() || !block.grid.active(0)) return 0;
  constexpr Index rings = 4;
  double rate = 0;
  for_each(block.interior().with(0, 0, std::min(block.cells[0], rings - block.offset[0])),
           [&](const Index3& at) {
             const double speed = state.cells(var::momentum, at) / state.cells(var::density, at);
             rate = std::max(rate, block.face_weight(at[0], 1) * speed / block.grid.spacing(0));
           });
  return rate;
}

}  // namespace solenoid
