// Takes steps, and takes one again, shorter, if it goes wrong.
#pragma once

#include <memory>

#include "run/job_control.hpp"
#include "run/start.hpp"

namespace solenoid {

/// Keeping a copy of the state before each step would cost more than half as much memory again.
/// Instead, steps are deterministic: the state before a failed step is recomputed from the anchor,
/// which is the last state saved. Every decision rests on the solution alone, so retries fall on
/// the same steps however the run is cut into jobs or blocks. Every method is collective.
class Stepper {
 public:
  /// Takes over the start's solver.
  Stepper(const Communicator& communicator, const Config& config, const RunDirectory& directory,
          JobControl& job, Start& start);

  /// Invalid after the next `advance`.
  const Solver& solver() const { return *solver_; }

  /// Takes one step. If no shorter one helps, writes the failed state and throws RunError. Asked to
  /// stop while it recomputes earlier steps, it leaves the state and the outputs at one of those.
  Consensus advance(Outputs& outputs);

  /// Notes that the present state has been saved in this file.
  void anchor_at(std::filesystem::path checkpoint);

  double last_dt() const { return dt_; }
  Index retried_steps() const { return retried_steps_; }
  /// Those of this job's steps, each counted once.
  double cell_updates() const { return cell_updates_; }

 private:
  double step_block(int halvings);
  Consensus step_and_confer(int halvings);
  void step_again(int halvings);
  void load_anchor();
  StopReason replay_to(Index step, double time, Outputs& outputs);
  void retry(Outputs& outputs);
  bool overran() const;
  bool has_collapsed() const;
  [[noreturn]] void give_up(int halvings);

  Communicator communicator_;
  const Config& config_;
  const RunDirectory& directory_;
  JobControl& job_;
  std::unique_ptr<Solver> solver_;
  std::filesystem::path anchor_;   ///< Empty for the initial state.
  int halvings_after_anchor_ = 0;  ///< Of the first step from the anchor.
  double rate_ = 0;                ///< Of the present state, over all ranks.
  double dt_ = 0;
  Index retried_steps_ = 0;
  double cell_updates_ = 0;
};

}  // namespace solenoid
