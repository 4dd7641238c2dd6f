// Stretched, polar and spherical grids, with their sides, for tests of diffusion.
#pragma once

#include <gtest/gtest.h>

#include "sources/vessel.hpp"

namespace solenoid::diffusion {

using std::numbers::pi;

inline Grid sphere(const Index3& cells, double inner, double outer) {
  return {Geometry::spherical, 3, cells, {inner, 0, -pi}, {outer, pi, pi}};
}
inline Grid disc(const Index3& cells, double inner, double outer) {
  return {Geometry::polar, 3, cells, {inner, -pi, 0}, {outer, pi, 1}};
}

/// Widths vary by a factor of 1.9 along each active axis. On a curved grid, one that starts below 0
/// is periodic, and stays uniform.
inline Grid stretched(Grid grid) {
  for (const int d : grid.active_axes()) {
    if (!grid.cartesian() && grid.lower[d] < 0) continue;
    Stretch stretch;
    for (Index i = 0; i <= grid.cells[d]; ++i) {
      const double u = static_cast<double>(i) / grid.cells[d];
      stretch.nodes.push_back(std::lerp(grid.lower[d], grid.upper[d], u * (0.7 + 0.3 * u)));
    }
    grid.stretch[d] = std::make_shared<Stretch>(stretch);
  }
  return grid;
}

/// One kind on all sides that are neither periodic nor the axis of symmetry.
inline BoundarySettings enclosed(const Grid& grid, BoundaryKind wall) {
  BoundarySettings settings = bounded(grid, wall, wall);
  if (grid.cartesian()) return settings;
  for (int side = 0; side < 2; ++side) {
    for (int d = 0; d <= grid.meridian(); ++d) {
      if (grid.scale(grid.azimuth(), d, side == 0 ? grid.lower[d] : grid.upper[d]) == 0)
        settings.sides[d][side].kind = axis;
    }
    for (int d = 1; d < 3; ++d) {
      if (grid.lower[d] < 0) settings.sides[d][side].kind = periodic;
    }
  }
  return settings;
}

inline std::vector<Grid> curved_grids() {
  std::vector<Grid> grids{sphere({9, 1, 1}, 0, 1),
                          sphere({5, 6, 1}, 0.3, 1),
                          sphere({5, 1, 6}, 0.3, 1),
                          sphere({5, 6, 8}, 0.3, 1),
                          disc({9, 1, 1}, 0, 1),
                          disc({6, 8, 1}, 0, 1),
                          disc({5, 1, 4}, 0, 1),
                          disc({5, 6, 4}, 0, 1),
                          disc({5, 6, 1}, 0.02, 1),
                          {Geometry::spherical, 3, {4, 5, 6}, {1, 0.03, -pi}, {2, 3.1, pi}},
                          {Geometry::spherical, 3, {4, 5, 4}, {1, 0.5, 0}, {2, 1.5, 1}}};
  for (std::size_t n = grids.size(); n-- > 0;) grids.push_back(stretched(grids[n]));
  grids.push_back(stretched(unit_grid({5, 4, 4})));
  grids.push_back(stretched(unit_grid({6, 5, 1}, Geometry::cylindrical)));
  return grids;
}

inline std::string describe(const Grid& grid) {
  return (testing::Message() << geometry_names[static_cast<int>(grid.geometry)] << " "
                             << testing::PrintToString(grid.cells) << " from "
                             << testing::PrintToString(grid.lower)
                             << (grid.stretched() ? ", stretched" : ""))
      .GetString();
}

}  // namespace solenoid::diffusion
