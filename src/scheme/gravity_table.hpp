// Gravity on one block, as the sweeps read it.
#pragma once

#include "grid/array.hpp"

namespace solenoid {

/// The fall of the potential along an axis.
namespace drop {
constexpr int cell = 0;  ///< From a cell's lower face to its upper one.
constexpr int face = 1;  ///< From the centre of the cell below it to its own.
constexpr int count = 2;
}  // namespace drop

struct GravityTable {
  /// By axis, with the ghosts along it. Without variables if the axis has no gravity.
  std::array<Array, 3> drops;
  /// False for an axis along which all gas falls one way, with no wall or inflow beneath it.
  std::array<bool, 3> has_floor{};
  /// Cells of up to so many scale heights get the energy that conserves the total: see `land`.
  int tallest = 1;
  /// Whether the gas is damped toward rest on the grid: see `find_load`.
  bool has_drag = true;
  Array potential;  ///< At the cells' centres. Without variables if none is known.
};

}  // namespace solenoid
