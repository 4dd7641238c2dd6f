// A passive tracer, carried by the mass flux of a sweep.
//
// Within a cell the concentration is a limited linear function of mass, and what leaves through a
// face is the mass next to it. What stays and what leaves are then both means of that function,
// so no new extreme arises.
#if defined(SOLENOID_TRACER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_TRACER_INL
#undef SOLENOID_TRACER_INL
#else
#define SOLENOID_TRACER_INL
#endif

#include "method/limiter-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// The concentration of the mass that leaves a cell: the `share` of it that lies toward `ahead`.
template <class Real>
HWY_INLINE Real carried_concentration(Real behind, Real own, Real ahead, Real share) {
  const Real slope = limit(Limiter::monotonised_central, own - behind, ahead - own);
  const Real carried = own + 0.5 * (1 - share) * slope;
  // If more passes than the cell holds, the rest comes from the cell behind it.
  return any(share > 1) ? where(share > 1, behind + (own - behind) / share, carried) : carried;
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
