// Roe's linearisation between two cells, as Cargo & Gallice (1997) give it for MHD: its state, and
// the speeds and eigenvectors of its waves.
#if defined(SOLENOID_ROE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_ROE_INL
#undef SOLENOID_ROE_INL
#else
#define SOLENOID_ROE_INL
#endif

#include "method/equations-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

template <class Real>
struct RoeState {
  Real density;
  Triple<Real> velocity, field;
  Real x;       ///< X of Cargo & Gallice: half the squared jump of the field, as a speed.
  Real sound2;  ///< a^2.
  Real sound, root_density, over_root_density, transverse_field;
};

/// A jump in velocity adds to the square of the sound speed, but no more than `most_added`: the
/// time step knows only the cells' speeds, and in cold shear flow would be far too long.
template <class Real>
HWY_INLINE RoeState<Real> roe_average(const Cell<Real>& left, const Cell<Real>& right,
                                      const auto& method,
                                      std::type_identity_t<Real> most_added = HUGE_VAL) {
  const Real over_roots = 1 / (left.root_density + right.root_density);
  const Real wl = left.root_density * over_roots;
  const Real wr = right.root_density * over_roots;
  const Real density = left.root_density * right.root_density;
  const Triple<Real> v = rounded(wl * left.velocity) + rounded(wr * right.velocity);
  Triple<Real> b = rounded(wr * left.q.field) + rounded(wl * right.q.field);
  b[0] = 0.5 * (left.q.field[0] + right.q.field[0]);

  const Triple<Real> dv = right.velocity - left.velocity;
  const Triple<Real> db = right.q.field - left.q.field;
  const Real x = method.magnetised
                     ? Real(0.5 * over_roots * over_roots * (db[1] * db[1] + db[2] * db[2]))
                     : Real(0);
  const Real temperature = rounded(wl * left.temperature) + rounded(wr * right.temperature);
  const Real a2 = method.isothermal
                      ? 0.5 * (left.temperature + right.temperature) + x
                      : method.gamma * (temperature + x) +
                            min(0.5 * method.gamma_1 * (wl * wr) * dot(dv, dv), most_added);
  if (!method.magnetised) return {density, v, {}, 0, a2, sqrt(a2), 0, 0, 0};
  return {density,
          v,
          b,
          x,
          a2,
          sqrt(a2),
          sqrt(density),
          1 / sqrt(density),
          sqrt(b[1] * b[1] + b[2] * b[2])};
}

/// Relative to the gas.
template <class Real>
struct Speeds {
  Real cf, ca, cs;  ///< Of equation 14. The last two have the sign of the normal field.
  Real alfven;      ///< That of the whole field.
  Real gap;         ///< cf^2 - cs^2.
};

template <class Real>
HWY_INLINE Speeds<Real> find_speeds(const RoeState<Real>& roe) {
  const Real a = roe.sound;
  const Real ca = roe.field[0] * roe.over_root_density;
  const Real ct = roe.transverse_field * roe.over_root_density;
  // cf + cs and cf - cs, in a form that is free of cancellation.
  const Real sum = sqrt((a + ca) * (a + ca) + ct * ct);
  const Real difference = sqrt((a - ca) * (a - ca) + ct * ct);
  return {0.5 * (sum + difference), ca, 0.5 * (sum - difference), sqrt(ca * ca + ct * ct),
          sum * difference};
}

/// What L_k and R_k are made of, in the scaling of Roe & Balsara (1996).
template <class Real>
struct Eigenvectors {
  Real alpha_f, alpha_s;  ///< How much of the fast and of the slow wave is sound.
  Real e1, e2;            ///< The direction of the transverse field.
  Real over_sound2;
};

template <class Real>
HWY_INLINE Eigenvectors<Real> find_eigenvectors(const RoeState<Real>& roe, const Speeds<Real>& c) {
  // Up to their norm, and free of cancellation. Where all speeds meet, the fast wave is the sound.
  const Real excess = c.alfven * c.alfven - roe.sound2;
  const auto apart = c.gap > 1e-14 * roe.sound2;
  const Real larger = c.gap + abs(excess);
  const Real smaller = 2 * roe.sound * (roe.transverse_field * roe.over_root_density);
  const Real fast = where(apart, where(excess > 0, smaller, larger), roe.sound2);
  const Real slow = where(apart, where(excess > 0, larger, smaller), 0);
  const Real over_norm = 1 / sqrt(fast * fast + slow * slow);

  const auto has_direction = roe.transverse_field > 1e-100;
  const Real over_transverse = 1 / roe.transverse_field;
  return {fast * over_norm, slow * over_norm,
          where(has_direction, roe.field[1] * over_transverse, 1),
          where(has_direction, roe.field[2] * over_transverse, 0), 1 / roe.sound2};
}

/// All that is known of a face before its waves are.
template <class Real>
struct Linearised {
  RoeState<Real> roe;
  Speeds<Real> speeds;
  Eigenvectors<Real> vectors;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
