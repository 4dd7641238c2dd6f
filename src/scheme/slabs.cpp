#include "scheme/slabs.hpp"

namespace solenoid {

Index slab_thickness(const Grid& grid, const Ranks& ranks, int across) {
  const Block smallest = block_at(grid, ranks, {ranks[0] - 1, ranks[1] - 1, ranks[2] - 1}, 1);
  const Index cells = smallest.interior().count();
  const Index layer = cells / smallest.cells[across];
  constexpr Index fewest_cells = 4096;  // Or the cost of starting on a slab shows.
  constexpr Index cached_cells = 16384;
  constexpr Index cells_worth_a_message = 65536;
  Index wanted = cells / 16;
  if (ranks[(across + 1) % 3] * ranks[(across + 2) % 3] > 1) {  // Each slab has its messages.
    wanted = std::max(cells / 8, std::min(cells / 4, cells_worth_a_message));
  } else if (grid.active(1) && grid.active(2) && layer <= cached_cells) {
    wanted = cached_cells;
  }
  return std::max<Index>(1, std::max(wanted, fewest_cells) / layer);
}

std::vector<Slab> cut_slabs(const Block& block, int across, Index thickness) {
  const Index n = block.cells[across];
  if (across == 0 || !block.grid.active(3 - across)) {
    thickness = (thickness + block.lanes - 1) / block.lanes * block.lanes;
  }
  std::vector<Slab> slabs;
  for (Index from = 0; from < n; from += thickness) {
    slabs.push_back({block.interior().with(across, from, std::min(n, from + thickness))});
  }
  const auto is_low = [&](const Slab& slab) { return slab.cells.begin[across] < ghost_layers; };
  const auto is_high = [&](const Slab& slab) { return slab.cells.end[across] > n - ghost_layers; };
  std::reverse(std::ranges::find_if_not(slabs, is_low), slabs.end());
  const auto rim =
      std::ranges::count_if(slabs, [&](const Slab& slab) { return is_low(slab) || is_high(slab); });
  int turn = 0;
  for (Slab& slab : slabs) {
    slab.turn = turn++;
    slab.completes_rim = turn == rim;
    slab.after_rim = turn >= rim;
  }
  return slabs;
}

std::vector<Slab> whole_block(const Block& block) { return {{block.interior(), 0, true, true}}; }

void work_through(std::span<const Slab> slabs, std::span<const Stage> stages) {
  const Index rounds = std::ssize(slabs) + std::ranges::count(stages, true, &Stage::waits);
  for (Index round = 0; round < rounds; ++round) {
    Index turn = round;
    for (const Stage& stage : stages) {
      turn -= stage.waits ? 1 : 0;
      if (turn >= 0 && turn < std::ssize(slabs)) stage.work(slabs[turn]);
    }
  }
}

}  // namespace solenoid
