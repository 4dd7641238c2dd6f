#include <gtest/gtest.h>

#include "grid/state.hpp"

namespace solenoid {
namespace {

Block whole(const Grid& grid, int lanes) { return {grid, {}, grid.cells, lanes}; }

TEST(Array, GivesEveryValueItsOwnPlace) {
  for (const int lanes : {1, 2, 4, 8}) {
    const Block block = whole({Geometry::cartesian, 3, {5, 3, 4}}, lanes);
    Array array(block, 2);
    const Box all{{-3, -3, -3}, {8, 6, 7}};
    double next = 0;
    for_each(all, [&](const Index3& at) { array(0, at) = ++next, array(1, at) = -next; });
    next = 0;
    for_each(all, [&](const Index3& at) {
      ASSERT_EQ(array(0, at), ++next);
      ASSERT_EQ(array(1, at), -next);
    });
  }
}

TEST(Grid, IsSymmetricToTheLastBit) {
  const Grid grid{Geometry::cartesian, 1, {37, 1, 1}, {-0.3, -0.5, -0.5}, {0.3, 0.5, 0.5}};
  for (int i = 0; i < 37; ++i) {
    EXPECT_EQ(grid.coordinate(0, i + 0.5), -grid.coordinate(0, 36.5 - i));
  }
}

}  // namespace
}  // namespace solenoid
