// Gravity within a sweep. A `drop` is the fall of the potential along the axis: across a cell, or
// from the centre of one to that of the next.
//
// The share of the gas's weight that its pressure can hold enters the waves and the fluxes, so that
// an atmosphere in balance makes no waves at all. The rest acts as a kick before and after.
#if defined(SOLENOID_GRAVITY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_GRAVITY_INL
#undef SOLENOID_GRAVITY_INL
#else
#define SOLENOID_GRAVITY_INL
#endif

#include "method/flux-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// (a - b) / ln(a / b), by a Pade approximant that is good to round-off for a ratio up to 1.7.
template <class Real>
HWY_INLINE Real logarithmic_mean(Real a, Real b) {
  const Real f = (a - b) / (a + b), u = f * f;
  const Real above = 3828825 + u * (-8108100 + u * (5675670 + u * (-1455300 + u * 99225)));
  const Real below = 3828825 + u * (-6831825 + u * (3738735 + u * (-638055 + u * 16384)));
  return 0.5 * (a + b) * above / below;
}

/// The step in pressure between two cells in balance. It is exact for any polytrope.
template <class Real>
HWY_INLINE Real hydrostatic_step(const Cell<Real>& left, const Cell<Real>& right, Real drop,
                                 const auto& method) {
  if (method.isothermal && !method.is_local)
    return drop * logarithmic_mean(left.q.density, right.q.density);
  return drop * logarithmic_mean(left.pressure, right.pressure) /
         logarithmic_mean(left.temperature, right.temperature);
}

/// How a cell bears its weight.
template <class Real>
struct Load {
  Real drop;
  Real resolved;  ///< 1 in a cell up to GravityTable::tallest, and 0 from twice that on.
  Real held;      ///< The share that pressure holds: it fades from 1 to 2 scale heights, or Mach.
  Real kick;      ///< The velocity that the rest adds in half of the step.
  Real up, down;  ///< The factors by which that share changes pressure from face to face, going
                  ///< each way.
  Real drag;      ///< The share of its momentum that it loses in the step.
};

/// What a GravityTable says of all cells along an axis.
struct Footing {
  double floor = 0;  ///< 1 if an atmosphere has something to stand on. Otherwise nothing is held.
  double per_tallest = 1;
  double drag = 0;  ///< 1 or 0.
};

/// Pressure need not hold what rotation does: see Turns.
template <class Real>
HWY_INLINE Load<Real> find_load(const Fluid<Real>& fluid, Real drop, const Turns& turns,
                                const Footing& footing, const auto& ratios, const auto& method) {
  const Real speed2 = fluid.velocity[0] * fluid.velocity[0];
  const Real coldness = fluid.q.density / fluid.pressure;
  const Real light = min(footing.floor, max(0, 2 - abs(drop) * coldness));
  const Real resolved = min(footing.floor, max(0, 2 - abs(footing.per_tallest * drop) * coldness));
  Real held = light * min(1, max(0, 4.0 / 3 - 1 / (3 * method.gamma) * speed2 * coldness));
  if (turns != Turns{}) {
    const Triple<Real>& v = fluid.velocity;
    const Real spin = turns[0] * v[1] * v[1] + turns[1] * v[2] * v[2];
    held = where(spin * drop < 0, Real(held * max(0, 1 + spin / drop)), held);
  }
  const Real rise = held * drop * coldness, square = rise * rise;
  // Truncation error feeds an atmosphere's sound waves, by up to 0.02 rise^4 of their amplitude
  // while they cross a cell. This drag, of third order, takes away twice as much.
  const Real drag = 0.08 * footing.drag * ratios.lambda * square * abs(rise) *
                    sqrt(method.gamma * rise * (held * drop));
  const Real even = 1 + square * (0.5 + 1.0 / 24 * square);  // The two parts of exp(rise).
  const Real odd = rise * (1 + square * (1.0 / 6 + 1.0 / 120 * square));
  const Real kick = ratios.half_lambda * (1 - held) * drop;
  return {drop, resolved, held, kick, even + odd, even - odd, drag};
}

/// The share that pressure holds on the face between two cells. At the bottom of a well a cell has
/// no weight, however cold it is, so it cannot vouch for the steep face beside it.
template <class Real>
HWY_INLINE Real held_between(const Load<Real>& left, const Load<Real>& right) {
  return min(0.5 * (left.held + right.held), 2 * min(left.held, right.held));
}

