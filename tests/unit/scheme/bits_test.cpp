// The same bits on any ranks and in any slabs, whatever was in the ghosts. The system tests run
// this under mpirun.
#include <gtest/gtest.h>

#include <bit>
#include <limits>

#include "scheme/box_run.hpp"

namespace solenoid {
namespace {

/// Fills all but the solution itself with NaN.
void poison(BoxRun& run) {
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  State& state = run.state;
  const Block& block = state.block;
  const auto keep_only = [&](Array& array, int variables, auto box_of) {
    Array kept(block, array.variables());
    kept.fill(nan);
    for (int v = 0; v < variables; ++v) {
      for_each(box_of(v), [&](const Index3& at) { kept(v, at) = array(v, at); });
    }
    array.copy_from(kept);
  };
  const auto cells = [&](int) { return block.interior(); };
  keep_only(state.cells, var::conserved, cells);
  keep_only(state.tracers, state.tracers.variables(), cells);
  keep_only(state.faces, 3, [&](int d) { return block.points(on_face(d)); });
  // No sweep writes the upwind parts of an inactive axis: they stay 0.
  Workspace& work = run.ideal.workspace();
  keep_only(work.sums, sum::count, [&](int v) {
    const int first = sum::upwind(0, 1);
    return v >= first && !block.grid.active((v - first) / 2) ? block.points(at_corner) : Box{};
  });
  work.ripple_emf.fill(nan);
}

void expect_same_bits(const BoxRun& part, const BoxRun& whole) {
  const auto compare = [&](const Array& ours, const Array& theirs, int v, const Box& box) {
    for_each(box, [&](const Index3& at) {
      ASSERT_TRUE(std::isfinite(ours(v, at)));
      ASSERT_EQ(std::bit_cast<std::uint64_t>(ours(v, at)),
                std::bit_cast<std::uint64_t>(theirs(v, part.global(at))))
          << "variable " << v << " at " << at[0] << " " << at[1] << " " << at[2];
    });
  };
  const State& state = part.state;
  const Box cells = state.block.interior();
  for (int v = 0; v < var::conserved; ++v) compare(state.cells, whole.state.cells, v, cells);
  compare(state.tracers, whole.state.tracers, 0, cells);
  for (int d = 0; d < 3; ++d) {
    compare(state.faces, whole.state.faces, d, state.block.points(on_face(d)));
  }
  for (const auto& [name, sum] : sum_over_ranks(part.topology.communicator(), part.ledger)) {
    EXPECT_EQ(sum.value(), whole.ledger.at(name).value()) << name;
  }
}

void check_bits(BoxSetup setup, const Vec3& mean_field = {}) {
  setup.tracers = 1;
  for (const SchemeName name : {SchemeName::standard, SchemeName::ryu98}) {
    setup.scheme = SchemeSettings::named(name);
    BoxRun whole(setup);
    BoxSetup sliced = setup;
    sliced.slab_thickness = name == SchemeName::standard ? 1 : 2;
    BoxRun part(sliced, Communicator::world());
    set_rough(whole, mean_field);
    set_rough(part, mean_field);
    whole.advance(6);
    for (int step = 0; step < 6; ++step) {
      poison(part);
      part.advance(1);
    }
    expect_same_bits(part, whole);
    if (!setup.gas.isothermal() && setup.grid.dimensions > 1) {
      EXPECT_GT(whole.ledger.at("fallbacks").value(), 0);
    }
  }
}

const Grid rough_box{Geometry::cartesian, 3, {22, 7, 6}};
const Grid rough_plane{Geometry::cartesian, 2, {23, 21, 1}};

ScalarFunction constant_function(double value) {
  return {[value](const Vec3&, double) { return value; }, false};
}

TEST(SameBits, PeriodicBox) { check_bits({rough_box}); }

TEST(SameBits, IsothermalPlane) { check_bits({rough_plane, {}, {}, {1, 0.3}}); }

TEST(SameBits, Line) { check_bits({{Geometry::cartesian, 2, {1, 29, 1}}}); }

TEST(SameBits, PencilsLongerThanTheSlotsTravel) {
  check_bits({{Geometry::cartesian, 2, {601, 3, 1}}});
  check_bits({{Geometry::cartesian, 2, {3, 601, 1}}});
}

TEST(SameBits, BoxOfSeveralStripsOfTheRipple) {
  check_bits({{Geometry::cartesian, 3, {6, 47, 6}}});
}

TEST(SameBits, BoxOfSeveralStrips) { check_bits({{Geometry::cartesian, 3, {601, 8, 3}}}); }

TEST(SameBits, BoxWithSlabsBeyondItsRim) { check_bits({{Geometry::cartesian, 3, {33, 17, 18}}}); }

TEST(SameBits, WallsWithSlabsBeyondTheRim) {
  BoundarySettings sides = all_sides(BoundaryKind::outflow);
  sides.sides[1][1].kind = sides.sides[2][0].kind = BoundaryKind::reflecting;
  sides.sides[0][1].kind = sides.sides[2][1].kind = BoundaryKind::pseudo_vacuum;
  check_bits({{Geometry::cartesian, 3, {22, 16, 15}}, sides});
}

TEST(SameBits, WallsWithAFieldThroughThem) {
  BoundarySettings sides = all_sides(BoundaryKind::reflecting);
  sides.sides[1][0].kind = sides.sides[0][1].kind = BoundaryKind::line_tied;
  check_bits({rough_box, sides}, {0.05, 0.1, 1});
}

TEST(SameBits, PlanesOfAnyTwoAxes) {
  check_bits({{Geometry::cartesian, 3, {1, 35, 34}}});
  check_bits({{Geometry::cartesian, 3, {35, 1, 34}}});
}

TEST(SameBits, InflowThatIsNotPeriodicAcrossAPeriodicAxis) {
  BoundarySettings sides;
  sides.sides[0][0].kind = sides.sides[0][1].kind = BoundaryKind::outflow;
  const ScalarFunction ramp{[](const Vec3& x, double) { return 2 + x[1] + x[2]; }, false};
  sides.sides[0][1].inflow =
      Inflow{{}, ramp, ramp, {constant_function(-3), ramp, {}}, {{{}, ramp, ramp}}, {ramp}};
  check_bits({rough_box, sides});

  BoxRun run({rough_box, sides});
  set_rough(run);
  run.advance(3);
  for (const int d : {1, 2}) {
    for_each(run.state.block.interior().with(d, 0, 1), [&](const Index3& at) {
      ASSERT_EQ(run.state.faces(d, at), run.state.faces(d, shifted(at, d, rough_box.cells[d])));
    });
  }
}

TEST(SameBits, BoxWithEveryKindOfSide) {
  BoundarySettings sides = all_sides(BoundaryKind::outflow);
  sides.sides[0][1].kind = sides.sides[2][0].kind = BoundaryKind::reflecting;
  sides.sides[1][0].kind = BoundaryKind::pseudo_vacuum;
  sides.sides[2][0].inflow = Inflow{{[](const Vec3& x, double) { return x[0] > 0.1 ? 1.0 : 0.0; }},
                                    {[](const Vec3& x, double t) { return 1 + x[1] + t; }},
                                    constant_function(1),
                                    {constant_function(0.2), {}, constant_function(3)},
                                    {constant_function(0.5), constant_function(0.3), {}},
                                    {constant_function(1)}};
  check_bits({rough_box, sides});
}

TEST(SameBits, ObliqueSides) {
  BoundarySettings sides = all_sides(BoundaryKind::oblique);
  for (auto& pair : sides.sides) pair[0].along = pair[1].along = {2, -1, 0};
  check_bits({rough_plane, sides});
}

TEST(SameBits, Cylinder) {
  BoundarySettings sides = all_sides(BoundaryKind::reflecting);
  sides.sides[0][0].kind = BoundaryKind::axis;
  check_bits({{Geometry::cylindrical, 2, {23, 21, 1}, {0, 0, -0.5}, {1, 1, 0.5}}, sides});
}

}  // namespace
}  // namespace solenoid
