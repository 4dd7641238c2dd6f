// One checkpoint file: all that a run needs in order to go on with the same bits.
#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "physics/errors.hpp"
#include "setup/config.hpp"

namespace solenoid {

/// The file is truncated, altered or no checkpoint. The message names it and says which.
struct DamagedFile : RunError {
  using RunError::RunError;
};

/// That error for a named file, from what went wrong in reading it.
DamagedFile damaged_file(const std::string& name, const std::exception& cause);

/// The run loop's own notes, such as the number of the next snapshot.
using Bookmarks = std::map<std::string, std::string>;

struct CheckpointHeader {
  double time = 0;
  Index step = 0;
  std::string config;  ///< As resolved.
  std::string build;
  Bookmarks bookmarks;
  std::map<std::string, std::string> table_digests;  ///< As in Config.
};

/// Writes under another name, flushes to disk and renames.
void write_checkpoint(const std::filesystem::path& file, const Config& config, const Solver& solver,
                      const Bookmarks& bookmarks);

/// Throws DamagedFile; InputError if the format is newer than this build; or a plain RunError if
/// the file may be sound but cannot be read.
CheckpointHeader read_checkpoint_header(const Communicator& communicator,
                                        const std::filesystem::path& file);

/// Restores the state, its boxes and the ledger on any number of ranks, verifying every checksum.
/// Throws DamagedFile. The solver must have the checkpoint's grid and tracers.
CheckpointHeader read_checkpoint(const std::filesystem::path& file, const Config& config,
                                 Solver& solver);

std::uint64_t checkpoint_bytes(const Config& config, const Layout& boxes = {});

}  // namespace solenoid
