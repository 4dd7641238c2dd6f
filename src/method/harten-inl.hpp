// Harten's TVD scheme for each wave: equations 8 and 10 to 13.
#if defined(SOLENOID_HARTEN_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_HARTEN_INL
#undef SOLENOID_HARTEN_INL
#else
#define SOLENOID_HARTEN_INL
#endif

#include "method/limiter-inl.hpp"
#include "method/no_field-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Equation 13: Q(chi). The default scheme's is piecewise linear, and so needs no division.
template <class Real>
HWY_INLINE Real viscosity(Real chi, Real epsilon, const auto& method) {
  if (!method.ryu98) return max(abs(chi), epsilon + 0.5 * abs(chi));
  return where(abs(chi) < 2 * epsilon, chi * chi / (4 * epsilon) + epsilon, abs(chi));
}

/// Equation 12, for a wave of strength alpha and Courant number nu.
template <class Real>
HWY_INLINE Real harten_g_tilde(Real alpha, Real nu, Real epsilon, const auto& method) {
  return 0.5 * (viscosity(nu, epsilon, method) - nu * nu) * alpha;
}

/// Equations 8 and 10: Q(nu + gamma) alpha - (g_left + g_right). Q scales with its two arguments,
/// so alpha may go inside, where it cancels the division in gamma.
template <class Real>
HWY_INLINE Real harten_beta(Real alpha, Real nu, Real epsilon, Real g_left, Real g_right,
                            const auto& method) {
  const Real q_alpha =
      viscosity<Real>(nu * alpha + (g_right - g_left), epsilon * abs(alpha), method);
  return copysign(q_alpha, alpha) - (g_left + g_right);
}

/// The step over the spacing along a sweep, and multiples of it.
template <class Real>
struct StepRatios {
  Real lambda;
  Real half_lambda = 0.5 * lambda;
  Real upwind_scale = -0.5 / lambda;
  /// What a Courant number of 0.8 leaves for the square of a speed.
  Real spare_speed2 = 1.44 * upwind_scale * upwind_scale;
};

/// A cell's compression: the largest fall of velocity across it along any of the first `axes`, or
/// 0. `velocity(d, by)` gives component d in the next cell up (1) or down (-1) that axis.
template <class Real, int axes = 3>
HWY_INLINE Real largest_fall(const auto& velocity) {
  Real fall = 0;
#pragma GCC unroll 3
  for (int d = 0; d < axes; ++d) fall = max(fall, velocity(d, -1) - velocity(d, 1));
  return fall;
}

/// Each family's epsilon. `ryu98` takes the settings as they are. The default scheme scales them
/// with a Courant number, and adds to them where the flow converges, by `compression`, along any
/// axis. In `stratified` gas at rest, density must not diffuse.
template <class Real>
HWY_INLINE PerFamily<Real> wave_epsilons(const Linearised<Real>& face, Real compression,
                                         const auto& ratios, bool stratified, const auto& method) {
  const Real flow = abs(face.roe.velocity[0]);
  const Real sonic = ratios.lambda * (flow + face.speeds.cf);
  const Real magnetic = ratios.lambda * (flow + face.speeds.alfven);
  const Real extra = min(0.3, ratios.half_lambda * compression);
  const auto& [fast, alfven, slow, contact] = method.epsilon;
  const Real carried = stratified ? Real(ratios.lambda * flow) : magnetic;
  if (method.ryu98) return {fast, alfven, slow, contact};
  return {fast * sonic + extra, alfven * magnetic + extra, slow * magnetic + extra,
          contact * carried + extra};
}

// The same for all the waves of a face or a cell.

template <class Real>
struct Waves {
  PerWave<Real> alpha, nu, g_tilde;
  PerFamily<Real> epsilon;
};

/// Whether gas flows along the field: its speed and the Alfven speed are both over a tenth of the
/// larger of its own and the fast speed.
///
/// Along `long_cells`, upwinding then shifts the EMF against the force. That feeds fast waves
/// across the cells more quickly than this sweep can damp them. So the slower wave of each pair
/// gets the other's Q, which undoes the shift, and the limiter is minmod. `long_cells` is a
/// `bool`, or a Mask where the lanes may differ.
template <class Real>
HWY_INLINE auto flows_along_field(const Waves<Real>& w) {
  const Real v = abs(w.nu[entropy]), ca = 0.5 * abs(w.nu[alfven_up] - w.nu[alfven_down]);
  const Real cf = 0.5 * (w.nu[fast_up] - w.nu[fast_down]);
  return min(v, ca) > 0.1 * max(v, cf);
}

template <class Real>
HWY_INLINE Real epsilon_of(int k, const Waves<Real>& w, auto long_cells, const auto& method) {
  const Real epsilon = w.epsilon[family[k]];
  if (!any(long_cells) || k == monopole) return epsilon;
  const Real q = viscosity(max(abs(w.nu[k]), abs(w.nu[fast_down - k])), epsilon, method);
  return where(long_cells && flows_along_field(w), max(epsilon, q - 0.5 * abs(w.nu[k])), epsilon);
}

