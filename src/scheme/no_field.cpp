// The stages that take the place of the ripple pass and of the field update in gas without a field.
#include "scheme/stages.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/no_field.cpp"
#include <hwy/foreach_target.h>

#include "method/harten-inl.hpp"
#include "scheme/rate-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

void compress_slab(State& state, const Box& slab) {
  for_each_tile(slab, Stream<var::count>{state.cells, stencil_front},
                [&](const Index3& at, Mask) SOLENOID_INLINE {
                  const Tile cells(state.cells, at);
                  cells.set(var::compression,
                            largest_fall<Simd>([&](int d, Index by) SOLENOID_INLINE {
                              return rounded(1 / cells(var::density, unit(d, by)) *
                                             cells(var::momentum + d, unit(d, by)));
                            }));
                });
}

void survey_slab(Workspace& work, const Box& slab) {
  with_fieldless_method(work.state.gas, work.scheme, [&](const auto& method) HWY_ATTR {
    work.rate = survey(work.state, slab, work.rate, method);
  });
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(compress_slab);
HWY_EXPORT(survey_slab);

Stage find_compression(Workspace& work) {
  return on_slabs(work, Phase::compression, [&work](const Box& slab) {
    HWY_DYNAMIC_DISPATCH(compress_slab)(work.state, slab);
  });
}

Stage find_rate(Workspace& work) {
  return on_slabs(work, Phase::update, [&work](const Box& slab) {
    HWY_DYNAMIC_DISPATCH(survey_slab)(work, slab);
  });
}

}  // namespace solenoid
#endif
