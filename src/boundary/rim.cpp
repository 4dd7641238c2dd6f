#include "boundary/rim.hpp"

namespace solenoid {

void continue_rim(const Block& block, Array& array, std::span<const Quantity> quantities, int axis,
                  int side, Index width, const Box& across) {
  const Index outward = side == 0 ? -1 : 1;
  for (const Index on_nodes : {0, 1}) {
    std::vector<std::pair<Index, double>> steepest;  // By place in a cell, over the last value.
    for (const Quantity& quantity : quantities) {
      if (is_staggered(quantity.stagger, axis) != (on_nodes == 1)) continue;
      steepest.emplace_back(quantity.variable * array.lanes(),
                            quantity.kind == Quantity::Kind::scalar ? 0.5 / width : 0);
    }
    if (steepest.empty()) continue;
    const Index last = side * (block.cells[axis] - 1 + on_nodes), layers = width - side * on_nodes;
    const auto away = [&](Index n) {
      return array.distance(unit(axis, last + outward * n)) - array.distance(unit(axis, last));
    };
    const std::array inside{away(-1), away(-2)};
    const std::array<Index, ghost_layers> ghosts{away(1), away(2), away(3)};
    const Box cells = across.layer(axis, last);
    const Index lanes = axis == 0 ? 1 : array.lanes();
    for_each_row(cells, [&](Index3 at) {
      for (Index run = 0; at[0] < cells.end[0]; at[0] += run) {
        run = std::min(lanes - (at[0] & (lanes - 1)), cells.end[0] - at[0]);
        for (const auto& [place, share] : steepest) {
          double* first = array.cell(at) + place;
          for (double* q = first; q < first + run; ++q) {
            const double a = *q - q[inside[0]], b = q[inside[0]] - q[inside[1]];
            const double most = share > 0 ? share * std::abs(*q) : HUGE_VAL;
            const double slope = std::max(0.0, std::min(most, std::min(a, b))) +
                                 std::min(0.0, std::max(-most, std::max(a, b)));
            for (Index n = 0; n < layers; ++n) q[ghosts[n]] = *q + (n + 1) * slope;
          }
        }
      }
    });
  }
}

// Pressure is concave in the conserved variables, so the farthest ghost has the least.
void keep_rim_warm(State& state, int axis, int side, const Box& across) {
  if (state.gas.isothermal()) return;
  const Index outward = side == 0 ? -1 : 1;
  for_each(across.layer(axis, side * (state.block.cells[axis] - 1)), [&](const Index3& at) {
    const Conserved last = state.conserved(at);
    const Conserved farthest = state.conserved(shifted(at, axis, outward * ghost_layers));
    if (pressure(farthest, state.gas) > 0.25 * pressure(last, state.gas)) return;
    for (Index n = 1; n <= ghost_layers; ++n) state.set(shifted(at, axis, outward * n), last);
  });
}

}  // namespace solenoid
