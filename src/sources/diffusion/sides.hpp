// The boundary conditions of diffusion: those of Ghosts::fill, but fixed values under an inflow.
#pragma once

#include <span>
#include <vector>

#include "sources/diffusion/mesh.hpp"
#include "sources/source.hpp"

namespace solenoid::diffusion {

/// The physical sides of a block at one time.
class Sides {
 public:
  /// If the grid has an inflow, fills one layer of the state's ghosts. Collective.
  Sides(const SourceContext& context, const Mesh& mesh, double time);

  /// Calls `visit(axis, side)` for each side of the block that is a boundary.
  template <class Visit>
  void for_each_side(Visit&& visit) const {
    for (int axis = 0; axis < 3; ++axis) {
      for (int side = 0; side < 2; ++side) {
        if (context_.ghosts.boundaries().physical(axis, side) != nullptr) visit(axis, side);
      }
    }
  }

  /// Fills the first variables of `array` and one layer of ghosts from the state:
  /// `read(at, values)` gives the values of one cell. Collective.
  template <class Read>
  void load(PlainArray& array, std::span<const Quantity> quantities, Read&& read) const {
    const auto read_cell = [&](const Index3& at) { read(at, array.cell(at)); };
    scan(mesh_.block().interior(), read_cell);
    context_.ghosts.fill(array, quantities, 1);
    for (const Index3& at : inflow_cells_) read_cell(at);
  }

  /// Fills one layer of ghosts; those of an inflow with `factor` times their values in `given`,
  /// which may be `array` itself. Collective.
  void fill(PlainArray& array, std::span<const Quantity> quantities, const PlainArray& given,
            double factor = 1) const;

 private:
  const SourceContext& context_;
  const Mesh& mesh_;
  std::vector<Index3> inflow_cells_;  ///< Of the first layer, corners included.
};

}  // namespace solenoid::diffusion
