// How the warmth of gas, its pressure over its density, changes at fixed density under any heating
// and cooling, for a batch of tiles.
#if defined(SOLENOID_WARMING_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_WARMING_INL
#undef SOLENOID_WARMING_INL
#else
#define SOLENOID_WARMING_INL
#endif

#include "method/equations-inl.hpp"
#include "sources/coefficient-inl.hpp"
#include "sources/cooling-inl.hpp"
#include "sources/heating.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// The rise of warmth per time: in all, and by HeatingSettings::heating alone.
struct Rise {
  Simd net, heating;
};

/// A tile that has some `time` still to go, in the lanes that are `going`.
struct WarmingTile {
  Index3 at;
  Mask cells, going;
  Simd density, start, warmth, time;
  Simd ceiling;  ///< Warmer gas goes no further.
  Simd heated;   ///< The part of the change that is the heating's.

  // What is found on the way.
  Simd floor, stride, slope, change, phi_1;
  Mask is_cold;  ///< Below the floor, where nothing takes heat away.
  Rise now, other;
};

class Warming {
 public:
  Warming(HeatingSettings settings, const SourceContext& context)
      : settings_(std::move(settings)),
        state_(context.state),
        scheme_(context.scheme),
        gamma_1_(state_.gas.gamma - 1),
        cooling_(settings_.cooling.value_or(CoolingSettings{})),
        heating_(make_batch(settings_.heating, context)) {
    if (!settings_.cooling) return;
    if (settings_.cooling_rate.is_constant()) {
      curve_.emplace(cooling_, state_.gas.gamma);
    } else {
      lambda_ = make_batch(settings_.cooling_rate, context);
    }
  }

  void set_time(double time) {
    time_ = time;
    heating_->set_time(time);
    if (lambda_) lambda_->set_time(time);
  }

  /// Reads some tiles, and finds their rise `now`.
  std::span<WarmingTile> begin(std::span<const Index3> tiles) {
    const Method<false, false> method(state_.gas, scheme_);
    slots_.clear();
    for (int n = 0; n < std::ssize(tiles); ++n) {
      WarmingTile& t = tiles_[n];
      const ConservedOf<Simd> q = load_conserved(state_.cells.cell(t.at = tiles[n]));
      t.density = q.density, t.heated = 0, t.ceiling = 1e300;
      t.start = t.warmth = max(method.pressure_floor, gas_pressure(q, method)) * (1 / q.density);
      t.going = t.cells = first_lanes(state_.block.cells[0] - t.at[0]) && q.density > 0 &&
                          is_finite(t.warmth * q.density);
      t.floor = max(method.pressure_floor * (1 / q.density),
                    cooling_.temperature_floor / cooling_.temperature_unit);
      t.is_cold = t.warmth < (1 - near_floor) * t.floor;
      trial_.set(n, t.warmth);
      slots_.push_back(n);
    }
    heating_values_ = heating_->evaluate(tiles);
    if (lambda_) lambda_values_ = lambda_->evaluate(tiles);
    collect(&WarmingTile::now, true);
    return {tiles_.data(), tiles.size()};
  }

  /// Finds each tile's `slope`: the derivative of its net rise. Beside a jump, it is that of the
  /// smooth side.
  void find_slopes() {
    constexpr double nudge = 1e-7;
    for (const double side : {nudge, -nudge}) {
      find_other([&](const WarmingTile& t) SOLENOID_INLINE { return t.warmth + side * t.warmth; });
      each([&](WarmingTile& t) SOLENOID_INLINE {
        const Simd slope = (t.other.net - t.now.net) / (side * t.warmth);
        t.slope = side > 0 ? slope : minmod(t.slope, slope, slope);
      });
    }
  }

