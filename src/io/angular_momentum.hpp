// Keeps the angular momentum of a polar or spherical grid that is refined.
#pragma once

#include "grid/state.hpp"
#include "io/refine.hpp"
#include "parallel/exact_sum.hpp"

namespace solenoid {

/// The parts of a cell have other lever arms than the whole. A slight solid rotation of each shell
/// of coarse cells makes up for that. Doing so cell by cell would spoil a flow across the axis.
class AngularMomentumBalance {
 public:
  /// Takes nothing into account on other grids, nor if the lever arms stay or are new altogether.
  AngularMomentumBalance(const Grid& coarse, State& state);

  /// Counts some of the block's cells, which have been set from a refinement of the patch.
  void add(const StatePatch& coarse, const Box& cells);

  /// Collective.
  void restore(const Communicator& communicator);

 private:
  Index3 parent(const Index3& at) const;
  /// The place of a cell's sum of what is missing. That of the moment of inertia follows.
  std::size_t place(const Index3& at) const;

  Grid coarse_;
  State& state_;
  int phi_;
  std::vector<ExactSum> sums_;  ///< Empty if there is nothing to do.
};

}  // namespace solenoid
