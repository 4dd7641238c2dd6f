// What a step leaves to be done where the grid has a Seam.
#pragma once

#include "scheme/workspace.hpp"

namespace solenoid {

/// Corrects the cells and faces beside it, as if the step had used one EMF on each of its edges,
/// and one flux through each pair of sheared faces. Those must have been watched. Collective.
void close_seam(Workspace& work);

}  // namespace solenoid
