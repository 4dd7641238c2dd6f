#include "solver/roughness.hpp"

namespace solenoid {

double roughness(const State& state, const std::array<bool, 3>& periodic, Rough quantity,
                 const Index3& at) {
  constexpr double filter = 0.01;
  const auto value = [&](const Index3& cell) -> Vec3 {
    if (quantity == Rough::density) return {state.cells(var::density, cell), 0, 0};
    const Conserved q = state.conserved(cell);
    return quantity == Rough::field ? q.field : Vec3{pressure(q, state.gas), 0, 0};
  };
  const auto size = [&](const Vec3& v) {
    return quantity == Rough::field ? std::sqrt(dot(v, v)) : std::abs(v[0]);
  };
  const auto less = [](const Vec3& a, const Vec3& b) {
    return Vec3{a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  };
  const Block& block = state.block;
  const Vec3 own = value(at);
  double bend = 0, slope = 0;
  for (int d = 0; d < 3; ++d) {
    const Index i = block.offset[d] + at[d];
    if (!block.grid.active(d) || (!periodic[d] && (i == 0 || i + 1 == block.grid.cells[d])))
      continue;
    const Vec3 below = value(shifted(at, d, -1)), above = value(shifted(at, d, 1));
    const Vec3 rise = less(own, below), next = less(above, own);
    bend += std::pow(size(less(next, rise)), 2);
    slope +=
        std::pow(size(rise) + size(next) + filter * (size(below) + 2 * size(own) + size(above)), 2);
  }
  return slope > 0 ? std::sqrt(bend / slope) : 0;
}

}  // namespace solenoid
