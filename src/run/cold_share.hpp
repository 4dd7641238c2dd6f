// How much of the gas is too cold for the energy equation.
#pragma once

#include "solver/solver.hpp"

namespace solenoid {

/// The share of the mass that `scheme.cold_gas: entropy` would take. An estimate, from a sample of
/// each block. Collective.
double cold_share(const Solver& solver);

}  // namespace solenoid
