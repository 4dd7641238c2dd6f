// The eight waves between two cells: from a jump to their strengths, and back.
#if defined(SOLENOID_WAVES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_WAVES_INL
#undef SOLENOID_WAVES_INL
#else
#define SOLENOID_WAVES_INL
#endif

#include "method/roe-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// In the order of equation 14. The last, which `ryu98` lacks, is the jump of the normal field.
enum Wave { fast_up, alfven_up, slow_up, entropy, slow_down, alfven_down, fast_down, monopole };
constexpr int wave_count = 8;

template <class Value>
using PerWave = std::array<Value, wave_count>;

/// Fast, Alfven, slow, and moving with the gas.
template <class Value>
using PerFamily = std::array<Value, 4>;
constexpr PerWave<int> family{0, 1, 2, 3, 2, 1, 0, 3};

constexpr bool has_wave(int k, const auto& method) {
  if (!method.magnetised && (k == slow_down || k == alfven_down || k == monopole)) return false;
  return k == entropy ? !method.isothermal : k != monopole || !method.ryu98;
}

/// Equation 14: the speeds a_k, times `lambda`, which is dt / dx.
template <class Real>
HWY_INLINE PerWave<Real> courant_numbers(const Linearised<Real>& face, auto lambda) {
  const Real v = lambda * face.roe.velocity[0];
  const Real cf = face.speeds.cf, ca = face.speeds.ca, cs = face.speeds.cs;
  return {v + lambda * cf, v + lambda * ca, v + lambda * cs, v,
          v - lambda * cs, v - lambda * ca, v - lambda * cf, v};
}

/// Equation 9: the strengths alpha_k = L_k . (q_right - q_left).
template <class Real>
HWY_INLINE PerWave<Real> wave_strengths(const Cell<Real>& left, const Cell<Real>& right,
                                        const Linearised<Real>& face) {
  const RoeState<Real>& roe = face.roe;
  const auto& [alpha_f, alpha_s, e1, e2, over_a2] = face.vectors;
  const Real cf = face.speeds.cf, cs = face.speeds.cs;
  const Real over_root = roe.over_root_density;
  const Real drho = right.q.density - left.q.density;
  const Real dp = right.pressure - left.pressure + roe.x * drho;
  const Triple<Real> dv = right.velocity - left.velocity;
  const Triple<Real> db = right.q.field - left.q.field;

  // Across the plane of the field and the axis: the Alfven waves.
  const Real v_across = 0.5 * (e1 * dv[2] - e2 * dv[1]);
  const Real b_across = 0.5 * over_root * (e1 * db[2] - e2 * db[1]);

  // Within it: the fast and slow waves. Each pair has a part in common, and one that is opposed.
  const Real scale = 0.5 * over_a2;
  const Real squeeze = scale * over_root * (over_root * dp);
  const Real b_along = scale * over_root * roe.sound * (e1 * db[1] + e2 * db[2]);
  const Real v_along = scale * (e1 * dv[1] + e2 * dv[2]);
  const Real v_normal = scale * dv[0];
  const Real fast_even = alpha_f * squeeze + alpha_s * b_along;
  const Real slow_even = alpha_s * squeeze - alpha_f * b_along;
  const Real fast_odd = alpha_f * cf * v_normal - alpha_s * cs * v_along;
  const Real slow_odd = alpha_s * cs * v_normal + alpha_f * cf * v_along;
  return {fast_even + fast_odd, v_across - b_across, slow_even + slow_odd, drho - dp * over_a2,
          slow_even - slow_odd, v_across + b_across, fast_even - fast_odd, db[0]};
}

/// The sum of beta_k R_k in equations 6 and 7. With the strengths for beta, it is the jump in q.
template <class Real>
HWY_INLINE ConservedOf<Real> sum_waves(const PerWave<Real>& beta, const Linearised<Real>& face,
                                       const auto& method) {
  const RoeState<Real>& roe = face.roe;
  const auto& [alpha_f, alpha_s, e1, e2, over_a2] = face.vectors;
  const Real cf = face.speeds.cf, cs = face.speeds.cs;
  const Real fast_even = beta[fast_up] + beta[fast_down];
  const Real slow_even = beta[slow_up] + beta[slow_down];
  const Real fast_odd = beta[fast_up] - beta[fast_down];
  const Real slow_odd = beta[slow_up] - beta[slow_down];

  const Real squeeze = roe.density * (alpha_f * fast_even + alpha_s * slow_even);
  const Real drho = method.isothermal ? squeeze : squeeze + beta[entropy];
  const Real v_normal = alpha_f * cf * fast_odd + alpha_s * cs * slow_odd;
  const Real v_along = alpha_f * cf * slow_odd - alpha_s * cs * fast_odd;
  const Real v_across = beta[alfven_up] + beta[alfven_down];
  const Real b_along = roe.root_density * roe.sound * (alpha_s * fast_even - alpha_f * slow_even);
  const Real b_across = roe.root_density * (beta[alfven_down] - beta[alfven_up]);
  const Triple<Real> dv{v_normal, e1 * v_along - e2 * v_across, e2 * v_along + e1 * v_across};
  const Triple<Real> db{method.ryu98 ? Real(0) : beta[monopole], e1 * b_along - e2 * b_across,
                        e2 * b_along + e1 * b_across};

  const Triple<Real>& v = roe.velocity;
  const Triple<Real> dm = drho * v + roe.density * dv;
  const Real dp = squeeze * roe.sound2 - roe.x * drho;
  const Real de =
      dot(v, dm) + dot(roe.field, db) + drho * (roe.x - 0.5 * dot(v, v)) + dp * method.over_gamma_1;
  return {drho, dm, method.isothermal ? Real(0) : de, db};
}

/// Where the normal field is negative, the Alfven and slow waves "up" go down. Unless its speeds
/// are signed, a scheme names them by the way that they go. This turns either order into the other.
template <class Real>
HWY_INLINE PerWave<Real> reorder(PerWave<Real> values, const Linearised<Real>& face,
                                 const auto& method) {
  if (!method.magnetised || HWY_LIKELY(method.signed_speeds)) return values;
  const PerWave<Real> given = values;
#pragma GCC unroll 4
  for (const int k : {alfven_up, slow_up, slow_down, alfven_down}) {
    values[k] = where(face.speeds.ca < 0, given[fast_down - k], given[k]);
  }
  return values;
}

/// Carries values that belong to one face's eigenvectors over to its neighbour's. Where the
/// transverse field turns over between the two, so do the eigenvectors that point along it.
template <class Real>
HWY_INLINE PerWave<Real> align(PerWave<Real> values, const Eigenvectors<Real>& a,
                               const Eigenvectors<Real>& b) {
  const auto turns = a.e1 * b.e1 < -(a.e2 * b.e2);
  if (HWY_LIKELY(!any(turns))) return values;
  const auto fast_is_sound = a.alpha_f + b.alpha_f > a.alpha_s + b.alpha_s;
  const std::array flips{turns && !fast_is_sound, turns, turns && fast_is_sound};
#pragma GCC unroll 3
  for (int k = fast_up; k <= slow_up; ++k) {
    values[k] = where(flips[k], -values[k], values[k]);
    values[fast_down - k] = where(flips[k], -values[fast_down - k], values[fast_down - k]);
  }
  return values;
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
