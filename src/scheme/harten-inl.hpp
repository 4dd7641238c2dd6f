// Harten's limiter and dissipation: equations 8 and 10 to 13.
//
// Powers of two are carried along wherever that saves an operation. Courant numbers are doubled;
// epsilon, Q and g are four times the paper's, and so beta is eight times, from doubled strengths.
#if defined(SOLENOID_HARTEN_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_HARTEN_INL
#undef SOLENOID_HARTEN_INL
#else
#define SOLENOID_HARTEN_INL
#endif

#include <limits>

#include "scheme/waves-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// The numbers of a sweep, in every lane.
struct SweepConstants {
  explicit SweepConstants(const Sweep& task)
      : SweepConstants(task.scheme, task.dt / task.state.block.grid.spacing(task.axis)) {}

  SweepConstants(const SchemeSettings& scheme, double dt_over_dx)
      : half_lambda(all(0.5 * dt_over_dx)),
        two_lambda(all(2 * dt_over_dx)),
        upwind_scale(all(-0.125 / dt_over_dx)),
        over_upwind_scale(all(-8 * dt_over_dx)),
        powell_scale(all(-4 * dt_over_dx)),
        epsilon{all(scheme.epsilon.fast), all(scheme.epsilon.alfven), all(scheme.epsilon.slow),
                all(scheme.epsilon.entropy)},
        reversed_below(all(scheme.signed_speeds ? std::numeric_limits<double>::lowest() : 0.0)),
        minmod(scheme.limiter == Limiter::minmod) {
    // The default scheme's are multiplied by a doubled Courant number.
    for (V& each : epsilon) each = abs(each) * all(scheme.name == SchemeName::ryu98 ? 4 : 2);
  }

  V half_lambda, two_lambda;          ///< Lambda is dt / dx.
  V upwind_scale, over_upwind_scale;  ///< From the sum of beta_k R_k to twice the flux.
  V powell_scale;                     ///< Half the last.
  std::array<V, 4> epsilon;           ///< By family: fast, Alfven, slow, and moving with the gas.
  V reversed_below;
  bool minmod;
};

/// The Courant numbers on a face that set its waves' epsilon.
struct Courant {
  Kept<3> drift;     ///< Of the gas.
  Kept<2> largest;   ///< In size, of any wave.
  Kept<2> magnetic;  ///< The same of a wave that is no faster than the whole Alfven speed.
  Kept<2> shock;     ///< What epsilon gains where the flow converges in any direction.
};

HWY_INLINE void find_courant(const Cell& left, const Cell& right, const Face& face,
                             const SweepConstants& c, Courant& out) {
  const V drift = c.two_lambda * face.velocity[0];
  out.drift = drift;
  out.largest = mul_add(c.two_lambda, face.speed[0], abs(drift));
  out.magnetic = mul_add(c.two_lambda, face.alfven_speed, abs(drift));
  out.shock = min(all(4 * 0.3), c.two_lambda * max(left.compression, right.compression));
}

/// Q of equation 13. The default scheme's is piecewise linear, and so needs no division. Scaling
/// both arguments scales the result, and their signs do not count.
template <bool ryu98>
HWY_INLINE V viscosity(V courant, V epsilon) {
  const V size = abs(courant);
  if constexpr (ryu98) {
    const V width = abs(epsilon);
    return max(size + size, zero_unless(size < width, mul_add(size, size / width, width)));
  } else {
    return size + larger_size(courant, epsilon);
  }
}

/// Whether any wave may cross more than a cell. The margin covers rounding.
HWY_INLINE Mask outruns(const Courant& courant) { return courant.largest > all(2 * 0.99); }

/// Whether the transverse field turns over between two faces.
HWY_INLINE Mask turns(const Face& a, const Face& b) {
  return a.along[0] * b.along[0] + a.along[1] * b.along[1] < zero();
}

