#include "scheme/overlap.hpp"

#include <utility>

namespace solenoid {
namespace {

constexpr int no_axis = -1;

/// The same on every rank.
Index slab_thickness(const Block& block, const Topology& topology, int across) {
  const Grid& grid = block.grid;
  const auto least = [&](int d) { return block.whole().extent(d) / topology.ranks()[d]; };
  const Index cells = least(0) * least(1) * least(2);
  const Index layer = cells / least(across);
  constexpr Index fewest_cells = 4096;  // Or the cost of starting on a slab shows.
  constexpr Index cached_cells = 16384;
  constexpr Index cells_worth_a_message = 32768;
  Index wanted = cells / 16;
  if (topology.is_cut((across + 1) % 3) ||
      topology.is_cut((across + 2) % 3)) {  // Each slab has its messages.
    wanted = std::max(cells / 8, std::min(cells / 4, cells_worth_a_message));
  } else if (grid.active(1) && grid.active(2) && layer <= cached_cells) {
    wanted = fewest_cells;
  }
  return std::max<Index>(1, std::max(wanted, fewest_cells) / layer);
}

class Overlap {
 public:
  Overlap(std::span<const Stage> stages, const Block& block, const Topology& topology,
          std::optional<Index> thickness)
      : stages_(stages), block_(block), topology_(topology), cuts_(stages.size()) {
    for (Index end = std::ssize(stages); end > 0;) end = cut_alike(end, thickness);
  }

  /// Has a stage finish the slabs that meet a region.
  void require(Index s, const Box& region) {
    if (s < 0) return;
    Cut& cut = cuts_[s];
    const auto slab_at = [&](Index i) {
      return std::min(i / cut.thickness, std::ssize(cut.slabs) - 1);
    };
    const bool whole = cut.slabs.size() == 1;
    const Index lowest = whole ? 0 : slab_at(std::max<Index>(0, region.begin[cut.across]));
    for (Index n = whole ? 0 : slab_at(region.end[cut.across] - 1); n >= lowest; --n)
      finish(s, cut.slabs[n]);
    if (is_on_rim(s)) require(s - 1, region);
  }

 private:
  struct Slab {
    Box cells;
    Stage::Work work{};
    bool started = false;
  };

  struct Cut {
    int across;
    Index thickness;
    std::vector<Slab> slabs{};
  };

  /// Gives the same slabs to as many as can be of the stages before `end`. Returns the first.
  Index cut_alike(Index end, std::optional<Index> thickness) {
    std::vector<int> axes = block_.grid.active_axes();
    int across = no_axis;
    Index first = end;
    for (; first > 0; --first) {
      std::erase_if(axes, [&](int d) { return stages_[first - 1].uncut[d]; });
      if (axes.empty()) break;
      across = axes.back();
    }
    first = std::min(first, end - 1);
    for (Index s = first; s < end; ++s) {
      cuts_[s] = {across, 1};
      if (across == no_axis || is_on_rim(s)) {
        cuts_[s].slabs.push_back({block_.interior()});
      } else {
        slice(cuts_[s], thickness.value_or(slab_thickness(block_, topology_, across)));
      }
    }
    return first;
  }

  void slice(Cut& cut, Index thickness) const {
    // A slab must not part a tile, nor leave lanes idle.
    const Index multiple =
        cut.across == 0 || !block_.grid.active(3 - cut.across) ? block_.lanes : 1;
    cut.thickness = (thickness + multiple - 1) / multiple * multiple;
    const Index n = block_.cells[cut.across];
    for (Index from = 0; from < n; from += cut.thickness) {
      cut.slabs.push_back(
          {block_.interior().with(cut.across, from, std::min(n, from + cut.thickness))});
    }
  }

  /// A stage that may be cut along its own messages only exchanges the block's first and last
  /// layers.
  bool is_on_rim(Index s) const {
    return cuts_[s].across != no_axis && cuts_[s].across == stages_[s].ghost_axis;
  }

  void start(Index s, Slab& slab) {
    if (std::exchange(slab.started, true)) return;
    const Stage& stage = stages_[s];
    if (const int axis = stage.ghost_axis; axis != no_axis) {
      const Index n = block_.cells[axis];
      require(s - 1, slab.cells.with(axis, 0, stage.ghost_depth));
      require(s - 1, slab.cells.with(axis, n - stage.ghost_depth, n));
    }
    slab.work = stage.start(slab.cells);
  }

  void finish(Index s, Slab& slab) {
    if (slab.started && !slab.work) return;
    start(s, slab);
    const Stage& stage = stages_[s];
    if (stage.ghost_axis != no_axis && topology_.is_cut(stage.ghost_axis)) work_ahead(s);
    Box region = slab.cells;
    for (int d = 0; d < 3; ++d)
      region = region.with(d, region.begin[d] - stage.stencil, region.end[d] + stage.stencil);
    if (!is_on_rim(s)) require(s - 1, region);
    std::exchange(slab.work, {})();
    if (topology_.communicator().size() > 1) topology_.communicator().make_progress();
  }

  /// Finds something to do while a slab's messages travel: the next slab, up to its own messages.
  /// If the stage before is cut along them, its rim is all that any of them needs.
  void work_ahead(Index s) {
    if (is_on_rim(s)) {
      if (Slab* next = s > 0 ? first_waiting(s - 1) : nullptr) finish(s - 1, *next);
      return;
    }
    const bool all = s > 0 && cuts_[s - 1].across == stages_[s].ghost_axis;
    while (Slab* next = first_waiting(s)) {
      start(s, *next);
      if (!all) return;
    }
  }

  Slab* first_waiting(Index s) {
    std::vector<Slab>& slabs = cuts_[s].slabs;
    const auto found = std::ranges::find(slabs.rbegin(), slabs.rend(), false, &Slab::started);
    return found == slabs.rend() ? nullptr : &*found;
  }

  std::span<const Stage> stages_;
  const Block& block_;
  const Topology& topology_;
  std::vector<Cut> cuts_;
};

}  // namespace

void run_stages(std::span<const Stage> stages, const Block& block, const Topology& topology,
                std::optional<Index> thickness) {
  Overlap(stages, block, topology, thickness).require(std::ssize(stages) - 1, block.interior());
}

}  // namespace solenoid
