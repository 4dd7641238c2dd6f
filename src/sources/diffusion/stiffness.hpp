// How fast diffusion can act. These depend on the whole grid alone, so all ranks agree on them.
#pragma once

#include "boundary/settings.hpp"

namespace solenoid::diffusion {

/// A bound on the decay rate of any mode of a scalar on the grid, at unit diffusivity.
double scalar_stiffness(const Grid& grid);

/// The same for the components of a vector, which also decay as 1 / r^2 near the axis.
double vector_stiffness(const Grid& grid);

/// The same for the field. Its faces on a side can be narrower than any cell.
double field_stiffness(const Grid& grid, const BoundarySettings& boundaries);

}  // namespace solenoid::diffusion
