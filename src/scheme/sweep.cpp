// Chooses the variant of the sweep kernel, and its instruction set.
#include "scheme/sweep.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/sweep.cpp"
#include <hwy/foreach_target.h>

#include "scheme/pencil-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

template <class Kernel>
HWY_NOINLINE void run_kernel(const Sweep& task, const Box& slab) {
  Kernel kernel(task, slab);
  kernel.run();
}

template <class M>
void sweep_with(const Sweep& task, const Box& slab) {
  if (task.axis == 2) {
    run_kernel<PencilSweep<M, Columns<2>, false>>(task, slab);
  } else if (task.axis == 1) {
    run_kernel<PencilSweep<M, Columns<1>, false>>(task, slab);
  } else if (task.rings == nullptr) {
    run_kernel<PencilSweep<M, Rows, false>>(task, slab);
  } else {
    run_kernel<PencilSweep<M, Rows, true>>(task, slab);
  }
}

void sweep_slab(const Sweep& task, const Box& slab) {
  const bool ryu98 = task.scheme.name == SchemeName::ryu98;
  if (task.state.gas.isothermal()) {
    (ryu98 ? sweep_with<Method<true, true>> : sweep_with<Method<true, false>>)(task, slab);
  } else {
    (ryu98 ? sweep_with<Method<false, true>> : sweep_with<Method<false, false>>)(task, slab);
  }
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(sweep_slab);

void sweep(const Sweep& task, const Box& slab) { HWY_DYNAMIC_DISPATCH(sweep_slab)(task, slab); }

}  // namespace solenoid
#endif
