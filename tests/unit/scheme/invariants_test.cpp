// What a step must keep, on rough states.
#include <gtest/gtest.h>

#include "scheme/box_run.hpp"

namespace solenoid {
namespace {

struct Totals {
  double mass = 0, energy = 0, angular_momentum = 0, tracer = 0;
  Vec3 momentum{};
  double divergence = 0;
  double least_concentration = 1, most_concentration = 0;
};

/// Without what the safeguards have added.
Totals measure(const BoxRun& run) {
  const State& state = run.state;
  Totals sum;
  sum.mass = -run.ledger.at("floor_mass").value();
  sum.energy = -run.ledger.at("floor_energy").value() - run.ledger.at("low_beta_energy").value();
  for_each(state.block.interior(), [&](const Index3& at) {
    const Conserved q = state.conserved(at);
    const double volume = state.metric.volume(at);
    sum.mass += q.density * volume;
    sum.energy += q.energy * volume;
    for (int d = 0; d < 3; ++d) sum.momentum[d] += q.momentum[d] * volume;
    sum.angular_momentum += state.block.centre(0, at[0]) * q.momentum[2] * volume;
    sum.tracer += state.tracers(0, at) * volume;
    sum.divergence = std::max(sum.divergence, std::abs(state.divergence(at)));
    sum.least_concentration = std::min(sum.least_concentration, state.tracers(0, at) / q.density);
    sum.most_concentration = std::max(sum.most_concentration, state.tracers(0, at) / q.density);
  });
  return sum;
}

std::pair<Totals, Totals> before_and_after(BoxSetup setup) {
  setup.tracers = 1;
  BoxRun run(setup);
  set_rough(run);
  const Totals before = measure(run);
  run.advance(12);
  const Totals after = measure(run);
  EXPECT_NEAR(after.mass / before.mass, 1, 1e-13);
  EXPECT_NEAR(after.energy, before.energy, 1e-13 * before.energy);
  EXPECT_NEAR(after.tracer / before.tracer, 1, 1e-13);
  EXPECT_LT(after.divergence * setup.grid.spacing(0), 1e-13);
  EXPECT_GE(after.least_concentration, -1e-14);
  EXPECT_LE(after.most_concentration, 1 + 1e-14);
  return {before, after};
}

TEST(Invariants, PeriodicBox) {
  for (const Gas gas : {Gas{}, Gas{1, 0.5}}) {
    for (const SchemeName name : {SchemeName::standard, SchemeName::ryu98}) {
      const auto [before, after] = before_and_after(
          {{Geometry::cartesian, 3, {9, 7, 6}}, {}, SchemeSettings::named(name), gas});
      for (int d = 0; d < 3; ++d) EXPECT_NEAR(after.momentum[d], before.momentum[d], 1e-13);
    }
  }
}

TEST(Invariants, NothingCrossesAConductingWall) {
  before_and_after({{Geometry::cartesian, 3, {9, 7, 6}}, all_sides(BoundaryKind::reflecting)});
}

TEST(Invariants, CylinderAndAnnulus) {
  for (const double inner : {0.0, 0.3}) {
    BoundarySettings sides;
    sides.sides[0][0].kind = inner == 0 ? BoundaryKind::axis : BoundaryKind::reflecting;
    sides.sides[0][1].kind = BoundaryKind::reflecting;
    const Grid grid{Geometry::cylindrical, 2, {18, 15, 1}, {inner, 0, -0.5}, {1, 1, 0.5}};
    const auto [before, after] = before_and_after({grid, sides});
    EXPECT_NEAR(after.momentum[1], before.momentum[1], 1e-13);
    EXPECT_NEAR(after.angular_momentum, before.angular_momentum, 1e-13);
  }
}

TEST(Floors, CountTheMassAndEnergyThatTheyAdd) {
  SchemeSettings scheme;
  scheme.density_floor = 0.5;
  scheme.pressure_floor = 1;
  BoxRun run({{Geometry::cartesian, 2, {9, 10, 1}}, {}, scheme, {}, 1});
  set_rough(run);
  const Totals before = measure(run);
  run.advance(4);
  EXPECT_GT(run.ledger.at("floor_mass").value(), 0);
  EXPECT_GT(run.ledger.at("floor_energy").value(), 0);
  EXPECT_NEAR(measure(run).mass, before.mass, 1e-13);
  EXPECT_NEAR(measure(run).energy, before.energy, 1e-12);
}

TEST(Rate, IsInfiniteIfAnyVariableIsNotFinite) {
  for (const Gas gas : {Gas{}, Gas{1, 0.5}}) {
    for (int v = 0; v < var::conserved; ++v) {
      BoxRun run({{Geometry::cartesian, 1, {9, 1, 1}}, {}, {}, gas});
      set_rough(run);
      EXPECT_TRUE(std::isfinite(run.ideal.rate()));
      run.state.cells(v, {8, 0, 0}) = std::nan("");
      EXPECT_TRUE(std::isinf(run.ideal.rate())) << v;
    }
  }
}

// The survey passes over most cells, and the field update does it in another order.
TEST(Rate, IsThatOfTheFastestCell) {
  for (const Gas gas : {Gas{}, Gas{1, 0.5}}) {
    for (const Index3 cells : {Index3{13, 7, 5}, Index3{9, 31, 1}, Index3{1, 1, 17}}) {
      BoxRun run({{Geometry::cartesian, 3, cells}, {}, {}, gas});
      set_rough(run);
      const double after_step = run.ideal.advance(0.5 / run.ideal.rate());
      const Grid& grid = run.state.block.grid;
      double largest = 0;
      for_each(run.state.block.interior(), [&](const Index3& at) {
        const Primitive w = run.state.primitive(at);
        for (int d = 0; d < 3; ++d) {
          const double speed = std::abs(w.velocity[d]) + fast_speed(w, d, gas);
          if (grid.active(d)) largest = std::max(largest, speed / grid.spacing(d));
        }
      });
      EXPECT_NEAR(after_step, largest, 1e-12 * largest);
      EXPECT_EQ(after_step, run.ideal.rate());
    }
  }
}

TEST(SweepOrder, TakesSixOrdersInTurn) {
  const std::array<std::array<int, 3>, 6> orders{
      {{0, 1, 2}, {2, 1, 0}, {1, 2, 0}, {0, 2, 1}, {2, 0, 1}, {1, 0, 2}}};
  for (Index step = 0; step < 12; ++step) {
    EXPECT_EQ(sweep_order(step, {Geometry::cartesian, 3, {4, 4, 4}}), orders[step % 6]);
  }
}

}  // namespace
}  // namespace solenoid
