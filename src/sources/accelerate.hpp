// A change of velocity that leaves density and pressure alone.
#pragma once

#include "grid/state.hpp"

namespace solenoid {

/// Adds to a cell's velocity. Returns the kinetic energy per volume that this adds.
inline double accelerate(State& state, const Index3& at, const Vec3& change) {
  double* cell = state.cells.cell(at);
  const Index lanes = state.cells.lanes();
  double work = 0;
  for (int d = 0; d < 3; ++d) {
    double& momentum = cell[(var::momentum + d) * lanes];
    const double push = cell[var::density * lanes] * change[d];
    work += (momentum + 0.5 * push) * change[d];
    momentum += push;
  }
  if (!state.gas.isothermal()) cell[var::energy * lanes] += work;
  return work;
}

}  // namespace solenoid
