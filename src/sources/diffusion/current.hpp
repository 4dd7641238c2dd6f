// The geometry of the current on an edge: the circulation of the field around it, over the area.
#pragma once

#include "grid/metric.hpp"

namespace solenoid::diffusion {

/// One of the two terms of a current: the derivative along `axis` of the field's `component`. It is
/// a weighted difference of two faces, times a factor from each of the other axes.
///
/// The loop goes through the centres of the cells. But if the field can cross the axis of symmetry,
/// it goes through their centroids, where a face's mean field is found. A uniform field would
/// otherwise have a current of B / 3r beside a pole, at any resolution.
class CurrentTerm {
 public:
  CurrentTerm(const Block& block, const Metric& metric, int component, int axis)
      : grid_(block.grid), metric_(metric), component_(component), axis_(axis) {}

  /// Of the face before (0) or after (1) an edge, by the edge's index along `axis`.
  double weight(int side, Index edge) const;

  /// By the edge's index along another axis.
  double factor(int other, Index i) const;

 private:
  double curvature(int axis, Index cell) const;
  double scale(int direction, int axis, Index cell) const;
  double middle_scale(int direction, int axis, Index node) const;
  double distance(int axis, Index node) const;
  double squeeze(int axis, Index node) const;

  const Grid& grid_;
  const Metric& metric_;
  const int component_, axis_;
};

}  // namespace solenoid::diffusion
