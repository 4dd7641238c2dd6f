// How fast diffusion can act.
#pragma once

#include "boundary/settings.hpp"
#include "grid/state.hpp"

namespace solenoid::diffusion {

/// Bounds on the decay rate of any mode, at unit diffusivity.
struct Stiffness {
  double of_grid = 0;  ///< It depends on the whole grid alone, so all ranks agree on it.
  Vec3 weights{};      ///< Of a cell's inverse squared lengths.
  bool turns = false;  ///< Whether the turning of the unit vectors counts.

  /// For the modes that live around one cell.
  double of_cell(const State& state, const Index3& at) const;
};

Stiffness scalar_stiffness(const Grid& grid);

/// The components of a vector also decay as 1 / r^2 near the axis.
Stiffness vector_stiffness(const Grid& grid);

/// The field's faces on a side can be narrower than any cell.
Stiffness field_stiffness(const Grid& grid, const BoundarySettings& boundaries);

}  // namespace solenoid::diffusion
