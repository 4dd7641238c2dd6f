#include "boundary/boundaries.hpp"

#include "boundary/rim.hpp"
#include "boundary/wall.hpp"
#include "boundary/wind.hpp"

namespace solenoid {

Boundaries::Boundaries(const Topology& topology, BoundarySettings settings, State& state,
                       Halo& halo)
    : topology_(topology),
      settings_(std::move(settings)),
      state_(state),
      halo_(halo),
      cell_quantities_{{var::density}} {
  using Kind = Quantity::Kind;
  for (int d = 0; d < 3; ++d) cell_quantities_.push_back({var::momentum + d, Kind::velocity, d});
  for (int d = 0; d < 3; ++d) cell_quantities_.push_back({var::field + d, Kind::field, d});
  cell_quantities_.insert(cell_quantities_.end(), {{var::energy}, {var::compression}});
  for (int t = 0; t < state.tracers.variables(); ++t) tracer_quantities_.push_back({t});
  for (int d = 0; d < 3; ++d) {
    for (int side = 0; side < 2; ++side) {
      std::optional<Inflow>& inflow = settings_.sides[d][side].inflow;
      if (physical(d, side) == nullptr || !inflow) continue;
      inflow->tracers.resize(state.tracers.variables());
      inflow_[d][side] =
          std::make_unique<InflowSide>(*inflow, state, settings_.of_grid().periodic(), d, side);
    }
  }
  const int meridian = state.block.grid.meridian();
  if (settings_.has_seam(state.block.grid) &&
      (physical(meridian, 0) != nullptr || physical(meridian, 1) != nullptr))
    seam_ = std::make_unique<Seam>(topology, settings_, state);
}

const Boundary* Boundaries::physical(int axis, int side) const {
  const bool is_physical =
      state_.block.grid.active(axis) && topology_.neighbour(axis, side) == Topology::no_neighbour;
  return is_physical ? &settings_.sides[axis][side] : nullptr;
}

double Boundaries::update_inflows(double time) {
  double rate = 0;
  for (const auto& pair : inflow_) {
    for (const std::unique_ptr<InflowSide>& inflow : pair) {
      if (!inflow) continue;
      inflow->update(time);
      rate = std::max(rate, inflow->rate());
    }
  }
  return rate;
}

bool Boundaries::prescribes(int axis, int side, const Index3& at) const {
  return inflow_[axis][side] && inflow_[axis][side]->holds(at);
}

bool Boundaries::is_wall(int axis, int side, const Index3& at) const {
  const Boundary* boundary = physical(axis, side);
  return boundary != nullptr && is_conducting(boundary->kind) && !prescribes(axis, side, at);
}

void Boundaries::fill_side(Array& array, std::span<const Quantity> quantities, int axis, int side,
                           Index width, const Box& across) {
  const BoundaryKind kind = settings_.sides[axis][side].kind;
  const Grid& grid = state_.block.grid;
  if (settings_.is_seam(grid, axis, side)) return;
  if (kind == BoundaryKind::rim)
    return continue_rim(state_.block, array, quantities, axis, side, width, across);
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
      signs.emplace_back(quantity.variable * array.lanes(),
                         mirror_sign(grid, kind, axis, quantity));
    }
    if (signs.empty()) continue;
    const Index last = n - 1 + on_nodes;
    const Box ghosts =
        side == 0 ? across.with(axis, -width, 0) : across.with(axis, last + 1, n + width);
    const Index mirror = side == 0 ? on_nodes - 1 : last + n;
    // Across the other axes, the cells of a tile are copied together.
    const Index lanes = axis == 0 ? 1 : array.lanes();
    for_each_row(ghosts, [&](Index3 at) {
      for (Index run = 0; at[0] < ghosts.end[0]; at[0] += run) {
        run = std::min(lanes - (at[0] & (lanes - 1)), ghosts.end[0] - at[0]);
        Index3 source = at;
        source[axis] = is_mirror(kind) ? mirror - at[axis] : side * last;
        const double* from = array.cell(source);
        double* to = array.cell(at);
        for (const auto& [place, sign] : signs) {
          for (Index lane = place; lane < place + run; ++lane) to[lane] = sign * from[lane];
        }
      }
    });
  }
}

