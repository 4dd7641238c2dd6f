// The cells of a cylindrical grid along r.
#pragma once

#include <vector>

#include "boundary/settings.hpp"
#include "grid/state.hpp"

namespace solenoid {

/// The geometry of one cell in a sweep along r.
struct Ring {
  double inner;  ///< The radius of the inner face over that of the centre.
  double outer;
  double inner_torque;  ///< The same weights for the flux of momentum along phi.
  double outer_torque;
  double curvature;  ///< One over the radius. Beyond a mirror, minus that of the image.
};

/// The block's rings, from its first ghost to its last.
std::vector<Ring> measure_rings(const Block& block, const BoundarySettings& boundaries);

/// The rate at which outward flow would empty the innermost rings. Their outer faces are up to
/// twice as large as their volumes suggest, which the Courant condition does not know.
double draining_rate(const State& state);

}  // namespace solenoid
