// What keeps density and pressure positive: a first-order flux, the floors, and the low-beta rule.
#if defined(SOLENOID_FALLBACK_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_FALLBACK_INL
#undef SOLENOID_FALLBACK_INL
#else
#define SOLENOID_FALLBACK_INL
#endif

#include "method/flux-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Whether a state's density and pressure are above the given ones. False for NaN.
template <class Real>
HWY_INLINE auto exceeds(const ConservedOf<Real>& q, std::type_identity_t<Real> density,
                        std::type_identity_t<Real> pressure, const auto& method) {
  const auto dense = q.density > density;
  return method.isothermal ? dense : dense && gas_pressure(q, method) > pressure;
}

/// Whether a sweep's result for a cell is sound: it keeps a tenth of its density and pressure.
///
/// A cell that loses most of its mass but not its momentum runs away. In adiabatic gas its pressure
/// betrays that. Isothermal gas must stay within the sound speed of the velocities around it.
template <class Real>
HWY_INLINE auto is_sound(const ConservedOf<Real>& after, const Fluid<Real>& before,
                         const Cell<Real>& left, const Cell<Real>& own, const Cell<Real>& right,
                         const auto& method) {
  const auto keeps = exceeds(after, 0.1 * before.q.density, 0.1 * before.pressure, method);
  if (!method.isothermal) return keeps;
  Real beyond = 0;
#pragma GCC unroll 3
  for (int d = 0; d < 3; ++d) {
    const Real highest = max(own.velocity[d], max(left.velocity[d], right.velocity[d]));
    const Real lowest = min(own.velocity[d], min(left.velocity[d], right.velocity[d]));
    beyond = max(beyond, max(after.momentum[d] - after.density * highest,
                             after.density * lowest - after.momentum[d]));
  }
  return keeps && beyond * beyond < own.temperature * after.density * after.density;
}

/// The flux of Harten, Lax and van Leer, for both faces of a cell that is not sound.
template <class Real>
HWY_INLINE Flux<Real> hll_flux(const Cell<Real>& left, const Cell<Real>& right,
                               const auto& method) {
  const Real cl = fast_speed_along(0, left, method);
  const Real cr = fast_speed_along(0, right, method);
  const Real lowest = min(0, min(left.velocity[0] - cl, right.velocity[0] - cr));
  const Real highest = max(0, max(left.velocity[0] + cl, right.velocity[0] + cr));
  const Real scale = 1 / (highest - lowest);
  ConservedOf<Real> flux =
      rounded(scale * (rounded(highest * left.flux) - rounded(lowest * right.flux) +
                       lowest * highest * (right.q - left.q)));
  if (method.ryu98) flux.field[0] = 0;
  return {flux, scale * (rounded(highest * left.q.field[0]) - rounded(lowest * right.q.field[0])),
          flux.field - 0.5 * (left.flux.field + right.flux.field)};
}

/// A density below its floor is raised to it. A pressure becomes a tenth of what it was before.
///
/// A cell that needs that, and has lost nearly all its mass, goes back to its old velocity: the
/// momentum that is left could give it any speed at all.
template <class Real>
HWY_INLINE ConservedOf<Real> apply_floors(ConservedOf<Real> q, const Fluid<Real>& before,
                                          const auto& method) {
  const auto emptied = q.density < 0.1 * before.q.density &&
                       !exceeds(q, method.density_floor, method.pressure_floor, method);
  q.density = where(q.density < method.density_floor, method.density_floor, q.density);
  q.momentum = where(emptied, rounded(q.density * before.velocity), q.momentum);
  if (method.isothermal) return q;
  const Real p = gas_pressure(q, method);
  const Real wanted = max(method.pressure_floor, 0.1 * before.pressure);
  q.energy = where(p > method.pressure_floor && !emptied, q.energy,
                   q.energy + (wanted - p) * method.over_gamma_1);
  return q;
}

/// The low-beta rule: the energy to add to a cell that constrained transport has taken from `swept`
/// to `q`. The faces' field differs a little from the sweeps', and at low beta the difference in
/// magnetic energy would swamp the pressure. So a cell below beta 0.02 keeps the sweeps' pressure,
/// and any other at least half of it.
template <class Real>
HWY_INLINE Real low_beta_energy(const ConservedOf<Real>& swept, const ConservedOf<Real>& q,
                                const auto& method) {
  const Real before = gas_pressure(swept, method);
  const Real now = gas_pressure(q, method);
  const auto low_beta = before < 0.02 * 0.5 * dot(q.field, q.field);
  return (where(low_beta, before, max(0.5 * before, now)) - now) * method.over_gamma_1;
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
