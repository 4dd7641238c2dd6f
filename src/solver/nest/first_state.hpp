// A box and its parent that have each sampled the same formulas differ by the truncation error.
#pragma once

#include "solver/nest/box.hpp"

namespace solenoid {

/// Changes the box as far as is needed to make the two agree. Collective.
///
/// - If the flux through any coarse face on its sides differs, all its faces take the parent's
/// flux.
/// - Under gravity, density and pressure take the parent's means, as far as the curvature of an
///   atmosphere explains the difference. That would otherwise not be at rest.
void agree_with_parent(const Kin& kin, const VectorFunction& gravity);

}  // namespace solenoid
