// The Coriolis force within a sweep. In uniform gas its two steps are the implicit midpoint rule,
// which keeps an epicycle's energy. `time` is a duration, times the pencil's share of the force.
#if defined(SOLENOID_CORIOLIS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_CORIOLIS_INL
#undef SOLENOID_CORIOLIS_INL
#else
#define SOLENOID_CORIOLIS_INL
#endif

#include "grid/rotation.hpp"
#include "method/flux-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

template <class Real>
HWY_INLINE Real part_around(const Triple<Real>& vector, const Coriolis& force) {
  return force.around[0] * vector[1] + force.around[1] * vector[2];
}

/// Lets it act on a fluid for the half step that centres the fluxes.
template <class Real>
HWY_INLINE Fluid<Real> follow_coriolis(Fluid<Real> fluid, const Coriolis& force, Real time,
                                       const auto& method) {
  const Triple<Real> v = fluid.velocity;
  const Real push = force.push * time, drain = (force.drain.lower + force.drain.upper) * time;
  const Real u = (v[0] + push * part_around(v, force)) / (1 + push * drain);
  fluid.velocity = {u, v[1] - force.around[0] * drain * u, v[2] - force.around[1] * drain * u};
  ConservedOf<Real>& q = fluid.q;
  q.momentum = rounded(q.density * fluid.velocity);
  if (!method.isothermal)
    q.energy = q.energy + 0.5 * q.density * dot(fluid.velocity - v, fluid.velocity + v);
  if (method.magnetised) fluid.v_dot_b = dot(fluid.velocity, q.field);
  return fluid;
}

/// Gives it to a cell that has had its fluxes, of which these are the mass's. Returns the work of
/// the shear.
template <class Real>
HWY_INLINE Real add_coriolis(const ConservedOf<Real>& before, ConservedOf<Real>& q, Real lower,
                             Real upper, const Coriolis& force, Real time, const auto& method) {
  const Real loss =
      time * (rounded(force.drain.lower * lower) + rounded(force.drain.upper * upper));
  q.momentum[1] = q.momentum[1] - force.around[0] * loss;
  q.momentum[2] = q.momentum[2] - force.around[1] * loss;
  const Real twice = part_around(before.momentum + q.momentum, force);
  q.momentum[0] = q.momentum[0] + 0.5 * force.push * time * twice;
  if (method.isothermal) return 0;
  const Real work =
      -0.5 * force.shear * time * (lower + upper) * twice / (before.density + q.density);
  q.energy = q.energy + work;
  return work;
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
