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
    for (int side = 0; side < 2; ++side) {
      if (physical(d, side) == nullptr) continue;
      fill_side(state_.cells, cell_quantities_, d, side, width, across);
      pour_in(d, side, beyond(d, side, width, across), time, false);
    }
    across = across.with(d, -width, block.cells[d] + width);
  }
}

bool Ghosts::prescribes(int axis, int side, const Index3& ghost) const {
  return inflow_[axis][side] && inflow_[axis][side]->holds(ghost);
}

bool Ghosts::is_wall(int axis, int side, const Index3& at) const {
  const Boundary* boundary = physical(axis, side);
  return boundary != nullptr && is_conducting(boundary->kind) && !prescribes(axis, side, at);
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

void Ghosts::fill_flow(double time) {
  const Block& block = state_.block;
  const std::array<Quantity, 4> flow{{{var::density},
                                      {var::momentum, Kind::velocity, 0},
                                      {var::momentum + 1, Kind::velocity, 1},
                                      {var::momentum + 2, Kind::velocity, 2}}};
  const auto exchange = [&](int d, const Box& across) {
    halo_->start(spare_slot,
                 {{&state_.cells, var::density, 4},
                  {&state_.faces, (d + 1) % 3, 1},
                  {&state_.faces, (d + 2) % 3, 1}},
                 {d, 1, 1, across});
    halo_->exchange(spare_slot + 1, {{&state_.faces, d, 1}}, {d, 2, 3, across});
    halo_->finish(spare_slot);
  };
  Box across = block.points(at_corner);
  for (int d = 0; d < 3; ++d) {
    if (!block.grid.active(d)) continue;
    exchange(d, across);
    const auto face = [](int c) { return Quantity{c, Kind::field, c, on_face(c)}; };
    for (int side = 0; side < 2; ++side) {
      if (physical(d, side) == nullptr) continue;
      fill_side(state_.cells, flow, d, side, 1, across);
      turn_back(d, side, beyond(d, side, 1, across));
      pour_in(d, side, beyond(d, side, 1, across), time, false);
      fill_side(state_.faces, std::array{face((d + 1) % 3), face((d + 2) % 3)}, d, side, 1, across);
      continue_normal_faces(d, side, across);
    }
    across = across.with(d, -2, block.cells[d] + 3);
  }
  // Beside a cut, an oblique side's corners lie further along the front than a block can see.
  for (int d = 0; d < 3 && !allows_slabs(); ++d) {
    if (block.grid.active(d)) exchange(d, across);
  }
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

void Ghosts::finish_emf_parts(Array& parts, const Pencils& pencils, std::span<const int> filled) {
  halo_->finish(slot_of(pencils));
  const int axis = pencils.axis;
  for (int side = 0; side < 2; ++side) {
    if (physical(axis, side) == nullptr) continue;
    fill_side(parts, parts_averaged_along(axis), axis, side, 1, beside(pencils.slab, filled));
  }
}

}  // namespace solenoid
