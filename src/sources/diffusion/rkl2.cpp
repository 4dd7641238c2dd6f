#include "sources/diffusion/rkl2.hpp"

#include <cmath>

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

std::vector<Rkl2Stage> rkl2_stages(int stages, double dt) {
  const double unit = 4 * dt / (stages * stages + stages - 2);
  std::vector<Rkl2Stage> list{{0, 0, legendre_weight(1) * unit, 0, legendre_weight(1) * unit}};
  for (int j = 2; j <= stages; ++j) {
    const double mu = (2.0 * j - 1) / j * legendre_weight(j) / legendre_weight(j - 1);
    const double nu = -(j - 1.0) / j * legendre_weight(j) / legendre_weight(j - 2);
    const double lag = 1 - legendre_weight(j - 1);
    list.push_back(
        {mu, j == 2 ? 0 : nu, mu * unit, -lag * mu * unit, 0.25 * unit * (j * j + j - 2)});
  }
  double next = 0, after_next = 0;  // How much of z(j + 1) and of z(j + 2) is in the last z.
  for (int n = stages - 1; n >= 0; --n) {
    double share = n == stages - 1 ? 1 : list[n + 1].previous * next;
    if (n + 2 < stages) share += list[n + 2].older * after_next;
    list[n].weight += share * list[n].rate;
    list[0].weight += share * list[n].first_rate;
    after_next = next, next = share;
  }
  return list;
}

}  // namespace solenoid::diffusion
