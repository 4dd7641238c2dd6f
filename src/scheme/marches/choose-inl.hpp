// The march that suits a sweep. The other files of this folder compile it, each for some methods.
// In one file they would keep a compiler busy for many minutes, and on one core.
#if defined(SOLENOID_CHOOSE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_CHOOSE_INL
#undef SOLENOID_CHOOSE_INL
#else
#define SOLENOID_CHOOSE_INL
#endif

#include "scheme/columns-inl.hpp"
#include "scheme/march-inl.hpp"
#include "scheme/rows-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

static_assert(lag::commit < lag_room);

template <class M>
void march_through(const Sweep& sweep, const M& method) {
  using X = Rows<M::magnetised>;
  using Other = Columns<M::magnetised>;
  if (sweep.work.pencils[sweep.axis].cells.empty())
    return sweep.axis == 0 ? March<M, X, Flat>(sweep, method).run()
                           : March<M, Other, Flat>(sweep, method).run();
  if (sweep.axis == 0) return March<M, X, Curved>(sweep, method).run();
  // `ryu98` runs on uniform grids only.
  if constexpr (!M::ryu98) March<M, Other, Curved>(sweep, method).run();
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
