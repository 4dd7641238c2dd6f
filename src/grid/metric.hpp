// The sizes of a block's cells, faces and edges.
#pragma once

#include <vector>

#include "grid/grid.hpp"

namespace solenoid {

/// The sizes of an element's two ends along an axis, over its own: area over volume for a cell,
/// length over area for a face.
struct Weights {
  double lower, upper;
};

/// What a sweep along a curved axis needs to know of one cell.
struct CellMetric {
  Weights flux;
  Weights torque;  ///< For momentum around the axis of symmetry: with its lever arm.
  double inverse_width;
  double curvature;  ///< One over the radius; 0 on a Cartesian grid.
};

/// On an orthogonal grid each scale factor is a product of functions of one coordinate, and so is
/// every size. A table for each axis thus holds them all, for the block and its ghosts. An element
/// is named by its stagger: a cell, a face or an edge. On a cylindrical grid it is the whole ring.
class Metric {
 public:
  explicit Metric(const Block& block);

  /// About the memory of the tables, which counts in one dimension.
  static std::size_t bytes(const Block& block) {
    return 28 * sizeof(double) * (block.cells[0] + block.cells[1] + block.cells[2]);
  }

  double size(Stagger element, const Index3& at) const {
    return *factors(element, 0, at[0]) *
           (*factors(element, 1, at[1]) * *factors(element, 2, at[2]));
  }
  double volume(const Index3& at) const { return size(at_centre, at); }
  double area(int axis, const Index3& at) const { return size(on_face(axis), at); }
  double length(int axis, const Index3& at) const { return size(on_edge(axis), at); }

  /// Length per coordinate along an axis at the middle of an element: the radius along phi, else 1.
  double scale_factor(int axis, const Index3& at, Stagger element = at_centre) const {
    return scale_factors_[axis][is_staggered(element, 0) ? 1 : 0][at[0] + margin];
  }

  /// Whether all elements along an axis are alike. Their weights are then the inverse spacing, and
  /// no table need be read.
  bool flat(int axis) const { return flat_[axis]; }

  /// Zero on an inactive axis, along which every derivative thus vanishes.
  double inverse_spacing(int axis) const { return inverse_spacing_[axis]; }

  Weights weights(Stagger element, int axis, Index i) const {
    return {*lower_weights(element, axis, i), *upper_weights(element, axis, i)};
  }

  // The tables from index i on. They have room for whole tiles.
  const double* factors(Stagger element, int axis, Index i) const {
    return &tables_[element][axis].factor[i + margin];
  }
  const double* lower_weights(Stagger element, int axis, Index i) const {
    return &tables_[element][axis].lower[i + margin];
  }
  const double* upper_weights(Stagger element, int axis, Index i) const {
    return &tables_[element][axis].upper[i + margin];
  }

  /// Cell i along the first axis.
  const CellMetric& cell(Index i) const { return cells_[i + margin]; }

 private:
  static constexpr Index margin = ghost_layers;

  CellMetric measure_cell(Index i, bool cylindrical) const;

  /// What one axis gives to one kind of element.
  struct Table {
    std::vector<double> factor, lower, upper;
  };

  std::array<std::array<Table, 3>, at_corner + 1> tables_;
  std::array<std::array<std::vector<double>, 2>, 3> scale_factors_;  // At centres, and on nodes.
  std::vector<CellMetric> cells_;
  std::array<bool, 3> flat_{};
  Vec3 inverse_spacing_{};
};

}  // namespace solenoid
