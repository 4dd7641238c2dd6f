// The terms that a sweep along r or theta has beyond a Cartesian one.
//
// `time` is a duration times Metric::across, so that one CellMetric serves all pencils.
#if defined(SOLENOID_CURVATURE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_CURVATURE_INL
#undef SOLENOID_CURVATURE_INL
#else
#define SOLENOID_CURVATURE_INL
#endif

#include "grid/calculus-inl.hpp"
#include "method/emf-inl.hpp"
#include "method/flux-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Lets the geometric terms act on a fluid. After half a step, the fluxes made from it are centred
/// in time.
template <class Real>
HWY_INLINE Fluid<Real> follow_curvature(const Fluid<Real>& fluid, const CellMetric& cell, Real time,
                                        const auto& method) {
  const Triple<Real>&v = fluid.velocity, &b = fluid.q.field;
  const Real way = time * v[0];
  // Beside the axis, fast outflow must not leave it empty.
  const Real spread = min((cell.curvature[0] + cell.curvature[1]) * way, 0.5 / method.gamma);
  const Real density = fluid.q.density - spread * fluid.q.density;
  const Real p = fluid.pressure - method.gamma * spread * fluid.pressure;
  Triple<Real> u = v, field{b[0] - spread * b[0], b[1], b[2]};
#pragma GCC unroll 2
  for (int t = 1; t < 3; ++t) {
    const double own = cell.curvature[t - 1], other = cell.curvature[2 - t];
    const double unseen = cell.is_ring[t - 1] && !method.ryu98 ? own : 0;  // See as_ring.
    const Real turn = own * time, twist = (own + unseen) * time;
    u[0] = u[0] + turn * v[t] * v[t];
    u[t] = u[t] - twist * v[0] * v[t];
    if (!method.magnetised) continue;
    const Real tension = twist * b[t] * (1 / density);
    u[0] = u[0] - tension * b[t];
    u[t] = u[t] + tension * b[0];
    field[t] = b[t] - (other + unseen) * way * b[t] - (own - unseen) * time * v[t] * b[0];
  }
  const Triple<Real> m = rounded(density * u);
  if (!method.magnetised) field = {};
  const Real energy = p * method.over_gamma_1 + 0.5 * (dot(m, u) + dot(field, field));
  return {{density, m, method.isothermal ? fluid.q.energy : energy, field},
          u,
          p,
          method.magnetised ? dot(u, field) : Real(0)};
}

/// A cell as the default scheme's waves see it from a face whose distance from the axis is `ratios`
/// times its own, for the component that is a ring's; the other's is 1. Solid rotation and a
/// uniform current along z then make no waves, whose errors would be of their own size beside the
/// axis.
template <class Real>
HWY_INLINE Cell<Real> as_ring(Cell<Real> cell, const std::array<double, 2>& ratios) {
#pragma GCC unroll 2
  for (int t = 1; t < 3; ++t) {
    cell.velocity[t] = ratios[t - 1] * cell.velocity[t];
    cell.q.field[t] = ratios[t - 1] * cell.q.field[t];
  }
  return cell;
}

/// Has angular momentum cross a face with the mass, at the mean of the two cells' velocity. The
/// mean of their fluxes moves some even where no mass crosses: that makes cold rotating gas
/// unstable, and drains the first ring. The term fades out as the flow nears the fast speed, where
/// the flux must be the upwind one. It acts on the components that `spin`. `taper` is the share by
/// which CellMetric::torque expects the flux to be overstated.
template <class Real>
HWY_INLINE Flux<Real> with_spin_on_mass(Flux<Real> flux, const Cell<Real>& left,
                                        const Cell<Real>& right, Real fast_speed,
                                        const std::array<bool, 2>& spin, double taper,
                                        const auto& method) {
  const Real mach = max(abs(left.velocity[0]), abs(right.velocity[0])) / fast_speed;
  const Real weight = max(0, 1 - mach * mach);
  const Real jump = 0.25 * (right.q.momentum[0] - left.q.momentum[0]);
#pragma GCC unroll 2
  for (int t = 1; t < 3; ++t) {
    if (!spin[t - 1]) continue;
    const Real mean = 0.5 * (left.velocity[t] + right.velocity[t]);
    const Real stray = jump * (right.velocity[t] - left.velocity[t]);
    flux.total.momentum[t] =
        flux.total.momentum[t] + weight * (taper * mean * flux.total.density - stray);
    if (!method.isothermal) flux.total.energy = flux.total.energy - weight * mean * stray;
  }
  return flux;
}

/// What the half step of these terms has added to the EMF, but for the change of the normal field,
/// which the EMF gets from the whole sweep.
template <class Real>
HWY_INLINE Triple<Real> curvature_emf(const Fluid<Real>& before, const Fluid<Real>& followed) {
  const Triple<Real>&v = before.velocity, &b = before.q.field;
  return emf_of_flux(followed.velocity[0] * followed.q.field - v[0] * b -
                     b[0] * (followed.velocity - v));
}

/// Along the sweep, momentum and field have flat equations. Across it, momentum has a lever arm.
template <class Real>
HWY_INLINE Outflow<Real> curved_outflow(const Flux<Real>& left, const Flux<Real>& right,
                                        const CellMetric& cell, Real time) {
  const ConservedOf<Real>&l = left.total, &r = right.total;
  const ConservedOf<Real> flat = rounded(cell.inverse_width * (r - l));
  return {{net(cell.flux, l.density, r.density),
           {flat.momentum[0], net(cell.torque[0], l.momentum[1], r.momentum[1]),
            net(cell.torque[1], l.momentum[2], r.momentum[2])},
           net(cell.flux, l.energy, r.energy),
           {flat.field[0], net(cell.field[0], l.field[1], r.field[1]),
            net(cell.field[1], l.field[2], r.field[2])}},
          net(cell.flux, left.normal_field, right.normal_field),
          time};
}

/// The force along the sweep of the stresses that its curvature turns. Pressure is not in it: that
/// momentum keeps the flat form of its flux, so that gas at rest stays at rest exactly. As the gas
/// spreads, it loses momentum with the `mass` flux of its faces. With the cell's own, a wind across
/// a pole would be unstable.
template <class Real>
HWY_INLINE Real hoop_stress(const ConservedOf<Real>& q, Real mass, const CellMetric& cell,
                            const auto& method) {
  const auto turned = [&](const Triple<Real>& a, Real along) SOLENOID_INLINE -> Real {
    const auto [first, second] = cell.curvature;
    return first * a[1] * a[1] + (second * a[2] * a[2] - (first + second) * along * a[0]);
  };
  const Real inertia = turned(q.momentum, mass) / q.density;
  return method.magnetised ? inertia - turned(q.field, q.field[0]) : inertia;
}

/// The normal momentum of a state that has had its fluxes, with that force by the midpoint rule.
template <class Real>
HWY_INLINE Real with_hoop_stress(const ConservedOf<Real>& before, ConservedOf<Real> after,
                                 Real mass, const CellMetric& cell, Real time, const auto& method) {
  const Real pushed = after.momentum[0];
  after.momentum[0] = pushed + time * hoop_stress(before, mass, cell, method);
  return pushed + time * hoop_stress(rounded(0.5 * (before + after)), mass, cell, method);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
