// The flux through a face, and what the fluxes do to a cell.
#if defined(SOLENOID_FLUX_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_FLUX_INL
#undef SOLENOID_FLUX_INL
#else
#define SOLENOID_FLUX_INL
#endif

#include "method/harten-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

template <class Real>
struct Flux {
  ConservedOf<Real> total;
  Real normal_field;  ///< Half a step on, for Powell's source.
  Triple<Real>
      upwind;  ///< The part of the field's flux that is no mean: the face's share of the EMF.
};

template <class Real>
HWY_INLINE Flux<Real> where(auto is, const Flux<Real>& a, const Flux<Real>& b) {
  return {where(is, a.total, b.total), where(is, a.normal_field, b.normal_field),
          where(is, a.upwind, b.upwind)};
}

/// Equations 6 and 7, for all variables: the mean of the cells' fluxes, less `waves`, the sum of
/// beta_k R_k, times dx / 2 dt. The default scheme's waves are those of the eight-wave equations;
/// the drift of the normal field takes Powell's term out of the flux again.
template <class Real>
HWY_INLINE Flux<Real> harten_flux(const Cell<Real>& left, const Cell<Real>& right,
                                  const RoeState<Real>& roe, const ConservedOf<Real>& waves,
                                  const auto& ratios, const auto& method) {
  const ConservedOf<Real> upwind = rounded(ratios.upwind_scale * waves);
  const ConservedOf<Real> flux = 0.5 * (left.flux + right.flux) + upwind;
  if (!method.magnetised) return {{flux.density, flux.momentum, flux.energy, {}}, 0, {}};
  if (method.ryu98) return {flux, 0, upwind.field};
  const Triple<Real>&v = roe.velocity, &b = roe.field;
  const Real drift = ratios.half_lambda * v[0] * (right.q.field[0] - left.q.field[0]);
  return {flux + drift * powell_terms(v, b, method.isothermal ? Real(0) : dot(v, b)), b[0] - drift,
          upwind.field};
}

/// What is left of a flux on a conducting wall: only forces. Along the wall, those are the field's
/// tension and, as far as the wall has a `grip` on the gas, the rest of the flux.
template <class Real>
HWY_INLINE Flux<Real> wall_flux(const Flux<Real>& open, const Cell<Real>& left,
                                const Cell<Real>& right, Real grip) {
  const Triple<Real> b = rounded(0.5 * (left.q.field + right.q.field));
  const Triple<Real> tension = rounded(-b[0] * b);
  const Triple<Real> along = tension + grip * (open.total.momentum - tension);
  return {{0, {open.total.momentum[0], along[1], along[2]}, 0, {open.total.field[0], 0, 0}},
          open.normal_field,
          {}};
}

/// What leaves a cell through its two faces in a sweep, per volume.
template <class Real>
struct Outflow {
  ConservedOf<Real> rate;  ///< Over `scale`.
  Real normal_field;
  Real scale;
};

template <class Real>
HWY_INLINE Outflow<Real> flat_outflow(const Flux<Real>& left, const Flux<Real>& right,
                                      std::type_identity_t<Real> lambda) {
  return {right.total - left.total, right.normal_field - left.normal_field, lambda};
}

/// A cell after a sweep, and the factor of Powell's terms in what it has gained.
template <class Real>
struct Swept {
  ConservedOf<Real> q;
  Real monopoles;
};

/// One operator L of equation 5, with Powell's source.
template <class Real>
HWY_INLINE Swept<Real> advance(const Fluid<Real>& fluid, const Outflow<Real>& out,
                               const auto& method) {
  Swept<Real> after{fluid.q - out.scale * out.rate, 0};
  if (!method.ryu98 && method.magnetised) {
    after.monopoles = -out.scale * out.normal_field;
    after.q =
        after.q + after.monopoles * powell_terms(fluid.velocity, fluid.q.field, fluid.v_dot_b);
  }
  if (method.isothermal) after.q.energy = fluid.q.energy;
  return after;
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
