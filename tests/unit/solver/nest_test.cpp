// Random layouts keep the rules, and boxes that jump about at random lose nothing.
#include <gtest/gtest.h>

#include <random>

#include "scheme/box_run.hpp"
#include "solver/solver.hpp"

namespace solenoid {
namespace {

Problem random_problem(std::mt19937& random, const Index3& cells, Geometry geometry) {
  Problem problem;
  problem.grid = {geometry, 3, cells, {0, 0, 0}, {1, 0.7, 1.3}};
  problem.tracer_count = 1;
  for (auto& pair : problem.boundaries.sides) {
    if (random() % 2 == 0) pair[0].kind = pair[1].kind = BoundaryKind::reflecting;
  }
  if (problem.grid.cylindrical())
    problem.boundaries.sides[0] = {{{BoundaryKind::axis, {}}, {BoundaryKind::reflecting, {}}}};
  return problem;
}

Box random_box(std::mt19937& random, const Box& whole, Index longest) {
  Box box;
  for (int d = 0; d < 3; ++d) {
    const auto first = static_cast<Index>(random() % whole.end[d]);
    box = box.with(d, first, std::min<Index>(whole.end[d], first + 1 + random() % longest));
  }
  return box;
}

TEST(Layouts, HoldWhatIsWantedNestAndDoNotTouch) {
  std::mt19937 random(1984);
  for (int trial = 0; trial < 200; ++trial) {
    const Levels levels(
        random_problem(random, {40, 27, trial % 2 == 0 ? 1 : 33}, Geometry::cartesian));
    std::vector<WantedBox> wanted(1 + trial % 6);
    for (WantedBox& box : wanted) {
      box.place.level = 1 + static_cast<int>(random() % 4);
      box.place.cells = random_box(random, levels.whole(box.place.level), 24);
    }
    const Layout layout = lay_out(levels, wanted);
    EXPECT_TRUE(is_sound(levels, layout));
    for (const WantedBox& box : wanted) {
      EXPECT_TRUE(std::ranges::any_of(layout, [&](const BoxPlace& place) {
        return place.level == box.place.level && hull(place.cells, box.place.cells) == place.cells;
      }));
    }
    for (const BoxPlace& box : layout) {
      const auto parents = std::ranges::count_if(
          layout, [&](const BoxPlace& other) { return nests(levels, other, box); });
      EXPECT_EQ(parents, box.level > 1 ? 1 : 0);
      for (const BoxPlace& other : layout) {
        if (other.level != box.level || other == box) continue;
        EXPECT_TRUE(intersection(levels.grown(box.cells, 1), other.cells).empty());
      }
    }
  }
}

TEST(Crews, SmallBoxesTakeFewRanksAndLargeOnesAll) {
  Problem problem;
  problem.grid.cells = {512, 512, 512};
  const Layout layout{{1, {{0, 0, 0}, {512, 512, 512}}}, {2, {{8, 8, 8}, {12, 12, 12}}}};
  const std::vector<Crew> crews = choose_crews(Levels(problem), layout, 4096);
  EXPECT_EQ(crews[0].ranks, (Ranks{16, 16, 16}));
  EXPECT_EQ(crews[1].ranks, (Ranks{1, 1, 1}));
}

/// Mass, energy less the ledger's, the tracer, and the angular momentum or that along z.
std::array<double, 4> amounts(const Solver& solver) {
  std::array<double, 4> sums{};
  for (const Patch* patch : solver.patches()) {
    const State& state = patch->state();
    for_each(state.block.own(), [&](const Index3& at) {
      const Conserved q = state.conserved(at);
      const std::array each{q.density, q.energy, state.tracers(0, at),
                            q.momentum[2] * state.metric.scale_factor(2, at)};
      for (int n = 0; n < 4; ++n) sums[n] += each[n] * state.counted_volume(at);
      EXPECT_LT(std::abs(state.divergence(at)) * state.block.grid.spacing(0), 1e-13);
      EXPECT_GT(pressure(q, state.gas), 0);
    });
  }
  sums[1] -=
      solver.ledger().at("low_beta_energy").value() + solver.ledger().at("floor_energy").value();
  return sums;
}

void check_jumping_boxes(const Index3& cells, Geometry geometry, int seed, double heat) {
  std::mt19937 random(seed);
  Problem problem = random_problem(random, cells, geometry);
  const bool keeps_momentum =
      geometry == Geometry::cylindrical || cells[2] == 1 || problem.boundaries.periodic()[2];
  Box marked;
  const auto is_marked = [&](const State& state, const Index3& at) {
    return state.block.nesting.level == 0 && marked.contains(at);
  };
  const Levels levels(problem);
  problem.refinement = {{1, levels.whole(1), is_marked},
                        {2, random_box(random, levels.whole(2), 4)}};
  Solver solver(Communicator::self(), problem);
  State& base = solver.state();
  Array edges(base.block, 3);
  for_each(base.block.interior(), [&](const Index3& at) {  // None of it goes through a side.
    bool inside = true;
    for (const int d : problem.grid.active_axes()) inside = inside && at[d] > 0;
    for (int e = 0; e < 3 && inside; ++e) edges(e, at) = 0.01 * noise(at, e + seed);
  });
  add_curl(base, edges, 0, 1, base.faces);
  for_each(base.block.interior(), [&](const Index3& at) {
    const Primitive w{std::exp(noise(at, 3)),
                      {noise(at, 4), noise(at, 5), noise(at, 6)},
                      heat * std::exp(noise(at, 7)),
                      base.centre_field(at)};
    base.set(at, to_conserved(w, base.gas));
    base.tracers(0, at) = noise(at, 8) > 0 ? w.density : 0;
  });
  const std::array<double, 4> before = amounts(solver);
  solver.renew_boxes();
  double rate = solver.begin();
  for (int step = 0; step < 6; ++step) {
    marked = random_box(random, levels.whole(0), 3);
    rate = solver.step(0.8 / rate);
  }
  const std::array<double, 4> after = amounts(solver);
  for (int n = 0; n < (keeps_momentum ? 4 : 3); ++n)
    EXPECT_NEAR(after[n], before[n], 1e-12) << n << ", seed " << seed;
}

TEST(JumpingBoxes, ConserveEverythingInPlanesAndRings) {
  for (int seed = 0; seed < 8; ++seed) {
    const double heat = seed % 4 < 2 ? 1 : 1e-3;
    check_jumping_boxes({22, 19, 1}, seed % 2 == 0 ? Geometry::cartesian : Geometry::cylindrical,
                        seed, heat);
  }
}

TEST(JumpingBoxes, ConserveEverythingInOtherDimensions) {
  check_jumping_boxes({40, 1, 1}, Geometry::cartesian, 1, 1);
  check_jumping_boxes({1, 20, 14}, Geometry::cartesian, 2, 1);
  check_jumping_boxes({14, 5, 4}, Geometry::cartesian, 3, 1);
}

}  // namespace
}  // namespace solenoid
