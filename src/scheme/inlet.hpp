// The EMF on an inflow side.
//
// The formulas fix the feet of the field lines there. But unless the inflow is faster than every
// wave, the gas inside has a say in how much comes in. So the field along the side enters with the
// mass that the sweep has let in, and stays frozen to it.
#pragma once

#include <vector>

#include "scheme/workspace.hpp"

namespace solenoid {

/// An edge on an inflow side. Its EMF is that of the formulas, and shares of what `admit_field`
/// has left on the two faces beside it.
struct PrescribedEdge {
  Index3 at;
  int component;
  int axis;  ///< Normal to the side.
  double emf;
  std::array<double, 2> shares;  ///< Of the face before it, and of its own.

  double value(const Array& sums) const;
};

/// Those of a block in the middle of a step, row by row. Of two for one edge, the later holds.
std::vector<PrescribedEdge> prescribed_edges(const Workspace& work);

/// Follows a sweep of a slab. Where the plane is a side with inflow, sets the upwind parts of the
/// EMF to what the formulas lack, and brings the fluxes and the cells beside them into line with
/// it.
void admit_field(Workspace& work, Plane& plane, const Box& slab);

}  // namespace solenoid
