// The EMF on the edges, -v x B, which is the paper's Omega but for its sign.
//
// It has a part at the cells' centres, an upwind part on the faces (Flux::upwind), and in the
// default scheme one that carries the ripple (ripple-inl.hpp).
#if defined(SOLENOID_EMF_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_EMF_INL
#undef SOLENOID_EMF_INL
#else
#define SOLENOID_EMF_INL
#endif

#include "method/equations-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

template <class Real>
HWY_INLINE Triple<Real> ideal_emf(const Fluid<Real>& fluid) {
  return cross(fluid.q.field, fluid.velocity);
}

/// The EMF on a face, from the flux of the field through it.
template <class Real>
HWY_INLINE Triple<Real> emf_of_flux(const Triple<Real>& field_flux) {
  return {0, field_flux[2], -field_flux[1]};
}

/// What one sweep of the default scheme adds to the EMF at a cell's centre. It centres in time
/// whatever the upwind parts do not. `later` is 1 for each axis that is still to be swept, else 0.
template <class Real>
HWY_INLINE Triple<Real> centring_emf(const Fluid<Real>& before, const ConservedOf<Real>& after,
                                     const Vec3& later) {
  const Triple<Real>& b = before.q.field;
  const Triple<Real> dv = (1 / after.density) * after.momentum - before.velocity;
  const Triple<Real> db = after.field - b;
  const Real v1 = later[1] * before.velocity[1];
  const Real v2 = later[2] * before.velocity[2];
  return {0.5 * cross(b, dv)[0] + (v2 * db[1] - v1 * db[2]), -v2 * db[0], v1 * db[0]};
}

/// The parts of one component around an edge, by the cells or faces below [0] and above [1] it
/// along the two axes i and j across it.
template <class Real>
struct AroundEdge {
  std::array<std::array<Real, 2>, 2> centres;
  std::array<Real, 2> on_i_faces, on_j_faces;
};

/// Equation 15, with each flux written as the mean of its two cells plus its upwind part.
template <class Real>
HWY_INLINE Real edge_emf(const AroundEdge<Real>& around) {
  const auto& [c, on_i, on_j] = around;
  return 0.25 * ((c[0][0] + c[0][1]) + (c[1][0] + c[1][1])) +
         0.5 * ((on_i[0] + on_i[1]) + (on_j[0] + on_j[1]));
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
