// The Courant condition.
#if defined(SOLENOID_RATE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_RATE_INL
#undef SOLENOID_RATE_INL
#else
#define SOLENOID_RATE_INL
#endif

#include <limits>

#include "scheme/cell-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

HWY_INLINE Conserveds load_conserved(const double* tile) {
  return {load(tile, var::density),
          {load(tile, var::momentum), load(tile, var::momentum + 1), load(tile, var::momentum + 2)},
          load(tile, var::energy),
          {load(tile, var::field), load(tile, var::field + 1), load(tile, var::field + 2)}};
}

/// Finds the largest signal speed over cell width among the cells that it is shown.
class RateSurvey {
 public:
  RateSurvey(const State& state, const SchemeSettings& scheme, double at_least)
      : gas_(state.gas, scheme), grid_(state.block.grid), isothermal_(state.gas.isothermal()) {
    for (int d = 0; d < 3; ++d) over_spacing_[d] = all(grid_.active(d) ? 1 / grid_.spacing(d) : 0);
    raise_to(at_least);
  }

  /// `volume` is one over the density.
  HWY_INLINE void add(const Conserveds& q, V volume, Mask cells) {
    const V3 speed{abs(q.momentum[0] * volume), abs(q.momentum[1] * volume),
                   abs(q.momentum[2] * volume)};
    const V unfloored = adiabatic_pressure(q, volume, gas_);
    const V sound2 =
        isothermal_ ? gas_.sound2 : gas_.gamma * max(unfloored, gas_.pressure_floor) * volume;
    const V alfven2 = dot(q.field, q.field) * volume;
    const V infinity = all(std::numeric_limits<double>::infinity());
    const Mask finite = both(infinity > abs(unfloored + sound2) + q.density, q.density > zero());

    // Most cells are too slow to matter, as a bound on the fast speed shows without any root.
    const V room = min(min(safe_[0] - speed[0], safe_[1] - speed[1]), safe_[2] - speed[2]);
    if (!any(unless(cells, both(finite, room * abs(room) > sound2 + alfven2)))) return;

    V rate = zero();
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      if (!grid_.active(d)) continue;
      const V fast = fast_speed(sound2, alfven2, q.field[d] * q.field[d] * volume);
      rate = max(rate, (speed[d] + fast) * over_spacing_[d]);
    }
    rate = zero_unless(cells, where(finite, rate, infinity));
    if (any(rate > all(largest_))) raise_to(hn::GetLane(hn::MaxOfLanes(Tag(), rate)));
  }

  double largest() const { return largest_; }

 private:
  HWY_INLINE void raise_to(double rate) {
    largest_ = rate;
    for (int d = 0; d < 3; ++d) {
      safe_[d] = grid_.active(d) ? all((1 - 1e-9) * rate) / over_spacing_[d]
                                 : all(std::numeric_limits<double>::max());
    }
  }

  GasConstants gas_;
  V3 over_spacing_;
  V3 safe_;  // Signal speeds that stay below the largest rate, rounding and all.
  double largest_ = 0;
  Grid grid_;
  bool isothermal_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
