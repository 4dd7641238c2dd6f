// The root attributes that snapshots, slices and checkpoints share.
#pragma once

#include <string>

#include "grid/state.hpp"
#include "io/hdf5.hpp"

namespace solenoid {

/// Raised whenever a build that knows only the earlier format would misread a file of that kind.
/// From version 2 on, a checkpoint holds the floors that its config leaves out.
inline int format_version(const std::string& kind) { return kind == "checkpoint" ? 2 : 1; }

struct FileSummary {
  std::string kind;  ///< "snapshot", "slice" or "checkpoint".
  std::string name;  ///< Of the run.
  Grid grid;
  Gas gas;
  double time = 0;
  Index step = 0;
  Frame frame;
};

FileSummary summarise(const std::string& kind, const std::string& name, const State& state);

void write_summary(hid_t file, const FileSummary& summary);

/// Throws InputError if the format is newer than this build's.
FileSummary read_summary(hid_t file);

const char* geometry_name(const Grid& grid);

/// Such as "velocity_x", or "velocity_r".
std::string component_name(const std::string& vector, const Grid& grid, int axis);

}  // namespace solenoid
