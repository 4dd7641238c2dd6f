// A state on a coarse grid, carried to one that is finer by whole factors.
#pragma once

#include <vector>

#include "grid/grid.hpp"

namespace solenoid {

/// Values on a box of global indices.
using BoxValues = OnBox<double>;

/// The state on a box of a grid's cells.
struct StatePatch {
  Grid grid;
  BoxValues density;
  BoxValues pressure;
  std::vector<BoxValues> per_mass;  ///< The velocity's components, then the concentrations.
  std::array<BoxValues, 3> faces;   ///< One longer along their own axis, even an inactive one.
};

/// Cuts each cell into `factor` along an axis, with limited slopes: second order where the state is
/// smooth, and no new extremes in the gas. Keeps each cell's mass, momentum, thermal energy and
/// tracers, the flux through each of its faces, and its divergence of the field.
///
/// The patch's first and last cells have no slope, so give it a margin of one cell.
/// `stretch` is that of the fine axis, whose nodes include the coarse ones.
StatePatch refine(const StatePatch& coarse, int axis, Index factor,
                  std::shared_ptr<const Stretch> stretch = nullptr);

/// The grid of fewer cells, by whole factors, whose nodes are among this one's.
Grid coarsened(const Grid& grid, const Index3& cells);

}  // namespace solenoid
