// Reasons to stop early or to take a checkpoint that come from outside the simulation.
#pragma once

#include <string>

#include "run/run_directory.hpp"
#include "run/stopwatch.hpp"
#include "setup/config.hpp"

namespace solenoid {

/// Where ranks differ, the last of these counts.
enum class StopReason { none, wall_time, sigusr1, sigterm, sigint, stop_file, lost_directory };

/// Such as "SIGUSR1".
std::string describe(StopReason reason);

/// Turns SIGUSR1, SIGTERM and a first SIGINT into requests to stop, and a file that outgrows its
/// limit into an error of the write. A run goes on if the reader of its log has gone.
void catch_signals();

/// The seconds in the value of --wall-time; 0 if it is empty. Throws InputError.
double wall_time_limit(const std::string& text);

struct WallLimit {
  Stopwatch elapsed;   ///< Since the program started.
  double seconds = 0;  ///< 0 for no limit.
};

/// What all ranks agree on after a step.
struct Consensus {
  double rate = 0;  ///< The largest of Solver::step; infinity if the solution is not finite.
  StopReason stop = StopReason::none;
  bool checkpoint_due = false;  ///< By wall time.
};

class JobControl {
 public:
  JobControl(const Communicator& communicator, const Config& config, const RunDirectory& directory,
             const WallLimit& limit);

  /// The one global reduction of a step. It carries each rank's wishes along with the rate, so all
  /// act at the same step, whatever their clocks say and whichever got a signal.
  Consensus confer(double own_rate);

  /// Notes the size that a checkpoint would now have, which changes with the boxes.
  void expect_checkpoint_of(double bytes) { checkpoint_bytes_ = bytes; }

  /// Notes that such a checkpoint has just been written, and how long that took.
  void checkpoint_took(double seconds);

 private:
  bool is_out_of_time();
  StopReason look_at_directory();

  Communicator communicator_;
  const RunDirectory& directory_;
  WallLimit limit_;
  double checkpoint_interval_;
  double checkpoint_bytes_ = 0;
  double longest_checkpoint_ = 0;
  double largest_checkpoint_ = 0;  ///< In bytes, of those that were timed.
  double longest_cycle_ = 0;       ///< From one step to the next, with its output.
  double next_look_ = 0;
  Stopwatch since_step_;
  Stopwatch since_checkpoint_;
};

}  // namespace solenoid
