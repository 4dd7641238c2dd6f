// Vectors that are given by their x, y and z on a polar or spherical grid. Positions are always the
// grid's.
#pragma once

#include "grid/grid.hpp"

namespace solenoid {

/// The components along the grid's axes. One to which nothing contributes is empty.
VectorFunction along_axes(const VectorFunction& cartesian, const Grid& grid);

/// Whether no component depends on position.
bool is_uniform(const VectorFunction& vector);

/// Of a uniform acceleration.
ScalarFunction potential_of_uniform(const VectorFunction& cartesian, const Grid& grid);

/// Of a uniform field, along the grid's axes.
VectorFunction vector_potential_of_uniform(const VectorFunction& cartesian, const Grid& grid);

}  // namespace solenoid