  /// Takes each tile through its time. If that is only a forecast, bad values are not noted.
  void evolve(bool is_real) {
    each([](WarmingTile& t) SOLENOID_INLINE { t.stride = t.time, stop_at_rest(t); });
    if (any_going()) take_gentle_step();
    while (any_going()) {
      find_slopes();
      each([](WarmingTile& t) SOLENOID_INLINE { try_stride(t); });
      find_other([](const WarmingTile& t) SOLENOID_INLINE { return t.warmth + t.change; });
      each([](WarmingTile& t) SOLENOID_INLINE { judge_stride(t); });
      if (!any_going()) return;
      evaluate([](const WarmingTile& t) SOLENOID_INLINE { return t.warmth; });
      collect(&WarmingTile::now, is_real);
      each([](WarmingTile& t) SOLENOID_INLINE { stop_at_rest(t); });
    }
  }

  /// Drops the tiles that have finished.
  bool any_going() {
    std::erase_if(slots_, [&](int n) HWY_ATTR { return !any(tiles_[n].going); });
    return !slots_.empty();
  }

 private:
  static constexpr double near_floor = 1e-9;
  static constexpr double tolerance = 1e-6;

  HWY_INLINE void each(const auto& work) {
    for (const int n : slots_) work(tiles_[n]);
  }

  HWY_INLINE void evaluate(const auto& warmth) {
    for (const int n : slots_) trial_.set(n, where(tiles_[n].going, warmth(tiles_[n]), 1));
    heating_->evaluate_at(trial_.values.data(), slots_);
    if (lambda_) lambda_->evaluate_at(trial_.values.data(), slots_);
  }

  HWY_INLINE void find_other(const auto& warmth) {
    evaluate(warmth);
    collect(&WarmingTile::other, false);
  }

  /// Adds up the terms at the trial warmth.
  HWY_NOINLINE void collect(Rise WarmingTile::*rise, bool notes_faults) {
    for (const int n : slots_) {
      WarmingTile& t = tiles_[n];
      const Simd warmth = trial_[n];
      const auto value = [&](const double* values, const Coefficient& coefficient, Mask cells)
                             SOLENOID_INLINE {
                               return checked(load(values, n), notes_faults && cells, coefficient,
                                              {state_, t.at, time_}, &trial_.values[n * lanes]);
                             };
      const Simd heating =
          gamma_1_ * value(heating_values_, settings_.heating, t.going) / t.density;
      Simd loss = 0;
      if (lambda_) {
        loss = gamma_1_ * cooling_.coefficient * t.density *
               value(lambda_values_, settings_.cooling_rate, t.going && !t.is_cold);
      } else if (curve_) {
        const Simd temperature = cooling_.temperature_unit * warmth;
        loss = t.density * (1 / cooling_.temperature_unit) *
               rate_on(segments_of(*curve_, temperature), temperature);
      }
      const Simd gain = heating + gamma_1_ * cooling_.heating;
      t.*rise = {where(t.is_cold, max(gain, 0), gain - loss),
                 where(t.is_cold, max(heating, -gamma_1_ * cooling_.heating), heating)};
    }
  }

  static HWY_INLINE Simd rate_on(const Segment& s, Simd temperature) {
    return where(is_zero(s.slope), s.rate * pow(temperature / s.temperature, s.exponent),
                 s.slope * (temperature - s.temperature));
  }

  /// The lanes stay as they are for the rest of their time.
  static HWY_INLINE void rest(WarmingTile& t, Mask resting, Simd heating) {
    t.heated = where(resting, t.heated + t.time * heating, t.heated);
    t.going = t.going && !resting;
  }

  static HWY_INLINE void stop_at_rest(WarmingTile& t) {
    rest(t, t.going && t.now.net < 0 && t.warmth < (1 + near_floor) * t.floor,
         max(t.now.heating, 0));
    rest(t, t.going && (is_zero(t.now.net) || !is_finite(t.now.net)), t.now.heating);
  }

