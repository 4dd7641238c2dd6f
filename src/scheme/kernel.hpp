// How a stage runs its arithmetic, which the simulation of a cluster replaces by its cost.
#pragma once

#include "scheme/workspace.hpp"

namespace solenoid {

/// If set, this is called instead of every kernel. Only apps/simulated_bench.cpp sets it.
inline void (*kernel_stand_in)(Workspace& work, Phase phase, const Box& cells) = nullptr;

/// Does some work on a box. A step takes each cell through each phase once. The phases that
/// exchange ghosts are never replaced, and no other may send messages.
template <class Kernel>
void run_kernel(Workspace& work, Phase phase, const Box& cells, Kernel&& kernel) {
  const bool exchanges = phase == Phase::ghosts || phase == Phase::emf;
  if (kernel_stand_in != nullptr && !exchanges) return kernel_stand_in(work, phase, cells);
  work.timers.time(phase, kernel);
}

}  // namespace solenoid
