#include "boundary/rim.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "boundary/rim.cpp"
#include <hwy/foreach_target.h>

#include "simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// What is needed to go on with one quantity. The distances are from the start of a row.
struct Continuation {
  Index last, second, third, ghost;
  double steps;     ///< From the last value to the ghost.
  double steepest;  ///< Over the last value; 0 for no bound.

  HWY_INLINE Simd operator()(Simd q, Simd before, Simd before_that) const {
    Simd slope = minmod(q - before, before - before_that, q - before);
    const Simd most = steepest * abs(q);
    if (steepest > 0) slope = max(-most, min(most, slope));
    return q + steps * slope;
  }
};

void continue_rim_rows(const Block& block, Array& array, std::span<const Quantity> quantities,
                       int axis, int side, Index width, const Box& across) {
  const Index outward = side == 0 ? -1 : 1;
  std::vector<Continuation> all;
  for (const Quantity& quantity : quantities) {
    const Index on_nodes = is_staggered(quantity.stagger, axis) ? 1 : 0;
    const Index last = side * (block.cells[axis] - 1 + on_nodes);
    const auto away = [&](Index n) {
      return array.distance(unit(axis, last + outward * n)) + quantity.variable * lanes;
    };
    for (Index n = 1; n <= width - side * on_nodes; ++n) {
      all.push_back({away(0), away(-1), away(-2), away(n), static_cast<double>(n),
                     quantity.kind == Quantity::Kind::scalar ? 0.5 / width : 0});
    }
  }
  const Box rows = across.layer(axis, 0);
  for_each_row(rows, [&](Index3 at) HWY_ATTR {
    // Rows lie too far apart for the processor to foresee.
    const Index later = (axis == 0 ? 6 : 1) * array.stride(axis == 1 ? 2 : 1);
    // Along the other axes it takes whole tiles, whose other lanes are ghosts that nothing reads.
    for (at[0] &= -lanes; at[0] < rows.end[0]; at[0] += lanes) {
      double* q = array.cell(at);
      for (const Continuation& one : all) {
        __builtin_prefetch(q + later + one.last), __builtin_prefetch(q + later + one.ghost);
        if (axis == 0) {
          q[one.ghost] = hn::GetLane(one(q[one.last], q[one.second], q[one.third]).raw);
        } else {
          __builtin_prefetch(q + later + one.second), __builtin_prefetch(q + later + one.third);
          store(q + one.ghost, 0,
                one(load(q + one.last), load(q + one.second), load(q + one.third)));
        }
      }
    }
  });
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(continue_rim_rows);

void continue_rim(const Block& block, Array& array, std::span<const Quantity> quantities, int axis,
                  int side, Index width, const Box& across) {
  HWY_DYNAMIC_DISPATCH(continue_rim_rows)(block, array, quantities, axis, side, width, across);
}

}  // namespace solenoid
#endif
