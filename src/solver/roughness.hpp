// Loehner's (1987) measure of how poorly cells resolve a quantity.
#pragma once

#include "grid/state.hpp"

namespace solenoid {

enum class Rough { density, pressure, field };

/// The second difference over the first ones: near 1 beside a jump, and falling with the cells'
/// width where the quantity is smooth. Ripples below a hundredth of its size count little. Needs a
/// layer of ghosts, but looks beyond no side that is not `periodic`.
double roughness(const State& state, const std::array<bool, 3>& periodic, Rough quantity,
                 const Index3& at);

}  // namespace solenoid
