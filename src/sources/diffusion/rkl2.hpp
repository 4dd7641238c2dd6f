// Runge-Kutta-Legendre super-time-stepping of second order (RKL2).
#pragma once

#include <vector>

#include "sources/diffusion/diffusion.hpp"

namespace solenoid::diffusion {

/// Longer super-steps would be cheaper still, but follow sharp features poorly.
constexpr int most_stages = 32;

/// The longest step that a number of stages takes, in decay times of the fastest mode. It is 90%
/// of the stable one, at which that mode would not decay. Two stages are a plain explicit step.
constexpr double longest_stable(int stages) { return 0.9 * 0.5 * (stages * stages + stages - 2); }

/// An interval, cut into equal steps.
struct StepPlan {
  Index steps = 1;
  int stages = 2;
};

/// The cheapest plan for an interval of so many decay times of the fastest mode.
StepPlan plan_steps(double decay_times, DiffusionStepping stepping);

/// One stage of a step of dy/dt = f(y). With z the change of y since the start of the step,
///
///     z(j) = previous z(j - 1) + older z(j - 2) + rate f(stage j - 1) + first_rate f(start).
struct Rkl2Stage {
  double previous, older, rate, first_rate;
  double time;  ///< That it has reached.
  /// The step's whole change is the sum over its stages of this times f(stage j - 1). So what has
  /// crossed a face is the same sum of its fluxes.
  double weight = 0;
};

/// Those of a step, from j = 1 on.
std::vector<Rkl2Stage> rkl2_stages(int stages, double dt);

}  // namespace solenoid::diffusion
