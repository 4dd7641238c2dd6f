// Lines along the azimuth, which reach as far into other blocks as the orbital flow goes in a step.
#pragma once

#include "scheme/workspace.hpp"

namespace solenoid {

/// One variable of an array.
struct LineVariable {
  Array* array;
  int variable;
};

/// A line runs through tiles, and is named by its first index. Making these is collective.
class OrbitLines {
 public:
  /// `starts` holds the first indices of all lines, and `depth` is how far they reach beyond each
  /// end.
  OrbitLines(Workspace& work, std::vector<LineVariable> variables, const Box& starts, Index depth);

  /// One variable of a line's tile j, beyond the block. If the line wraps round, it is the block's
  /// own.
  const double* beyond(const Index3& start, int variable, Index j) const;

 private:
  Index rim(Index j) const { return (j < 0 ? j + depth_ : j - length_ + depth_) * layer_; }
  void pack(Index j, double* layer);

  std::vector<LineVariable> variables_;
  Box starts_;
  int axis_;
  Index lanes_, tiles_, length_, depth_, layer_;
  std::vector<double> rims_;  // By layer, line and variable. Empty if the lines wrap round.
};

}  // namespace solenoid
