// Non-blocking exchange of layers with the neighbouring blocks.
#pragma once

#include <memory>
#include <vector>

#include "grid/array.hpp"
#include "parallel/topology.hpp"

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

/// Several exchanges may be under way at once, each in a slot of its own. Neighbours must start
/// the same exchanges in the same slots, which are the tags of their channels. A side with no
/// neighbour is left alone.
class Halo {
 public:
  Halo(const Topology& topology, const Block& block);
  ~Halo();

  /// The layers that are sent must not change before `finish`.
  void start(int slot, std::vector<Variables> variables, const Layers& layers);
  void finish(int slot);

  void exchange(int slot, std::vector<Variables> variables, const Layers& layers) {
    start(slot, std::move(variables), layers);
    finish(slot);
  }

 private:
  struct Exchange;

  const Topology& topology_;
  Index3 cells_;
  std::vector<std::unique_ptr<Exchange>> slots_;
};

}  // namespace solenoid
