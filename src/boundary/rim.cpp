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
    const Index second = away(-1), third = away(-2);
    const Box cells = across.layer(axis, last);
    for (Index n = 1; n <= layers; ++n) {
      const Index ghost = away(n);
      const auto go_on = [=](double* q, double share) {
        const double a = *q - q[second], b = q[second] - q[third];
        const double most = share * std::abs(*q) + (share > 0 ? 0 : HUGE_VAL);
        q[ghost] = *q + n * (std::max(0.0, std::min(most, std::min(a, b))) +
                             std::min(0.0, std::max(-most, std::max(a, b))));
      };
      for_each_row(cells, [&](Index3 at) {
        if (axis == 0) {  // Rows lie too far apart for the processor to foresee.
          double* cell = array.cell(at);
          const double* later =
              array.cell(shifted(at, 1, std::min<Index>(6, cells.end[1] - 1 - at[1])));
          for (const auto& [place, share] : steepest) {
            __builtin_prefetch(later + place), __builtin_prefetch(later + place + ghost);
            go_on(cell + place, share);
          }
          return;
        }
        // Whole tiles, whose other lanes are ghosts that nothing reads.
        const Index lanes = array.lanes();
        for (at[0] &= -lanes; at[0] < cells.end[0]; at[0] += lanes) {
          for (const auto& entry : steepest) {
            double* tile = array.cell(at) + entry.first;
#pragma omp simd
            for (Index lane = 0; lane < lanes; ++lane) go_on(tile + lane, entry.second);
          }
        }
      });
    }
  }
}

}  // namespace solenoid
