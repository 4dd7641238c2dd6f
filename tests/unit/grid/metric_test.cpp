#include <gtest/gtest.h>

#include <numbers>

#include "grid/calculus-inl.hpp"
#include "physics/random.hpp"

namespace solenoid {
namespace {

const Grid box{Geometry::cartesian, 3, {5, 4, 3}, {0, 0, 0}, {1, 2, 3}};
const Grid annulus{Geometry::cylindrical, 2, {9, 4, 1}, {0.5, 0, -0.5}, {2, 3, 0.5}};

TEST(Metric, MeasuresRings) {
  using std::numbers::pi;
  const Metric metric({annulus, {3, 0, 0}, {3, 4, 1}});  // From r = 1 on.
  const double outer = 1 + 1.5 / 9;
  EXPECT_NEAR(metric.volume({}), pi * (outer * outer - 1) * 0.75, 1e-14);
  EXPECT_NEAR(metric.area(0, {}), 2 * pi * 0.75, 1e-14);
  EXPECT_NEAR(metric.area(1, {}), pi * (outer * outer - 1), 1e-14);
  EXPECT_NEAR(metric.area(2, {}), (outer - 1) * 0.75, 1e-14);
  EXPECT_NEAR(metric.length(2, {1, 0, 0}), 2 * pi * outer, 1e-14);
  EXPECT_NEAR(metric.scale_factor(2, {}), 0.5 * (1 + outer), 1e-15);
  EXPECT_TRUE(!metric.flat(0) && metric.flat(1));
}

TEST(Calculus, ACurlHasNoDivergenceAndTilesAgreeWithCells) {
  for (const Grid& grid : {box, annulus}) {
    State state({grid, {}, grid.cells, HWY_NAMESPACE::lanes}, {}, 0);
    Array edges(state.block, 3);
    Index count = 0;
    for_each(state.block.points(at_corner), [&](const Index3& at) {
      for (int e = 0; e < 3; ++e) edges(e, at) = split_mix(1, ++count) * 0x1p-64;
    });
    add_curl(state, edges, 0, 1, state.faces);
    for_each(state.block.interior(), [&](const Index3& at) {
      EXPECT_NEAR(state.divergence(at), 0, 1e-13);
      if (at[0] % HWY_NAMESPACE::lanes != 0) return;
      const auto tile =
          HWY_NAMESPACE::curl<1>(state.metric, at, HWY_NAMESPACE::TileStencil(edges, at), 0);
      EXPECT_NEAR(HWY_NAMESPACE::unpack(tile)[0], state.faces(1, at), 1e-14);
    });
  }
}

TEST(Calculus, IsExactForLinearFields) {
  for (const Grid& grid : {box, annulus}) {
    State state({grid, {}, grid.cells}, {}, 0);
    for_each(state.block.points(at_corner), [&](const Index3& at) {
      for (int d = 0; d < 2; ++d) state.faces(d, at) = state.block.node(d, at[d]);
    });
    EXPECT_NEAR(state.divergence({2, 1, 0}), grid.cylindrical() ? 3 : 2, 1e-13);
  }
}

}  // namespace
}  // namespace solenoid
