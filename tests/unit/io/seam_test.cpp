#include <gtest/gtest.h>

#include <algorithm>

#include "io/history.hpp"

namespace solenoid {
namespace {

/// B = (x, -y, 0) has no divergence in any cell, but it is not periodic.
TEST(History, MaxDivBSeesAPeriodicSeamAndLeavesItAlone) {
  for (const BoundaryKind kind : {BoundaryKind::outflow, BoundaryKind::periodic}) {
    Config config;
    config.problem.grid = {Geometry::cartesian, 2, {4, 4, 1}, {0, 0, 0}, {1, 1, 1}};
    for (Boundary& side : config.problem.boundaries.sides[0]) side.kind = kind;
    for (Boundary& side : config.problem.boundaries.sides[1]) side.kind = BoundaryKind::outflow;
    Solver solver(Communicator::world(), config.problem);
    State& state = solver.state();
    for (const int d : {0, 1}) {
      for_each(state.block.points(on_face(d)), [&](const Index3& at) {
        state.faces(d, at) = (d == 0 ? 1 : -1) * state.block.node(d, at[d]);
      });
    }
    for_each(state.block.interior(), [&](const Index3& at) {
      state.set(at, to_conserved({1, {}, 1, state.centre_field(at)}, state.gas));
    });
    const HistoryRow row = measure_history(config, solver, 0);
    const auto column = [&](const std::string& name) {
      return std::ranges::find(row, name, &HistoryValue::name)->value;
    };
    EXPECT_EQ(column("max_div_b"), kind == BoundaryKind::periodic ? 1 / column("max_field") : 0);
    EXPECT_EQ(state.faces(0, {4, 0, 0}), 1);
  }
}

}  // namespace
}  // namespace solenoid
