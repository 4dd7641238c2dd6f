// A wall that holds up gas under gravity.
#pragma once

#include "grid/state.hpp"

namespace solenoid {

/// Turns `width` layers of ghosts beyond one side, which hold the mirror image of a reflecting
/// wall, into an atmosphere in balance. `across` gives the range along the other two axes.
/// `kick` is the time for which gravity has acted ahead of the pressure gradient.
void stratify_ghosts(State& state, const VectorFunction& gravity, int axis, int side, Index width,
                     const Box& across, double time, double kick);

/// Does that to the momentum alone, so that the kick is not taken for a flow against the wall.
void kick_ghosts(State& state, const VectorFunction& gravity, int axis, int side, const Box& ghosts,
                 double time, double kick);

}  // namespace solenoid
