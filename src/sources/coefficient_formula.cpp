#include "sources/coefficient_formula.hpp"

#include <numeric>
#include <optional>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/coefficient_formula.cpp"
#include <hwy/foreach_target.h>

#include "method/equations-inl.hpp"
#include "sources/coefficient-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// A function of position and time in a block's cells, with one layer along the axes on which it
/// does not vary.
class SampledProfile {
 public:
  bool sample(const ScalarFunction& profile, const State& state, double time) {
    std::array<double, 4> occasion{0, 0, 0, profile.varies_in_time ? time : 0};
    Box box = state.block.interior();
    for (int d = 0; d < 3; ++d) {
      if (profile.varies_along[d]) occasion[d] = state.frame.offset[d];
      if (!profile.varies_along[d]) box.end[d] = 1;
    }
    if (sampled_ == occasion) return false;
    sampled_ = occasion;
    for (int d = 0; d < 3; ++d) stride_[d] = profile.varies_along[d] ? box.place(unit(d)) : 0;
    values_.resize(box.count() + lanes, 1);
    for_each(box, [&](const Index3& at) {
      Vec3 x = state.block.position(at);
      for (int d = 0; d < 3; ++d) x[d] += occasion[d];
      values_[box.place(at)] = profile(x, time);
    });
    return true;
  }

  HWY_INLINE Simd operator()(const Index3& at) const {
    const double* first = &values_[at[0] * stride_[0] + at[1] * stride_[1] + at[2] * stride_[2]];
    return stride_[0] == 0 ? Simd(*first) : load_unaligned(first);
  }

 private:
  std::optional<std::array<double, 4>> sampled_;  ///< The frame's offset, and the time.
  Index3 stride_{};
  std::vector<double> values_;
};

/// Each step has a column of values.
class VectorBatch final : public FormulaBatch {
 public:
  VectorBatch(Formula formula, const SourceContext& context)
      : steps_(std::move(formula)),
        state_(context.state),
        scheme_(context.scheme),
        columns_(steps_.size()),
        profiles_(steps_.size()) {
    std::iota(all_slots_.begin(), all_slots_.end(), 0);
    follows_warmth_.reserve(steps_.size());
    for (std::size_t n = 0; n < steps_.size(); ++n) {
      columns_[n].values.fill(steps_[n].number);
      const auto follows = [&](int argument) { return follows_warmth_[argument]; };
      follows_warmth_.push_back(steps_[n].kind == Kind::warmth ||
                                std::ranges::any_of(steps_[n].arguments, follows));
    }
  }

  bool set_time(double time) override {
    bool sampled = false;
    for (std::size_t n = 0; n < steps_.size(); ++n) {
      if (steps_[n].profile) sampled |= profiles_[n].sample(steps_[n].profile, state_, time);
    }
    return sampled;
  }

  const double* evaluate(std::span<const Index3> tiles) override {
    for (std::size_t n = 0; n < steps_.size(); ++n) {
      steps_[n].arguments.empty() ? read(n, tiles) : work_out(n, {all_slots_.data(), tiles.size()});
    }
    return columns_.back().values.data();
  }

  void evaluate_at(const double* warmth, std::span<const int> slots) override {
    for (std::size_t n = 0; n < steps_.size(); ++n) {
      if (steps_[n].kind == Kind::warmth) {
        for (const int slot : slots) columns_[n].set(slot, load(warmth, slot));
      } else if (follows_warmth_[n]) {
        work_out(n, slots);
      }
    }
  }

 private:
  using Kind = FormulaStep::Kind;

  /// Lanes that hold no cell get 1, with which no function takes its slow path.
  void read(std::size_t n, std::span<const Index3> tiles) {
    const auto each = [&](auto&& value) SOLENOID_INLINE {
      for (Index slot = 0; slot < std::ssize(tiles); ++slot) {
        const Index3& at = tiles[slot];
        const Mask cells = first_lanes(state_.block.cells[0] - at[0]);
        columns_[n].set(slot, where(cells, value(at, state_.cells.cell(at)), 1));
      }
    };
    using At = const Index3&;
    using Cells = const double*;
    const int index = steps_[n].index;
    const Method<false, false> method(state_.gas, scheme_);
    switch (steps_[n].kind) {
      case Kind::profile:
        return each([&](At at, Cells) SOLENOID_INLINE { return profiles_[n](at); });
      case Kind::density:
        return each([](At, Cells q) SOLENOID_INLINE { return load(q, var::density); });
      case Kind::warmth:
        return each([&](At, Cells q) SOLENOID_INLINE {
          if (state_.gas.isothermal()) return method.sound2 + load(q, var::energy);
          const Simd pressure = max(method.pressure_floor, gas_pressure(load_conserved(q), method));
          return rounded(pressure * (1 / load(q, var::density)));
        });
      case Kind::field_strength:
        return each([](At, Cells q) SOLENOID_INLINE {
          return sqrt(dot(load_vector(q, var::field), load_vector(q, var::field)));
        });
      case Kind::velocity:
        return each([&](At, Cells q) SOLENOID_INLINE {
          return load(q, var::momentum + index) / load(q, var::density) +
                 state_.frame.velocity[index];
        });
      case Kind::field:
        return each([&](At, Cells q) SOLENOID_INLINE { return load(q, var::field + index); });
      case Kind::concentration:
        return each([&](At at, Cells q) SOLENOID_INLINE {
          return load(state_.tracers.cell(at), index) / load(q, var::density);
        });
      default:
        return;
    }
  }

