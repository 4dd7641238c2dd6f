#include "scheme/overlap.hpp"

#include <gtest/gtest.h>

#include <random>
#include <string>

#include "scheme/recent-inl.hpp"

namespace solenoid {
namespace {

// The system tests run this under mpirun too, where stages work ahead of their messages.
TEST(Overlap, EveryStageTakesEachCellOnceAndOnlyWhenItsInputIsReady) {
  std::mt19937_64 random(5);
  const auto below = [&](Index n) { return static_cast<Index>(random() % n); };
  for (int round = 0; round < 200; ++round) {
    const Grid grid{
        Geometry::cartesian, 3, {24 + below(9), 6 + below(9), round % 2 == 0 ? 1 : 6 + below(9)}};
    const Communicator world = Communicator::world();
    const Topology topology(world, choose_ranks(grid, world.size()), {true, true, true});
    const Block block = block_at(grid, topology.ranks(), topology.place(), 4);
    OnBox<Index> stages_done(block.interior());
    const auto expect_done = [&](Box box, Index count) {
      for (int d = 0; d < 3; ++d)
        box = box.with(d, std::max<Index>(box.begin[d], 0), std::min(box.end[d], block.cells[d]));
      for_each(box, [&](const Index3& at) { ASSERT_GE(stages_done(at), count); });
    };

    std::vector<Stage> stages(1 + below(5));
    for (Index s = 0; s < std::ssize(stages); ++s) {
      Stage& stage = stages[s];
      const int axis = static_cast<int>(below(grid.active(2) ? 3 : 2));
      stage.uncut[axis] = true;
      if (below(3) == 0) {
        stage.stencil = 1;
      } else {
        stage.ghost_axis = axis;
        stage.ghost_depth = 2;
      }
      stage.start = [&, s, axis](const Box& slab) -> Stage::Work {
        EXPECT_EQ(slab.extent(axis), block.cells[axis]);
        EXPECT_EQ(slab.begin[0] % block.lanes, 0);
        expect_done(slab.with(axis, 0, stage.ghost_depth), s);
        expect_done(slab.with(axis, block.cells[axis] - stage.ghost_depth, block.cells[axis]), s);
        return [&, s, slab] {
          Box read = slab;
          for (int d = 0; d < 3; ++d)
            read = read.with(d, slab.begin[d] - stage.stencil, slab.end[d] + stage.stencil);
          expect_done(read, s);
          for_each(slab, [&](const Index3& at) { ASSERT_EQ(stages_done(at)++, s); });
        };
      };
    }
    run_stages(stages, block, topology, 1 + below(5));
    expect_done(block.interior(), std::ssize(stages));
  }
}

TEST(Overlap, ASlabGoesThroughAllStagesBeforeTheNext) {
  const Topology topology(Communicator::self(), {1, 1, 1}, {});
  const Block block = block_at({Geometry::cartesian, 3, {4, 4, 9}}, {1, 1, 1}, {}, 4);
  std::string log;
  const auto note = [&](char name) {
    return Stage{[&log, name](const Box& slab) {
      return [&log, name, slab] { log += name + std::to_string(slab.begin[2]); };
    }};
  };
  run_stages(std::array{note('a'), note('b')}, block, topology, 3);
  EXPECT_EQ(log, "a6b6a3b3a0b0");
}

using namespace HWY_NAMESPACE;
constexpr Kept<Triple<Simd>, 1, 3> early;
constexpr Kept<Simd, 0, 1, decltype(early)> late;

template <int lag>
constexpr bool can_use = requires(Place<lag> place) {
  early(place);
};
static_assert(!can_use<0> && can_use<1> && can_use<3> && !can_use<4>);

TEST(Recent, KeepsEachValueForItsLifetime) {
  Recent<decltype(late)> recent;
  Simd* slots = recent.first_slots();
  const auto number = [](Simd value) { return hn::GetLane(value.raw); };
  for (Index turn = 0; turn < 1000; ++turn, slots = recent.next_slots(slots)) {
    const double now = turn;
    early.set(Place<1>{turn - 1, slots}, {now, 2 * now, 3 * now});
    late.set(Place<0>{turn, slots}, -now);
    if (turn < 2) continue;
    for (int n = 0; n < 3; ++n)
      ASSERT_EQ(number(early(Place<3>{turn - 3, slots})[n]), (n + 1) * (now - 2));
    ASSERT_EQ(number(late(Place<1>{turn - 1, slots})), 1 - now);
  }
}

}  // namespace
}  // namespace solenoid