// Each layer of ghosts is a shifted copy of a layer further in. The shift reaches into the blocks
// alongside, so that layer gets its own ghosts first; past a corner of the grid it is clamped.
void Boundaries::continue_front(Array& array, std::span<const Quantity> quantities, int axis,
                                int side, Index width, const Box& across) {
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
        halo_.exchange({{&array, quantity.variable, 1}}, {d, ghost_layers, ghost_layers, sources});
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
void Boundaries::continue_normal_faces(int axis, int side, const Box& across) {
  const BoundaryKind kind = settings_.sides[axis][side].kind;
  const Quantity normal{axis, Quantity::Kind::field, axis, on_face(axis)};
  if (kind == BoundaryKind::shear_periodic) return;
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

void Boundaries::turn_back(int axis, int side, const Box& ghosts) {
  if (!settings_.sides[axis][side].diode) return;
  for_each(ghosts, [&](const Index3& at) {
    double& momentum = state_.cells(var::momentum + axis, at);
    momentum = std::copysign(momentum, side == 0 ? -1.0 : 1.0);
  });
}

// The field through the side is CT's, and departs from the formulas where gas enters unevenly.
// For a sweep the ghosts depart alike, so that it sees no divergence.
void Boundaries::pour_in(int axis, int side, const Box& ghosts, double time, const Vec3* swept,
                         bool with_orbit) {
  InflowSide* inflow = inflow_[axis][side].get();
  if (inflow == nullptr) return;
  inflow->update(time);
  for_each(ghosts, [&](const Index3& at) {
    if (!inflow->holds(at)) return;
    Primitive w = inflow->ghost(at);
    const Grid& grid = state_.block.grid;
    if (with_orbit)
      w.velocity[grid.azimuth()] += state_.orbit.velocity(grid, state_.block.position(at));
    const Index3 face = shifted(at, axis, side * state_.block.cells[axis] - at[axis]);
    const Index3 inside = shifted(face, axis, -side);
    if (swept != nullptr && is_swept_away(w, state_.primitive(inside), axis, side, state_.gas)) {
      state_.set(at, state_.conserved(inside));
      for (int t = 0; t < state_.tracers.variables(); ++t)
        state_.tracers(t, at) = state_.tracers(t, inside);
      return;
    }
    if (swept != nullptr) {
      w.field[axis] += state_.faces(axis, face) - inflow->normal_field(at);
      for (int d = 0; d < 3; ++d) {
        if ((*swept)[d] > 0) w = inflow->carried_along(d, at, w, (*swept)[d]);
      }
    }
    state_.set(at, to_conserved(w, state_.gas));
    for (int t = 0; t < state_.tracers.variables(); ++t) {
      state_.tracers(t, at) = w.density * inflow->concentration(at, t);
    }
  });
}

void Boundaries::fill(Array& array, std::span<const Quantity> quantities, int axis, Index width,
                      const Box& across, double boost) {
  if (quantities.empty()) return;
  if (seam_ && seam_->axis() == axis) seam_->fill(array, quantities, width, across, boost);
  for (int side = 0; side < 2; ++side) {
    if (physical(axis, side) != nullptr) fill_side(array, quantities, axis, side, width, across);
  }
}

void Boundaries::fill_state(int axis, Index width, const Box& across, double time) {
  fill(state_.cells, cell_quantities_, axis, width, across);
  for (int side = 0; side < 2; ++side) {
    pour_in(axis, side, state_.block.beyond(axis, side, width, across), time, nullptr, true);
  }
}

void Boundaries::fill_flow(int axis, const Box& across, double time) {
  const auto face = [](int c) { return Quantity{c, Quantity::Kind::field, c, on_face(c)}; };
  fill(state_.cells, std::span(cell_quantities_).first(4), axis, 1, across);
  fill(state_.faces, std::array{face((axis + 1) % 3), face((axis + 2) % 3)}, axis, 1, across);
  if (settings_.sides[axis][0].kind == BoundaryKind::shear_periodic)
    fill(state_.faces, std::array{face(axis)}, axis, 3, across);
  for (int side = 0; side < 2; ++side) {
    if (physical(axis, side) == nullptr) continue;
    const Box ghosts = state_.block.beyond(axis, side, 1, across);
    turn_back(axis, side, ghosts);
    pour_in(axis, side, ghosts, time, nullptr);
    continue_normal_faces(axis, side, across);
  }
}

void Boundaries::fill_for_sweep(int axis, const Box& across, double time, const Vec3& swept) {
  if (seam_ && seam_->axis() == axis) {
    seam_->fill(state_.cells, cell_quantities_, ghost_layers, across, 0);
    if (!tracer_quantities_.empty())
      seam_->fill(state_.tracers, tracer_quantities_, ghost_layers, across, 0);
  }
  // Those beyond a rim the sweep makes itself.
  const auto is_filled = [&](int side) {
    return physical(axis, side) != nullptr && physical(axis, side)->kind != BoundaryKind::rim;
  };
  for (int side = 0; side < 2; ++side) {
    if (!is_filled(side)) continue;
    fill_side(state_.cells, cell_quantities_, axis, side, ghost_layers, across);
    fill_side(state_.tracers, tracer_quantities_, axis, side, ghost_layers, across);
    const BoundaryKind kind = physical(axis, side)->kind;
    const Box ghosts = state_.block.beyond(axis, side, ghost_layers, across);
    turn_back(axis, side, ghosts);
    const Grid& grid = state_.block.grid;
    if (kind == BoundaryKind::outflow && axis == 0 && (grid.polar() || grid.spherical()))
      continue_wind(state_, side, across);
    if (is_conducting(kind)) tie_ghosts(state_, settings_, axis, side, across);
    pour_in(axis, side, ghosts, time, &swept);
  }
}

}  // namespace solenoid
