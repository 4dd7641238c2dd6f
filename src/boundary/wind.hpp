// An open side through which gas leaves a polar or spherical grid.
#pragma once

#include "grid/state.hpp"

namespace solenoid {

/// Where gas leaves along r faster than any wave, gives the ghosts the gentler of its two last
/// slopes. Such gas always thins or thickens, and with plain copies the last cell would take the
/// state of its outer face. `across` gives the range along the other two axes.
void continue_wind(State& state, int side, const Box& across);

}  // namespace solenoid
