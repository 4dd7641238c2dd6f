// A block cut into slabs, which go through several stages of work in turn. A slab is then still in
// the cache for its next stage, and its messages travel while other slabs are worked on.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "parallel/topology.hpp"

namespace solenoid {

struct Slab {
  Box cells;
  int turn = 0;  ///< Its place in the order of work.
  /// Whether it is the last to hold any of the layers that the blocks above and below need.
  bool completes_rim = false;
  bool after_rim = false;  ///< That, or later.
};

/// The thickness for slabs across an axis. It is the same on every rank.
Index slab_thickness(const Grid& grid, const Ranks& ranks, int across);

/// Slabs across an axis, in the order of work: those with the lowest layers, then the others from
/// the top down. The thickness grows where it would leave lanes idle.
std::vector<Slab> cut_slabs(const Block& block, int across, Index thickness);

/// The whole block as one slab.
std::vector<Slab> whole_block(const Block& block);

struct Stage {
  std::function<void(const Slab&)> work;
  /// Whether it needs messages that the stage before has sent, and so keeps one slab behind that.
  bool waits = false;
};

/// Takes every slab through all the stages.
void work_through(std::span<const Slab> slabs, std::span<const Stage> stages);

}  // namespace solenoid
