// The ghosts beyond physical boundaries.
#include <algorithm>
#include <vector>

#include "boundary/ghosts.hpp"
#include "boundary/hydrostatic.hpp"
#include "boundary/inflow.hpp"
#include "parallel/halo.hpp"

namespace solenoid {

double mirror_sign(BoundaryKind boundary, int axis, const Quantity& quantity) {
  using Kind = Quantity::Kind;
  if (quantity.kind == Kind::scalar || !is_mirror(boundary)) return 1;
  const bool normal = quantity.component == axis;
  bool odd = normal;
  if (boundary == BoundaryKind::axis) {
    odd = quantity.component != 1;
  } else if (boundary == BoundaryKind::pseudo_vacuum) {
    if (quantity.kind == Kind::field) odd = !normal;
  } else if (quantity.kind == Kind::emf) {
    odd = !normal;
  }
  return odd ? -1 : 1;
}

void Ghosts::fill_side(Array& array, std::span<const Quantity> quantities, int axis, int side,
                       Index width, const Box& across) {
  const BoundaryKind kind = settings_.sides[axis][side].kind;
  if (kind == BoundaryKind::oblique) {
    continue_front(array, quantities, axis, side, width, across);
    return;
  }
  const Index n = state_.block.cells[axis];
  // Quantities on the nodes have a value on the side itself, and mirror about that.
  for (const Index on_nodes : {0, 1}) {
    std::vector<std::pair<Index, double>> signs;  // By place in a cell.
    for (const Quantity& quantity : quantities) {
      if (is_staggered(quantity.stagger, axis) != (on_nodes == 1)) continue;
      signs.emplace_back(quantity.variable * array.lanes(), mirror_sign(kind, axis, quantity));
    }
    if (signs.empty()) continue;
    const Index last = n - 1 + on_nodes;
    const Box ghosts =
        side == 0 ? across.with(axis, -width, 0) : across.with(axis, last + 1, n + width);
    const Index mirror = side == 0 ? on_nodes - 1 : last + n;
    for_each(ghosts, [&](const Index3& at) {
      Index3 source = at;
      source[axis] = is_mirror(kind) ? mirror - at[axis] : side * last;
      const double* from = array.cell(source);
      double* to = array.cell(at);
      for (const auto& [place, sign] : signs) to[place] = sign * from[place];
    });
  }
}

// Each layer of ghosts is a shifted copy of a layer further in. The shift reaches into the blocks
// alongside, so that layer gets its own ghosts first; past a corner of the grid it is clamped.
void Ghosts::continue_front(Array& array, std::span<const Quantity> quantities, int axis, int side,
                            Index width, const Box& across) {
  const Block& block = state_.block;
  Index3 inward = settings_.sides[axis][side].along;
  if ((inward[axis] > 0) != (side == 0)) inward = {-inward[0], -inward[1], -inward[2]};

  for (const Quantity& quantity : quantities) {
    Box known = block.points(quantity.stagger);
    const Index last = known.end[axis] - 1;
    for (int d = 0; d < 3; ++d) {
      if (d == axis || !block.grid.active(d)) continue;
      if (physical(d, 0) == nullptr) known.begin[d] = -ghost_layers;
      if (physical(d, 1) == nullptr) known.end[d] = block.cells[d] + ghost_layers;
    }
    const Index layers = side == 0 ? width : block.cells[axis] + width - 1 - last;
    for (Index depth = 1; depth <= layers; ++depth) {
      const Index layer = side == 0 ? -depth : last + depth;
      const Index source = layer + inward[axis];
      const Box sources = known.with(axis, source, source + 1);
      for (int d = 0; d < 3; ++d) {
        if (d == axis || !block.grid.active(d)) continue;
        halo_->exchange(spare_slot, {{&array, quantity.variable, 1}},
                        {d, ghost_layers, ghost_layers, sources});
      }
      for_each(across.with(axis, layer, layer + 1), [&](const Index3& at) {
        Index3 from{};
        for (int d = 0; d < 3; ++d) {
          from[d] = std::clamp(at[d] + inward[d], sources.begin[d], sources.end[d] - 1);
        }
        array(quantity.variable, at) = array(quantity.variable, from);
      });
    }
  }
}

void Ghosts::fill_state_sides(int axis, Index width, const Box& across, Moment moment) {
  const Index n = state_.block.cells[axis];
  for (int side = 0; side < 2; ++side) {
    const Boundary* boundary = physical(axis, side);
    if (boundary == nullptr) continue;
    fill_side(state_.cells, cell_quantities_, axis, side, width, across);
    fill_side(state_.tracers, tracer_quantities_, axis, side, width, across);
    const Index first = side == 0 ? -width : n;
    const Box ghosts = across.with(axis, first, first + width);
    if (boundary->diode) {
      for_each(ghosts, [&](const Index3& at) {
        double& momentum = state_.cells(var::momentum + axis, at);
        momentum = std::copysign(momentum, side == 0 ? -1.0 : 1.0);
      });
    }
    if (boundary->kind == BoundaryKind::hydrostatic) {
      stratify_ghosts(state_, settings_.gravity, axis, side, width, across, moment.time,
                      0.5 * moment.dt);
    }
    InflowSide* inflow = inflow_[axis][side].get();
    if (inflow == nullptr) continue;
    inflow->update(moment.time);
    for_each(ghosts, [&](const Index3& at) {
      if (!inflow->holds(at)) return;
      const Primitive& w = inflow->ghost(at);
      state_.set(at, to_conserved(w, state_.gas));
      for (int t = 0; t < state_.tracers.variables(); ++t) {
        state_.tracers(t, at) = w.density * inflow->concentration(at, t);
      }
    });
  }
}

bool Ghosts::on_conducting_side(int axis, Index node) const {
  if (node != 0 && node != state_.block.cells[axis]) return false;
  const Boundary* boundary = physical(axis, node == 0 ? 0 : 1);
  return boundary != nullptr && !boundary->inflow && is_mirror(boundary->kind) &&
         boundary->kind != BoundaryKind::pseudo_vacuum;
}

// Only edges that bound a face of the side are prescribed: they decide the field through it. The
// others carry a field along an inactive axis, which enters with the gas, by the upwind flux.
std::vector<PrescribedEdge> Ghosts::prescribed_edges(double time, double dt) {
  std::vector<PrescribedEdge> edges;
  const Block& block = state_.block;
  for (int axis = 0; axis < 3; ++axis) {
    for (int side = 0; side < 2; ++side) {
      InflowSide* inflow = inflow_[axis][side].get();
      if (inflow == nullptr) continue;
      inflow->update(time);
      const Index node = side * block.cells[axis];
      for (const int e : {(axis + 1) % 3, (axis + 2) % 3}) {
        const int other = 3 - axis - e;
        if (!block.grid.active(other)) continue;
        for_each(block.points(on_edge(e)).with(axis, node, node + 1), [&](const Index3& at) {
          if (!inflow->holds(at) && !inflow->holds(shifted(at, other, -1))) return;
          if (on_conducting_side(other, at[other])) return;
          // Both ends of a periodic axis are one edge, whatever the formula says.
          const bool wraps = settings_.periodic()[other] &&
                             block.offset[other] + at[other] == block.grid.cells[other];
          const Index3 place = shifted(at, other, wraps ? -block.grid.cells[other] : 0);
          const Vec3 emf = inflow->emf(block.position(place, on_edge(e)), time + 0.5 * dt);
          edges.push_back({at, e, emf[e]});
        });
      }
    }
  }
  return edges;
}

}  // namespace solenoid
