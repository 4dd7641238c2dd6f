// The ghosts beyond physical boundaries.
#include <algorithm>
#include <vector>

#include "boundary/ghosts.hpp"
#include "boundary/hydrostatic.hpp"
#include "boundary/inflow.hpp"
#include "boundary/wall.hpp"
#include "parallel/halo.hpp"

namespace solenoid {

double mirror_sign(BoundaryKind boundary, int axis, const Quantity& quantity) {
  using Kind = Quantity::Kind;
  if (quantity.kind == Kind::scalar || !is_mirror(boundary)) return 1;
  const bool normal = quantity.component == axis;
  bool odd = normal;
  if (quantity.kind == Kind::angular_velocity) {
    odd = boundary == BoundaryKind::line_tied;
  } else if (boundary == BoundaryKind::line_tied && quantity.kind == Kind::velocity) {
    odd = true;
  } else if (boundary == BoundaryKind::axis) {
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

// The ripple is 0 on a wall and under an inflow. Beyond an outflow it repeats the side's own.
void Ghosts::continue_normal_faces(int axis, int side, const Box& across) {
  const BoundaryKind kind = settings_.sides[axis][side].kind;
  const Quantity normal{axis, Quantity::Kind::field, axis, on_face(axis)};
  if (kind == BoundaryKind::oblique)
    continue_front(state_.faces, {&normal, 1}, axis, side, 3, across);
  const Index inward = side == 0 ? 1 : -1;
  for_each(across.layer(axis, side * state_.block.cells[axis]), [&](const Index3& at) {
    const auto b = [&](Index n) -> double& {
      return state_.faces(axis, shifted(at, axis, inward * n));
    };
    if (is_conducting(kind) || kind == BoundaryKind::axis || prescribes(axis, side, at)) {
      for (const Index n : {1, 2}) b(-n) = 2 * b(0) - b(n);
    } else if (kind != BoundaryKind::oblique) {
      b(-1) = b(1);
      b(-2) = kind == BoundaryKind::outflow ? b(1) + 3 * (b(1) - b(0)) : b(2);
    }
  });
}

Box Ghosts::beyond(int axis, int side, Index width, const Box& across) const {
  const Index first = side == 0 ? -width : state_.block.cells[axis];
  return across.with(axis, first, first + width);
}

void Ghosts::turn_back(int axis, int side, const Box& ghosts) {
  if (!settings_.sides[axis][side].diode) return;
  for_each(ghosts, [&](const Index3& at) {
    double& momentum = state_.cells(var::momentum + axis, at);
    momentum = std::copysign(momentum, side == 0 ? -1.0 : 1.0);
  });
}

// The field through the side is CT's, and departs from the formulas where gas enters unevenly.
// With `follow_faces` the ghosts depart alike, so that the sweep sees no divergence.
void Ghosts::pour_in(int axis, int side, const Box& ghosts, double time, bool follow_faces) {
  InflowSide* inflow = inflow_[axis][side].get();
  if (inflow == nullptr) return;
  inflow->update(time);
  for_each(ghosts, [&](const Index3& at) {
    if (!inflow->holds(at)) return;
    Primitive w = inflow->ghost(at);
    const Index3 face = shifted(at, axis, side * state_.block.cells[axis] - at[axis]);
    if (follow_faces) w.field[axis] += state_.faces(axis, face) - inflow->normal_field(at);
    state_.set(at, to_conserved(w, state_.gas));
    for (int t = 0; t < state_.tracers.variables(); ++t) {
      state_.tracers(t, at) = w.density * inflow->concentration(at, t);
    }
  });
}

void Ghosts::fill_sides(int axis, const Box& slab, double time, double dt) {
  for (int side = 0; side < 2; ++side) {
    const Boundary* boundary = physical(axis, side);
    if (boundary == nullptr) continue;
    const BoundaryKind kind = boundary->kind;
    const Box ghosts = beyond(axis, side, ghost_layers, slab);
    fill_side(state_.cells, cell_quantities_, axis, side, ghost_layers, slab);
    fill_side(state_.tracers, tracer_quantities_, axis, side, ghost_layers, slab);
    turn_back(axis, side, ghosts);
    if (is_conducting(kind)) tie_ghosts(state_, kind, axis, side, slab);
    if (kind == BoundaryKind::hydrostatic ||
        (kind == BoundaryKind::line_tied && settings_.gravity[axis])) {
      stratify_ghosts(state_, settings_.gravity, axis, side, ghost_layers, slab, time, 0.5 * dt);
    }
    pour_in(axis, side, ghosts, time, true);
  }
}

}  // namespace solenoid
