// What a step of the default scheme takes from the state that it starts with.
#pragma once

#include "scheme/transport.hpp"

namespace solenoid {

/// Sets each cell's compression: the largest fall of velocity across it along any axis, or 0.
/// Opens the account of borrowed momentum and energy with the ripple's share of the Maxwell stress.
/// Sets the EMF that advects the ripple. Needs the ghosts of Ghosts::fill_flow.
void prelude(State& state, const Ghosts& ghosts, const RowMeasures& measures, double dt,
             Array& ripple_emf);

}  // namespace solenoid
