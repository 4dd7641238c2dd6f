// The geometry that the viscous stress needs on any grid.
#pragma once

#include "grid/metric.hpp"

namespace solenoid::diffusion {

/// Along one axis each cell has two halves, one at each face. Sides are 0 for the lower one and 1
/// for the upper. Indices are a block's, with one layer of ghosts.
class HalfCells {
 public:
  HalfCells(const Block& block, const Metric& metric, int axis)
      : block_(block), grid_(block.grid), metric_(metric), axis_(axis) {}

  /// What the axis gives to the length per coordinate along a direction: 1, r or sin theta.
  double scale(int direction, Index i) const { return grid_.scale(direction, axis_, centre(i)); }

  /// The angle by which the unit vectors turn, per coordinate: 1 or 0.
  double turn() const;

  /// Of theta. Zero on any other axis.
  double cosine(Index i) const;

  /// Turns a difference across a cell's lower face into a derivative. Along an angle, that of a
  /// uniform flow cancels the turning of the unit vectors exactly.
  double inverse_distance(Index i) const;

  /// The halves share their cell's factor of the volume as the areas of their faces do.
  double volume(int side, Index i) const;

  /// The line to the next centre along theta leans toward the radius by about this angle, and so
  /// picks up some of the radial derivative. It is exact for solid rotation about z.
  double tilt(int side, Index i) const;

 private:
  double centre(Index i) const;

  const Block& block_;
  const Grid& grid_;
  const Metric& metric_;
  const int axis_;
};

}  // namespace solenoid::diffusion
