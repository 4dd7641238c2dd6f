#include "sources/heating.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/heating.cpp"
#include <hwy/foreach_target.h>

#include "parallel/tile_sums-inl.hpp"
#include "scheme/rate-inl.hpp"
#include "sources/warming-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

class HeatingSource final : public Source {
 public:
  HeatingSource(const HeatingSettings& settings, const SourceContext& context)
      : warming_(settings, context),
        state_(context.state),
        scheme_(context.scheme),
        heating_energy_(settings.heating.is_zero() ? nullptr : &context.ledger["heating_energy"]),
        cooling_energy_(settings.cooling ? &context.ledger["cooling_energy"] : nullptr),
        can_heat_(heating_energy_ != nullptr ||
                  (settings.cooling && settings.cooling->heating > 0)) {}

  /// The first half has the formulas of the step's start, which `rate` has seen, and the second
  /// those of its end.
  void apply(Half half, double time, double dt) override {
    warming_.set_time(half == Half::first ? time : time + dt);
    std::optional<TileSums> heating, cooling;
    if (heating_energy_ != nullptr) heating.emplace(std::span(heating_energy_, 1));
    if (cooling_energy_ != nullptr) cooling.emplace(std::span(cooling_energy_, 1));
    const double over_gamma_1 = 1 / (state_.gas.gamma - 1);
    for_each_batch(state_.block.interior(), [&](std::span<const Index3> places) HWY_ATTR {
      const std::span<WarmingTile> tiles = warming_.begin(places);
      for (WarmingTile& t : tiles) t.time = 0.5 * dt;
      warming_.evolve(true);
      for (const WarmingTile& t : tiles) {
        const Tile cells(state_.cells, t.at);
        const Simd capacity = over_gamma_1 * t.density;
        const Simd before = cells(var::energy);
        const Simd after = before + capacity * (t.warmth - t.start);
        cells.set(var::energy, after, t.cells);
        const auto enter = [&](TileSums& sums, Simd energy) SOLENOID_INLINE {
          sums.put(0, counted(state_, t.at, t.cells), energy * tile_volumes(state_.metric, t.at));
          sums.next();
        };
        const Simd heated = cooling ? rounded(capacity * t.heated) : after - before;
        if (heating) enter(*heating, heated);
        if (cooling) enter(*cooling, after - before - heated);
      }
    });
  }

  /// The sweeps see the gas after half a step of heating, and their Courant number must hold for
  /// that gas. This adds nothing wherever gas is in equilibrium, however stiff, or cools.
  double rate() override {
    if (!can_heat_) return 0;
    warming_.set_time(state_.time);
    std::optional<TileOrbit> orbit;
    if (state_.orbit) orbit.emplace(state_);
    const Method<false, false> method(state_.gas, scheme_);
    const auto signal_rate = [&](const WarmingTile& t) HWY_ATTR {
      ConservedOf<Simd> q = load_conserved(state_.cells.cell(t.at));
      if (orbit) q = orbit->boosted(q, t.at, -1);
      Fluid<Simd> fluid = find_primitives(q, method);
      fluid.pressure = t.warmth * t.density;
      return rate_of(fluid, state_.metric, t.at, method);
    };

    Simd largest = 0;
    for_each_batch(state_.block.interior(), [&](std::span<const Index3> places) HWY_ATTR {
      const std::span<WarmingTile> tiles = warming_.begin(places);
      for (WarmingTile& t : tiles) {
        // Most gas gains little even in half the time that sound takes to cross its cell.
        const Simd needed = 2 * negligible_heating * t.warmth;
        const Simd least_rise = needed * fineness(t.at);
        t.going = t.going && t.now.net > 0 &&
                  t.now.net * t.now.net > least_rise * least_rise * method.gamma * t.warmth;
        if (any(t.going)) t.time = 0.5 / signal_rate(t);
        t.cells = t.going = t.going && t.now.net * t.time > 0.5 * needed;
      }
      if (!warming_.any_going()) return;

      // Two rates are safe: that after the longest heating, and one at which heating neither speeds
      // up much within a step, nor adds more to any signal rate than the headroom.
      warming_.find_slopes();
      BatchColumn brisk{};
      for (Index n = 0; n < std::ssize(tiles); ++n) {
        WarmingTile& t = tiles[n];
        const Simd fine = fineness(t.at);
        const Simd headroom = pow(0.5 * method.gamma * t.now.net * fine * fine, 1.0 / 3);
        brisk.set(n, max(0.5 / t.time + headroom, t.slope));
        t.ceiling = brisk[n] * brisk[n] / (method.gamma * fine * fine);  // Sound is then as brisk.
      }
      warming_.evolve(false);
      for (Index n = 0; n < std::ssize(tiles); ++n) {
        const WarmingTile& t = tiles[n];
        if (any(t.cells)) largest = max(largest, where(t.cells, min(signal_rate(t), brisk[n]), 0));
      }
    });
    return largest_lane(largest);
  }

 private:
  static constexpr double negligible_heating = 0.05;

  /// One over the least width of each cell.
  HWY_INLINE Simd fineness(const Index3& at) const {
    const auto along = [&](int d)
                           SOLENOID_INLINE { return tile_inverse_width(state_.metric, d, at); };
    return max(max(along(0), along(1)), along(2));
  }

  Warming warming_;
  State& state_;
  const SchemeSettings& scheme_;
  ExactSum *heating_energy_, *cooling_energy_;  ///< Null for one that is off.
  const bool can_heat_;
};

std::unique_ptr<Source> make_heating(const HeatingSettings& settings,
                                     const SourceContext& context) {
  return std::make_unique<HeatingSource>(settings, context);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(make_heating);

SourceFactory heating_source(const HeatingSettings& settings) {
  return [settings](const SourceContext& context) {
    return HWY_DYNAMIC_DISPATCH(make_heating)(settings, context);
  };
}

}  // namespace solenoid
#endif
