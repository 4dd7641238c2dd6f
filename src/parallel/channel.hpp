// One non-blocking exchange with the two neighbouring blocks along an axis.
#pragma once

#include <memory>

#include "parallel/topology.hpp"

namespace solenoid {

/// Exchanges of different kinds may overtake each other.
enum class MessageKind { at_once, flow, pencil_ends, emf, orbit };

/// A message is named by the side of the block that receives it. Between the same blocks, those
/// of the same kind arrive in the order in which their channels were opened and sent. A channel
/// may be opened again after `wait`, and keeps its memory, which starts on a cache line.
class Channel {
 public:
  explicit Channel(const Topology& topology);
  ~Channel();

  /// Makes room for so many values on each side, and starts to listen.
  void open(int axis, MessageKind kind, const std::array<Index, 2>& counts);

  /// Where to put what fills `side` of the next block; null if there is no such block.
  double* outgoing(int side);
  void send();

  void wait();

  /// What has come for a side. Where there is no neighbour, room for the caller's own values.
  double* incoming(int side);

 private:
  struct Traffic;

  const Topology& topology_;
  std::unique_ptr<Traffic> traffic_;
  int axis_ = 0;
  int tag_ = 0;
  std::array<int, 2> counts_{};
};

}  // namespace solenoid
