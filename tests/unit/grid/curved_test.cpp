#include <gtest/gtest.h>

#include <numbers>

#include "grid/calculus-inl.hpp"
#include "physics/random.hpp"

namespace solenoid {
namespace {

using std::numbers::pi;

/// With nodes at random, a tenth of a cell or less from even ones.
Grid shaken(Grid grid, std::uint64_t seed) {
  for (const int d : grid.active_axes()) {
    Stretch stretch;
    for (Index i = 0; i <= grid.cells[d]; ++i) {
      const double shake = i % grid.cells[d] == 0 ? 0 : 0.1 * split_mix(seed, 3 * i + d) * 0x1p-64;
      stretch.nodes.push_back(grid.coordinate(d, i + shake));
    }
    grid.stretch[d] = std::make_shared<Stretch>(stretch);
  }
  return grid;
}

const Grid shell{Geometry::spherical, 3, {5, 6, 4}, {1, 0, 0}, {2, pi, 2 * pi}};
const Grid ball{Geometry::spherical, 1, {7, 1, 1}, {0, 0, -pi}, {2, pi, pi}};
const Grid drum{Geometry::polar, 3, {5, 6, 4}, {0, 0, 0}, {2, 2 * pi, 3}};

TEST(Metric, VolumesAreExactOnAnyStretch) {
  for (const auto& [plain, volume] :
       {std::pair{shell, 28 * pi / 3}, {ball, 32 * pi / 3}, {drum, 12 * pi}}) {
    for (std::uint64_t seed = 0; seed < 5; ++seed) {
      const Block block{shaken(plain, seed), {}, plain.cells};
      const Metric metric(block);
      double sum = 0, least = HUGE_VAL;
      for_each(block.interior(), [&](const Index3& at) {
        sum += metric.volume(at);
        least = std::min(least, 1 / std::ranges::max(metric.inverse_widths(at)));
      });
      EXPECT_NEAR(sum, volume, 1e-13 * volume);
      EXPECT_NEAR(least_width(block.grid), least, 1e-14);
    }
  }
}

TEST(Calculus, ACurlHasNoDivergenceBesideAPole) {
  for (const Grid& plain : {shell, drum}) {
    State state({shaken(plain, 1), {}, plain.cells}, {}, 0);
    Array edges(state.block, 3);
    Index count = 0;
    for_each(state.block.points(at_corner), [&](const Index3& at) {
      const bool on_pole = state.metric.scale_factor(plain.azimuth(), at, at_corner) == 0;
      for (int e = 0; e < 3; ++e) edges(e, at) = on_pole ? 1 : split_mix(1, ++count) * 0x1p-64;
    });
    add_curl(state, edges, 0, 1, state.faces);
    for_each(state.block.interior(),
             [&](const Index3& at) { EXPECT_NEAR(state.divergence(at), 0, 1e-12); });
  }
}

TEST(Grid, GhostsMirrorAStretchOrWrapRound) {
  Grid grid{Geometry::cartesian, 1, {3, 1, 1}, {0, -0.5, -0.5}, {7, 0.5, 0.5}};
  grid.stretch[0] = std::make_shared<Stretch>(Stretch{{0, 1, 3, 7}, false});
  EXPECT_EQ(grid.coordinate(0, -2), -3);
  EXPECT_EQ(grid.coordinate(0, 3.5), 9);
  EXPECT_EQ(grid.cell_at(0, 2.9), 1);
  grid.stretch[0] = std::make_shared<Stretch>(Stretch{{0, 1, 3, 7}, true});
  EXPECT_EQ(grid.coordinate(0, -2), -6);
  EXPECT_EQ(grid.coordinate(0, 3.5), 7.5);
}

}  // namespace
}  // namespace solenoid