template <class Real>
HWY_INLINE Waves<Real> find_waves(const Cell<Real>& left, const Cell<Real>& right,
                                  const Linearised<Real>& face, Real compression,
                                  const auto& ratios, auto long_cells, bool stratified,
                                  const auto& method) {
  Waves<Real> w{method.magnetised ? reorder(wave_strengths(left, right, face), face, method)
                                  : gas_wave_strengths(left, right, face),
                reorder(courant_numbers(face, ratios.lambda), face, method),
                {},
                wave_epsilons(face, compression, ratios, stratified, method)};
#pragma GCC unroll 8
  for (int k = 0; k < wave_count; ++k) {
    if (has_wave(k, method))
      w.g_tilde[k] =
          harten_g_tilde(w.alpha[k], w.nu[k], epsilon_of(k, w, long_cells, method), method);
  }
  return w;
}

/// A cell's g, from g~ on its faces. All three belong to the same eigenvectors.
template <class Real>
HWY_INLINE PerWave<Real> limit_waves(const PerWave<Real>& left, const PerWave<Real>& right,
                                     bool any_long, auto along_field, const auto& method) {
  PerWave<Real> g{};
  const Limiter limiter = method.limiter;
#pragma GCC unroll 8
  for (int k = 0; k < wave_count; ++k) {
    if (!has_wave(k, method)) continue;
    g[k] = limit(limiter, left[k], right[k]);
    if (any_long) g[k] = where(along_field, limit(Limiter::minmod, left[k], right[k]), g[k]);
  }
  return g;
}

/// The same to third order: one g for both cells of a face, from g~ on their other faces.
template <class Real>
HWY_INLINE PerWave<Real> limit_waves_third_order(const Waves<Real>& w, const PerWave<Real>& below,
                                                 const PerWave<Real>& above, auto long_cells,
                                                 std::type_identity_t<Real> most,
                                                 const auto& method) {
  PerWave<Real> g{};
#pragma GCC unroll 8
  for (int k = 0; k < wave_count; ++k) {
    if (!has_wave(k, method)) continue;
    const Real own = w.g_tilde[k],
               q = viscosity(w.nu[k], epsilon_of(k, w, long_cells, method), method);
    g[k] = limit_third_order(below[k], own, above[k], w.nu[k], q, most);
    if (!any(long_cells)) continue;
    const Real gentle = upwind_mean(limit(Limiter::minmod, below[k], own),
                                    limit(Limiter::minmod, own, above[k]), w.nu[k], q);
    g[k] = where(long_cells && flows_along_field(w), gentle, g[k]);
  }
  return g;
}

/// The g of a face's two cells for wave k, from the strengths on their other faces in place of g~.
/// Where the wave's speed passes through zero, g~ has a minimum that the limiter would clip. That
/// would mix an atmosphere's layers, and pile up cold gas.
template <class Real>
HWY_INLINE std::array<Real, 2> limit_strengths(int k, const Waves<Real>& w, Real below, Real above,
                                               auto long_cells, std::type_identity_t<Real> most,
                                               const auto& method) {
  const Real q = viscosity(w.nu[k], epsilon_of(k, w, long_cells, method), method);
  const Real scale = 0.5 * (q - w.nu[k] * w.nu[k]);
  if (method.limiter == Limiter::third_order) {
    const Real g = scale * limit_third_order(below, w.alpha[k], above, w.nu[k], q, most);
    return {g, g};
  }
  return {scale * limit(method.limiter, below, w.alpha[k]),
          scale * limit(method.limiter, w.alpha[k], above)};
}

/// How far a cell lies within a shock that runs along the sweep, from 0 to 1. `fall` is that of the
/// velocity along the sweep, and `compression` the largest along any axis.
template <class Real>
HWY_INLINE Real within_shock(Real compression, Real fall, Real fast_speed) {
  return min(1, max(0, 3 * (compression - max(fall, 0)) / fast_speed - 0.2));
}

/// Such a shock would corrugate if it crosses thin cells the long way, since it moves little in a
/// step. So as far as they lie within it, the cells of a face lose their g, and epsilon rises.
template <class Real>
HWY_INLINE void flatten(Real left, Real right, Waves<Real>& w, PerWave<Real>& g_left,
                        PerWave<Real>& g_right) {
#pragma GCC unroll 8
  for (int k = 0; k < wave_count; ++k) {
    g_left[k] = (1 - left) * g_left[k];
    g_right[k] = (1 - right) * g_right[k];
  }
#pragma GCC unroll 4
  for (Real& epsilon : w.epsilon) epsilon = max(epsilon, 0.5 * max(left, right));
}

template <class Real>
HWY_INLINE PerWave<Real> harten_betas(const Waves<Real>& w, const PerWave<Real>& g_left,
                                      const PerWave<Real>& g_right, auto long_cells,
                                      const auto& method) {
  PerWave<Real> beta{};
#pragma GCC unroll 8
  for (int k = 0; k < wave_count; ++k) {
    if (has_wave(k, method))
      beta[k] = harten_beta(w.alpha[k], w.nu[k], epsilon_of(k, w, long_cells, method), g_left[k],
                            g_right[k], method);
  }
  return beta;
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
