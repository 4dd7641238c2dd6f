#include "sources/diffusion/diffusion.hpp"

#include <cmath>
#include <vector>

#include "physics/errors.hpp"
#include "sources/diffusion/crossings.hpp"
#include "sources/diffusion/feedback.hpp"
#include "sources/diffusion/rkl2.hpp"

namespace solenoid {
namespace diffusion {
namespace {

/// A process that the settings ask for.
struct Recipe {
  std::function<std::unique_ptr<Process>(const SourceContext&)> make;
  const char* energy;  ///< Its entry of the ledger, if it moves any.
  Feedback feedback;
  std::size_t bytes_per_cell;
};

Recipe conduction_recipe(const DiffusionSettings& settings, const Grid& grid) {
  const Coefficient &across = settings.isotropic_conduction, &along = settings.parallel_conduction;
  Feedback feedback(across, Feedback::no_vector);
  feedback.by_temperature =
      feedback || Feedback(along, Feedback::no_vector) || settings.saturation > 0;
  const int on_faces = settings.conduction_varies() ? 3 : 0;
  const int doubles = conduction_doubles + on_faces +
                      (along.is_zero() ? 0 : parallel_conduction_doubles + on_faces);
  return {[&](const SourceContext& context) { return make_conduction(context, settings); },
          "conduction_energy", feedback,
          doubles * sizeof(double) + Diffusivity::bytes_per_cell(across, grid) +
              Diffusivity::bytes_per_cell(along, grid)};
}

/// They refer to the settings.
std::vector<Recipe> recipes(const DiffusionSettings& settings, const Grid& grid) {
  std::vector<Recipe> list;
  const auto add = [&](auto* make, const Coefficient& coefficient, const char* energy, int vector,
                       int doubles) {
    if (coefficient.is_zero()) return;
    list.push_back({[make, &coefficient](const SourceContext& c) { return make(c, coefficient); },
                    energy, energy != nullptr ? Feedback(coefficient, vector) : Feedback(),
                    doubles * sizeof(double) + Diffusivity::bytes_per_cell(coefficient, grid)});
  };
  add(make_viscosity, settings.viscosity, "viscosity_energy", var::momentum,
      viscosity_doubles + (is_plain(grid) ? 0 : curved_viscosity_doubles));
  add(make_resistivity, settings.resistivity, "resistivity_energy", var::field,
      resistivity_doubles);
  if (settings.conducts()) list.push_back(conduction_recipe(settings, grid));
  add(make_ambipolar, settings.ambipolar, "ambipolar_energy", var::field, ambipolar_doubles);
  if (!settings.ambipolar.is_zero()) list.back().feedback.by_vector = true;  // By its direction.
  add(make_tracer_diffusion, settings.tracer_diffusion, nullptr, Feedback::no_vector,
      tracer_diffusion_doubles);
  return list;
}

/// Splits the processes from each other as the sources are, so that each takes only the stages
/// that it needs itself.
class Diffusion final : public Source {
 public:
  Diffusion(const SourceContext& context, const DiffusionSettings& settings)
      : context_(context), stepping_(settings.stepping) {
    for (const Recipe& recipe : recipes(settings, context.state.block.grid)) {
      Part& part = parts_.emplace_back(Part{recipe.make(context_), recipe.energy, {}});
      if (recipe.feedback) part.corrector.emplace(context_, recipe.feedback);
    }
    context_.ledger["diffusion_stages"];
  }

  void apply(Half half, double time, double dt) override {
    const bool first = half == Half::first;
    const Sides sides(context_, time + (first ? 0.25 : 0.75) * dt);
    Array& counted = context_.state.counted;
    if (first && counted.variables() > 0) context_.ghosts.fill(counted, std::array{Quantity{0}}, 1);
    const std::size_t count = parts_.size();
    for (std::size_t n = 0; n < count; ++n)
      advance(parts_[first ? n : count - 1 - n], sides, 0.5 * dt);
  }

  /// On one grid, stability sets no limit; these two do. A long super-step only halves the sharpest
  /// features, of which an initial state may be full, so a run starts with explicit steps and
  /// lengthens them. And a step must end soon enough for the run to show progress and answer
  /// signals.
  ///
  /// A nested box meets its parent explicitly, and little may diffuse through its rim in one step.
  double rate() override {
    constexpr double growth = 1.5;
    constexpr double longest_in_box = 8;  // Errors grow beyond that, and at 64 it is unstable.
    if (has_given_up_) return HUGE_VAL;   // The run goes back, and tries a shorter step.
    const double longest =
        context_.state.block.nesting.level > 0 ? longest_in_box : 32 * longest_stable(most_stages);
    const double starting = 2 * longest_stable(2) * std::pow(growth, context_.state.step);
    double fastest = 0;
    for (const Part& part : parts_) fastest = std::max(fastest, part.process->fastest_decay());
    return fastest / std::min(starting, longest);
  }

 private:
  struct Part {
    std::unique_ptr<Process> process;
    const char* energy;
    std::optional<Corrector> corrector;
  };

  void advance(Part& part, const Sides& sides, double duration) {
    // What the gas gains from other levels has not come through a side of the grid.
    const auto enter_crossings = [&](double sign) {
      if (part.energy != nullptr && !context_.state.gas.isothermal())
        add_energy_from_other_levels(context_, sign, context_.ledger[part.energy]);
    };
    Process& process = *part.process;
    std::optional<Index> stages;
    enter_crossings(1);
    if (part.corrector) {
      stages = part.corrector->advance(process, sides, duration, stepping_);
    } else {
      process.freeze(sides);
      process.load(sides);
      stages = advance_frozen(process, sides, process.loaded_decay(), duration, stepping_);
    }
    enter_crossings(-1);
    has_given_up_ = has_given_up_ || !stages;
    if (context_.communicator.is_root())
      context_.ledger["diffusion_stages"].add(stages.value_or(0));
  }

  SourceContext context_;
  DiffusionStepping stepping_;
  std::vector<Part> parts_;
  bool has_given_up_ = false;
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
  std::size_t bytes = 0;
  for (const diffusion::Recipe& recipe : diffusion::recipes(settings, grid))
    bytes += recipe.bytes_per_cell + recipe.feedback.bytes_per_cell();
  return bytes;
}

}  // namespace solenoid
