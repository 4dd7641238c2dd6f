#include "solver/nest/layout.hpp"

namespace solenoid {
namespace {

/// Makes a box of whole coarser cells, within the grid. One that reaches across a periodic side
/// spans that axis. No rim ends on any other side.
Box fitted(const Levels& levels, int level, const Box& wanted) {
  Box box = levels.finer(levels.coarser(wanted));
  for (int d = 0; d < 3; ++d) {
    const Index n = levels.whole(level).end[d];
    if (!levels.periodic(d)) {
      box = box.with(d, box.begin[d] <= 2 ? 0 : box.begin[d], box.end[d] >= n - 2 ? n : box.end[d]);
    } else if (box.begin[d] < 0 || box.end[d] > n) {
      box = box.with(d, 0, n);
    }
  }
  return box;
}

bool touch(const Levels& levels, const BoxPlace& a, const BoxPlace& b) {
  return a.level == b.level &&
         std::ranges::any_of(levels.images(b.level, b.cells), [&](const Box& image) {
           return !intersection(levels.grown(a.cells, 1), image).empty();
         });
}

/// Adds a box, merged with all that it touches.
void merge_into(const Levels& levels, WantedBox box, std::vector<WantedBox>& boxes) {
  for (;;) {
    const auto other = std::ranges::find_if(
        boxes, [&](const WantedBox& b) { return touch(levels, box.place, b.place); });
    if (other == boxes.end()) return boxes.push_back(box);
    box.place.cells = hull(box.place.cells, other->place.cells);
    box.moves = box.moves || other->moves;
    boxes.erase(other);
  }
}

/// The cut for the most ranks, up to `most`, that leaves each block three coarser cells.
Ranks cut_for(const Levels& levels, const Block& whole, int most) {
  Grid coarse;
  for (int d = 0; d < 3; ++d)
    coarse.cells[d] = levels.active(d) ? std::max(ghost_layers, whole.cells[d] / 2) : 1;
  for (int count = most; count > 1; --count) {
    if (const std::optional<Ranks> cut = best_cut(coarse, count)) return *cut;
  }
  return {1, 1, 1};
}

}  // namespace

Layout lay_out(const Levels& levels, std::vector<WantedBox> wanted, int above_level) {
  int finest = 0;
  for (const WantedBox& box : wanted) finest = std::max(finest, box.place.level);
  Layout layout;
  for (int level = finest; level > above_level; --level) {
    std::vector<WantedBox> merged;
    for (const WantedBox& box : wanted) {
      if (box.place.level == level)
        merge_into(levels, {{level, fitted(levels, level, box.place.cells)}, box.moves}, merged);
    }
    for (const WantedBox& box : merged) {
      layout.push_back(box.place);
      const Index margin = nesting_margin + (box.moves ? 2 * steps_between_looks : 0);
      wanted.push_back(
          {{level - 1, levels.grown(levels.coarser(box.place.cells), margin)}, box.moves});
    }
  }
  std::ranges::sort(layout);
  return layout;
}

Layout fixed_layout(const Problem& problem) {
  std::vector<WantedBox> wanted;
  for (const BoxRequest& request : problem.refinement) {
    if (!request.where) wanted.push_back({{request.level, request.cells}});
  }
  return lay_out(Levels(problem), wanted);
}

bool nests(const Levels& levels, const BoxPlace& parent, const BoxPlace& box) {
  if (parent.level != box.level - 1) return false;
  const Box needed = levels.grown(levels.coarser(box.cells), nesting_margin);
  return parent.level == 0 ||
         hull(parent.cells, fitted(levels, parent.level, needed)) == parent.cells;
}

bool is_sound(const Levels& levels, const Layout& layout) {
  const auto is_astray = [&](const BoxPlace& box) { return box.level < 1 || box.cells.empty(); };
  if (std::ranges::any_of(layout, is_astray)) return false;
  std::vector<WantedBox> wanted;
  wanted.reserve(layout.size());
  for (const BoxPlace& box : layout) wanted.push_back({box});
  return lay_out(levels, wanted) == layout;
}

std::vector<Crew> choose_crews(const Levels& levels, const Layout& layout, int ranks) {
  constexpr double fewest_cells = 256;   // Of a block.
  constexpr double ample_cells = 32768;  // Such blocks are worth it even if boxes then take turns.
  const auto size = [](const BoxPlace& box) {
    return 1.0 * box.cells.extent(0) * box.cells.extent(1) * box.cells.extent(2);
  };
  std::map<int, double> totals;
  for (const BoxPlace& box : layout) totals[box.level] += size(box);
  std::vector<Crew> crews;
  crews.reserve(layout.size());
  std::map<int, int> next;
  for (const BoxPlace& box : layout) {
    const double share = std::max(ranks * size(box) / totals[box.level], size(box) / ample_cells);
    const auto most = static_cast<int>(std::min({share, size(box) / fewest_cells, 1.0 * ranks}));
    const Ranks cut = cut_for(levels, whole_block(levels, box, 1), most);
    crews.push_back({next[box.level], cut});
    next[box.level] = (next[box.level] + cut[0] * cut[1] * cut[2]) % ranks;
  }
  return crews;
}

Block whole_block(const Levels& levels, const BoxPlace& place, int lanes) {
  const Nesting nesting = levels.nesting(place.level, place.cells);
  const Box& all = nesting.with_rim;
  return {levels.grid(place.level), all.begin, minus(all.end, all.begin), lanes, nesting};
}

}  // namespace solenoid
