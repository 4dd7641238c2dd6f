#include "solver/nest/marks.hpp"

#include <map>

namespace solenoid {
namespace {

/// A box that has to change gets so many more coarse cells, or it would soon have to again.
constexpr Index slack = 2;
/// A level shrinks once it has this many times the cells that it would be given.
constexpr double most_waste = 1.3;

/// The least box of global indices around a block's marked cells. Those within it need no look.
Box marked_in(const State& state, const BoxRequest& request, const Box& among) {
  Box found;
  for_each_row(intersection(state.block.own(), state.block.local(among)), [&](Index3 at) {
    const Index end = std::min(state.block.own().end[0], state.block.local(among).end[0]);
    for (; at[0] < end; ++at[0]) {
      if (found.contains(at)) {
        at[0] = found.end[0] - 1;
      } else if (request.where(state, at)) {
        found = hull(found, {at, plus(at, {1, 1, 1})});
      }
    }
  });
  return found.moved(state.block.offset);
}

/// For each request and level above the given one: the marked cells, as a box of that level.
std::vector<BoxPlace> find_marks(const Levels& levels, const Problem& problem,
                                 std::span<const NestedBox> boxes, int above_level) {
  std::vector<BoxPlace> marks;
  for (const BoxRequest& request : problem.refinement) {
    if (!request.where || request.level <= above_level) continue;
    const std::size_t first = marks.size();
    for (int level = above_level + 1; level <= request.level; ++level) marks.push_back({level});
    for (const NestedBox& box : boxes) {
      const int level = box.place.level, next = std::min(level + 1, request.level);
      if (!box.patch || level < above_level || level > request.level) continue;
      State& state = box.patch->state();
      if (request.reads_neighbours) box.patch->ghosts().fill_state(state.time, 1);
      Box among = request.cells;
      for (int finer = request.level; finer > level; --finer) among = levels.coarser(among);
      Box& all = marks[first + next - above_level - 1].cells;
      all = hull(all, levels.finer(marked_in(state, request, among), next - level));
    }
  }

  std::vector<double> bounds(6 * marks.size(), -HUGE_VAL);
  for (std::size_t n = 0; n < marks.size(); ++n) {
    for (int d = 0; d < 3 && !marks[n].cells.empty(); ++d)
      bounds[6 * n + d] = -marks[n].cells.begin[d], bounds[6 * n + 3 + d] = marks[n].cells.end[d];
  }
  boxes[0].patch->communicator().max(bounds);
  for (std::size_t n = 0; n < marks.size(); ++n) {
    for (int d = 0; d < 3 && std::isfinite(bounds[6 * n]); ++d)
      marks[n].cells = marks[n].cells.with(d, static_cast<Index>(-bounds[6 * n + d]),
                                           static_cast<Index>(bounds[6 * n + 3 + d]));
  }
  std::erase_if(marks, [](const BoxPlace& mark) { return mark.cells.empty(); });
  return marks;
}

/// Holds the boxes that `stay`, and the marks with a margin of coarse cells.
Layout around(const Levels& levels, const std::vector<BoxPlace>& marks, Index margin,
              const Layout& stay, int above_level) {
  std::vector<WantedBox> wanted;
  wanted.reserve(marks.size() + stay.size());
  for (const BoxPlace& mark : marks)
    wanted.push_back({{mark.level, levels.grown(mark.cells, 2 * margin)}, true});
  for (const BoxPlace& box : stay) wanted.push_back({box});
  return lay_out(levels, wanted, above_level);
}

bool holds(const Layout& outer, const Layout& inner) {
  return std::ranges::all_of(inner, [&](const BoxPlace& box) {
    return std::ranges::any_of(outer, [&](const BoxPlace& other) {
      return other.level == box.level && hull(other.cells, box.cells) == other.cells;
    });
  });
}

bool is_wasteful(const Layout& present, const Layout& wanted) {
  std::map<int, double> waste;
  for (const BoxPlace& box : present) waste[box.level] += box.cells.count();
  for (const BoxPlace& box : wanted) waste[box.level] -= most_waste * box.cells.count();
  return std::ranges::any_of(waste, [](const auto& entry) { return entry.second > 0; });
}

}  // namespace

std::optional<Layout> revise_layout(const Levels& levels, const Problem& problem,
                                    std::span<const NestedBox> boxes, int above_level,
                                    bool may_shrink) {
  Layout present;
  for (const NestedBox& box : boxes) {
    if (box.place.level > above_level) present.push_back(box.place);
  }
  const std::vector<BoxPlace> marks = find_marks(levels, problem, boxes, above_level);
  const Layout fixed = fixed_layout(problem);
  const auto with = [&](Index margin, const Layout& stay) {
    return around(levels, marks, margin, stay, above_level);
  };
  const bool suffices = holds(present, with(steps_between_looks, fixed));
  if (may_shrink) {
    const Layout roomy = with(steps_between_looks + slack, fixed);
    return suffices && !is_wasteful(present, roomy) ? std::nullopt : std::optional(roomy);
  }
  if (suffices) return {};
  const auto has_parent = [&](const BoxPlace& box) {
    return box.level > above_level + 1 || std::ranges::any_of(boxes, [&](const NestedBox& other) {
             return nests(levels, other.place, box);
           });
  };
  for (Index margin = steps_between_looks + slack; margin >= 0; --margin) {
    Layout grown = with(margin, present);
    if (!std::ranges::all_of(grown, has_parent)) continue;
    return grown == present ? std::nullopt : std::optional(std::move(grown));
  }
  return {};  // The coarser level is about to be looked at.
}

Layout fresh_layout(const Levels& levels, const Problem& problem,
                    std::span<const NestedBox> boxes) {
  return around(levels, find_marks(levels, problem, boxes, 0), steps_between_looks + slack,
                fixed_layout(problem), 0);
}

}  // namespace solenoid
