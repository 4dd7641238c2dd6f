// A sweep of a slab: the ghosts at the ends of its pencils, and the march that suits them.
#include "scheme/inlet.hpp"
#include "scheme/stages.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/sweep.cpp"
#include <hwy/foreach_target.h>

#include "scheme/columns-inl.hpp"
#include "scheme/rim_ends-inl.hpp"
#include "scheme/rows-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// See marches/.
template <class M>
void march_through(const Sweep& sweep, const M& method);

void march(const Sweep& sweep) {
  const Workspace& work = sweep.work;
  const auto with = [&](const auto& method) HWY_ATTR { march_through(sweep, method); };
  if (work.magnetised) return with_method(work.state.gas, work.scheme, with);
  with_fieldless_method(work.state.gas, work.scheme, with);
}

Stage::Work start_sweep(Workspace& work, int axis, const std::array<int, 3>& order,
                        const Box& slab) {
  const auto pack = axis == 0 ? Rows<>::pack : Columns<>::pack;
  const Index length = work.state.block.cells[axis];
  const std::shared_ptr<Channel> channel = work.ghosts.halo().idle_channel();
  work.timers.time(Phase::ghosts, [&]() HWY_ATTR {
    const Index count = bundles_in(axis, slab) * ghost_layers * packed_layer(work.state);
    channel->open(axis, MessageKind::pencil_ends, {count, count});
    for (int side = 0; side < 2; ++side) {
      if (double* message = channel->outgoing(side))
        pack(work.state, axis, slab, side == 0 ? length - ghost_layers : 0, message);
    }
    channel->send();
  });
  return [=, &work]() HWY_ATTR {
    work.timers.time(Phase::ghosts, [&]() HWY_ATTR {
      channel->wait();
      Vec3 swept{};
      for (int n = 0; order[n] != axis; ++n)
        swept[order[n]] = work.state.block.grid.active(order[n]) ? work.dt : 0;
      work.ghosts.boundaries().fill_for_sweep(axis, slab, work.state.time, swept);
      for (int side = 0; side < 2; ++side) {
        const Boundary* boundary = work.ghosts.boundaries().physical(axis, side);
        if (boundary == nullptr) continue;
        double* ends = channel->incoming(side);
        if (boundary->kind == BoundaryKind::rim) {
          pack(work.state, axis, slab, side * (length - ghost_layers), ends);
          continue_ends(work.state, side, bundles_in(axis, slab), ends);
        } else {
          pack(work.state, axis, slab, side == 0 ? -ghost_layers : length, ends);
        }
      }
    });
    run_kernel(work, static_cast<Phase>(axis), slab, [&]() HWY_ATTR {
      march({work, axis, order, slab, {channel->incoming(0), channel->incoming(1)}});
      for (Plane& plane : work.planes) {
        if (plane.axis == axis && work.magnetised) admit_field(work, plane, slab);
      }
    });
  };
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(start_sweep);

Stage sweep(Workspace& work, int axis, const std::array<int, 3>& order) {
  return {.start =
              [=, &work](const Box& slab) {
                return HWY_DYNAMIC_DISPATCH(start_sweep)(work, axis, order, slab);
              },
          .uncut = {axis == 0, axis == 1, axis == 2},
          .ghost_axis = axis,
          .ghost_depth = ghost_layers};
}

}  // namespace solenoid
#endif
