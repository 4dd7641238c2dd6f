// Chooses the variant of the sweep kernel, and its instruction set.
#include "scheme/sweep.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/sweep.cpp"
#include <hwy/foreach_target.h>

#include "scheme/columns-inl.hpp"
#include "scheme/pencil-inl.hpp"
#include "scheme/rows-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

template <class Kernel>
HWY_NOINLINE void run_kernel(const Sweep& task, const Box& slab, const Ends& ends) {
  Kernel kernel(task, slab, ends);
  kernel.run();
}

template <class M>
void sweep_with(const Sweep& task, const Box& slab, const Ends& ends) {
  if (task.axis == 2) {
    run_kernel<PencilSweep<M, Columns<2>, false>>(task, slab, ends);
  } else if (task.axis == 1) {
    run_kernel<PencilSweep<M, Columns<1>, false>>(task, slab, ends);
  } else if (task.rings == nullptr) {
    run_kernel<PencilSweep<M, Rows, false>>(task, slab, ends);
  } else {
    run_kernel<PencilSweep<M, Rows, true>>(task, slab, ends);
  }
}

void sweep_slab(const Sweep& task, const Box& slab, const Ends& ends) {
  const bool ryu98 = task.scheme.name == SchemeName::ryu98;
  if (task.state.gas.isothermal()) {
    (ryu98 ? sweep_with<Method<true, true>> : sweep_with<Method<true, false>>)(task, slab, ends);
  } else {
    (ryu98 ? sweep_with<Method<false, true>> : sweep_with<Method<false, false>>)(task, slab, ends);
  }
}

Index count_end(const State& state, int axis, const Box& slab) {
  return bundles_in(state.block, axis, slab) * ghost_layers * packed_layer(state);
}

void pack_slab(const State& state, int axis, const Box& slab, Index first, double* to) {
  if (axis == 0) {
    pack_rows(state, slab, first, to);
  } else {
    pack_columns(state, axis, slab, first, to);
  }
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(count_end);
HWY_EXPORT(pack_slab);
HWY_EXPORT(sweep_slab);

Index values_in_end(const State& state, int axis, const Box& slab) {
  return HWY_DYNAMIC_DISPATCH(count_end)(state, axis, slab);
}

void pack_end(const State& state, int axis, const Box& slab, Index first, double* to) {
  HWY_DYNAMIC_DISPATCH(pack_slab)(state, axis, slab, first, to);
}

void sweep(const Sweep& task, const Box& slab, const Ends& ends) {
  HWY_DYNAMIC_DISPATCH(sweep_slab)(task, slab, ends);
}

}  // namespace solenoid
#endif
