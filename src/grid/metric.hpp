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

/// What a sweep needs to know of one cell along its axis. Pairs are for the two other axes, in
/// cyclic order. All but `width` and `is_ring` lack the factor Metric::across.
struct CellMetric {
  Weights flux;
  std::array<Weights, 2> torque;  ///< For momentum: with its lever arm.
  std::array<Weights, 2> field;
  std::array<double, 2> curvature;  ///< How fast lengths along them grow: 1 / r, cot theta or 0.
  std::array<bool, 2> is_ring;      ///< Whether it is phi, and nothing varies along it.
  double width, inverse_width;      ///< In the coordinate.
};

/// On an orthogonal grid each scale factor is a product of functions of one coordinate, and so is
/// every size. A table for each axis thus holds them all, for the block and its ghosts. An element
/// is named by its stagger: a cell, a face or an edge. On a cylindrical grid it is the whole ring.
class Metric {
 public:
  explicit Metric(const Block& block);

  /// About the memory of the tables, which counts in one dimension.
  static std::size_t bytes(const Block& block) {
    return 30 * sizeof(double) * (block.cells[0] + block.cells[1] + block.cells[2]);
  }

  double size(Stagger element, const Index3& at) const {
    return *factors(element, 0, at[0]) *
           (*factors(element, 1, at[1]) * *factors(element, 2, at[2]));
  }
  double volume(const Index3& at) const { return size(at_centre, at); }
  double area(int axis, const Index3& at) const { return size(on_face(axis), at); }
  double length(int axis, const Index3& at) const { return size(on_edge(axis), at); }

  /// Length per coordinate along an axis at the middle of an element: 1, r, or r sin theta.
  double scale_factor(int axis, const Index3& at, Stagger element = at_centre) const {
    return *scales(axis, element, 0, at[0]) * *scales(axis, element, 1, at[1]);
  }

  /// One over an element's length along an axis. If it lies on a node of that axis, the length is
  /// from the centre before it to the one after. Zero if the axis is inactive, or the length is.
  double inverse_width(int axis, const Index3& at, Stagger element = at_centre) const {
    return *inverse_widths(axis, element, 0, at[0]) *
           (*inverse_widths(axis, element, 1, at[1]) * *inverse_widths(axis, element, 2, at[2]));
  }
  Vec3 inverse_widths(const Index3& at) const {
    return {inverse_width(0, at), inverse_width(1, at), inverse_width(2, at)};
  }

  /// Whether all elements along an axis are alike, in all pencils. Their weights are then the
  /// inverse spacing, and no table need be read.
  bool flat(int axis) const { return flat_[axis]; }

  /// See Grid::uniform.
  bool uniform() const { return uniform_; }

  /// The inverse width along a flat axis, or any of a uniform grid. Zero on an inactive axis, along
  /// which every derivative thus vanishes.
  double inverse_spacing(int axis) const { return inverse_spacing_[axis]; }

  /// Of an element that is not staggered along the axis.
  Weights weights(Stagger element, int axis, const Index3& at) const {
    const double factor = across(element, axis, at);
    return {factor * *lower_weights(element, axis, at[axis]),
            factor * *upper_weights(element, axis, at[axis])};
  }

  /// The factor that those have from the axes before: 1, or about 1 / r or 1 / (r sin theta).
  double across(Stagger element, int axis, const Index3& at) const {
    double factor = 1;
    for (int other = 0; other < axis && !flat(axis); ++other)
      factor *= *across(element, axis, other, at[other]);
    return factor;
  }

  /// Cell i along an axis.
  CellMetric cell(int axis, Index i) const;

  // The tables along one axis from index i on, of which the above are products. They have room for
  // whole tiles.
  const double* factors(Stagger element, int axis, Index i) const {
    return &tables_[element][axis].factor[i + margin];
  }
  const double* lower_weights(Stagger element, int axis, Index i) const {
    return &tables_[element][axis].lower[i + margin];
  }
  const double* upper_weights(Stagger element, int axis, Index i) const {
    return &tables_[element][axis].upper[i + margin];
  }
  /// Only for a `direction` that is not flat, and an axis before it.
  const double* across(Stagger element, int direction, int axis, Index i) const {
    return &tables_[element][axis].across[direction][i + margin];
  }
  const double* scales(int direction, Stagger element, int axis, Index i) const {
    return &lines_[axis][is_staggered(element, axis) ? 1 : 0].scale[direction][i + margin];
  }
  const double* inverse_widths(int direction, Stagger element, int axis, Index i) const {
    return &lines_[axis][is_staggered(element, axis) ? 1 : 0].inverse_width[direction][i + margin];
  }

 private:
  static constexpr Index margin = ghost_layers;

  /// What one axis gives to one kind of element.
  struct Table {
    std::vector<double> factor, lower, upper;
    std::array<std::vector<double>, 3> across;
  };

  /// What the centres or the nodes of one axis give to each direction.
  struct Line {
    std::array<std::vector<double>, 3> scale, inverse_width;
  };

  void add_lines(int axis, Index i);
  void add_tables(int axis, Index i);

  Block block_;
  std::array<std::array<Table, 3>, at_corner + 1> tables_;
  std::array<std::array<Line, 2>, 3> lines_;
  std::array<bool, 3> flat_{};
  bool uniform_;
  Vec3 inverse_spacing_{};
};

/// The least length of any cell of a grid, along an active axis.
double least_width(const Grid& grid);

}  // namespace solenoid
