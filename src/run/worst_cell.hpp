// Finds where a run has gone wrong.
#pragma once

#include <string>

#include "setup/config.hpp"

namespace solenoid {

/// The indices, position and state of the first cell that is not finite or, if there is none, of
/// the one with the fastest signal. Collective, and the same on any number of ranks. `solver_rate`
/// is the largest that the last step returned.
std::string describe_worst_cell(const Config& config, const Solver& solver, double solver_rate);

/// One line on what sets the time step: the cell with the fastest signal and its axis, or else
/// that none does. Collective.
std::string describe_step_limit(const Solver& solver, double solver_rate);

}  // namespace solenoid
