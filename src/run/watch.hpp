// Warns of a run that goes on without failing, but is unlikely to be what was meant.
#pragma once

#include "io/history.hpp"

namespace solenoid {

/// Gives each warning once in a job.
class Watch {
 public:
  /// Looks at a state, and at its row of the history. Collective.
  void look(const Solver& solver, const HistoryRow& row);

 private:
  bool warned_of_floors_ = false;
  bool warned_of_open_sides_ = false;
  bool warned_of_cold_gas_ = false;
  bool has_looked_at_resolution_ = false;
  Index next_look_for_cold_gas_ = 0;
};

}  // namespace solenoid
