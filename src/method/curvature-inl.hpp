// The terms that a sweep along r has beyond a Cartesian one. Components are (r, z, phi).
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

/// Lets the geometric terms act on a fluid for a time that is `t_over_r` times its radius. After
/// half a step, the fluxes made from it are centred in time.
template <class Real>
HWY_INLINE Fluid<Real> follow_curvature(const Fluid<Real>& fluid, double t_over_r,
                                        const auto& method) {
  const Triple<Real>&v = fluid.velocity, &b = fluid.q.field;
  // Beside the axis, fast outflow must not leave it empty.
  const Real spread = min(t_over_r * v[0], 0.5 / method.gamma);
  const Real density = fluid.q.density - spread * fluid.q.density;
  const Real p = fluid.pressure - method.gamma * spread * fluid.pressure;
  const Real twist = b[2] * (1 / density);
  Triple<Real> u{v[0] + t_over_r * (v[2] * v[2] - b[2] * twist), v[1],
                 v[2] + t_over_r * (b[0] * twist - v[0] * v[2])};
  Triple<Real> field{b[0] - spread * b[0], b[1] - spread * b[1], b[2] - t_over_r * v[2] * b[0]};
  if (!method.ryu98) {  // What the waves leave out: see at_radius.
    u[0] = u[0] - t_over_r * b[2] * twist;
    u[2] = u[2] + t_over_r * (b[0] * twist - v[0] * v[2]);
    field[2] = b[2] - spread * b[2];
  }
  const Triple<Real> m = rounded(density * u);
  const Real energy = p * method.over_gamma_1 + 0.5 * (dot(m, u) + dot(field, field));
  return {{density, m, method.isothermal ? Real(0) : energy, field}, u, p, dot(u, field)};
}

/// A cell as the default scheme's waves see it from a face whose radius is `ratio` times its own.
/// Solid rotation and a uniform current along z then make no waves, whose errors would be of their
/// own size beside the axis.
template <class Real>
HWY_INLINE Cell<Real> at_radius(Cell<Real> cell, double ratio) {
  cell.velocity[2] = ratio * cell.velocity[2];
  cell.q.field[2] = ratio * cell.q.field[2];
  return cell;
}

/// Has angular momentum cross a face with the mass, at the mean of the two cells' v_phi. The mean
/// of their fluxes moves some even where no mass crosses: that makes cold rotating gas unstable,
/// and drains the first ring. The term fades out as the flow nears the fast speed, where the flux
/// must be the upwind one. `taper` is the share by which CellMetric::torque expects the flux to be
/// overstated.
template <class Real>
HWY_INLINE Flux<Real> with_spin_on_mass(Flux<Real> flux, const Cell<Real>& left,
                                        const Cell<Real>& right, Real fast_speed, double taper,
                                        const auto& method) {
  const Real mach = max(abs(left.velocity[0]), abs(right.velocity[0])) / fast_speed;
  const Real weight = max(0, 1 - mach * mach);
  const Real spin = 0.5 * (left.velocity[2] + right.velocity[2]);
  const Real stray =
      0.25 * (right.q.momentum[0] - left.q.momentum[0]) * (right.velocity[2] - left.velocity[2]);
  flux.total.momentum[2] =
      flux.total.momentum[2] + weight * (taper * spin * flux.total.density - stray);
  if (!method.isothermal) flux.total.energy = flux.total.energy - weight * spin * stray;
  return flux;
}

/// What follow_curvature has added to the EMF, but for the change of the normal field, which the
/// EMF gets from the whole sweep.
template <class Real>
HWY_INLINE Triple<Real> curvature_emf(const Fluid<Real>& before, const Fluid<Real>& followed) {
  const Triple<Real>&v = before.velocity, &b = before.q.field;
  return emf_of_flux(followed.velocity[0] * followed.q.field - v[0] * b -
                     b[0] * (followed.velocity - v));
}

/// The radial momentum and the fields along r and phi have flat equations, and the angular momentum
/// has a lever arm.
template <class Real>
HWY_INLINE Outflow<Real> curved_outflow(const Flux<Real>& left, const Flux<Real>& right,
                                        const CellMetric& cell, double dt) {
  const ConservedOf<Real>&l = left.total, &r = right.total;
  const ConservedOf<Real> flat = rounded(cell.inverse_width * (r - l));
  return {{net(cell.flux, l.density, r.density),
           {flat.momentum[0], net(cell.flux, l.momentum[1], r.momentum[1]),
            net(cell.torque, l.momentum[2], r.momentum[2])},
           net(cell.flux, l.energy, r.energy),
           {flat.field[0], net(cell.flux, l.field[1], r.field[1]), flat.field[2]}},
          net(cell.flux, left.normal_field, right.normal_field),
          dt};
}

/// The outward force of the stresses along phi and r, times r. Pressure is not in it: the radial
/// momentum keeps the flat form of its flux, so that gas at rest stays at rest exactly.
template <class Real>
HWY_INLINE Real hoop_stress(const ConservedOf<Real>& q) {
  const Triple<Real>&m = q.momentum, &b = q.field;
  return (m[2] * m[2] - m[0] * m[0]) / q.density + (b[0] * b[0] - b[2] * b[2]);
}

/// The radial momentum of a state that has had its fluxes, with that force by the midpoint rule.
template <class Real>
HWY_INLINE Real with_hoop_stress(const ConservedOf<Real>& before, ConservedOf<Real> after,
                                 double dt_over_r) {
  const Real pushed = after.momentum[0];
  after.momentum[0] = pushed + dt_over_r * hoop_stress(before);
  return pushed + dt_over_r * hoop_stress(rounded(0.5 * (before + after)));
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
