// The rim of a box, which comes from its parent before each step.
#pragma once

#include "solver/nest/parent_cells.hpp"

namespace solenoid {

/// The ranks of both boxes take part in the first two methods.
class Rim {
 public:
  explicit Rim(const Kin& kin);

  /// Notes the parent as it is before its step, and fills the rim from that.
  void start(bool magnetised);

  /// Notes the parent as it is after its step.
  void look_ahead() { parent_.fetch(after_); }

  /// Fills the rim for the time at which a share of that step has passed.
  void fill(double share, bool magnetised);

 private:
  void fill_from(const std::vector<Records>& records, bool magnetised) const;

  Commons& commons_;
  Patch* patch_;
  Box covered_;  ///< The coarse cells under the box.
  ParentCells parent_;
  std::vector<Records> before_, after_, between_;
};

}  // namespace solenoid
