// Gas without a field takes a shorter step, which must give what the whole one gives.
#include <gtest/gtest.h>

#include "scheme/box_run.hpp"

namespace solenoid {
namespace {

void set_rough_gas(BoxRun& run, const Vec3& field = {}) {
  run.set(
      field, [](int, const Index3&) { return 0.0; },
      [](const Index3& at) {
        return Primitive{std::exp(2 * noise(at, 3)),
                         {3 * noise(at, 4), 3 * noise(at, 5), 3 * noise(at, 6)},
                         0.2 * std::exp(2 * noise(at, 7))};
      });
  for_each(run.state.block.interior(),
           [&](const Index3& at) { run.state.tracers(0, at) = 1 + noise(at, 8); });
}

void compare_steps(BoxSetup setup) {
  setup.tracers = 1;
  for (const Gas& gas : {Gas{1.4}, Gas{1, 0.5}}) {
    setup.gas = gas;
    BoxRun whole(setup);
    setup.slab_thickness = 2;
    BoxRun shorter(setup);
    set_rough_gas(whole), set_rough_gas(shorter);
    shorter.ideal.begin(shorter.ideal.sees_field());
    ASSERT_FALSE(shorter.ideal.workspace().magnetised);
    whole.advance(6), shorter.advance(6);
    EXPECT_NEAR(shorter.state.time / whole.state.time, 1, 1e-13);
    EXPECT_EQ(shorter.ledger["fallbacks"].value(), whole.ledger["fallbacks"].value());
    double most = 0;
    for_each(whole.state.block.interior(), [&](const Index3& at) {
      for (int v = 0; v < var::conserved; ++v)
        most = std::max(most, std::abs(shorter.state.cells(v, at) - whole.state.cells(v, at)));
      most = std::max(most, std::abs(shorter.state.tracers(0, at) - whole.state.tracers(0, at)));
    });
    EXPECT_LT(most, 1e-11);
  }
}

TEST(NoField, GivesTheSameAnswerInAPeriodicBox) {
  compare_steps({{Geometry::cartesian, 3, {19, 7, 9}}});
}

TEST(NoField, GivesTheSameAnswerBetweenWalls) {
  compare_steps({{Geometry::cartesian, 2, {21, 18, 1}}, all_sides(BoundaryKind::reflecting)});
  compare_steps({{Geometry::cartesian, 1, {45, 1, 1}}, all_sides(BoundaryKind::line_tied)});
}

TEST(NoField, GivesTheSameAnswerAroundAnAxis) {
  BoundarySettings sides = all_sides(BoundaryKind::outflow);
  sides.sides[0][0].kind = BoundaryKind::axis;
  compare_steps({{Geometry::cylindrical, 2, {21, 18, 1}}, sides});
}

TEST(NoField, IsNotAssumedOfTheWeakestFieldOrOfOneThatIsToCome) {
  BoxSetup setup{{Geometry::cartesian, 1, {16, 1, 1}}, all_sides(BoundaryKind::outflow), {}, {}, 1};
  BoxRun weak(setup);
  set_rough_gas(weak, {0, 0, 1e-200});
  weak.ideal.begin(weak.ideal.sees_field());
  EXPECT_TRUE(weak.ideal.workspace().magnetised);

  Inflow& inflow = setup.boundaries.sides[0][0].inflow.emplace();
  inflow.field[1] = {[](const Vec3&, double time) { return time > 1 ? 1.0 : 0.0; }};
  BoxRun later(setup);
  later.ideal.begin(later.ideal.sees_field());
  EXPECT_TRUE(later.ideal.workspace().magnetised);
}

}  // namespace
}  // namespace solenoid
