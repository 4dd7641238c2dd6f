#include "sources/diffusion/feedback.hpp"

#include "sources/diffusion/rkl2.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/diffusion/feedback.cpp"
#include <hwy/foreach_target.h>

#include "grid/tiles-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// The temperature and the size of the vector; 0 for one that no coefficient depends on.
HWY_INLINE std::array<Simd, 2> watched(const diffusion::Feedback& feedback, const double* tile) {
  const auto& [density, m, energy, b] = load_conserved(tile);
  const Simd motion2 = dot(m, m) / density;
  const Simd size2 = feedback.vector == var::field ? dot(b, b) : motion2 / density;
  return {feedback.by_temperature ? (energy - 0.5 * (motion2 + dot(b, b))) / density : 0,
          feedback.by_vector ? sqrt(size2) : 0};
}

/// Notes the state as the prediction, and takes its cells halfway back to the start.
void go_halfway_back(const diffusion::Feedback& feedback, const Array& start, State& state,
                     Array& predicted) {
  const std::tuple streams{Stream<var::conserved>{state.cells}, Stream<var::conserved>{start}};
  for_each_tile(state.block.interior(), streams, [&](const Index3& at, Mask cells) SOLENOID_INLINE {
    const std::array<Simd, 2> values = watched(feedback, state.cells.cell(at));
    store(predicted.cell(at), 0, values[0]);
    store(predicted.cell(at), 1, values[1]);
    const Tile q(state.cells, at);
    for (int v = var::momentum; v < var::conserved; ++v)
      q.set(v, 0.5 * (q(v) + load(start.cell(at), v)), cells);
  });
}

/// Each cell's is measured against the largest value around it. Against its own, every cell that a
/// front enters would need many steps.
double largest_miss(const diffusion::Feedback& feedback, const State& state,
                    const Array& predicted) {
  const std::tuple streams{Stream<var::conserved>{state.cells},
                           Stream<2>{predicted, stencil_front}};
  Simd most = 0;
  for_each_tile(state.block.interior(), streams, [&](const Index3& at, Mask cells) SOLENOID_INLINE {
    const std::array<Simd, 2> values = watched(feedback, state.cells.cell(at));
    const TileStencil guess(predicted, at);
    for (int n = 0; n < 2; ++n) {
      Simd scale = max(values[n], guess(n));
#pragma GCC unroll 3
      for (int d = 0; d < 3; ++d) scale = max(scale, max(guess(n, unit(d, -1)), guess(n, unit(d))));
      most = max(where(cells && scale > 0, abs(values[n] - guess(n)) / scale, 0), most);
    }
  });
  return largest_lane(most);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(go_halfway_back);
HWY_EXPORT(largest_miss);

namespace diffusion {

/// In decay times. Only a coefficient that has soared since the step was planned comes near it.
constexpr double hopeless = 4096 * longest_stable(most_stages);

Feedback::Feedback(const Coefficient& coefficient, int changed_vector) : vector(changed_vector) {
  using Kind = FormulaStep::Kind;
  for (const FormulaStep& step : coefficient.formula) {
    const bool reads_field = step.kind == Kind::field || step.kind == Kind::field_strength;
    by_temperature = by_temperature || step.kind == Kind::warmth;
    by_vector = by_vector || (vector == var::field && reads_field) ||
                (vector == var::momentum && step.kind == Kind::velocity);
  }
}

std::size_t Feedback::bytes_per_cell() const {
  return *this ? (2 + var::count + (vector == var::field ? 3 : 0)) * sizeof(double) : 0;
}

std::optional<Index> advance_frozen(Process& process, const Sides& sides, double decay,
                                    double duration, DiffusionStepping stepping) {
  if (decay * duration > hopeless) return {};
  const StepPlan plan = plan_steps(decay * duration, stepping);
  for (Index n = 0; n < plan.steps; ++n) {
    if (n > 0) process.load(sides);
    process.step(sides, plan.stages, duration / plan.steps);
  }
  return plan.steps * plan.stages;
}

Corrector::Corrector(const SourceContext& context, const Feedback& feedback)
    : context_(context),
      feedback_(feedback),
      predicted_(context.state.block, 2),
      cells_(context.state.block, var::count),
      faces_(feedback.vector == var::field ? Array(context.state.block, 3) : Array()) {}

std::optional<Index> Corrector::advance(Process& process, const Sides& sides, double duration,
                                        DiffusionStepping stepping) {
  constexpr double tolerance = 0.05;  // Of the prediction. The result is far better.
  const double longest = longest_stable(stepping == DiffusionStepping::rkl2 ? most_stages : 2);
  State& state = context_.state;
  Index stages = 0;
  for (double left = duration, dt = duration; left > 0;) {
    save();
    process.freeze(sides);
    process.load(sides);
    const double decay = process.loaded_decay();
    if (decay * left > hopeless) return {};
    dt = left / std::max(1.0, std::ceil(left / std::min(dt, longest / decay)));
    stages += advance_frozen(process, sides, decay, dt, stepping).value_or(0);

    HWY_DYNAMIC_DISPATCH(go_halfway_back)(feedback_, cells_, state, predicted_);
    process.freeze(sides);
    restore();
    process.load(sides);
    const double later_decay = process.loaded_decay();
    if (later_decay * dt > 4 * longest) {  // The coefficient has soared.
      dt /= 4;
      continue;
    }
    stages += advance_frozen(process, sides, later_decay, dt, stepping).value_or(0);

    context_.ghosts.fill(predicted_, std::array{Quantity{0}, Quantity{1}}, 1);
    const double miss =
        context_.communicator.max(HWY_DYNAMIC_DISPATCH(largest_miss)(feedback_, state, predicted_));
    // An explicit step is as accurate as the cells are.
    const double shortest = 0.99 * longest_stable(2) / std::max(decay, later_decay);
    if (miss > tolerance && dt > shortest) {
      restore();
    } else {
      left -= dt;
    }
    dt = std::max(0.99 * shortest, dt * std::clamp(0.8 * std::sqrt(tolerance / miss), 0.1, 3.0));
  }
  return stages;
}

void Corrector::save() {
  cells_.copy_from(context_.state.cells);
  if (feedback_.vector == var::field) faces_.copy_from(context_.state.faces);
  ledger_ = context_.ledger;
  crossings_ = context_.crossings;
}

void Corrector::restore() {
  context_.state.cells.copy_from(cells_);
  if (feedback_.vector == var::field) context_.state.faces.copy_from(faces_);
  for (const auto& [name, sum] : ledger_) context_.ledger[name] = sum;
  std::ranges::copy(crossings_, context_.crossings.begin());
}

}  // namespace diffusion
}  // namespace solenoid
#endif
