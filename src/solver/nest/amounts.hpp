// Whole amounts of what is conserved, and how cells take them up.
#pragma once

#include "solver/patch.hpp"

namespace solenoid {

/// A cell with `factor` times some mass, momentum and energy added. `amounts` is in the order of
/// State::cells, with the angular momentum around an axis of symmetry.
Conserved with_amounts(const State& state, const Index3& at, Conserved q, const double* amounts,
                       double factor);

/// Shares such amounts, and those of the tracers, among some cells. Each keeps its part of their
/// mass and of their heat, and all get the same change of velocity.
void share_among(const Box& cells, const double* amounts, const double* tracers, Commons& commons,
                 State& state);

}  // namespace solenoid
