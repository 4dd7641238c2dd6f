// Cuts the values on a box among the ranks in another way.
#pragma once

#include "parallel/route.hpp"

namespace solenoid {

/// Each rank has one box before and one after, stored as Box::place has it. Unlike a Route, this
/// moves whole rows, and has no buffers of its own.
class Transfer {
 public:
  /// By rank, and the same on all. Those `before` do not overlap, and hold all that is wanted.
  Transfer(const Communicator& communicator, std::span<const Box> before,
           std::span<const Box> after);

  /// Leaves the new box's values in `values`. Both must have room for either box. Collective.
  void run(std::vector<double>& values, std::vector<double>& spare) const;

 private:
  Communicator communicator_;
  Box before_, after_;
  std::vector<Part> sent_, received_;  ///< Each with the other rank.
};

}  // namespace solenoid
