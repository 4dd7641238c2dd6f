// How much more has crossed one side of a box in its own steps than in its parent's.
#pragma once

#include "solver/nest/box.hpp"
#include "solver/nest/record.hpp"

namespace solenoid {

/// The places of what crosses a coarse face. Those before the EMFs are as in State::cells.
namespace crossing {
/// On the face's lower (0) or upper (1) edge along the nth axis after the normal.
constexpr int emf(int n, int end) { return var::field + 2 * n + end; }
/// In what is sent back: the way along the nth axis to the cell of the lining that is to take it.
constexpr int payer(int n) { return emf(2, 0) + n; }
constexpr int tracer = payer(2);
}  // namespace crossing

/// What crosses a face goes by the coarse cell that lines the side from within. The ranks of both
/// boxes take part in `find_excess` and `send_back`.
class SideCrossings {
 public:
  SideCrossings(const Kin& kin, int normal, int end);

  const int axis, side;
  const Box lining;

  /// Has the box's patch find what crosses the side, and perhaps the parent's.
  void watch(bool parent_too) const;

  /// Call after each step of the box.
  void add_fine_step();

  /// Once the box has caught up with its parent: the excess, for the parts of the lining that lie
  /// in or beside this rank's block of the parent. The next sums start from 0.
  std::vector<Records>& find_excess();

  /// Whether a cell is in one of those parts.
  bool has_excess(const Index3& at) const { return part_with(at) != nullptr; }

  /// Calls `take(at, values)` with what is left of the excess on the ranks that have the coarse
  /// cells outside, for those of its payers that lie in this rank's block of the box.
  void send_back(const std::function<void(const Index3&, const double*)>& take) const;

 private:
  const Records* part_with(const Index3& at) const;
  void add_crossings(const Patch& patch, const Index3& at, double* values) const;

  const Levels& levels_;
  Patch *parent_, *patch_;
  Index width_;
  Index period_;  ///< Of the parent's level along the axis.
  Records fine_;
  std::vector<Records> excess_;
  std::optional<Route> from_fine_, from_coarse_, back_;
};

}  // namespace solenoid
