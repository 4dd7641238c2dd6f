// Commands beside `run`. Each is collective, prints on the root and returns the exit status.
#pragma once

#include <string>
#include <vector>

#include "setup/config.hpp"

namespace solenoid {

/// Validates a config and its initial state, and reports what a run on `ranks` ranks would take.
int check(const Communicator& communicator, const Config& config, int ranks);

/// Writes a copy of a shipped config into the working directory; lists them if `name` is empty.
int init(const Communicator& communicator, const std::string& name);

struct BenchOptions {
  std::vector<Index> cells{128, 128, 128};  ///< Of the whole grid.
  int steps = 0;                            ///< 0: as many as take a few seconds.
  std::string scheme = "default";
  std::string geometry = "cartesian";
  bool poles = false;  ///< Whether a polar or spherical grid reaches the axis.
  bool isothermal = false;
  bool no_field = false;
  bool as_if_cut = false;
  bool json = false;
};

int bench(const Communicator& communicator, const BenchOptions& options);

struct RiemannOptions {
  int samples = 0;  ///< If not 0, print the profile at the end time on this many points, as CSV.
  bool json = false;
};

int riemann(const Communicator& communicator, const Config& config, const RiemannOptions& options);

}  // namespace solenoid
