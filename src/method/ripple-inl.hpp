// The ripple: a face's field less the mean of its two cells'. The sweeps see only the cells, and so
// miss it. It is second order in smooth flow, and of order one at the scale of the grid.
#if defined(SOLENOID_RIPPLE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_RIPPLE_INL
#undef SOLENOID_RIPPLE_INL
#else
#define SOLENOID_RIPPLE_INL
#endif

#include "simd/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// On the middle one of three faces in a row.
template <class Real>
HWY_INLINE Real ripple(Real before, Real own, Real after) {
  return 0.5 * own - 0.25 * (before + after);
}

/// The ripple's share of the Maxwell stress, as a flux through its face. It is that of a component
/// of momentum, given that of B in the two cells; or of energy, given v . B.
template <class Real>
HWY_INLINE Real ripple_stress(Real face_ripple, Real left, Real right) {
  return -0.5 * face_ripple * (left + right);
}

/// The ripple that crosses an edge in a step, by corner-transport upwind. It comes from the face
/// upwind of the edge, and from the next ones upwind along the face's `normal` and along the
/// `edge`. In half a step the gas moves the given shares of a cell along those.
template <class Real>
HWY_INLINE Real carried_ripple(Real own, Real back_normal, Real back_edge, Real back_both,
                               Real normal_share, Real edge_share) {
  const Real twist = (back_both - back_edge) - (back_normal - own);
  const Real slope = (back_normal - own) + 4.0 / 3 * edge_share * twist;
  return own + edge_share * (back_edge - own) + normal_share * slope;
}

/// The EMF that carries the ripple, on an edge along axis e where the velocity is u. `half_step` is
/// dt / 2 over each spacing. `upwind(f, w, back_f, back_e)` gives the ripple of a face normal to
/// axis f: the one upwind of the edge along w, or its upwind neighbour along f, along e, or along
/// both.
template <int e, class Real>
HWY_INLINE Real ripple_emf(const Triple<Real>& u, const Triple<Real>& half_step,
                           const auto& upwind) {
  const auto flux = [&](int f, int w) SOLENOID_INLINE {
    return u[w] * carried_ripple<Real>(upwind(f, w, 0, 0), upwind(f, w, 1, 0), upwind(f, w, 0, 1),
                                       upwind(f, w, 1, 1), abs(u[f]) * half_step[f],
                                       abs(u[e]) * half_step[e]);
  };
  constexpr int i = (e + 1) % 3, j = (e + 2) % 3;
  return flux(i, j) - flux(j, i);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
