#include "boundary/ghosts.hpp"

namespace solenoid {
namespace {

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

}  // namespace

std::function<void()> Ghosts::start(MessageKind kind, Array& array,
                                    std::vector<Quantity> quantities, int axis, Index width,
                                    const Box& across, double boost) {
  auto receive = halo_.start(kind, runs_of(array, quantities), {axis, width, width, across});
  return [=, this, &array, all = std::move(quantities)] {
    receive();
    boundaries_.fill(array, all, axis, width, across, boost);
  };
}

void Ghosts::fill(Array& array, std::span<const Quantity> quantities, Index width, double boost) {
  const Block& block = state_.block;
  Stagger any = at_centre;
  for (const Quantity& quantity : quantities) any |= quantity.stagger;
  Box across = block.points(any);
  for (const int d : block.grid.active_axes()) {
    start(MessageKind::at_once, array, {quantities.begin(), quantities.end()}, d, width, across,
          boost)();
    across = across.with(d, -width, block.cells[d] + width);
  }
}

void Ghosts::fill_state(double time, Index width) {
  const Block& block = state_.block;
  Box across = block.interior();
  for (const int d : block.grid.active_axes()) {
    halo_.exchange({{&state_.cells, 0, var::conserved}}, {d, width, width, across});
    boundaries_.fill_state(d, width, across, time);
    across = across.with(d, -width, block.cells[d] + width);
  }
}

void Ghosts::fill_flow(double time, bool with_faces) {
  const Block& block = state_.block;
  Box across = block.points(at_corner);
  const auto exchange = [&](int d) {
    if (!with_faces) return halo_.exchange({{&state_.cells, var::density, 4}}, {d, 1, 1, across});
    const auto receive = halo_.start(MessageKind::flow,
                                     {{&state_.cells, var::density, 4},
                                      {&state_.faces, (d + 1) % 3, 1},
                                      {&state_.faces, (d + 2) % 3, 1}},
                                     {d, 1, 1, across});
    halo_.exchange({{&state_.faces, d, 1}}, {d, 2, 3, across});
    receive();
  };
  for (const int d : block.grid.active_axes()) {
    exchange(d);
    boundaries_.fill_flow(d, across, time);
    across = across.with(d, -2, block.cells[d] + 3);
  }
  // Beside a cut, an oblique side's corners lie further along the front than a block can see.
  if (settings().any_oblique()) std::ranges::for_each(block.grid.active_axes(), exchange);
}

void Ghosts::share_edges(Array& edges, int first) {
  const Block& block = state_.block;
  for (const int d : block.grid.active_axes()) {
    halo_.exchange({{&edges, first + (d + 1) % 3, 1}, {&edges, first + (d + 2) % 3, 1}},
                   {d, 0, 1, block.points(at_corner)});
  }
  if (const Seam* seam = boundaries_.seam()) seam->match_edges(edges, first);
}

void Ghosts::share_faces() {
  for (const int d : state_.block.grid.active_axes()) {
    halo_.exchange({{&state_.faces, d, 1}}, {d, 0, 1, state_.block.interior()});
  }
}

}  // namespace solenoid
