// Snapshots and slices: arrays of the whole grid and its boxes, for analysis.
#pragma once

#include <filesystem>

#include "setup/config.hpp"

namespace solenoid {

// Like everything in io/, these are collective and fail on all ranks or none. A file takes its
// final name only when it is whole.

void write_snapshot(const std::filesystem::path& file, const Config& config, const Solver& solver,
                    const SnapshotSettings& format);

void write_slice(const std::filesystem::path& file, const Config& config, const Solver& solver,
                 const SliceSettings& slice);

/// About how many bytes a snapshot takes before compression.
std::uint64_t snapshot_bytes(const Config& config, const SnapshotSettings& format,
                             const Layout& boxes = {});
std::uint64_t slice_bytes(const Config& config, const SliceSettings& slice, const Layout& boxes);

/// Sets the state from `config.initial.file` and the formulas beside it, and checks it. Returns a
/// warning if the file has boxes that are left out. Then call set_initial_boxes.
std::string read_initial_state(const Config& config, Solver& solver);

}  // namespace solenoid