/// The sign that aligns a family's eigenvectors on two faces. Where the transverse field turns
/// over, so do the eigenvectors that point along it.
HWY_INLINE V alignment(int family, const Face& a, const Face& b) {
  const Mask slow_turns = a.alpha_f + b.alpha_f > a.alpha_s + b.alpha_s;
  const Mask turned = turns(a, b);
  return minus_where(family == 0   ? unless(turned, slow_turns)
                     : family == 1 ? turned
                                   : both(turned, slow_turns));
}

/// Equations 8 and 10 to 12 for one wave, from face to face along a pencil. Everything is held
/// relative to the sign of the wave's strength and multiplied by its size, which cancels the
/// division in equation 10.
///
/// Unless `general`, the eigenvectors must be aligned, the Courant numbers at most 1 in size, and
/// the limiter the scheme's own. Where that holds, both variants give the same bits.
class WaveLimiter {
 public:
  /// Takes the wave on the next face, and returns beta on the one before.
  template <class M, bool general>
  HWY_INLINE V advance(V strength, V courant, V epsilon, V alignment, bool minmod) {
    const V travel = courant * abs(strength);
    const V width = epsilon * strength;
    const V correction = sub_mul(viscosity<M::ryu98>(travel, width), courant, travel);

    // Harten's g in the cell between the faces, as each of them sees it.
    V opposed = times_sign(strength, width_);
    V g_before, g_next;
    if constexpr (general) {
      // Beyond a Courant number of 1 the correction opposes the wave.
      opposed = times_sign(times_sign(opposed, alignment), times_sign(correction, correction_));
      const V g = limit(abs(correction_), abs(correction), opposed, minmod);
      g_before = times_sign_of(g, correction_);
      g_next = times_sign_of(g, correction);
    } else {
      g_before = g_next = limit(correction_, correction, opposed, M::ryu98);
    }

    const V g_left = g_;
    const V damped = viscosity<M::ryu98>(mul_add(all(0.5), g_before - g_left, travel_), width_);
    const V beta = times_sign_of(damped - (g_left + g_before), width_);
    travel_ = travel;
    width_ = width;
    correction_ = correction;
    g_ = g_next;
    return beta;
  }

 private:
  /// Equation 11, or the monotonised central limiter. Only the sign bit of `opposed` counts.
  HWY_INLINE static V limit(V a, V b, V opposed, bool minmod) {
    return minmod ? all(0.5) * min_unless_minus(a, b, opposed)
                  : min_unless_minus(min(a, b), all(0.25) * (a + b), opposed);
  }

  // Of the last face.
  V travel_;
  V width_;       // Also keeps the sign of the strength, even when it is zero.
  V correction_;  // Equation 12, doubled.
  V g_;           // In the cell below.
};

/// All eight waves on their way along a pencil.
template <class M>
class Waves {
 public:
  /// Takes one family of the waves on the next face. All four give `beta` on the face before.
  template <int family, bool general>
  HWY_INLINE void limit(const PerWave& strength, const Face& face, const Courant& courant,
                        const SweepConstants& c, Paired& beta) {
    const V drift = courant.drift;
    const V epsilon =
        M::ryu98 ? c.epsilon[family]
                 : mul_add(c.epsilon[family], family == 0 ? courant.largest : courant.magnetic,
                           courant.shock);
    const V aligned = general && family < 3 ? alignment(family, earlier(face), face) : zero();
    const auto advance = [&](int wave, V nu) HWY_ATTR __attribute__((always_inline)) {
      return limiters_[wave].template advance<M, general>(strength[wave], nu, epsilon, aligned,
                                                          c.minmod);
    };
    if constexpr (family < 3) {
      const V relative = c.two_lambda * face.speed[family];
      const V up = advance(family, drift + relative);
      const V down = advance(fast_down - family, drift - relative);
      beta.even[family] = up + down;
      beta.odd[family] = up - down;
    } else {
      if constexpr (!M::isothermal) beta.entropy = advance(entropy, drift);
      if constexpr (!M::ryu98) beta.monopole = advance(monopole, drift);
    }
  }

 private:
  std::array<WaveLimiter, 8> limiters_{};
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
