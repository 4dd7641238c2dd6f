// How a variable appears beyond a side.
#pragma once

#include "boundary/settings.hpp"

namespace solenoid {

/// One variable of an array, with what a boundary needs to know in order to mirror it.
struct Quantity {
  /// Currents mirror as EMFs do.
  enum class Kind { scalar, velocity, field, emf };
  int variable = 0;
  Kind kind = Kind::scalar;
  int component = 0;
  Stagger stagger = at_centre;
};

/// The sign with which a quantity is mirrored in a side normal to `axis`; 1 if it is no mirror.
inline double mirror_sign(const Grid& grid, BoundaryKind boundary, int axis,
                          const Quantity& quantity) {
  using Kind = Quantity::Kind;
  if (quantity.kind == Kind::scalar || !is_mirror(boundary)) return 1;
  const bool normal = quantity.component == axis;
  bool odd = normal;
  if (boundary == BoundaryKind::line_tied && quantity.kind == Kind::velocity) {
    odd = true;
  } else if (boundary == BoundaryKind::axis) {  // At the centre of a sphere, all are odd.
    odd = normal || quantity.component == grid.azimuth() || axis != grid.meridian();
  } else if (boundary == BoundaryKind::pseudo_vacuum) {
    if (quantity.kind == Kind::field) odd = !normal;
  } else if (quantity.kind == Kind::emf) {
    odd = !normal;
  }
  return odd ? -1 : 1;
}

}  // namespace solenoid
