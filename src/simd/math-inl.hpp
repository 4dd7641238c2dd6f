// Logarithms and exponentials of vectors: Highway's, with an answer beyond their ranges too.
#if defined(SOLENOID_MATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_MATH_INL
#undef SOLENOID_MATH_INL
#else
#define SOLENOID_MATH_INL
#endif

#include <hwy/contrib/math/math-inl.h>

#include "simd/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// These two stop rising near 1e304.
HWY_INLINE Simd exp(Simd x) { return hn::Exp(Tag(), min(max(x, -1100), 700).raw); }
HWY_INLINE Simd expm1(Simd x) { return hn::Expm1(Tag(), min(max(x, -1100), 700).raw); }

/// These two take their logarithm between 1e-300 and 1e300.
HWY_INLINE Simd log(Simd x) { return hn::Log(Tag(), min(max(x, 1e-300), 1e300).raw); }
HWY_INLINE Simd log1p(Simd x) { return where(x > -1, hn::Log1p(Tag(), min(x, 1e300).raw), -690.8); }

HWY_INLINE Simd pow(Simd x, Simd exponent) { return exp(exponent * log(x)); }

/// False for NaN too.
HWY_INLINE Mask is_zero(Simd x) { return {x.raw == Simd(0).raw}; }
HWY_INLINE Mask is_finite(Simd x) { return abs(x) < HUGE_VAL; }

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
