// A conducting wall with a field through it.
#pragma once

#include "boundary/settings.hpp"
#include "grid/state.hpp"

namespace solenoid {

/// How firmly a wall holds the gas of the cell beside it: 0 if that slips, 1 if it cannot.
///
/// The EMF along a conducting wall is 0, so gas cannot slip across a field that goes through it.
/// The grip rises with that field, so that a stray one does not bring on numerical friction. It
/// falls as the cells resolve a resistivity, which lets the gas slip after all.
double wall_grip(const State& state, const BoundarySettings& settings, int axis, int side,
                 const Index3& cell);

/// Turns the ghosts beyond one side, which hold a mirror image, into those of a wall that holds
/// the feet of the field lines. `across` gives the range along the other two axes.
void tie_ghosts(State& state, const BoundarySettings& settings, int axis, int side,
                const Box& across);

}  // namespace solenoid
