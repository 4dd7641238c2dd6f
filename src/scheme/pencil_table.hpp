// The cells along an axis, as a sweep reads them where they are not all alike.
#pragma once

#include "boundary/settings.hpp"
#include "grid/state.hpp"

namespace solenoid {

/// Pairs are for the two other axes, in cyclic order.
struct PencilCell : CellMetric {
  double gap = 0, inverse_gap = 0;  ///< From the centre of the cell below.
  /// This axis's factor in the cell's length over each of its widths, and in the inverse. Both are
  /// 0 for an inactive axis.
  std::array<double, 2> longer{}, shorter{};
  std::array<std::array<double, 2>, 2> ring_ratios{};  ///< By face: see as_ring.
  double taper = 0;  ///< Of the lower face: see with_spin_on_mass.
  Coriolis coriolis{};
};

struct PencilTable {
  /// Empty if the axis is flat, the grid uniform, and no Coriolis force acts in its sweep.
  PencilTable(const State& state, const BoundarySettings& settings, int axis);
  PencilTable() = default;

  std::vector<PencilCell> cells;    ///< From the first ghost on.
  std::array<bool, 2> is_curved{};  ///< Whether each other axis has a curvature.
  bool has_rings = false, has_coriolis = false;
  std::array<double, 2> longest{}, shortest{};  ///< The largest `longer` and `shorter`.
};

/// The factor that the pencil through a cell gives to the time for which its table's Coriolis force
/// acts.
double coriolis_factor(const State& state, int axis, const Index3& at);

}  // namespace solenoid
