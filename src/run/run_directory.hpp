// The files of a run: their names, the lock on them, and their removal. Nothing here communicates;
// the root alone touches the disk.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "grid/box.hpp"

namespace solenoid {

/// A numbered file. Its series is "snapshot", "slice_NAME" or "checkpoint".
struct SeriesFile {
  std::string series;
  Index number = 0;
};

/// The series and number in a file's name, if it is exactly a name that a run gives.
std::optional<SeriesFile> parse_series_file(const std::string& name);

/// Whether both paths exist and lead to the same file. Throws if the file system cannot tell.
bool is_same_file(const std::filesystem::path& a, const std::filesystem::path& b);

class RunDirectory {
 public:
  using Path = std::filesystem::path;

  explicit RunDirectory(Path path) : path_(std::move(path)) {}
  ~RunDirectory();
  RunDirectory(const RunDirectory&) = delete;
  RunDirectory& operator=(const RunDirectory&) = delete;

  const Path& path() const { return path_; }
  Path series_file(const std::string& series, Index number) const;
  Path checkpoint(Index step) const { return series_file("checkpoint", step); }
  Path checkpoint_folder() const { return path_ / "checkpoints"; }
  Path history() const { return path_ / "history.csv"; }
  Path config() const { return path_ / "config.yaml"; }
  Path change_log() const { return path_ / "changes.log"; }
  Path stop_request() const { return path_ / "STOP"; }
  Path stop_receipt() const { return path_ / "STOPPED"; }
  Path failed_state() const { return path_ / "failed_state.h5"; }
  Path before_failure() const { return checkpoint_folder() / "before_failure.h5"; }

  /// Makes the directory if need be, and holds it until this object or the process ends. Throws
  /// InputError if it cannot be written or another job holds it. Harmless when repeated.
  void lock();

  /// Whether the locked directory has since been removed, or replaced by another.
  bool is_lost() const;

  /// Whether there are snapshots, slices, a history or checkpoints.
  bool holds_run() const;

  /// Whether a file is one of the run's own, which `clear` would remove.
  bool owns(const Path& file) const;

  /// The steps of the checkpoints, newest first.
  std::vector<Index> checkpoint_steps() const;

  /// Leaves a mark that outlasts the checkpoints themselves, and removes all but the newest.
  void rotate_checkpoints(int kept) const;
  bool was_checkpointed() const;

  /// Renames a checkpoint, so that it is neither tried again nor counted among those kept.
  void set_aside_damaged(Index step) const;

  /// Removes the run's own files, but for its config and `spared`.
  void clear(const Path& spared) const;

  /// Removes what a run wrote after a step: later checkpoints, unfinished files, and the files of
  /// each series from its `first_unwanted` number on.
  void rewind(Index step, const std::function<Index(const std::string&)>& first_unwanted) const;

 private:
  Path checkpoint_mark() const { return path_ / ".checkpointed"; }
  Path lock_file() const { return path_ / ".lock"; }
  std::vector<Path> own_files() const;
  bool try_lock();

  Path path_;
  /// At most so many, which spares listing them while all are to be kept. Unknown at first.
  mutable std::optional<int> checkpoint_count_;
  int lock_descriptor_ = -1;
  int directory_descriptor_ = -1;
};

}  // namespace solenoid
