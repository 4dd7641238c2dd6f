// Which ghosts are filled for what, and in which order. Corners come from going axis by axis.
#include "boundary/ghosts.hpp"

#include <algorithm>

#include "boundary/inflow.hpp"
#include "parallel/halo.hpp"

namespace solenoid {
namespace {

using Kind = Quantity::Kind;

std::vector<Variables> runs_of(Array& array, std::span<const Quantity> quantities) {
  std::vector<Variables> runs;
  for (const Quantity& quantity : quantities) {
    if (!runs.empty() && runs.back().first + runs.back().count == quantity.variable) {
      ++runs.back().count;
    } else {
      runs.push_back({&array, quantity.variable, 1});
    }
  }
  return runs;
}

/// The parts of the EMF that are averaged along an axis.
std::array<Quantity, 4> parts_averaged_along(int axis) {
  const int a = axis == 0 ? 1 : 0;
  const int b = axis == 2 ? 1 : 2;
  return {{{part::centre + a, Kind::emf, a},
           {part::centre + b, Kind::emf, b},
           {part::upwind(a, b), Kind::emf, b, on_face(a)},
           {part::upwind(b, a), Kind::emf, a, on_face(b)}}};
}

}  // namespace

Ghosts::Ghosts(const Topology& topology, BoundarySettings settings, State& state)
    : topology_(topology),
      settings_(std::move(settings)),
      state_(state),
      cell_quantities_{{var::density}, {var::energy}, {var::compression}},
      halo_(std::make_unique<Halo>(topology, state.block)) {
  for (int d = 0; d < 3; ++d) {
    cell_quantities_.push_back({var::momentum + d, Kind::velocity, d});
    cell_quantities_.push_back({var::field + d, Kind::field, d});
    for (int side = 0; side < 2; ++side) {
      if (physical(d, side) == nullptr) continue;
      std::optional<Inflow>& inflow = settings_.sides[d][side].inflow;
      if (!inflow) continue;
      inflow->tracers.resize(state.tracers.variables());
      inflow_[d][side] =
          std::make_unique<InflowSide>(*inflow, state, settings_.periodic(), d, side);
    }
  }
  for (int t = 0; t < state.tracers.variables(); ++t) tracer_quantities_.push_back({t});
}

Ghosts::~Ghosts() = default;

const Boundary* Ghosts::physical(int axis, int side) const {
  const bool is_physical =
      state_.block.grid.active(axis) && topology_.neighbour(axis, side) == Topology::no_neighbour;
  return is_physical ? &settings_.sides[axis][side] : nullptr;
}

void Ghosts::fill(Array& array, std::span<const Quantity> quantities, Index width) {
  const Block& block = state_.block;
  Stagger any = at_centre;
  for (const Quantity& quantity : quantities) any |= quantity.stagger;
  Box across = block.points(any);
  for (int d = 0; d < 3; ++d) {
    if (!block.grid.active(d)) continue;
    halo_->exchange(spare_slot, runs_of(array, quantities), {d, width, width, across});
    for (int side = 0; side < 2; ++side) {
      if (physical(d, side) != nullptr) fill_side(array, quantities, d, side, width, across);
    }
    across = across.with(d, -width, block.cells[d] + width);
  }
}

void Ghosts::fill_state(double time, Index width) {
  const Block& block = state_.block;
  Box across = block.interior();
  for (int d = 0; d < 3; ++d) {
    if (!block.grid.active(d)) continue;
    halo_->exchange(spare_slot, {{&state_.cells, 0, var::conserved}}, {d, width, width, across});
    fill_state_sides(d, width, across, {time, 0});
    across = across.with(d, -width, block.cells[d] + width);
  }
}

bool Ghosts::prescribes(int axis, int side, const Index3& ghost) const {
  return inflow_[axis][side] && inflow_[axis][side]->holds(ghost);
}

void Ghosts::share_edges(Array& edges, int first) {
  const Block& block = state_.block;
  for (int d = 0; d < 3; ++d) {
    if (!block.grid.active(d)) continue;
    const std::array<Quantity, 2> tangential{
        {{first + (d == 0 ? 1 : 0)}, {first + (d == 2 ? 1 : 2)}}};
    halo_->exchange(spare_slot, runs_of(edges, tangential), {d, 0, 1, block.points(at_corner)});
  }
}

void Ghosts::share_faces() {
  const Block& block = state_.block;
  for (int d = 0; d < 3; ++d) {
    if (block.grid.active(d))
      halo_->exchange(spare_slot, {{&state_.faces, d, 1}}, {d, 0, 1, block.interior()});
  }
}

double Ghosts::inflow_rate(double time) {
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

void Ghosts::fill_flow(double time, double dt) {
  const Block& block = state_.block;
  for (int d = 0; d < 3; ++d) {
    if (!block.grid.active(d)) continue;
    halo_->start(spare_slot + 1 + d,
                 {{&state_.cells, var::density, 1}, {&state_.cells, var::momentum + d, 1}},
                 {d, 1, 1, block.interior()});
  }
  for (int d = 0; d < 3; ++d) {
    if (block.grid.active(d)) halo_->finish(spare_slot + 1 + d);
  }
  for (int d = 0; d < 3; ++d) fill_state_sides(d, 1, block.interior(), {time, dt});
}

bool Ghosts::allows_slabs() const {
  return std::ranges::none_of(settings_.sides, [](const std::array<Boundary, 2>& pair) {
    return pair[0].kind == BoundaryKind::oblique || pair[1].kind == BoundaryKind::oblique;
  });
}

/// A slab with the block's last nodes, if it reaches them, and with the ghosts that are filled.
Box Ghosts::beside(const Box& slab, std::span<const int> filled) const {
  const Block& block = state_.block;
  Box box = slab;
  for (int d = 0; d < 3; ++d) {
    if (block.grid.active(d) && slab.end[d] == block.cells[d]) ++box.end[d];
  }
  for (const int d : filled) box.begin[d] = -1;
  return box;
}

void Ghosts::start_emf_parts(Array& parts, const Pencils& pencils, std::span<const int> filled) {
  halo_->start(slot_of(pencils), runs_of(parts, parts_averaged_along(pencils.axis)),
               {pencils.axis, 1, 1, beside(pencils.slab, filled)});
}

void Ghosts::finish_emf_parts(Array& parts, const Pencils& pencils, std::span<const int> filled,
                              double time) {
  halo_->finish(slot_of(pencils));
  const int axis = pencils.axis;
  const Box across = beside(pencils.slab, filled);
  for (int side = 0; side < 2; ++side) {
    if (physical(axis, side) == nullptr) continue;
    fill_side(parts, parts_averaged_along(axis), axis, side, 1, across);
    InflowSide* inflow = inflow_[axis][side].get();
    if (inflow == nullptr) continue;
    inflow->update(time);
    const Index layer = side == 0 ? -1 : state_.block.cells[axis];
    for_each(across.with(axis, layer, layer + 1), [&](const Index3& at) {
      if (!inflow->holds(at)) return;
      const Vec3 emf = ideal_emf(inflow->ghost(at));
      for (const int e : {(axis + 1) % 3, (axis + 2) % 3}) parts(part::centre + e, at) = emf[e];
    });
  }
}

bool Ghosts::emf_needs_order() const {
  return std::ranges::any_of(settings_.sides, [](const std::array<Boundary, 2>& pair) {
    return pair[0].inflow || pair[1].inflow;
  });
}

}  // namespace solenoid
