// Tells the user how a run is getting on.
#pragma once

#include "run/stopwatch.hpp"
#include "setup/config.hpp"

namespace solenoid {

/// A bar on a terminal, plain lines in a log. Only the root prints, and nothing communicates.
class Progress {
 public:
  Progress(const Communicator& communicator, const Config& config, const State& first);
  ~Progress() { clear(); }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  /// `cell_updates` are those of this job so far.
  void update(const State& state, double dt, double cell_updates);

  /// Takes the bar off the screen.
  void clear();

  /// The steps of this job, its time and its rate, output included.
  std::string summary(const State& state) const;

 private:
  double million_updates_per_second() const;
  double seconds_left(const State& state) const;

  const Config& config_;
  bool prints_;
  bool draws_bar_;
  bool bar_shown_ = false;
  double start_time_;  ///< Of the run; the next two are of this job.
  double first_time_;
  Index first_step_;
  double cell_updates_ = 0;
  int tenths_reported_ = -1;
  Stopwatch running_;
  Stopwatch since_report_;
};

}  // namespace solenoid
