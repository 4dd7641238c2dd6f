// The super-time-stepping integrator, on one number.
#include "sources/diffusion/rkl2.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <utility>

namespace solenoid::diffusion {
namespace {

/// Solves dy/dt = forcing t - decay y from y = 1 up to t = 1.
double integrate_decay(double decay, double forcing, double fastest_decay) {
  const auto rate = [&](double change, double time) {
    return forcing * time - decay * (1 + change);
  };
  double change = 0, older = 0, time = 0;
  for (const Rkl2Stage& stage :
       rkl2_stages(plan_steps(fastest_decay, DiffusionStepping::rkl2).stages, 1)) {
    older =
        std::exchange(change, stage.previous * change + stage.older * older +
                                  stage.rate * rate(change, time) + stage.first_rate * rate(0, 0));
    time = stage.time;
  }
  return 1 + change;
}

TEST(Rkl2, IsSecondOrderAndDampsEveryModeWithAnyNumberOfStages) {
  for (int stages = 2; stages <= most_stages; ++stages) {
    const double fastest = longest_stable(stages);
    EXPECT_EQ(plan_steps(fastest, DiffusionStepping::rkl2).stages, stages);
    EXPECT_NEAR(integrate_decay(0, 2, fastest), 2, 1e-12);
    EXPECT_NEAR(integrate_decay(0.01, 0, fastest), std::exp(-0.01), 1e-6 / 6);
    for (const double share : {0.1, 0.37, 0.5, 0.81, 1.0}) {
      EXPECT_LT(std::abs(integrate_decay(share * fastest, 0, fastest)), 0.85) << stages;
    }
  }
}

TEST(Rkl2, PlansCoverAnyInterval) {
  for (const auto stepping : {DiffusionStepping::rkl2, DiffusionStepping::explicit_steps}) {
    for (const double decay_times : {0.0, 1.7, 1.9, 400.0, 500.0, 12345.0}) {
      const StepPlan plan = plan_steps(decay_times, stepping);
      EXPECT_GE(plan.steps * longest_stable(plan.stages), decay_times);
      EXPECT_LE(plan.stages, stepping == DiffusionStepping::rkl2 ? most_stages : 2);
    }
  }
}

TEST(Rkl2, WeightsOfTheRatesAddUpToTheChange) {
  for (const int stages : {2, 3, 7, most_stages}) {
    const auto rate = [](double change) { return -std::pow(1 + change, 2); };
    double change = 0, older = 0, sum = 0;
    for (const Rkl2Stage& stage : rkl2_stages(stages, 0.5)) {
      sum += stage.weight * rate(change);
      const double next = stage.previous * change + stage.older * older +
                          stage.rate * rate(change) + stage.first_rate * rate(0);
      older = change, change = next;
    }
    EXPECT_NEAR(sum, change, 1e-13) << stages;
  }
}

}  // namespace
}  // namespace solenoid::diffusion
