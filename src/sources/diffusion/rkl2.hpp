// Runge-Kutta-Legendre super-time-stepping of second order (RKL2).
#pragma once

#include <functional>

#include "sources/diffusion/diffusion.hpp"
#include "sources/diffusion/mesh.hpp"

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

/// Integrates dy/dt = f(y, t) for a y with some variables on each cell or face of a block.
class Rkl2 {
 public:
  /// Sets `rate` to f at the time `elapsed` into the interval. May fill the ghosts of `value`.
  using Derivative = std::function<void(PlainArray& value, double elapsed, PlainArray& rate)>;

  /// How many arrays of that many variables an integrator holds.
  static constexpr int arrays = 5;

  Rkl2(const Mesh& mesh, int variables, DiffusionStepping stepping);

  /// y, which the caller sets before `advance` and reads after it.
  PlainArray& value() { return start_; }

  /// An array of the same shape, which the caller may use between calls of `advance`.
  PlainArray& spare() { return rate_; }

  /// `fastest_decay` bounds the eigenvalues of f, and must be the same on all ranks. Returns how
  /// often f was evaluated.
  Index advance(const Derivative& derivative, double fastest_decay, double duration);

 private:
  void super_step(const Derivative& derivative, int stages, double elapsed, double dt);

  /// Calls `visit(offset)` for the place of every value, counted from that of cell 0.
  template <class Visit>
  void for_each_value(Visit&& visit) const;

  Box points_;
  DiffusionStepping stepping_;
  PlainArray start_;
  PlainArray previous_;  ///< The last stage.
  PlainArray older_;     ///< The one before it.
  PlainArray start_rate_;
  PlainArray rate_;
};

}  // namespace solenoid::diffusion
