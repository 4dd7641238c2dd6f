// Nested boxes, as files hold them.
#pragma once

#include <string>

#include "io/hdf5.hpp"
#include "solver/solver.hpp"

namespace solenoid {

/// What the paths of a box's groups start with, such as "boxes/0/". Empty for the base grid.
std::string box_group(Index number);
constexpr Index base_grid = -1;

Layout layout_of(const Solver& solver);

/// Makes each box's group, unless its arrays have, and says there where the box lies.
void write_layout(hid_t file, const Layout& layout);

/// Empty if the file has no boxes. Throws RunError if it cannot be one of a run.
Layout read_layout(hid_t file);

/// The cells of the level below that a box covers. An axis of one cell stays as it is.
Box covered_cells(const BoxPlace& box);

/// The number of the box that holds another, or base_grid.
Index parent_of(const Layout& layout, const BoxPlace& box);

/// Such as "level 1, 16 x 8 cells, x from 0 to 0.5, y from 0.25 to 0.5".
std::string box_text(const Grid& base, const BoxPlace& box);

/// Such as "3 boxes up to level 2, with 4096 cells".
std::string boxes_text(const Layout& layout);

/// The cells of the base grid, then those of each box.
std::vector<Box> all_cells(const Grid& base, const Layout& layout);

}  // namespace solenoid
