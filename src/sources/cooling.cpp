#include "sources/cooling.hpp"

#include "physics/errors.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/cooling.cpp"
#include <hwy/foreach_target.h>

#include "grid/calculus-inl.hpp"
#include "parallel/tile_sums-inl.hpp"
#include "scheme/rate-inl.hpp"
#include "sources/cooling-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

class Cooling final : public Source {
 public:
  Cooling(const CoolingSettings& settings, const SourceContext& context)
      : curve_(settings, context.state.gas.gamma),
        method_(context.state.gas, without_floors),
        unit_(settings.temperature_unit),
        width_(least_width(context.state.block.grid)),
        state_(context.state),
        energy_(context.ledger["cooling_energy"]) {}

  void apply(Half /*half*/, double /*time*/, double dt) override {
    TileSums gains({&energy_, 1});
    std::array<Parcel, batch_size> parcels{};
    std::array<Start, batch_size> starts{};
    std::size_t count = 0;
    const auto finish_batch = [&]() HWY_ATTR {
      evolve(curve_, {parcels.data(), count});
      for (std::size_t n = 0; n < count; ++n) store_heat(starts[n], parcels[n], gains);
      count = 0;
    };
    for_each_tile(state_.block.interior(), Stream<var::conserved>{state_.cells},
                  [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                    const ConservedOf<Simd> q = load_conserved(state_.cells.cell(at));
                    Parcel& p = parcels[count];
                    p.temperature = unit_ * gas_pressure(q, method_) * (1 / q.density);
                    p.density = q.density, p.time = 0.5 * dt, p.going = cells;
                    starts[count] = {p.temperature, cells, at};
                    if (++count == batch_size) finish_batch();
                  });
    finish_batch();
  }

  /// Cooling sets no limit. But the sweeps see the gas after half a step of heating, and their
  /// Courant number must hold for that gas. This adds nothing wherever gas is in equilibrium,
  /// however stiff, or cools.
  double rate() override {
    if (curve_.warming() == 0) return 0;
    const Metric& metric = state_.metric;
    const double warming = curve_.warming() / unit_;  // Of pressure over density.
    // In a step shorter than its inverse, heating adds less than this to any signal rate.
    const double headroom = std::cbrt(0.5 * method_.gamma * warming / width_ / width_);
    // Even in half the time that sound takes to cross a cell, warmer gas gains little.
    const double warm =
        std::pow(0.5 * warming * width_ / negligible_heating / std::sqrt(method_.gamma), 2.0 / 3);

    Simd largest = 0;
    for_each_tile(
        state_.block.interior(), Stream<var::conserved>{state_.cells},
        [&](const Index3& at, Mask cells) SOLENOID_INLINE {
          Fluid<Simd> fluid = find_primitives(load_conserved(state_.cells.cell(at)), method_);
          const Simd density = fluid.q.density;
          cells = cells && fluid.pressure < warm * density;
          if (!any(cells)) return;
          const Simd now = rate_of(fluid, metric, at, method_);
          cells = cells && 0.5 * warming * density > negligible_heating * fluid.pressure * now;
          if (!any(cells)) return;
          Parcel parcel{unit_ * fluid.pressure / density, density, 0.5 / now, cells};
          evolve(curve_, {&parcel, 1});
          fluid.pressure = parcel.temperature * density / unit_;
          largest = max(largest,
                        where(cells, min(rate_of(fluid, metric, at, method_), now + headroom), 0));
        });
    return largest_lane(largest);
  }

 private:
  static constexpr std::size_t batch_size = 8;
  static constexpr SchemeSettings without_floors{.density_floor = 0, .pressure_floor = 0};
  static constexpr double negligible_heating = 0.05;

  struct Start {
    Simd temperature;
    Mask cells;
    Index3 at;
  };

  HWY_INLINE void store_heat(const Start& start, const Parcel& parcel, TileSums& gains) const {
    const Tile cells(state_.cells, start.at);
    const Simd before = cells(var::energy);
    const Simd after = before + method_.over_gamma_1 / unit_ * parcel.density *
                                    (parcel.temperature - start.temperature);
    cells.set(var::energy, after, start.cells);
    gains.put(0, counted(state_, start.at, start.cells),
              (after - before) * tile_volumes(state_.metric, start.at));
    gains.next();
  }

  const CoolingCurve curve_;
  const Method<false, false> method_;
  const double unit_, width_;
  State& state_;
  ExactSum& energy_;
};

std::unique_ptr<Source> make_cooling(const CoolingSettings& settings,
                                     const SourceContext& context) {
  return std::make_unique<Cooling>(settings, context);
}

double evolve_one(const CoolingCurve& curve, double temperature, double density, double time) {
  Parcel parcel{temperature, density, time, first_lanes(1)};
  evolve(curve, {&parcel, 1});
  return unpack(parcel.temperature)[0];
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(make_cooling);
HWY_EXPORT(evolve_one);

double CoolingCurve::evolve(double temperature, double density, double time) const {
  return HWY_DYNAMIC_DISPATCH(evolve_one)(*this, temperature, density, time);
}

SourceFactory cooling_source(const CoolingSettings& settings) {
  return [settings](const SourceContext& context) {
    if (context.state.gas.isothermal()) {
      throw InputError("physics.cooling: isothermal gas cannot cool");
    }
    if (!(settings.temperature_floor > 0)) {
      throw InputError("physics.cooling.temperature_floor: must be positive");
    }
    return HWY_DYNAMIC_DISPATCH(make_cooling)(settings, context);
  };
}

}  // namespace solenoid
#endif
