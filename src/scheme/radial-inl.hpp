// The terms that a sweep along r has beyond a Cartesian one. Components are (r, z, phi).
#if defined(SOLENOID_RADIAL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_RADIAL_INL
#undef SOLENOID_RADIAL_INL
#else
#define SOLENOID_RADIAL_INL
#endif

#include "scheme/flux-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// A cell before the geometric terms have acted on it.
struct Unpredicted {
  using Value = Kept<5>;
  ConservedOf<Value> q;
  std::array<Value, 3> velocity;
  Value pressure;
  Value v_dot_b;
};

/// The outward force of the stresses along phi and r, times r. Pressure is not in it: the radial
/// momentum keeps the flat form of its flux, so that gas at rest stays at rest exactly.
HWY_INLINE V hoop_stress(const auto& q) {
  const auto& m = q.momentum;
  const auto& b = q.field;
  return mul_sub(m[2], m[2], m[0] * m[0]) / q.density + mul_sub(b[0], b[0], b[2] * b[2]);
}

/// Lets the geometric terms act on a cell's primitives for half a step, so that the fluxes made
/// from them are centred in time. `reach` is half the step over the radius.
template <bool isothermal>
HWY_INLINE void predict(Conserveds& q, Primitives& w, V reach, const GasConstants& gas,
                        Unpredicted& before) {
  const V3 v = w.velocity;
  const V3 b = q.field;
  assign(before.q, q);
  assign(before.velocity, v);
  before.pressure = w.pressure;
  before.v_dot_b = dot(v, b);
  // Beside the axis, fast outflow must not leave the prediction empty.
  const V spread = min(reach * v[0], all(0.5) / gas.gamma);
  const V density = sub_mul(q.density, spread, q.density);
  const V volume = all(1) / density;
  const V twist = b[2] * volume;
  const V3 u{mul_add(reach, mul_sub(v[2], v[2], b[2] * twist), v[0]), v[1],
             mul_add(reach, mul_sub(b[0], twist, v[0] * v[2]), v[2])};
  w = {u, sub_mul(w.pressure, gas.gamma * spread, w.pressure), volume};
  q.density = density;
  q.momentum = {density * u[0], density * u[1], density * u[2]};
  q.field = {sub_mul(b[0], spread, b[0]), sub_mul(b[1], spread, b[1]),
             sub_mul(b[2], reach * v[2], b[0])};
  if constexpr (!isothermal) {
    q.energy = mul_add(w.pressure, gas.over_gamma_1,
                       all(0.5) * (dot(q.momentum, u) + dot(q.field, q.field)));
  }
}

/// Twice what leaves a ring, less what enters. Fluxes have the weights of their face: its area, and
/// the lever arm too for the angular momentum. The radial momentum and the fields along r and phi
/// have flat equations.
HWY_INLINE Outflow ring_outflow(const Flux& lower, const Flux& upper, const Ring& ring) {
  const V inner = all(ring.inner);
  const V outer = all(ring.outer);
  const auto& in = lower.twice;
  const auto& away = upper.twice;
  return {{outer * away.density - inner * in.density,
           {away.momentum[0] - in.momentum[0], outer * away.momentum[1] - inner * in.momentum[1],
            all(ring.outer_torque) * away.momentum[2] - all(ring.inner_torque) * in.momentum[2]},
           outer * away.energy - inner * in.energy,
           {away.field[0] - in.field[0], outer * away.field[1] - inner * in.field[1],
            away.field[2] - in.field[2]}},
          inner * lower.twice_normal_field - outer * upper.twice_normal_field};
}

/// Adds the hoop stress, by the midpoint rule, to a state that has had its fluxes. `reach` is the
/// step over the radius.
HWY_INLINE void add_hoop_stress(const auto& before, V reach, Conserveds& after) {
  Conserveds middle;
  middle.density = all(0.5) * (before.density + after.density);
  middle.momentum[0] =
      all(0.5) * (before.momentum[0] + mul_add(reach, hoop_stress(before), after.momentum[0]));
  middle.momentum[2] = all(0.5) * (before.momentum[2] + after.momentum[2]);
  middle.field[0] = all(0.5) * (before.field[0] + after.field[0]);
  middle.field[2] = all(0.5) * (before.field[2] + after.field[2]);
  after.momentum[0] = mul_add(reach, hoop_stress(middle), after.momentum[0]);
}

/// What the prediction has added to the flux of transverse component `t` of the field, but for
/// the change of the normal field, which the EMF gets from the whole sweep.
HWY_INLINE V predicted_field_flux(const Cell& cell, const Unpredicted& before, int t) {
  const auto& b = before.q.field;
  const auto& v = before.velocity;
  return sub_mul(mul_sub(cell.q.field[t], cell.velocity[0], b[t] * v[0]), cell.velocity[t] - v[t],
                 b[0]);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
