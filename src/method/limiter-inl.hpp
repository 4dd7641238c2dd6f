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
    case Limiter::monotonised_central:
      return 2 * minmod(a, b, 0.25 * (a + b));
    case Limiter::minmod:
      return minmod(a, b, a);
  }
  return 0;
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
