#include "sources/diffusion/stiffness.hpp"

namespace solenoid::diffusion {
namespace {

/// The least `value(centre, width)` of the cells along an axis. If that is uniform, it is taken to
/// lie at an end.
double least(const Grid& grid, int axis, const std::function<double(double, double)>& value) {
  const Index last = grid.cells[axis] - 1;
  double result = HUGE_VAL;
  for (Index i = 0; i <= last; i += grid.stretched(axis) ? 1 : std::max<Index>(1, last))
    result = std::min(result, value(grid.coordinate(axis, i + 0.5), grid.width(axis, i)));
  return result;
}

/// Of the length per coordinate along a direction: in the cells, and on those sides of `boundaries`
/// through which the field can change.
double least_scale(const Grid& grid, int direction, const BoundarySettings* boundaries = nullptr) {
  double product = 1;
  for (int axis = 0; axis < direction; ++axis) {
    double factor =
        least(grid, axis, [&](double x, double) { return grid.scale(direction, axis, x); });
    for (int side = 0; side < 2 && boundaries != nullptr && grid.active(axis); ++side) {
      const Boundary& boundary = boundaries->sides[axis][side];
      const double own = grid.scale(direction, axis, (side == 0 ? grid.lower : grid.upper)[axis]);
      if (own > 0 && (boundary.inflow || !is_conducting(boundary.kind)))
        factor = std::min(factor, own);
    }
    product *= factor;
  }
  return product;
}

/// Of a cell's volume over its length and the mean area of its two faces, where that is below 1.
double least_fullness(const Grid& grid, int axis) {
  if (grid.spherical() && axis == 0) {
    return least(grid, 0, [](double r, double dr) {
      return (r * r + dr * dr / 12) / (r * r + dr * dr / 4);
    });
  }
  if (!grid.spherical() || axis == 1 || !grid.active(1)) return 1;
  return least(grid, 1, [](double, double angle) { return 2 * std::sin(0.5 * angle) / angle; });
}

Stiffness laplacian_stiffness(const Grid& grid, const BoundarySettings* boundaries) {
  Stiffness stiffness;
  for (const int d : grid.active_axes()) {
    const double scale = least_scale(grid, d, boundaries), fullness = least_fullness(grid, d);
    const double length = least(grid, d, [](double, double width) { return width; }) * scale;
    stiffness.of_grid += 4 / (length * length) / fullness;
    stiffness.weights[d] = 4 * std::pow(least_scale(grid, d) / scale, 2) / fullness;
  }
  return stiffness;
}

/// What the turning of the unit vectors adds, by the length per coordinate along each direction.
double turning(const Grid& grid, const auto& scale) {
  const auto along = [&](int d) { return 1 / (scale(d) * scale(d)); };
  return (grid.cartesian() ? 0 : along(grid.azimuth())) + (grid.spherical() ? along(1) : 0);
}

Stiffness with_turning(const Grid& grid, const Stiffness& scalar) {
  return {scalar.of_grid + turning(grid, [&](int d) { return least_scale(grid, d); }),
          scalar.weights, true};
}

}  // namespace

double Stiffness::of_cell(const State& state, const Index3& at) const {
  const Metric& metric = state.metric;
  double sum = 0;
  for (int d = 0; d < 3; ++d) sum += weights[d] * std::pow(metric.inverse_width(d, at), 2);
  if (turns) sum += turning(state.block.grid, [&](int d) { return metric.scale_factor(d, at); });
  return sum;
}

Stiffness scalar_stiffness(const Grid& grid) { return laplacian_stiffness(grid, nullptr); }

Stiffness vector_stiffness(const Grid& grid) { return with_turning(grid, scalar_stiffness(grid)); }

Stiffness field_stiffness(const Grid& grid, const BoundarySettings& boundaries) {
  return with_turning(grid, laplacian_stiffness(grid, &boundaries));
}

}  // namespace solenoid::diffusion
