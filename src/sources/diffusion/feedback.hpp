// Super-steps of a process that changes its own coefficients, as Spitzer's conduction does.
//
// A first super-step, with the coefficients of the start, predicts the end. A second one starts
// again, with those of the state halfway between. Each is linear, and so stable; the second is of
// second order; and their difference tells whether the step was too long.
#pragma once

#include "sources/diffusion/process.hpp"

namespace solenoid::diffusion {

/// What a process changes, and which of that its coefficients depend on.
struct Feedback {
  static constexpr int no_vector = -1;

  int vector = no_vector;  ///< var::momentum or var::field, which it changes beside the energy.
  bool by_temperature = false;
  bool by_vector = false;

  Feedback() = default;
  Feedback(const Coefficient& coefficient, int changed_vector);

  explicit operator bool() const { return by_temperature || by_vector; }

  /// The memory that a Corrector takes.
  std::size_t bytes_per_cell() const;
};

/// Crosses an interval with the coefficients as they are frozen, from gas that is loaded and has
/// that decay rate. Returns the number of stages, or nothing if it would take too many. Collective.
std::optional<Index> advance_frozen(Process& process, const Sides& sides, double decay,
                                    double duration, DiffusionStepping stepping);

class Corrector {
 public:
  Corrector(const SourceContext& context, const Feedback& feedback);

  /// Returns what `advance_frozen` does. Collective.
  std::optional<Index> advance(Process& process, const Sides& sides, double duration,
                               DiffusionStepping stepping);

 private:
  void save();
  void restore();

  const SourceContext& context_;
  const Feedback feedback_;
  Array predicted_;  ///< The temperature, and the vector's size.
  // As they were at the start of the step.
  Array cells_, faces_;
  Ledger ledger_;
  std::deque<Plane> crossings_;
};

}  // namespace solenoid::diffusion
