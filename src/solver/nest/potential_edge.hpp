// Self-gravity's potential around a box, which comes from its parent's.
#pragma once

#include "solver/nest/box.hpp"
#include "sources/self_gravity/self_gravity.hpp"

namespace solenoid {

/// Does nothing without self-gravity. The ranks of both boxes take part in `look`.
class PotentialEdge {
 public:
  explicit PotentialEdge(const Kin& kin);

  /// Notes the parent's potential as it is now, and keeps the last that it noted.
  void look();

  /// Has the box's next solve take the time at which a share of the way between those two is gone.
  void aim(double share, const SelfGravity::Means& means) const;

 private:
  /// The three coarse cells along an axis that a fine one is interpolated from.
  Index middle_of_stencil(int axis, Index fine) const;
  Box stencils(const Box& fine) const;
  double interpolate(const OnBox<double>& coarse, const Index3& fine) const;

  const Levels& levels_;
  Patch *parent_, *patch_;
  Box known_;  ///< Where the parent has a potential, with its images beyond periodic sides.
  std::optional<Route> route_;
  std::vector<OnBox<double>> coarse_, before_, after_;  ///< By layer of this rank's edge.
};

}  // namespace solenoid
