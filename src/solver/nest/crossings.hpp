// How much more has crossed one side of a box in its own steps than in its parent's.
#pragma once

#include "solver/nest/box.hpp"
#include "solver/nest/record.hpp"

namespace solenoid {

/// The places of what crosses a coarse face. Those before the EMFs are as in State::cells.
namespace crossing {
/// On the face's lower (0) or upper (1) edge along the nth axis after the normal.
constexpr int emf(int n, int end) { return var::field + 2 * n + end; }
/// In what is passed on: the way along an axis from the cell outside to the one that is to take it.
constexpr int payer(int axis) { return emf(2, 0) + axis; }
constexpr int tracer = payer(3);
}  // namespace crossing

/// What crosses a face goes by the coarse cell that lines the side from within. The ranks of both
/// boxes take part in `find_excess` and `pass_on`.
class SideCrossings {
 public:
  SideCrossings(const Kin& kin, int normal, int end);

  const int axis, side;
  const Box lining;

  /// Has the box's patch find what crosses the side, and perhaps the parent's.
  void watch(bool parent_too) const;

  /// Call after each step of the box.
  void add_fine_step();

  /// Once the box has caught up with its parent: finds the excess, for the parts of the lining that
  /// lie in or beside this rank's block of the parent. The next sums start from 0.
  void find_excess();

  /// Those of the last call.
  std::vector<Records>& excess() { return excess_; }

  /// Takes what is left of the excess from the ranks that have the coarse cells outside. Calls
  /// `take(payer, values)` for the payers among this rank's cells of the parent, or else under its
  /// cells of the box. Their order is the same on any ranks.
  void pass_on(bool to_box, const std::function<void(const Index3&, const double*)>& take) const;

 private:
  /// The places in the lining of the cells outside that may leave a debt to any of these.
  Box debtors_of(const Box& payers) const {
    return levels_.grown(payers, 1).moved(unit(axis, 1 - 2 * side));
  }
  void add_crossings(const Patch& patch, const Index3& at, double* values) const;

  const Levels& levels_;
  Patch *parent_, *patch_;
  Index width_;
  Index period_;  ///< Of the parent's level along the axis.
  Records fine_;
  std::vector<Records> excess_;
  std::optional<Route> from_fine_, from_coarse_;
  // To the parent, and to the box.
  std::array<std::optional<Route>, 2> debts_;
  std::array<Box, 2> payers_;
};

}  // namespace solenoid
