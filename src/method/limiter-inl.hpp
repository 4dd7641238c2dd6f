// The limiters, for waves and for slopes of any kind.
#if defined(SOLENOID_LIMITER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_LIMITER_INL
#undef SOLENOID_LIMITER_INL
#else
#define SOLENOID_LIMITER_INL
#endif

#include "method/settings.hpp"
#include "simd/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Equation 11: a cell's value, such as g, from those on its two faces, such as g~.
template <class Real>
HWY_INLINE Real limit(Limiter limiter, Real a, Real b) {
  switch (limiter) {
    case Limiter::third_order:  // Where no speed is known.
    case Limiter::monotonised_central:
      return 2 * minmod(a, b, 0.25 * (a + b));
    case Limiter::minmod:
      return minmod(a, b, a);
  }
  return 0;
}

/// The g of the cell on one side of a face, for a wave of Courant number c, after Arora & Roe
/// (1997). It is made from g~ on that face, and on the one `beyond` the cell. The bounds that keep
/// it TVD are 2 / c and 2 / (1 - c) times those; here their tangents at 0.7 spare the divisions.
template <class Real>
HWY_INLINE Real limit_third_order(Real own, Real beyond, Real c) {
  constexpr double at_zero = 4 / 0.7, slope = 2 / (0.7 * 0.7);
  const Real weight = 1.0 / 3 + 1.0 / 3 * c;
  return minmod(Real(min(4, at_zero - slope * c) * beyond),
                Real(min(4, (at_zero - slope) + slope * c) * own),
                Real(weight * beyond + Real(own - weight * own)));
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
