// The boundary conditions of diffusion: those of Ghosts::fill, but fixed values under an inflow.
#pragma once

#include <span>
#include <vector>

#include "sources/source.hpp"

namespace solenoid::diffusion {

/// The physical sides of a block at one time.
class Sides {
 public:
  /// If the grid has an inflow, fills one layer of the state's ghosts. Collective.
  Sides(const SourceContext& context, double time);

  double time() const { return time_; }

  /// On any block of the topology.
  bool any_inflow() const;

  /// Calls `visit(axis, side)` for each side of the block that is a boundary.
  template <class Visit>
  void for_each_side(Visit&& visit) const {
    for (int axis = 0; axis < 3; ++axis) {
      for (int side = 0; side < 2; ++side) {
        if (context_.ghosts.boundaries().physical(axis, side) != nullptr) visit(axis, side);
      }
    }
  }

  /// The ghosts that an inflow gives: the first layer, corners included.
  const std::vector<Index3>& inflow_cells() const { return inflow_cells_; }

  /// Fills one layer of ghosts; those of an inflow with `factor` times their values in `given`,
  /// which may be `array` itself. Collective.
  void fill(Array& array, std::span<const Quantity> quantities, const Array& given,
            double factor = 1) const;

 private:
  const SourceContext& context_;
  const double time_;
  std::vector<Index3> inflow_cells_;
};

}  // namespace solenoid::diffusion
