// The ripple: a face's field less the mean of its two cells'. The sweeps see only the cells, and
// so miss it. It is second order in smooth flow, and of order one at the scale of the grid.
#if defined(SOLENOID_RIPPLE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_RIPPLE_INL
#undef SOLENOID_RIPPLE_INL
#else
#define SOLENOID_RIPPLE_INL
#endif

#include "scheme/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// From three faces in a row.
HWY_INLINE V ripple(V before, V own, V after) {
  return all(0.25) * ((own + own) - (before + after));
}

/// The ripple that crosses an edge in a step, by corner-transport upwind. It comes from the face
/// upwind of the edge, and from the next ones upwind along the face's `normal` and along the
/// `edge`. The Courant numbers are sizes.
HWY_INLINE V carried_ripple(V own, V back_normal, V back_edge, V back_both, V courant_normal,
                            V courant_edge) {
  const V along_normal = back_normal - own;
  const V twist = (back_both - back_edge) - along_normal;
  const V slope = mul_add(all(2.0 / 3) * courant_edge, twist, along_normal);
  return mul_add(all(0.5), mul_add(courant_normal, slope, courant_edge * (back_edge - own)), own);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
