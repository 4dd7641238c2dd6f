#include "sources/diffusion/rkl2.hpp"

#include <utility>

namespace solenoid::diffusion {
namespace {

/// Stage j multiplies a mode by 1 - b + b P(j), with this b and the Legendre polynomial P(j).
double legendre_weight(int j) { return j < 2 ? 1.0 / 3 : (j * j + j - 2.0) / (2.0 * j * (j + 1)); }

}  // namespace

StepPlan plan_steps(double decay_times, DiffusionStepping stepping) {
  const double longest = longest_stable(stepping == DiffusionStepping::rkl2 ? most_stages : 2);
  const double steps = std::max(1.0, std::ceil(decay_times / longest));
  StepPlan plan{static_cast<Index>(steps), 2};
  while (longest_stable(plan.stages) < std::min(longest, decay_times / steps)) ++plan.stages;
  return plan;
}

Rkl2::Rkl2(const Mesh& mesh, int variables, DiffusionStepping stepping)
    : points_(mesh.block().points(on_face(0) | on_face(1) | on_face(2))),
      stepping_(stepping),
      start_(mesh.block(), variables),
      previous_(mesh.block(), variables),
      older_(mesh.block(), variables),
      start_rate_(mesh.block(), variables),
      rate_(mesh.block(), variables) {}

Index Rkl2::advance(const Derivative& derivative, double fastest_decay, double duration) {
  const StepPlan plan = plan_steps(fastest_decay * duration, stepping_);
  const double dt = duration / plan.steps;
  for (Index n = 0; n < plan.steps; ++n) super_step(derivative, plan.stages, n * dt, dt);
  return plan.steps * plan.stages;
}

template <class Visit>
void Rkl2::for_each_value(Visit&& visit) const {
  const Index length = points_.extent(0) * start_.variables();
  for_each_row(points_, [&](const Index3& row) {
    const Index first = start_.cell(row) - start_.cell({});
    for (Index n = first; n < first + length; ++n) visit(n);
  });
}

void Rkl2::super_step(const Derivative& derivative, int stages, double elapsed, double dt) {
  const double unit = 4 * dt / (stages * stages + stages - 2);
  const double* start = start_.cell({});
  const double* start_rate = start_rate_.cell({});
  const double* rate = rate_.cell({});

  derivative(start_, elapsed, start_rate_);
  double ahead = legendre_weight(1) * unit;  // The time of the last stage.
  for_each_value([=, previous = previous_.cell({}), older = older_.cell({})](Index n) {
    older[n] = start[n];
    previous[n] = start[n] + ahead * start_rate[n];
  });

  for (int j = 2; j <= stages; ++j) {
    derivative(previous_, elapsed + ahead, rate_);
    const double mu = (2.0 * j - 1) / j * legendre_weight(j) / legendre_weight(j - 1);
    const double nu = -(j - 1.0) / j * legendre_weight(j) / legendre_weight(j - 2);
    const double lag = 1 - legendre_weight(j - 1);
    // In differences from the start, so that a steady state keeps its bits.
    for_each_value([=, previous = previous_.cell({}), older = older_.cell({})](Index n) {
      const double change = previous[n] - start[n] + unit * (rate[n] - lag * start_rate[n]);
      older[n] = start[n] + (mu * change + nu * (older[n] - start[n]));
    });
    std::swap(previous_, older_);
    ahead = 0.25 * unit * (j * j + j - 2);
  }
  std::swap(start_, previous_);
}

}  // namespace solenoid::diffusion