  /// Where the warmth and its rise change by under 1%, one more evaluation is enough.
  HWY_INLINE void take_gentle_step() {
    each([](WarmingTile& t) SOLENOID_INLINE {
      const Simd change = t.time * t.now.net;
      const Mask crosses_floor = (t.warmth - t.floor) * (t.warmth + 1.01 * change - t.floor) < 0;
      t.change = where(abs(change) < 0.01 * t.warmth && !crosses_floor, change, 0);
    });
    find_other([](const WarmingTile& t) SOLENOID_INLINE { return t.warmth + t.change; });
    each([](WarmingTile& t) SOLENOID_INLINE {
      const Simd z = (t.other.net - t.now.net) / t.now.net;
      const Mask taken = t.going && !is_zero(t.change) && abs(z) < 0.01;
      const Simd share = 0.5 + z * (1.0 / 6);
      t.warmth = where(taken, t.warmth + t.change * (1 + z * share), t.warmth);
      rest(t, taken, t.now.heating + share * (t.other.heating - t.now.heating));
    });
  }

  /// Solves the linearised equation exactly, over a stride that is cut until the change is small.
  static HWY_INLINE void try_stride(WarmingTile& t) {
    constexpr double largest_change = 0.1;
    const Simd reach = where(t.is_cold, min(largest_change * t.warmth, t.floor - t.warmth),
                             largest_change * t.warmth) /
                       abs(t.now.net);
    // Without a slope that brakes the change in time, it would go further than that.
    const Mask is_braked = t.slope * reach < -1;
    t.stride = min(t.stride, t.time);
    t.stride = where(is_braked, t.stride, min(reach / (1 + max(t.slope * reach, 0)), t.stride));
    const Simd z = t.stride * t.slope;
    t.phi_1 = where(is_zero(z), 1, expm1(z) / z);
    t.change = t.stride * t.phi_1 * t.now.net;
    t.change = where(t.is_cold, t.change, max(t.change, min(t.floor - t.warmth, 0)));
  }

  /// Corrects for what the linearised equation neglects, and takes the stride if that is small: the
  /// exponential Rosenbrock method of cooling-inl.hpp, made safe for rates that jump.
  static HWY_INLINE void judge_stride(WarmingTile& t) {
    const Simd z = t.stride * t.slope;
    const Simd phi_3 = where(abs(z) < 1e-2, (1 + 0.25 * z * (1 + 0.2 * z)) * (1.0 / 6),
                             ((t.phi_1 - 1) / z - 0.5) / z);
    const Simd correction = 2 * t.stride * phi_3 * (t.other.net - t.now.net - t.slope * t.change);
    const Simd error = abs(correction) / (tolerance * t.warmth);
    const Mask is_tiny = abs(t.change) < tolerance * t.warmth;
    const Mask taken = t.going && (error < 1 || is_tiny);

    const Simd next = t.warmth + t.change + where(error < 1, correction, 0);
    const Simd share =
        where(abs(z) < 1e-4, 0.5, (1 - 1 / t.phi_1) / z);  // Of the change, on average.
    const Simd heating = t.now.heating + share * (t.other.heating - t.now.heating);
    t.heated = where(taken, t.heated + t.stride * heating, t.heated);
    t.warmth = where(taken, max(next, min(t.warmth, t.floor)), t.warmth);
    t.time = where(taken, t.time - t.stride, t.time);
    t.is_cold = t.warmth < (1 - near_floor) * t.floor;
    t.going = t.going && t.time > 0 && t.stride > 0 && t.warmth < t.ceiling;
    // The gas cannot pass a place where its rise changes sign.
    rest(t, t.going && is_tiny && !(t.other.net / t.now.net > 0), t.other.heating);
    if (!any(t.going)) return;
    const Simd factor = where(is_finite(error), 0.8 * pow(error, -1.0 / 3), 0);
    t.stride = t.stride * min(max(factor, where(taken, 1, 0.05)), 10);
  }

  const HeatingSettings settings_;
  const State& state_;
  const SchemeSettings& scheme_;
  const double gamma_1_;
  const CoolingSettings cooling_;
  std::optional<CoolingCurve> curve_;
  std::unique_ptr<FormulaBatch> heating_, lambda_;
  const double *heating_values_ = nullptr, *lambda_values_ = nullptr;
  double time_ = 0;
  std::array<WarmingTile, batch_tiles> tiles_{};
  std::vector<int> slots_;  ///< Of the tiles that are going.
  BatchColumn trial_{};
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
