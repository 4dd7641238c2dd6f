#include "sources/coefficient.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "physics/errors.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/coefficient.cpp"
#include <hwy/foreach_target.h>

#include "sources/coefficient-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

void fill_coefficient(const Coefficient& coefficient, const State& state, double time,
                      FormulaBatch& batch, Array& values) {
  for_each_batch(state.block.interior(), [&](std::span<const Index3> tiles) HWY_ATTR {
    const double* found = batch.evaluate(tiles);
    for (Index n = 0; n < std::ssize(tiles); ++n) {
      const Index3& at = tiles[n];
      const Mask cells = first_lanes(state.block.cells[0] - at[0]);
      Tile(values, at)
          .set(0, checked(load(found, n), cells, coefficient, {state, at, time}), cells);
    }
  });
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(fill_coefficient);

bool Coefficient::varies_with_place() const {
  return std::ranges::any_of(formula, [](const FormulaStep& step) {
    return step.profile && step.profile.varies_along != std::array<bool, 3>{};
  });
}

bool Coefficient::varies_in_time() const {
  return std::ranges::any_of(
      formula, [](const FormulaStep& step) { return step.profile && step.profile.varies_in_time; });
}

bool Coefficient::varies_with_gas() const {
  return std::ranges::any_of(formula, &FormulaStep::reads_gas);
}

std::size_t Coefficient::profile_bytes_per_cell(const Grid& grid) const {
  const auto fills_block = [&](const FormulaStep& step) {
    const auto varies = [&](int d) { return step.profile.varies_along[d]; };
    return step.profile && std::ranges::all_of(grid.active_axes(), varies);
  };
  return std::ranges::count_if(formula, fills_block) * sizeof(double);
}

std::unique_ptr<FormulaBatch> make_batch(const Coefficient& coefficient,
                                         const SourceContext& context) {
  return make_batch(
      coefficient.is_constant() ? Formula{{.number = coefficient.value}} : coefficient.formula,
      context);
}

CoefficientField::CoefficientField(Coefficient coefficient, const SourceContext& context)
    : coefficient_(std::move(coefficient)), state_(context.state), values_(state_.block, 1) {
  if (coefficient_.is_constant()) {
    values_.fill(coefficient_.value);
  } else {
    batch_ = make_batch(coefficient_.formula, context);
  }
}

bool CoefficientField::update(double time) {
  const bool is_first = !std::exchange(is_filled_, true);
  if (!batch_) return is_first;
  if (!batch_->set_time(time) && !is_first && !coefficient_.varies_with_gas()) return false;
  HWY_DYNAMIC_DISPATCH(fill_coefficient)(coefficient_, state_, time, *batch_, values_);
  return true;
}

void CoefficientFaults::note(const Coefficient& coefficient, const Site& site, double value,
                             const double* warmth) {
  const auto& [state, at, time] = site;
  const Primitive w = state.primitive(at);
  const bool is_sound = w.density > 0 && std::isfinite(w.density + w.pressure);
  if (coefficient.varies_with_gas() && !is_sound) return;
  Vec3 x = state.block.position(at);
  for (int d = 0; d < 3; ++d) x[d] += state.frame.offset[d];
  const std::vector<double> order{time, x[2], x[1], x[0]};
  if (!order_.empty() && order >= order_) return;

  const Grid& grid = state.block.grid;
  const char* sign = coefficient.may_be_zero ? " and not negative" : " and positive";
  order_ = order;
  message_ = fmt::format("{}: must be finite{}, but is {} at ", coefficient.key,
                         coefficient.may_be_negative ? "" : sign,
                         std::isnan(value) ? "not a number" : fmt::format("{:g}", value));
  for (int d = 0; d < grid.dimensions; ++d)
    message_ += fmt::format("{} = {:g}, ", grid.axis_name(d), x[d]);
  message_ += fmt::format("t = {:g}", time);
  if (!coefficient.varies_with_gas()) return;
  message_ += fmt::format(", where the density is {:g} and the pressure {:g}", w.density,
                          warmth != nullptr ? *warmth * w.density : w.pressure);
}

void CoefficientFaults::stop_if_any(const Communicator& communicator) {
  bool is_first = !order_.empty();
  if (communicator.max(is_first ? 1.0 : 0.0) == 0) return;
  order_.resize(4);
  for (const double own : order_) {
    const double least = communicator.min(is_first ? own : HUGE_VAL);
    is_first = is_first && own == least;
  }
  clear();
  communicator.agree([&] {
    if (is_first) throw RunError(message_);
  });
}

namespace {

class CoefficientWatch final : public Source {
 public:
  CoefficientWatch(std::shared_ptr<CoefficientFaults> faults, const Communicator& communicator)
      : faults_(std::move(faults)), communicator_(communicator) {
    faults_->clear();
  }

  void apply(Half half, double /*time*/, double /*dt*/) override {
    if (half == Half::second) faults_->stop_if_any(communicator_);
  }
  bool changes_cells(Half /*half*/, Index /*step*/) const override { return false; }
  bool spans_boxes() const override { return true; }

 private:
  std::shared_ptr<CoefficientFaults> faults_;
  const Communicator& communicator_;
};

}  // namespace

SourceFactory coefficient_watch(const std::shared_ptr<CoefficientFaults>& faults) {
  return [faults](const SourceContext& context) -> std::unique_ptr<Source> {
    if (context.state.block.nesting.level > 0) return nullptr;
    return std::make_unique<CoefficientWatch>(faults, context.communicator);
  };
}

}  // namespace solenoid
#endif