  void work_out(std::size_t n, std::span<const int> slots) {
    const std::vector<int>& arguments = steps_[n].arguments;
    const BatchColumn& first = columns_[arguments.front()];
    const BatchColumn& last = columns_[arguments.back()];
    BatchColumn& result = columns_[n];
    const auto each = [&](auto&& value) SOLENOID_INLINE {
      for (const int slot : slots) result.set(slot, value(first[slot], last[slot]));
    };
    // Vector forms give NaN beyond their range, and the C library then has the last word.
    const auto each_in_range = [&](auto&& value) SOLENOID_INLINE {
      each(value);
      for (const int slot : slots) {
        if (HWY_UNLIKELY(any(!is_finite(result[slot])))) call(n, slot, true);
      }
    };
    const auto truth = [](Mask holds) SOLENOID_INLINE { return where(holds, 1, 0); };
    switch (steps_[n].kind) {
      case Kind::add:
        return each([](Simd a, Simd b) SOLENOID_INLINE { return a + b; });
      case Kind::subtract:
        return each([](Simd a, Simd b) SOLENOID_INLINE { return a - b; });
      case Kind::multiply:
        return each([](Simd a, Simd b) SOLENOID_INLINE { return rounded(a * b); });
      case Kind::divide:
        return each([](Simd a, Simd b) SOLENOID_INLINE { return a / b; });
      case Kind::negate:
        return each([](Simd a, Simd) SOLENOID_INLINE { return -a; });
      case Kind::less:
        return each([&](Simd a, Simd b) SOLENOID_INLINE { return truth(a < b); });
      case Kind::at_most:
        return each([&](Simd a, Simd b) SOLENOID_INLINE { return truth({a.raw <= b.raw}); });
      case Kind::equal:
        return each([&](Simd a, Simd b) SOLENOID_INLINE { return truth({a.raw == b.raw}); });
      case Kind::both:
        return each([&](Simd a, Simd b)
                        SOLENOID_INLINE { return truth(!is_zero(a) && !is_zero(b)); });
      case Kind::either:
        return each([&](Simd a, Simd b)
                        SOLENOID_INLINE { return truth(!is_zero(a) || !is_zero(b)); });
      case Kind::where:
        for (const int slot : slots)
          result.set(slot, where(is_zero(first[slot]), last[slot], columns_[arguments[1]][slot]));
        return;
      case Kind::min:
        return each([](Simd a, Simd b) SOLENOID_INLINE { return where(is_nan(b), b, min(b, a)); });
      case Kind::max:
        return each([](Simd a, Simd b) SOLENOID_INLINE { return where(is_nan(b), b, max(b, a)); });
      case Kind::abs:
        return each([](Simd a, Simd) SOLENOID_INLINE { return abs(a); });
      case Kind::sqrt:
        return each([](Simd a, Simd) SOLENOID_INLINE { return sqrt(a); });
      case Kind::power:
        return each_in_range([](Simd a, Simd b) SOLENOID_INLINE {
          const Simd exponent = b * log(a);
          return where(is_moderate(a) && abs(exponent) < 700, exp(exponent), NAN);
        });
      case Kind::exp:
        return each_in_range([](Simd a, Simd)
                                 SOLENOID_INLINE { return where(a < 700, exp(a), NAN); });
      case Kind::log:
        return each_in_range([](Simd a, Simd)
                                 SOLENOID_INLINE { return where(is_moderate(a), log(a), NAN); });
      case Kind::tanh:
        return each([](Simd a, Simd) SOLENOID_INLINE {
          const Simd rise = expm1(2 * abs(a));
          return where(is_nan(a), a, copysign(rise / (rise + 2), a));
        });
      case Kind::hypot:
        return each_in_range([](Simd a, Simd b) SOLENOID_INLINE {
          const Simd square = rounded(a * a) + rounded(b * b);
          return where(is_moderate(square), sqrt(square), NAN);
        });
      default:
        for (const int slot : slots) call(n, slot, false);
    }
  }

  HWY_NOINLINE void call(std::size_t n, int slot, bool keep_finite) {
    const FormulaStep& step = steps_[n];
    for (Index cell = slot * lanes; cell < (slot + 1) * lanes; ++cell) {
      double& result = columns_[n].values[cell];
      if (keep_finite && std::isfinite(result)) continue;
      passed_.clear();
      for (const int argument : step.arguments) passed_.push_back(columns_[argument].values[cell]);
      result = step.function(passed_.data(), static_cast<int>(passed_.size()));
    }
  }

  static HWY_INLINE Mask is_nan(Simd x) { return !Mask{x.raw == x.raw}; }
  static HWY_INLINE Mask is_moderate(Simd x) { return x > 1e-300 && x < 1e300; }

  const Formula steps_;
  const State& state_;
  const SchemeSettings& scheme_;
  std::vector<BatchColumn> columns_;
  std::vector<SampledProfile> profiles_;
  std::vector<bool> follows_warmth_;
  std::array<int, batch_tiles> all_slots_{};
  std::vector<double> passed_;
};

std::unique_ptr<FormulaBatch> make_vector_batch(Formula formula, const SourceContext& context) {
  return std::make_unique<VectorBatch>(std::move(formula), context);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(make_vector_batch);

std::unique_ptr<FormulaBatch> make_batch(Formula formula, const SourceContext& context) {
  return HWY_DYNAMIC_DISPATCH(make_vector_batch)(std::move(formula), context);
}

}  // namespace solenoid
#endif
