// Where a rank's time goes.
#pragma once

#include <array>

#include "parallel/communicator.hpp"

namespace solenoid {

/// `emf` is the exchange of its parts, and `compression` includes the ripple.
enum class Phase { sweep_1, sweep_2, sweep_3, emf, update, compression, ghosts, sources, count };

constexpr int phase_count = static_cast<int>(Phase::count);
constexpr std::array<const char*, phase_count> phase_names{
    "sweep_x", "sweep_y", "sweep_z", "emf", "update", "compression", "ghosts", "sources"};

struct Timers {
  std::array<double, phase_count> seconds{};

  /// Does some work and charges its time to a phase.
  template <class Work>
  void time(Phase phase, Work&& work) {
    const double start = wall_seconds();
    work();
    seconds[static_cast<int>(phase)] += wall_seconds() - start;
  }
};

}  // namespace solenoid
