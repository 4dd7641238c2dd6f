// Snapshots, slices and the history: which are due, and what they are called.
#pragma once

#include "io/checkpoint.hpp"
#include "io/history.hpp"
#include "run/run_directory.hpp"
#include "run/watch.hpp"

namespace solenoid {

/// How far the output had got when a checkpoint was taken.
struct OutputPosition {
  std::map<std::string, Index> next_number;  ///< By series.
  Index history_step = -1;                   ///< Of the last row.
  double dt = 0;                             ///< Of the last step.

  Index next(const std::string& series) const;
  Bookmarks to_bookmarks() const;
  static OutputPosition from_bookmarks(const Bookmarks& bookmarks);
};

/// Every method is collective.
class Outputs {
 public:
  /// Goes on from a position; rows of the history beyond it are dropped.
  Outputs(const Communicator& communicator, const Config& config, const RunDirectory& directory,
          OutputPosition position);

  /// Writes what the cadences ask for, after a step of `dt` from the time `before`.
  void write_due(const Solver& solver, double before, double dt);

  /// Writes whatever has not been written for this step yet, as for a first or a last state.
  void write_all(const Solver& solver);

  /// Writes the last state. If a longer run would have come through this very state, the position
  /// stays where that run's would be, so that a resumed run replaces these extra outputs.
  void write_last(const Solver& solver, double before);

  void write_history_row(const Solver& solver);

  /// Forces the history to disk, and says how far the output has got. Also does `mark`.
  Bookmarks secure();

  /// Notes the position of a state from which steps may be repeated.
  void mark() { marked_ = position_; }

  /// Goes back to that position. Each repeated step then calls `pass_due` in place of `write_due`.
  void return_to_mark() { position_ = marked_; }
  void pass_due(const State& state, double before, double dt);

 private:
  struct Series {
    std::string name;
    const Cadence& cadence;
    const SliceSettings* slice;  ///< Null for snapshots.
    Index last_step = -1;
  };

  void write_file(Series& series, const Solver& solver);

  const Config& config_;
  const RunDirectory& directory_;
  OutputPosition position_;
  OutputPosition marked_;
  HistoryFile history_;
  Watch watch_;
  std::vector<Series> series_;
};

}  // namespace solenoid
