// Whole steps of rough gas on the grids that have a seam or an orbital flow.
#include <gtest/gtest.h>

#include <numbers>

#include "physics/random.hpp"
#include "solver/solver.hpp"

namespace solenoid {
namespace {

using std::numbers::pi;

Problem between(const Grid& grid, BoundaryKind first, BoundaryKind second, Rotation rotation = {}) {
  Problem problem;
  problem.grid = grid;
  problem.tracer_count = 1;
  problem.rotation = rotation;
  for (Boundary& side : problem.boundaries.sides[0]) side.kind = first;
  for (Boundary& side : problem.boundaries.sides[1]) side.kind = second;
  return problem;
}

void stir(Solver& solver, std::uint64_t seed) {
  State& state = solver.state();
  const Grid& grid = state.block.grid;
  Index count = 0;
  const auto next = [&] { return split_mix(seed, ++count) * 0x1p-64 - 0.5; };
  Array edges(state.block, 3);
  for_each(state.block.points(at_corner), [&](const Index3& at) {
    const bool inside = at[0] % grid.cells[0] != 0 && at[1] % grid.cells[1] != 0;
    for (int e = 0; e < 3; ++e) edges(e, at) = inside ? 0.1 * next() : 0;
  });
  solver.ghosts().share_edges(edges, 0);
  add_curl(state, edges, 0, 1, state.faces);
  for_each(state.block.interior(), [&](const Index3& at) {
    Primitive w{1 + next(), {next(), next(), next()}, 1 + next(), state.centre_field(at)};
    if (state.rotation.has_flow()) w.velocity[1] -= 6 * state.block.centre(0, at[0]);
    state.set(at, to_conserved(w, state.gas));
    state.tracers(0, at) = 0.3 * w.density;
  });
}

double mass(const State& state) {
  double sum = 0;
  for_each(state.block.interior(), [&](const Index3& at) {
    sum += state.cells(var::density, at) * state.metric.volume(at);
  });
  return sum;
}

TEST(Steps, KeepMassTracersAndDivergenceAtPolesAndInOrbit) {
  using enum BoundaryKind;
  const Grid shell{Geometry::spherical, 3, {4, 5, 6}, {1, 0, 0}, {2, pi, 2 * pi}};
  const Grid ring{Geometry::polar, 3, {5, 9, 3}, {1, 0, 0}, {2, 2, 1}};
  const Grid box{Geometry::cartesian, 3, {5, 7, 3}, {-1, 0, 0}, {1, 1, 1}};
  for (const Problem& problem :
       {between(shell, reflecting, axis, {0.5}), between(ring, reflecting, periodic, {0, 0, true}),
        between(box, shear_periodic, periodic, {4, 1.5, true})}) {
    Solver solver(Communicator::self(), problem);
    stir(solver, 7);
    const State& state = solver.state();
    const double before = mass(state);
    double rate = solver.begin();
    for (int step = 0; step < 4; ++step) rate = solver.step(0.8 / rate);
    EXPECT_NEAR(mass(state), before, 1e-14 * before);
    for_each(state.block.interior(), [&](const Index3& at) {
      EXPECT_NEAR(state.divergence(at), 0, 1e-12);
      EXPECT_NEAR(state.tracers(0, at) / state.cells(var::density, at), 0.3, 1e-13);
    });
  }
}

}  // namespace
}  // namespace solenoid
