#include "grid/state.hpp"

#include "grid/calculus-inl.hpp"

namespace solenoid {

State::State(const Block& own_block, const Gas& equation_of_state, int tracer_count)
    : block(own_block),
      metric(block),
      gas(equation_of_state),
      cells(block, var::count),
      faces(block, 3),
      tracers(block, tracer_count) {}

double State::divergence(const Index3& at) const {
  return HWY_NAMESPACE::divergence(metric, at, HWY_NAMESPACE::CellStencil{faces, at});
}

Conserved without_orbit(const State& state, const Index3& at) {
  if (!state.orbit) return state.conserved(at);
  const Grid& grid = state.block.grid;
  Primitive w = state.primitive(at);
  w.velocity[grid.azimuth()] -= state.orbit.velocity(grid, state.block.position(at));
  return to_conserved(w, state.gas);
}

void add_curl(const State& state, const Array& edges, int first, double factor, Array& faces) {
  const auto along = [&]<int d>() {
    for_each(state.block.points(on_face(d)), [&](const Index3& at) {
      const HWY_NAMESPACE::CellStencil around{edges, at};
      faces(d, at) += factor * HWY_NAMESPACE::curl<d>(state.metric, at, around, first);
    });
  };
  along.operator()<0>();
  along.operator()<1>();
  along.operator()<2>();
}

}  // namespace solenoid
