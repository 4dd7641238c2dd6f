// The waves of gas that has no field: those of waves-inl.hpp in that limit, at half the cost.
//
// The fast waves are sound. The two slow waves are one shear wave, and so are the two Alfven waves.
#if defined(SOLENOID_NO_FIELD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_NO_FIELD_INL
#undef SOLENOID_NO_FIELD_INL
#else
#define SOLENOID_NO_FIELD_INL
#endif

#include "method/waves-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

template <class Real>
HWY_INLINE Linearised<Real> without_field(const RoeState<Real>& roe) {
  return {roe, {roe.sound, 0, 0, 0, roe.sound2}, {1, 0, 1, 0, 1 / roe.sound2}};
}

template <class Real>
HWY_INLINE PerWave<Real> gas_wave_strengths(const Cell<Real>& left, const Cell<Real>& right,
                                            const Linearised<Real>& face) {
  const Triple<Real> dv = right.velocity - left.velocity;
  const Real squeeze = (right.pressure - left.pressure) * face.vectors.over_sound2;
  const Real push = face.roe.density * face.roe.sound * face.vectors.over_sound2 * dv[0];
  PerWave<Real> alpha{};
  // In units of the face's density, as they are with a field.
  alpha[fast_up] = 0.5 / face.roe.density * (squeeze + push);
  alpha[fast_down] = 0.5 / face.roe.density * (squeeze - push);
  alpha[slow_up] = dv[1] * (face.roe.sound * face.vectors.over_sound2);
  alpha[alfven_up] = dv[2];
  alpha[entropy] = (right.q.density - left.q.density) - squeeze;
  return alpha;
}

template <class Real>
HWY_INLINE ConservedOf<Real> sum_gas_waves(const PerWave<Real>& beta, const RoeState<Real>& roe,
                                           const auto& method) {
  const Real squeeze = roe.density * (beta[fast_up] + beta[fast_down]);
  const Real drho = method.isothermal ? squeeze : squeeze + beta[entropy];
  const Triple<Real> dv{roe.sound * (beta[fast_up] - beta[fast_down]), roe.sound * beta[slow_up],
                        beta[alfven_up]};
  const Triple<Real>& v = roe.velocity;
  const Triple<Real> dm = drho * v + roe.density * dv;
  const Real de = dot(v, dm) - 0.5 * drho * dot(v, v) + squeeze * roe.sound2 * method.over_gamma_1;
  return {drho, dm, method.isothermal ? Real(0) : de, {}};
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
