// The indices of the levels: each is the whole grid, with its cells halved once more.
#pragma once

#include "parallel/route.hpp"
#include "solver/problem.hpp"

namespace solenoid {

/// The depth of a box's rim is one cell of the level below. Its prolongation reads one more.
constexpr Index nesting_margin = 2;

class Levels {
 public:
  explicit Levels(const Problem& problem)
      : base_(problem.grid), periodic_(problem.boundaries.periodic()) {}

  bool active(int axis) const { return base_.active(axis); }
  bool periodic(int axis) const { return active(axis) && periodic_[axis]; }

  Grid grid(int level) const;
  Box whole(int level) const { return finer({{}, base_.cells}, level); }

  // Along the active axes.
  Box grown(Box box, Index by) const;
  Box finer(Box box, int levels = 1) const;
  Box coarser(Box box) const;  ///< Rounds outward.

  /// Whether a box's lower (0) or upper (1) side borders on coarser cells.
  bool has_rim(int level, const Box& cells, int axis, int side) const;
  Nesting nesting(int level, const Box& cells) const;

  /// Adds wishes for those parts of a box that lie in the grid, or beyond a periodic side.
  void wish(int level, const Part& wanted, std::vector<Part>& wishes) const;

  /// A box, and its images beyond the periodic sides.
  std::vector<Box> images(int level, const Box& cells) const;

 private:
  std::vector<Index3> shifts(int level) const;

  Grid base_;
  std::array<bool, 3> periodic_;
};

}  // namespace solenoid
