// The Green's function of the Laplacian in open space, for a source that is uniform in a cell.
#pragma once

#include "physics/gas.hpp"

namespace solenoid {

/// The integral of -1 / (4 pi r) over a cell of these widths. Its centre is at `x`, a whole number
/// of cells from the origin.
double green_of_cell(const Vec3& x, const Vec3& widths);

}  // namespace solenoid
