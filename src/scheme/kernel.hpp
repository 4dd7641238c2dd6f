// How a stage runs its arithmetic, which the simulation of a cluster replaces by its cost.
#pragma once

#include "scheme/workspace.hpp"

namespace solenoid {

/// If set, this is called instead of every kernel. Only apps/simulated_bench.cpp sets it.
inline void (*kernel_stand_in)(Workspace& work, Phase phase, const Box& cells) = nullptr;

/// Does some work that sends no messages. A step takes each cell through each such phase once.
template <class Kernel>
void run_kernel(Workspace& work, Phase phase, const Box& cells, Kernel&& kernel) {
  if (kernel_stand_in != nullptr) return kernel_stand_in(work, phase, cells);
  work.timers.time(phase, kernel);
}

}  // namespace solenoid
