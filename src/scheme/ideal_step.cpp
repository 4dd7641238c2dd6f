#include "scheme/ideal_step.hpp"

namespace solenoid {
namespace {

/// Cuts the pencils along an axis into slabs, each with its own messages, so that the later ones
/// travel while the first is swept.
std::vector<Box> slabs_of_pencils(const Block& block, int axis, Index wanted) {
  int across = 2;
  while (across > 0 && (across == axis || !block.grid.active(across))) --across;
  if (across == axis) return {block.interior()};
  const Index n = block.cells[across];
  // Slabs of whole tiles, or of whole bundles of rows, leave no lanes idle.
  const Index grain = across == 2 ? 1 : block.lanes;
  const Index thickness = ((n + wanted - 1) / wanted + grain - 1) / grain * grain;
  std::vector<Box> slabs;
  for (Index from = 0; from < n; from += thickness) {
    slabs.push_back(block.interior().with(across, from, std::min(n, from + thickness)));
  }
  return slabs;
}

/// Area times lever arm, for a face at radius r. Near the axis the flux of momentum along phi grows
/// as r^2, which the mean over two cells overstates. The second factor, which tends to 1, takes
/// that excess out for solid rotation.
double torque_weight(double r, double dr) {
  return r * r * std::max(0.0, r * r - 0.5 * dr * dr) / (r * r + 0.25 * dr * dr);
}

Ring measure_ring(const Block& block, Index i) {
  const double r = block.centre(0, i);
  const double dr = block.grid.spacing(0);
  return {block.face_weight(i, 0), block.face_weight(i, 1),
          torque_weight(block.node(0, i), dr) / (r * r),
          torque_weight(block.node(0, i + 1), dr) / (r * r), 1 / r};
}

/// Beyond a mirror a ghost has the opposite curvature of its image. The half step of the geometric
/// terms then keeps it an exact image, and nothing crosses the wall.
std::vector<Ring> measure_rings(const Block& block, const BoundarySettings& boundaries) {
  const Index n = block.grid.cells[0];
  std::vector<Ring> rings;
  for (Index i = -ghost_layers; i < block.cells[0] + ghost_layers; ++i) {
    const Index global = block.offset[0] + i;
    const int side = global < 0 ? 0 : 1;
    const bool beyond = global < 0 || global >= n;
    if (beyond && is_mirror(boundaries.sides[0][side].kind)) {
      const Ring image = measure_ring(block, 2 * n * side - 1 - global - block.offset[0]);
      rings.push_back(
          {image.outer, image.inner, image.outer_torque, image.inner_torque, -image.curvature});
    } else {
      // An open side may lie so near the axis that its ghosts reach across it.
      rings.push_back(measure_ring(block, block.node(0, i) < 0 ? -block.offset[0] : i));
    }
  }
  return rings;
}

}  // namespace

std::array<int, 3> sweep_order(Index step, const Grid& grid) {
  std::array<int, 3> order = step % 2 == 0 ? std::array{0, 1, 2} : std::array{2, 1, 0};
  if (grid.active(2)) {
    for (int& axis : order) axis = static_cast<int>((axis + step / 2) % 3);
  }
  return order;
}

IdealStep::IdealStep(State& state, Ghosts& ghosts, const Ranks& ranks, const SchemeSettings& scheme,
                     Ledger& ledger, Timers& timers)
    : state_(state),
      ghosts_(ghosts),
      scheme_(scheme),
      tally_{ledger["fallbacks"], ledger["floors"], ledger["floor_mass"], ledger["floor_energy"],
             ledger["low_beta_energy"]},
      timers_(timers),
      emf_parts_(state.block, part::count) {
  const Block& block = state.block;
  if (block.grid.cylindrical()) rings_ = measure_rings(block, ghosts.settings());
  for (int d = 0; d < 3; ++d) {
    slabs_[d] = slabs_of_pencils(block, d, ghosts.allows_slabs() && ranks[d] > 1 ? 4 : 1);
  }
}

double IdealStep::advance(double dt, Foresight foresight) {
  if (scheme_.name == SchemeName::ryu98) {
    foresight.compression = false;
  } else {
    timers_.time(Phase::ghosts, [&] { ghosts_.fill_flow(state_.time, dt); });
    timers_.time(Phase::compression, [&] { find_compression(state_, has_inner_compression_); });
  }
  sweep_all(dt);
  has_inner_compression_ = foresight.compression;
  Transport task{state_, emf_parts_, {}, scheme_, tally_, dt, foresight};
  timers_.time(Phase::emf, [&] {
    ghosts_.fill_emf_parts(emf_parts_, state_.time);
    task.prescribed = ghosts_.prescribed_edges(state_.time + 0.5 * dt);
  });
  double new_rate = 0;
  timers_.time(Phase::update, [&] { new_rate = transport_field(std::move(task)); });
  return new_rate;
}

double IdealStep::adopt_state() {
  has_inner_compression_ = false;
  return signal_rate(state_, scheme_);
}

void IdealStep::sweep_all(double dt) {
  const Grid& grid = state_.block.grid;
  std::array<bool, 3> still_to_sweep{true, true, true};
  bool first = true;
  for (const int axis : sweep_order(state_.step, grid)) {
    still_to_sweep[axis] = false;
    if (!grid.active(axis)) continue;
    const auto sealed = [&](int side) {
      const Boundary* boundary = ghosts_.physical(axis, side);
      return boundary != nullptr && boundary->kind == BoundaryKind::hydrostatic &&
             !boundary->inflow;
    };
    const Ring* rings = axis == 0 && grid.cylindrical() ? &rings_[ghost_layers] : nullptr;
    sweep_along({state_,
                 emf_parts_,
                 scheme_,
                 tally_,
                 axis,
                 dt,
                 first,
                 still_to_sweep,
                 {sealed(0), sealed(1)},
                 rings});
    first = false;
  }
}

void IdealStep::sweep_along(const Sweep& task) {
  const std::vector<Box>& slabs = slabs_[task.axis];
  timers_.time(Phase::ghosts, [&] { ghosts_.start_sweep(task.axis, slabs); });
  for (int slab = 0; slab < static_cast<int>(slabs.size()); ++slab) {
    timers_.time(Phase::ghosts,
                 [&] { ghosts_.finish_sweep(task.axis, slabs, slab, state_.time, task.dt); });
    timers_.time(static_cast<Phase>(task.axis), [&] { sweep(task, slabs[slab]); });
  }
}

}  // namespace solenoid
