// The ghosts at the ends of a sweep's pencils. They travel in the form in which the sweep reads
// them, so they are never copied into the block's own ghost cells.
#pragma once

#include <deque>

#include "boundary/ghosts.hpp"
#include "parallel/channel.hpp"
#include "scheme/sweep.hpp"

namespace solenoid {

class PencilEnds {
 public:
  PencilEnds(const State& state, Ghosts& ghosts) : state_(state), ghosts_(ghosts) {}

  /// Sends what the neighbours need of the pencils along an axis in a slab.
  void send(int axis, const Box& slab);

  /// Lets the messages along an axis move on.
  void nudge(int axis);

  /// Takes slabs in the order in which they were sent. The result lasts until the next `send`.
  Ends receive(int axis, const Box& slab, double dt);

 private:
  const State& state_;
  Ghosts& ghosts_;
  std::array<std::deque<std::unique_ptr<Channel>>, 3> under_way_;
  std::vector<std::unique_ptr<Channel>> idle_;  // The last is the likeliest to be in the cache.
};

}  // namespace solenoid
