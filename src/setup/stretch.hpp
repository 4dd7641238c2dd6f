// The nodes of a stretched axis, and what follows from them.
#pragma once

#include <functional>

#include "grid/grid.hpp"

namespace solenoid {

/// Puts the nodes of an axis where a rising function of u in [0, 1] has them, scaled to the bounds.
/// A straight line leaves the axis uniform. Throws InputError if the function does not serve.
void stretch_axis(Grid& grid, int axis, const std::function<double(double)>& map);

/// The same grid with other numbers of cells, for a trial. An even number along the azimuth stays
/// even, as a pole may need.
Grid with_cells(const Grid& grid, const Index3& cells);

/// The largest ratio of a cell's lengths along two active axes. A cell does not count as thin for
/// being near a pole.
double elongation(const Grid& grid);

}  // namespace solenoid
