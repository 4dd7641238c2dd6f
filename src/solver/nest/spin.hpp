// Angular momentum between the levels of an (r, z) grid.
//
// A level conserves the sum of r m V. But the parts of a ring that rotates as a solid have more of
// that than the whole, near the axis by 75%. So the levels exchange the ring's true angular
// momentum, which keeps the angular velocity. What that takes from the sum is second order, and is
// given back to all gas in proportion to its rotation.
#pragma once

#include "solver/patch.hpp"

namespace solenoid {

/// The true angular momentum of a ring in solid rotation, over its momentum. 1 on a Cartesian grid.
inline double true_arm(const State& state, const Index3& at) {
  const Grid& grid = state.block.grid;
  const double r = state.metric.scale_factor(2, at), dr = grid.spacing(0);
  return grid.cylindrical() && grid.active(0) ? r + 0.25 * dr * dr / r : r;
}

/// Adds `sign` times this rank's sum of r m V to what is owed. Does nothing on a Cartesian grid.
void count_spin(Commons& commons, double sign);

/// Gives back what is owed, and returns whether that was anything. Collective.
bool repay_spin(const Communicator& communicator, Commons& commons);

}  // namespace solenoid
