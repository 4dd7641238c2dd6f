#include "grid/metric.hpp"

#include <numbers>

namespace solenoid {
namespace {

/// What the coordinate along `axis` gives to the scale factor along `direction`, at cell or node i.
double scale(const Block& block, int direction, int axis, Index i, bool on_node) {
  if (!block.grid.cylindrical() || direction != 2 || axis != 0) return 1;
  // A ghost may lie on the axis or beyond it.
  if (on_node) return std::abs(block.grid.coordinate(0, block.offset[0] + i));
  return std::max(std::abs(block.centre(0, i)), 0.5 * block.grid.spacing(0));
}

double factor_of(const Block& block, Stagger element, int axis, Index i) {
  const bool on_node = is_staggered(element, axis);
  const bool is_ring = block.grid.cylindrical() && axis == 2;
  double factor = on_node ? 1 : is_ring ? 2 * std::numbers::pi : block.grid.spacing(axis);
  for (int direction = 0; direction < 3; ++direction) {
    if (!is_staggered(element, direction)) factor *= scale(block, direction, axis, i, on_node);
  }
  return factor;
}

}  // namespace

Metric::Metric(const Block& block) {
  for (int d = 0; d < 3; ++d) {
    const double active = block.grid.active(d) ? 1 : 0;
    flat_[d] = active == 0 || !block.grid.cylindrical() || d != 0;
    inverse_spacing_[d] = active / block.grid.spacing(d);
    for (Index i = -margin; i < block.cells[d] + margin + block.lanes; ++i) {
      for (Stagger element = at_centre; element <= at_corner; ++element) {
        Table& table = tables_[element][d];
        const double own = table.factor.emplace_back(factor_of(block, element, d, i));
        if (is_staggered(element, d)) continue;
        table.lower.push_back(active * factor_of(block, element | on_face(d), d, i) / own);
        table.upper.push_back(active * factor_of(block, element | on_face(d), d, i + 1) / own);
      }
      for (int n = 0; n < 6 && d == 0; ++n) {
        scale_factors_[n / 2][n % 2].push_back(scale(block, n / 2, 0, i, n % 2 == 1));
      }
    }
  }
  for (Index i = -margin; i < block.cells[0] + margin; ++i)
    cells_.push_back(measure_cell(i, block.grid.cylindrical()));
}

// Near the axis the flux of momentum along phi grows as r^2, which the mean over two cells
// overstates. The lever arm has a factor, which tends to 1, that takes that out for solid rotation.
CellMetric Metric::measure_cell(Index i, bool cylindrical) const {
  const Weights flux = weights(at_centre, 0, i);
  if (!cylindrical) return {flux, flux, inverse_spacing_[0], 0};
  const double curvature = 1 / scale_factor(2, {i, 0, 0});
  const auto lever = [&](Index face) {
    const double r = scale_factor(2, {face, 0, 0}, on_face(0));
    const double cells2 = r * inverse_spacing_[0] * r * inverse_spacing_[0];
    return r * curvature * std::max(0.0, cells2 - 0.5) / (cells2 + 0.25);
  };
  return {flux, {flux.lower * lever(i), flux.upper * lever(i + 1)}, inverse_spacing_[0], curvature};
}

}  // namespace solenoid
