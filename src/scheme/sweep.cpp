// A sweep of a slab: the ghosts at the ends of its pencils, and the march that suits them.
#include "scheme/inlet.hpp"
#include "scheme/stages.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/sweep.cpp"
#include <hwy/foreach_target.h>

#include "scheme/columns-inl.hpp"
#include "scheme/march-inl.hpp"
#include "scheme/rows-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

static_assert(lag::commit < lag_room);

/// The cells along r, from the first ghost on. Beyond a mirror a ghost has the opposite curvature
/// of its image. The half step of the geometric terms then keeps it an exact image.
std::vector<CellMetric> measure_pencil(const State& state, const BoundarySettings& settings) {
  const Block& block = state.block;
  std::vector<CellMetric> cells;
  for (Index i = -ghost_layers; i < block.cells[0] + ghost_layers; ++i) {
    const int side = i < 0 ? 0 : 1;
    const Index global = block.offset[0] + i;
    if ((global < 0 || global >= block.grid.cells[0]) && is_mirror(settings.sides[0][side].kind)) {
      CellMetric& image = cells.emplace_back(state.metric.cell(2 * side * block.cells[0] - 1 - i));
      std::swap(image.flux.lower, image.flux.upper);
      std::swap(image.torque.lower, image.torque.upper);
      image.curvature = -image.curvature;
    } else {  // An open side may lie so near the axis that its ghosts reach across it.
      cells.push_back(state.metric.cell(block.node(0, i) < 0 ? 0 : i));
    }
  }
  return cells;
}

void march_through(const Sweep& sweep) {
  const Workspace& work = sweep.work;
  const auto march = [&]<class M>(const M& method) HWY_ATTR {
    using X = Rows<M::magnetised>;
    if (sweep.axis == 2)
      return March<M, Columns<2, M::magnetised>, false>(sweep, method, nullptr).run();
    if (sweep.axis == 1)
      return March<M, Columns<1, M::magnetised>, false>(sweep, method, nullptr).run();
    if (work.state.metric.flat(0)) return March<M, X, false>(sweep, method, nullptr).run();
    const std::vector<CellMetric> cells = measure_pencil(work.state, work.ghosts.settings());
    March<M, X, true>(sweep, method, &cells[ghost_layers]).run();
  };
  if (work.magnetised) return with_method(work.state.gas, work.scheme, march);
  with_fieldless_method(work.state.gas, work.scheme, march);
}

Stage::Work start_sweep(Workspace& work, int axis, const std::array<int, 3>& order,
                        const Box& slab) {
  const auto pack = std::array{Rows<>::pack, Columns<1>::pack, Columns<2>::pack}[axis];
  const Index length = work.state.block.cells[axis];
  const std::shared_ptr<Channel> channel = work.ghosts.halo().idle_channel();
  work.timers.time(Phase::ghosts, [&]() HWY_ATTR {
    const Index count = bundles_in(axis, slab) * ghost_layers * packed_layer(work.state);
    channel->open(axis, MessageKind::pencil_ends, {count, count});
    for (int side = 0; side < 2; ++side) {
      if (double* message = channel->outgoing(side))
        pack(work.state, slab, side == 0 ? length - ghost_layers : 0, message);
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
        if (work.ghosts.boundaries().physical(axis, side) == nullptr) continue;
        pack(work.state, slab, side == 0 ? -ghost_layers : length, channel->incoming(side));
      }
    });
    run_kernel(work, static_cast<Phase>(axis), slab, [&]() HWY_ATTR {
      march_through({work, axis, order, slab, {channel->incoming(0), channel->incoming(1)}});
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
