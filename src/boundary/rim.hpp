// The ghosts beyond the rim of a nested box. With a slope, they leave the rim second order.
#pragma once

#include <span>

#include "boundary/quantity.hpp"
#include "grid/state.hpp"

namespace solenoid {

/// Goes on with the gentler of the last two slopes. No scalar changes by more than half.
void continue_rim(const Block& block, Array& array, std::span<const Quantity> quantities, int axis,
                  int side, Index width, const Box& across);

}  // namespace solenoid
