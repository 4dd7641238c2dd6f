// Floors that the config leaves out scale with the state, so that no choice of units is special.
#pragma once

#include "setup/config.hpp"

namespace solenoid {

/// Floors far below all of the solver's state and inflow. The same bits on any ranks. Collective.
Floors scaled_floors(const Solver& solver);

/// Gives the solver the config's floors, or where it has none, those that the state remembers. A
/// state that remembers none takes up `first`, and carries them through every checkpoint.
void settle_floors(const Config& config, Solver& solver, const std::function<Floors()>& first);

}  // namespace solenoid