/// Carries the waves of a face to the next one, where pressure is lower by a `factor`.
///
/// An atmosphere's gravity waves are all but undamped, and grow if the limiter is biased by the
/// layers. So it compares fast waves by their jumps in density, which are held per unit of that.
/// The entropy waves have a limiter of their own, which compares their jumps over pressure.
template <class Real>
HWY_INLINE PerWave<Real> through_layer(PerWave<Real> waves, Real factor) {
  waves[fast_up] = factor * waves[fast_up];
  waves[fast_down] = factor * waves[fast_down];
  return waves;
}

/// The energy that a kick gave to gas that now has this momentum along the axis.
template <class Real>
HWY_INLINE Real work_of_kick(Real density, Real momentum, Real kick) {
  return (momentum - 0.5 * density * kick) * kick;
}

template <class Real>
HWY_INLINE Fluid<Real> kicked(Fluid<Real> fluid, Real kick, const auto& method) {
  ConservedOf<Real>& q = fluid.q;
  q.momentum[0] = q.momentum[0] + q.density * kick;
  if (!method.isothermal) q.energy = q.energy + work_of_kick(q.density, q.momentum[0], kick);
  fluid.velocity[0] = fluid.velocity[0] + kick;
  if (method.magnetised) fluid.v_dot_b = fluid.v_dot_b + kick * q.field[0];
  return fluid;
}

/// The waves centre a flux in time, but do not see the `held` step in pressure. This adds what the
/// flow carries of that step in half of the time. In isothermal gas it is any part of c^2 times the
/// jump in density that they miss.
template <class Real>
HWY_INLINE ConservedOf<Real> with_held_step(ConservedOf<Real> flux, const RoeState<Real>& roe,
                                            Real held, const auto& ratios, const auto& method) {
  const Real u = roe.velocity[0], carried = -ratios.half_lambda * u * held;
  flux.momentum[0] = flux.momentum[0] + carried;
  if (method.isothermal) {
    const Real mass = carried * u / (roe.sound2 - roe.x);
    flux.density = flux.density + mass;
    flux.momentum = flux.momentum + mass * roe.velocity;
  } else {
    flux.energy = flux.energy + method.gamma * method.over_gamma_1 * u * carried;
  }
  return flux;
}

/// That part where the sound speed varies from place to place.
template <class Real>
HWY_INLINE Real step_of_temperature(const Cell<Real>& left, const Cell<Real>& right) {
  return 0.5 * (left.q.density + right.q.density) * (left.temperature - right.temperature);
}

/// The momentum that a cell gets from the held share of its weight, at the middle of the step.
/// `steps` is the sum of the hydrostatic steps on its faces.
template <class Real>
HWY_INLINE Real held_impulse(const Load<Real>& load, Real steps, Real density_gain, Real momentum,
                             const auto& ratios) {
  return ratios.half_lambda * load.held * (steps + density_gain * load.drop) - load.drag * momentum;
}

/// A cell at the end of a sweep, with all the work that gravity has done on it.
template <class Real>
struct Landed {
  ConservedOf<Real> q;
  Real work;
};

/// Gives the second kick, and the energy, to a cell that has had its fluxes and its `impulse`.
///
/// The `released` potential energy of the mass that has crossed its faces conserves the total. But
/// its error would heat gas that is too cold to be `resolved`, which gets the kinetic energy alone.
template <class Real>
HWY_INLINE Landed<Real> land(const Fluid<Real>& kicked, ConservedOf<Real> q, Real kick,
                             Real impulse, Real released, Real resolved, const auto& method) {
  const Real first = work_of_kick(kicked.q.density, kicked.q.momentum[0], kick);
  const Real held = 0.5 * impulse * (kicked.velocity[0] + q.momentum[0] / q.density);
  q.momentum[0] = q.momentum[0] + q.density * kick;
  const Real kinetic = first + held + work_of_kick(q.density, q.momentum[0], kick);
  const Real work = resolved * released + (1 - resolved) * kinetic;
  if (!method.isothermal) q.energy = q.energy + (work - first);
  return {q, work};
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
