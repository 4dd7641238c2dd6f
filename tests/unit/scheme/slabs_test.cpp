#include "scheme/slabs.hpp"

#include <gtest/gtest.h>

#include <random>
#include <string>

namespace solenoid {
namespace {

TEST(Slabs, CoverTheBlockOnceWithTheRimFirst) {
  std::mt19937_64 random(5);
  for (int round = 0; round < 300; ++round) {
    const auto any = [&](Index from) { return from + static_cast<Index>(random() % 30); };
    const Grid grid{Geometry::cartesian, 3, {any(3), any(3), any(3)}};
    const int across = round % 3;
    const Index n = grid.cells[across];
    std::vector<int> visits(n);
    int rims = 0;
    for (const Slab& slab : cut_slabs(block_at(grid, {1, 1, 1}, {}, 4), across, any(5) / 5)) {
      for (Index i = slab.cells.begin[across]; i < slab.cells.end[across]; ++i) ++visits[i];
      bool has_rim = true;
      for (Index i = 0; i < ghost_layers; ++i) has_rim &= visits[i] > 0 && visits[n - 1 - i] > 0;
      ASSERT_EQ(slab.after_rim, has_rim);
      ASSERT_EQ(slab.completes_rim, has_rim && rims == 0);
      rims += slab.completes_rim ? 1 : 0;
      ASSERT_TRUE(across != 0 || slab.cells.begin[0] % 4 == 0);
    }
    ASSERT_EQ(visits, std::vector<int>(n, 1));
  }
}

TEST(Slabs, AStageThatWaitsKeepsOneSlabBehind) {
  const Block block = block_at({Geometry::cartesian, 3, {4, 4, 9}}, {1, 1, 1}, {}, 4);
  std::string log;
  const auto note = [&](char name) {
    return [&log, name](const Slab& slab) { log += name + std::to_string(slab.cells.begin[2]); };
  };
  const std::array<Stage, 3> stages{{{note('a')}, {note('b'), true}, {note('c')}}};
  work_through(cut_slabs(block, 2, 3), stages);
  EXPECT_EQ(log, "a0a6b0c0a3b6c6b3c3");
}

}  // namespace
}  // namespace solenoid
