// What cold gas adds to each stage of a march. The formulas are in method/cold_gas-inl.hpp.
#if defined(SOLENOID_MARCH_COLD_GAS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_MARCH_COLD_GAS_INL
#undef SOLENOID_MARCH_COLD_GAS_INL
#else
#define SOLENOID_MARCH_COLD_GAS_INL
#endif

#include "scheme/march_plan-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

template <class Shape, class M>
class MarchColdGas {
 public:
  /// To carry the adiabat is costly, so that stops a few cells after the last cold one.
  HWY_INLINE bool carries() const { return colds_ != 0; }

  HWY_INLINE static void find_flux(auto i, const Shape& shape) {
    const Simd mass = kept::flux(i).total.density;
    const Mask up = mass > 0;
    const Simd below = kept::adiabat(i.before()), above = kept::adiabat(i);
    const Simd behind = where(up, kept::adiabat(i.before().before()), kept::adiabat(i.after()));
    const Simd share = shape.exposure(i.index, up) * abs(mass) /
                       where(up, cell(i.before()).q.density, cell(i).q.density);
    kept::adiabat_flux.set(i, mass * carried_concentration(behind, where(up, below, above),
                                                           where(up, above, below), share));
  }

  HWY_INLINE void judge(Place<lag::update> i, Mask pencils, const Shape& shape, const M& method) {
    const auto around = [&](int n) SOLENOID_INLINE -> Fluid<Simd> {
      if (n < 0) return n == -1 ? cell(i.before()) : cell(i.before().before());
      return n == 0 ? cell(i) : n == 1 ? cell(i.after()) : cell(i.after().after());
    };
    const Jumps<Simd> jumps = (kept::jumps(i.before()) + kept::jumps(i.after().after())) +
                              (kept::jumps(i) + kept::jumps(i.after()));
    const Mask cold = pencils && follows_adiabat(around, jumps, shape.turns(i.index), method);
    kept::coldness.set(i, where(cold, 1, 0));
    if (HWY_UNLIKELY(colds_ == 0 && any(cold))) catch_up(i, shape, method);
    colds_ = colds_ << 1U | (any(cold) ? 1U : 0U);
  }

  HWY_INLINE bool is_cold(auto i) const { return carries() && any(kept::coldness(i) > 0); }

  /// Puts the lanes that are cold on their adiabat.
  HWY_INLINE static void settle(auto i, ConservedOf<Simd>& q, const Shape& shape, const M& method) {
    const Fluid<Simd> before = cell(i);
    const Simd loss = shape.lost(i.index, kept::adiabat_flux(i), kept::adiabat_flux(i.after())) /
                      (before.q.density * kept::adiabat(i));
    const Simd energy =
        where(kept::coldness(i) > 0, energy_on_adiabat(q, before.pressure, loss, method), q.energy);
    kept::heat.set(i, energy - q.energy);
    q.energy = energy;
  }

 private:
  HWY_INLINE static Fluid<Simd> cell(auto i) { return original<Shape>(i); }

  /// Does all that the stages ahead of this one have left out.
  HWY_NOINLINE static void catch_up(Place<lag::update> i, const Shape& shape, const M& method) {
    [&]<int... lags>(std::integer_sequence<int, lags...>) SOLENOID_INLINE {
      const auto find = [&](auto place) SOLENOID_INLINE {
        kept::adiabat.set(place, adiabat_of(cell(place), method));
      };
      (find(Place<lags>{i.index + lag::update - lags, i.slots}), ...);
    }
    (std::make_integer_sequence<int, lag::update + 3>{});
    find_flux(i, shape);
    find_flux(i.after(), shape);
  }

  std::uint16_t colds_ = 0;  // A bit for each of the last trials: it had a cold cell.
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
