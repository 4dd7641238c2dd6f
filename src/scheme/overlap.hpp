// How the work of a list of stages overlaps with their messages, and stays in the cache.
//
// The block is cut into slabs. The last stage asks the one before for the slabs that it is about to
// need, and so on back. A slab thus goes through several stages while it is in the cache, and its
// messages travel while another is worked on. None of this has any bearing on the result.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "parallel/topology.hpp"

namespace solenoid {

struct Stage {
  using Work = std::function<void()>;

  /// Sends a slab's messages, if there are any, and returns the rest of the work on it.
  std::function<Work(const Box& slab)> start;
  std::array<bool, 3> uncut{};  ///< The axes along which a slab must span the block.
  int ghost_axis = -1;          ///< The one along which its messages go.
  Index ghost_depth = 0;        ///< The layers that they take from each end.
  /// How many layers it reads beyond its slab. Such a stage gets its slabs from the top down.
  Index stencil = 0;
};

/// Takes the block through the stages. Neighbours must run the same ones. Slabs are as thick as
/// suits the cache and the messages, unless a `thickness` is given.
void run_stages(std::span<const Stage> stages, const Block& block, const Topology& topology,
                std::optional<Index> thickness = {});

}  // namespace solenoid
