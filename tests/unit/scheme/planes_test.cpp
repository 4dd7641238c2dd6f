// What a step hands out on planes accounts for the change of whatever they enclose.
#include <gtest/gtest.h>

#include <random>

#include "scheme/box_run.hpp"

namespace solenoid {
namespace {

/// Mass, momentum, energy and tracer. On a cylindrical grid the third momentum is the angular one.
using Amounts = std::array<double, 6>;

Amounts amounts_in(const State& state, const Box& box) {
  Amounts sum{};
  for_each(box, [&](const Index3& at) {
    const Conserved q = state.conserved(at);
    const Amounts each{q.density,     q.momentum[0],
                       q.momentum[1], q.momentum[2] * state.metric.scale_factor(2, at),
                       q.energy,      state.tracers(0, at)};
    for (int n = 0; n < 6; ++n) sum[n] += each[n] * state.metric.volume(at);
  });
  return sum;
}

Amounts crossing(const State& state, const Plane& plane, const Box& box) {
  const Metric& metric = state.metric;
  Amounts sum{};
  for_each(box.layer(plane.axis, plane.face), [&](const Index3& at) {
    const Conserved& f = plane.flux(at);
    const CellMetric cell = metric.cell(0, at[0]);
    const double area = metric.area(plane.axis, at);
    const double lever = metric.scale_factor(2, at) *
                         (plane.axis == 0 && area > 0 ? cell.torque[1].lower / cell.flux.lower : 1);
    const Amounts each{f.density, f.momentum[0],           f.momentum[1], f.momentum[2] * lever,
                       f.energy,  plane.tracer_flux[0](at)};
    for (int n = 0; n < 6; ++n) sum[n] += each[n] * area;
  });
  return sum;
}

/// The field's flux through one cross-section of a box, and the circulation of the EMF around it.
void check_field(const State& state, const Array& before,
                 const std::array<std::array<const Plane*, 2>, 3>& sides, const Box& box, int d,
                 Index face, double dt) {
  const Box section = box.layer(d, face);
  double change = 0;
  for_each(section, [&](const Index3& at) {
    change += (state.faces(d, at) - before(d, at)) * state.metric.area(d, at);
  });
  for (const int a : {(d + 1) % 3, (d + 2) % 3}) {
    const int e = 3 - d - a;
    for (int side = 0; side < 2 && sides[a][0] != nullptr; ++side) {
      const double sign = (side == 0 ? -1 : 1) * (a == (d + 1) % 3 ? 1 : -1);
      for_each(section.layer(a, sides[a][side]->face), [&](const Index3& at) {
        change += sign * dt * sides[a][side]->emf(at)[e] * state.metric.length(e, at);
      });
    }
  }
  EXPECT_NEAR(change, 0, 1e-14) << "field along " << d;
}

void check_sub_boxes(BoxSetup setup) {
  setup.tracers = 1;
  std::mt19937_64 random(3);
  for (int round = 0; round < 12; ++round) {
    setup.scheme = SchemeSettings::named(round % 4 == 3 ? SchemeName::ryu98 : SchemeName::standard);
    BoxRun run(setup);
    const State& state = run.state;
    // Warm enough for the floors and the low-beta rule to rest.
    run.set(
        {0, 0.3, 0.2},
        [](int e, const Index3& at) { return at[0] == 0 ? 0 : 0.003 * noise(at, e); },
        [](const Index3& at) {
          return Primitive{
              2 + noise(at, 3), {noise(at, 4), noise(at, 5), noise(at, 6)}, 3 + noise(at, 7)};
        });
    for_each(state.block.interior(),
             [&](const Index3& at) { run.state.tracers(0, at) = 1 + noise(at, 8); });

    Box box = state.block.interior();
    std::array<std::array<const Plane*, 2>, 3> sides{};
    for (const int d : setup.grid.active_axes()) {
      const Index n = box.end[d];
      const Index from = round == 0 ? 0 : static_cast<Index>(random() % n);
      box =
          box.with(d, from, round == 0 ? n : from + 1 + static_cast<Index>(random() % (n - from)));
      sides[d] = {&run.ideal.watch(d, box.layer(d, box.begin[d])),
                  &run.ideal.watch(d, box.layer(d, box.end[d]))};
    }
    run.advance(round % 6);

    Amounts expected = amounts_in(state, box);
    Array faces(state.block, 3);
    faces.copy_from(state.faces);
    const double start = state.time;
    run.advance(1);
    const double dt = state.time - start;
    for (const int d : setup.grid.active_axes()) {
      const Amounts in = crossing(state, *sides[d][0], box),
                    out = crossing(state, *sides[d][1], box);
      for (int n = 0; n < 6; ++n) expected[n] += dt * (in[n] - out[n]);
    }
    const Amounts found = amounts_in(state, box);
    for (int n = 0; n < 6; ++n) {
      if (n == 1 && setup.grid.cylindrical()) continue;  // The hoop stress is a source.
      EXPECT_NEAR(found[n], expected[n], 1e-13) << "amount " << n << " in round " << round;
    }
    for (int d = 0; d < 3; ++d)
      check_field(state, faces, sides, box, d, (box.begin[d] + box.end[d]) / 2, dt);
  }
}

TEST(Planes, AccountForSubBoxesOfAPeriodicBox) {
  check_sub_boxes({{Geometry::cartesian, 3, {11, 7, 6}}});
}

TEST(Planes, AccountForSubBoxesOfAnIsothermalPlane) {
  check_sub_boxes({{Geometry::cartesian, 2, {13, 12, 1}}, {}, {}, {1, 1.5}});
}

TEST(Planes, AccountForWallsAndInflows) {
  BoundarySettings sides = all_sides(BoundaryKind::outflow);
  sides.sides[1][0].kind = BoundaryKind::line_tied;
  sides.sides[2][1].kind = BoundaryKind::reflecting;
  const ScalarFunction ramp{[](const Vec3& x, double) { return 1.5 + x[0]; }, false};
  sides.sides[1][1].inflow = Inflow{{}, ramp, ramp, {}, {{{}, ramp, ramp}}, {ramp}};
  check_sub_boxes({{Geometry::cartesian, 3, {9, 7, 6}}, sides});
}

TEST(Planes, AccountForRings) {
  BoundarySettings sides;
  sides.sides[0][0].kind = BoundaryKind::axis;
  sides.sides[0][1].kind = BoundaryKind::outflow;
  check_sub_boxes({{Geometry::cylindrical, 2, {13, 10, 1}, {0, 0, -0.5}, {1, 1, 0.5}}, sides});
}

TEST(Step, TwoBoxesTakeTurnsWithoutKnowingOfEachOther) {
  const BoxSetup setup{{Geometry::cartesian, 3, {9, 7, 6}}};
  BoxRun alone(setup), disturbed(setup),
      other({{Geometry::cartesian, 2, {30, 5, 1}}, {}, {}, {1, 0.3}});
  for (BoxRun* run : {&alone, &disturbed, &other}) set_rough(*run);
  alone.advance(4);
  for (int step = 0; step < 4; ++step) {
    disturbed.advance(1);
    other.advance(1);
  }
  for_each(alone.state.block.interior(), [&](const Index3& at) {
    for (int v = 0; v < var::conserved; ++v)
      ASSERT_EQ(alone.state.cells(v, at), disturbed.state.cells(v, at));
  });
}

}  // namespace
}  // namespace solenoid
