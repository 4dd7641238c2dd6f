// Work on the whole lines of a box that is spread over the ranks, axis after axis.
#pragma once

#include <functional>

#include "parallel/transfer.hpp"

namespace solenoid {

/// By rank: shares of a box that hold whole lines along an axis. Some may be empty.
std::vector<Box> pencils(const Box& whole, int axis, int ranks);

/// All ranks must list the same passes. Only `run` communicates.
class LinePasses {
 public:
  /// Changes one line in place. `at` is its first index, and `line[0]` the value there.
  using Work = std::function<void(const Index3& at, double* line)>;

  /// The values start on these boxes, one for each rank.
  LinePasses(const Communicator& communicator, std::vector<Box> boxes);

  /// Adds a pass, whose results are `line[from]` up to `line[to]`; `from` may be -1. The work has
  /// `room` for so many values, and one before and after. Returns the boxes of the results.
  const std::vector<Box>& add(int axis, Index from, Index to, Index room, Work work);

  /// Has the values end on these boxes, which may overlap, and allocates the memory.
  void end_on(const std::vector<Box>& boxes);

  /// Those on this rank's first box before `run`, and on its last box after it.
  double* values() { return values_.data(); }

  /// Collective.
  void run();

 private:
  struct Pass {
    int axis;
    Box before, after;  ///< This rank's.
    Work work;
  };

  void move_to(const std::vector<Box>& boxes);
  void run(const Pass& pass);

  Communicator communicator_;
  std::vector<Box> boxes_;  ///< After what is listed so far.
  std::vector<Pass> passes_;
  std::vector<Transfer> transfers_;  ///< One before each pass, and one at the end.
  Index most_values_ = 0, pitch_ = 0;
  std::vector<double> values_, spare_, lines_;
};

}  // namespace solenoid
