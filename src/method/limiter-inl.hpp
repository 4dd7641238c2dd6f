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

/// Of two values below and above a face, the upwind one for a wave of Courant number nu. Where its
/// viscosity Q exceeds that, it is near to standing, and the other has a share.
template <class Real>
HWY_INLINE Real upwind_mean(Real below, Real above, Real nu, Real q) {
  const Real lean = 0.5 * (nu / q);
  return where(q > abs(nu), rounded((0.5 + lean) * below) + rounded((0.5 - lean) * above),
               where(nu > 0, below, above));
}

/// A face's g to third order, after Arora & Roe (1997), from g~ on it and on the faces beside it.
/// To be TVD it must stay within 2 / c times the upwind one and 2 / (1 - c) times its own, where c
/// is |nu|. The tangents of those bounds at 0.7 spare the divisions. Neither factor exceeds `most`.
template <class Real>
HWY_INLINE Real limit_third_order(Real below, Real own, Real above, Real nu, Real q,
                                  std::type_identity_t<Real> most = 4) {
  constexpr double at_zero = 4 / 0.7, slope = 2 / (0.7 * 0.7);
  const Real c = abs(nu), weight = 1.0 / 3 + 1.0 / 3 * c;
  const auto from = [&](Real upwind) SOLENOID_INLINE {
    return minmod(Real(min(most, at_zero - slope * c) * upwind),
                  Real(min(most, (at_zero - slope) + slope * c) * own),
                  Real(own + weight * (upwind - own)));
  };
  if (!any(q > c)) return from(where(nu > 0, below, above));
  return upwind_mean(from(below), from(above), nu, q);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
