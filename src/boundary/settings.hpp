// What lies beyond each side of the grid.
#pragma once

#include <optional>
#include <vector>

#include "grid/array.hpp"

namespace solenoid {

enum class BoundaryKind {
  periodic,
  outflow,        ///< Zero gradient.
  reflecting,     ///< A conducting wall: normal velocity and normal field change sign.
  pseudo_vacuum,  ///< A wall that the field crosses: normal velocity and tangential field do.
  /// The axis of symmetry: the components of vectors across it do. If phi is active, the ghosts
  /// come from half a turn on, and the side is called a pole.
  axis,
  line_tied,       ///< A conducting wall without slip.
  oblique,         ///< The solution continues along a front that meets the side at an angle.
  shear_periodic,  ///< Along x: periodic, but for the way that the orbital flow has gone since t =
                   ///< 0.
  rim,             ///< Ends the rim of a nested box: everything goes on with a limited slope.
};

/// Whether the ghosts are a mirror image.
constexpr bool is_mirror(BoundaryKind kind) {
  return kind != BoundaryKind::periodic && kind != BoundaryKind::outflow &&
         kind != BoundaryKind::oblique && kind != BoundaryKind::shear_periodic &&
         kind != BoundaryKind::rim;
}

/// Whether the side is a wall that no field line slides along, and that lets nothing through.
constexpr bool is_conducting(BoundaryKind kind) {
  return kind == BoundaryKind::reflecting || kind == BoundaryKind::line_tied;
}

/// A state that is prescribed beyond a side, in the frame in which the problem is posed.
struct Inflow {
  ScalarFunction where;  ///< Holds where this is not 0 on the side; everywhere, if empty.
  ScalarFunction density;
  ScalarFunction pressure;
  VectorFunction velocity;
  VectorFunction field;
  std::vector<ScalarFunction> tracers;  ///< Concentrations, one for each tracer.
  ScalarFunction sound_speed{};         ///< If the gas's is local. Solver sets it.
};

struct Boundary {
  BoundaryKind kind = BoundaryKind::periodic;  ///< Holds wherever the inflow does not.
  std::optional<Inflow> inflow;
  /// If oblique: a step along the front, in cells. It must cross this side, and be at most
  /// `ghost_layers` long on every axis.
  Index3 along{};
  /// If outflow: gas that moves inward meets its mirror image, so that the side feeds nothing in.
  bool diode = false;
};

struct BoundarySettings {
  std::array<std::array<Boundary, 2>, 3> sides;  ///< By axis, then lower and upper.
  double resistivity = 0;  ///< Lets gas slip across a field that goes through a wall.
  const Array* local_resistivity = nullptr;  ///< In its place, if it is a formula.
  const BoundarySettings* outer = nullptr;   ///< If these are a nested box's: the whole grid's.

  const BoundarySettings& of_grid() const { return outer != nullptr ? *outer : *this; }

  /// Whether an inflow has a formula for the field, other than a plain 0.
  bool admits_field() const {
    const auto admits = [](const Boundary& side) {
      return side.inflow && std::ranges::any_of(side.inflow->field, &ScalarFunction::operator bool);
    };
    return std::ranges::any_of(
        sides, [&](const auto& pair) { return admits(pair[0]) || admits(pair[1]); });
  }

  /// Whether a side's ghosts come from elsewhere along the azimuth: see Seam.
  bool is_seam(const Grid& grid, int axis, int side) const {
    const BoundaryKind kind = sides[axis][side].kind;
    return grid.active(axis) && (kind == BoundaryKind::shear_periodic ||
                                 (kind == BoundaryKind::axis && grid.active(grid.azimuth())));
  }
  bool has_seam(const Grid& grid) const {
    return is_seam(grid, grid.meridian(), 0) || is_seam(grid, grid.meridian(), 1);
  }

  /// The ghosts of such a side cannot be filled slab by slab.
  bool any_oblique() const {
    return std::ranges::any_of(sides, [](const std::array<Boundary, 2>& pair) {
      return pair[0].kind == BoundaryKind::oblique || pair[1].kind == BoundaryKind::oblique;
    });
  }

  std::array<bool, 3> periodic() const {
    const auto wraps = [&](int d) { return sides[d][0].kind == BoundaryKind::periodic; };
    return {wraps(0), wraps(1), wraps(2)};
  }
};

}  // namespace solenoid
