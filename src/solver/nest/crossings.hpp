// How much more has crossed one side of a box in its own steps than in its parent's.
#pragma once

#include "solver/nest/box.hpp"
#include "solver/nest/record.hpp"

namespace solenoid {

/// The places of what crosses a coarse face. Those before the EMFs are as in State::cells.
namespace crossing {
/// On the face's lower (0) or upper (1) edge along the nth axis after the normal.
constexpr int emf(int n, int end) { return var::field + 2 * n + end; }
constexpr int tracer = emf(2, 0);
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

  /// Calls `take(at, values)` for this rank's part of the box's lining, with what is left of the
  /// excess on the rank that has the coarse cell outside it.
  void send_back(const std::function<void(const Index3&, const double*)>& take) const;

 private:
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
