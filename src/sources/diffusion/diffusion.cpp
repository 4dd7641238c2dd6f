#include "sources/diffusion/diffusion.hpp"

#include <cmath>
#include <vector>

#include "physics/errors.hpp"
#include "sources/diffusion/process.hpp"
#include "sources/diffusion/rkl2.hpp"

namespace solenoid {
namespace diffusion {
namespace {

/// Splits the processes from each other as the sources are, so that each takes only the stages
/// that it needs itself.
class Diffusion final : public Source {
 public:
  Diffusion(const SourceContext& context, const DiffusionSettings& settings)
      : context_(context), stepping_(settings.stepping) {
    if (settings.viscosity > 0) processes_.push_back(make_viscosity(context_, settings.viscosity));
    if (settings.resistivity > 0)
      processes_.push_back(make_resistivity(context_, settings.resistivity));
    if (settings.conducts()) processes_.push_back(make_conduction(context_, settings));
    context_.ledger["diffusion_stages"];
  }

  void apply(Half half, double time, double dt) override {
    const bool first = half == Half::first;
    const Sides sides(context_, time + (first ? 0.25 : 0.75) * dt);
    const std::size_t count = processes_.size();
    for (std::size_t n = 0; n < count; ++n)
      advance(*processes_[first ? n : count - 1 - n], sides, 0.5 * dt);
  }

  /// Stability sets no limit; these two do. A long super-step only halves the sharpest features,
  /// of which an initial state may be full, so a run starts with explicit steps and lengthens them.
  /// And a step must end soon enough for the run to show progress and answer signals.
  double rate() override {
    constexpr double growth = 1.5;
    constexpr double longest = 32 * longest_stable(most_stages);
    const double starting = 2 * longest_stable(2) * std::pow(growth, context_.state.step);
    double fastest = 0;
    for (const auto& process : processes_) fastest = std::max(fastest, process->fastest_decay());
    return fastest / std::min(starting, longest);
  }

 private:
  void advance(Process& process, const Sides& sides, double duration) const {
    process.load(sides);
    const StepPlan plan =
        plan_steps(process.fastest_decay() * process.contrast() * duration, stepping_);
    for (Index n = 0; n < plan.steps; ++n) {
      if (n > 0) process.load(sides);
      process.step(sides, plan.stages, duration / plan.steps);
    }
    if (context_.communicator.is_root())
      context_.ledger["diffusion_stages"].add(plan.steps * plan.stages);
  }

  SourceContext context_;
  DiffusionStepping stepping_;
  std::vector<std::unique_ptr<Process>> processes_;
};

}  // namespace
}  // namespace diffusion

SourceFactory diffusion_source(const DiffusionSettings& settings) {
  return [settings](const SourceContext& context) -> std::unique_ptr<Source> {
    if (settings.conducts() && context.state.gas.isothermal()) {
      throw InputError("physics.conduction is not supported in isothermal gas");
    }
    return std::make_unique<diffusion::Diffusion>(context, settings);
  };
}

std::size_t diffusion_bytes_per_cell(const DiffusionSettings& settings, const Grid& grid) {
  std::size_t doubles = 0;
  if (settings.viscosity > 0) doubles += diffusion::viscosity_doubles;
  if (settings.viscosity > 0 && !diffusion::is_plain(grid))
    doubles += diffusion::curved_viscosity_doubles;
  if (settings.resistivity > 0) doubles += diffusion::resistivity_doubles;
  if (settings.conducts()) doubles += diffusion::conduction_doubles;
  if (settings.parallel_conduction > 0) doubles += diffusion::parallel_conduction_doubles;
  return doubles * sizeof(double);
}

}  // namespace solenoid
