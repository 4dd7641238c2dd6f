// Whole amounts of what is conserved, and how cells take them up.
#pragma once

#include "solver/patch.hpp"

namespace solenoid {

/// A cell with `factor` times some mass, momentum and energy added. `amounts` is in the order of
/// State::cells, with the angular momentum around an axis of symmetry.
Conserved with_amounts(const State& state, const Index3& at, Conserved q, const double* amounts,
                       double factor);

/// How much of a tracer a cell can gain, or else lose, before its concentration is 1 or 0.
inline double room_for(const State& state, const Index3& at, int tracer, double gain) {
  const double held = state.tracers(tracer, at);
  return std::max(0.0, gain < 0 ? held : state.cells(var::density, at) - held);
}

/// Shares such amounts, and those of the tracers, among some cells. Each keeps its part of their
/// mass and of their heat, and all get the same change of velocity.
void share_among(const Box& cells, const double* amounts, const double* tracers, Commons& commons,
                 State& state);

}  // namespace solenoid
