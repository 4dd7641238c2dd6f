// Fine cells from coarse ones.
#pragma once

#include "solver/nest/record.hpp"
#include "solver/patch.hpp"

namespace solenoid {

/// Splits the coarse cells of a region, with limited slopes: second order where the state is
/// smooth, and no new extremes in the gas. Keeps each cell's mass, momentum, angular momentum and
/// tracers, and the flux through each of its faces. Adds no divergence.
///
/// The fine cells under the coarse ones that are `kept` stay as they are, with all their faces.
/// Cells of the rim keep the thermal energy; the box's own keep the total, as far as `heat_to_add`
/// lets them. `coarse` is as ParentCells gives it.
void prolong(const Records& coarse, const Box& region, std::span<const Box> kept, bool magnetised,
             Commons& commons, State& fine);

}  // namespace solenoid
