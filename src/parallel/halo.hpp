// Non-blocking exchange of layers with the neighbouring blocks.
#pragma once

#include <memory>
#include <vector>

#include "grid/array.hpp"
#include "parallel/channel.hpp"

namespace solenoid {

/// Consecutive variables of an array.
struct Variables {
  Array* array;
  int first;
  int count;
};

/// Layers beyond both ends of a block along one axis.
struct Layers {
  int axis;
  Index below;
  Index above;
  Box across;  ///< The range along the other two axes. Along the first it grows to whole tiles.
};

/// Several exchanges may be under way at once. Neighbours must start those of one kind in the same
/// order. A side with no neighbour is left alone.
class Halo {
 public:
  Halo(const Topology& topology, const Block& block) : topology_(topology), cells_(block.cells) {}

  /// Returns what finishes the exchange. The layers that are sent must not change before that.
  [[nodiscard]] std::function<void()> start(MessageKind kind, std::vector<Variables> variables,
                                            const Layers& layers);

  void exchange(std::vector<Variables> variables, const Layers& layers) {
    start(MessageKind::at_once, std::move(variables), layers)();
  }

  /// A channel that nobody else holds, with the memory of its earlier messages.
  std::shared_ptr<Channel> idle_channel();

 private:
  const Topology& topology_;
  Index3 cells_;
  std::vector<std::shared_ptr<Channel>> channels_;
};

}  // namespace solenoid
