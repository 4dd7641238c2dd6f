// Where a job starts: afresh, from its directory's newest sound checkpoint, or from a named one.
#pragma once

#include <memory>

#include "run/load_solver.hpp"
#include "run/outputs.hpp"
#include "run/run_directory.hpp"

namespace solenoid {

struct StartOptions {
  std::filesystem::path config_file;
  bool resume = false;
  std::filesystem::path restart;  ///< With `resume`, only if the directory has no checkpoint yet.
  bool overwrite = false;
};

struct Start {
  std::unique_ptr<Solver> solver;    ///< Null if the run has already finished.
  std::filesystem::path checkpoint;  ///< Empty for the initial state.
  OutputPosition position;
  double rate = 0;
  bool has_history = false;
};

/// Loads the state and locks the directory. Only when nothing can be refused any more does it
/// remove what the job will replace. Collective.
Start start_job(const Communicator& communicator, const Config& config, const StartOptions& options,
                RunDirectory& directory);

}  // namespace solenoid
