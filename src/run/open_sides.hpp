// Keeps count of the gas that comes in through outflow sides, where it can feed on itself.
#pragma once

#include <string>

#include "solver/solver.hpp"

namespace solenoid {

/// A source that changes nothing, and counts in the ledger.
SourceFactory open_side_counter();

struct OpenSideGain {
  double mass = 0;   ///< What has come in and not left again, but no more than the grid has gained.
  std::string side;  ///< That which has let in most, such as "upper side along x".
};

/// From the counter's entries, for a grid that now holds `mass`. Collective.
OpenSideGain gain_through_open_sides(const Solver& solver, double mass);

}  // namespace solenoid
