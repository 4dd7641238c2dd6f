// The orbital flow, which a step takes out of the gas and follows by itself (Masset 2000; for the
// field, Stone & Gardiner 2010).
#pragma once

#include "scheme/workspace.hpp"

namespace solenoid {

/// Sets State::orbit. Along phi it has the angular velocity of each ring or shell, as that was when
/// the run first asked. Collective.
void find_orbit(State& state, const Communicator& communicator);

/// The limit that rotation sets to the step: the inverse of a time, and the same on all ranks.
double rotation_rate(const State& state);

/// Gives the orbital flow to the cells (1), or takes it from them (-1).
void add_orbit(Workspace& work, double sign);

/// Carries the gas and the field along with it for the step, however many cells that is. The cells
/// must lack it. Collective.
void follow_orbit(Workspace& work);

}  // namespace solenoid
