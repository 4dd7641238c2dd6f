// How boxes are made, moved and taken away.
#include "parallel/among.hpp"
#include "physics/errors.hpp"
#include "solver/nest/first_state.hpp"
#include "solver/nest/marks.hpp"
#include "solver/nest/nest.hpp"
#include "solver/nest/prolong.hpp"
#include "solver/nest/spin.hpp"

namespace solenoid {
namespace {

/// Each look at the flow can add a level. Finer cells may then show that a box must grow.
int rounds_to_settle(const Problem& problem) {
  int finest = 0;
  for (const BoxRequest& request : problem.refinement) finest = std::max(finest, request.level);
  return finest + 4;
}

/// The blocks that the ranks have of a box.
std::vector<Part> gather_blocks(const Communicator& communicator, const Patch* patch) {
  std::vector<double> own;
  if (patch != nullptr) {
    const Block& block = patch->state().block;
    own.push_back(communicator.rank());
    for (const Index3& corner : {block.offset, plus(block.offset, block.cells)})
      own.insert(own.end(), corner.begin(), corner.end());
  }
  const std::vector<double> all = communicator.gather_on_all(own);
  std::vector<Part> blocks;
  for (std::size_t n = 0; n < all.size(); n += 7) {
    const auto at = [&](std::size_t i) { return static_cast<Index>(all[n + i]); };
    blocks.push_back({static_cast<int>(at(0)), {{at(1), at(2), at(3)}, {at(4), at(5), at(6)}}});
  }
  return blocks;
}

std::vector<Box> cells_of(const Layout& layout, int level) {
  std::vector<Box> cells;
  for (const BoxPlace& place : layout) {
    if (place.level == level) cells.push_back(place.cells);
  }
  return cells;
}

}  // namespace

void Nest::start(const std::function<void(Patch&)>& fill, const VectorFunction& gravity) {
  if (commons_.problem.refinement.empty()) return;
  start_base_step();
  std::optional<Layout> layout = fresh_layout(levels_, commons_.problem, boxes_);
  for (int round = 0; layout && round < rounds_to_settle(commons_.problem); ++round) {
    change_to({}, 0, false);
    restore(*layout);
    for (const NestedBox& box : boxes().subspan(1)) {
      communicator_.agree([&] {
        if (box.patch) fill(*box.patch);  // That fails on all of its ranks or none.
      });
      agree_with_parent(kin_of(box), gravity);
    }
    start_rims(0);
    layout = revise_layout(levels_, commons_.problem, boxes_, 0, false);
  }
  restrict_all(0);
}

void Nest::restore(const Layout& layout) {
  require_memory(layout);
  start_base_step();
  change_to(layout, 0, false);
}

void Nest::renew() {
  if (commons_.problem.refinement.empty() && boxes_.size() == 1) return;
  base().memory.erase("boxes_overdue");
  start_base_step();
  start_rims(0);
  std::optional<Layout> layout = fresh_layout(levels_, commons_.problem, boxes_);
  for (int round = 0; layout && round < rounds_to_settle(commons_.problem); ++round) {
    require_memory(*layout);
    change_to(*layout, 0, true);
    layout = revise_layout(levels_, commons_.problem, boxes_, 0, false);
  }
}

void Nest::follow_at_base() {
  for (int before = -1; before < finest();) {
    before = finest();
    if (!follow(0)) break;
  }
  if (!lack_of_memory_.empty()) base().memory["boxes_overdue"] = {1};
}

/// Returns whether any box has changed.
bool Nest::follow(int above_level) {
  if (!has_followers(above_level) || !lack_of_memory_.empty()) return false;
  const std::optional<Layout> layout =
      revise_layout(levels_, commons_.problem, boxes_, above_level, above_level == 0);
  if (!layout) return false;
  lack_of_memory_ = memory_lacking_for(*layout, above_level);
  if (!lack_of_memory_.empty()) return false;
  change_to(*layout, above_level, true);
  return true;
}

bool Nest::has_followers(int above_level) const {
  return std::ranges::any_of(commons_.problem.refinement, [&](const BoxRequest& request) {
    return request.where && request.level > above_level;
  });
}

/// The old boxes last until the new ones have their state.
std::string Nest::memory_lacking_for(const Layout& layout, int above_level) const {
  if (!commons_.problem.lack_of_memory) return {};
  std::vector<Block> blocks;
  for (const State* state : commons_.states) blocks.push_back(state->block);
  const std::vector<Crew> crews = choose_crews(levels_, layout, communicator_.size());
  for (std::size_t n = 0; n < layout.size(); ++n) {
    const bool lasts = std::ranges::any_of(boxes_, [&](const NestedBox& box) {
      return box.place.level > above_level && box.place == layout[n] && box.crew == crews[n];
    });
    if (!lasts && crews[n].has(communicator_.rank(), communicator_.size()))
      blocks.push_back(
          block_at(whole_block(levels_, layout[n], base().block.lanes), crews[n].ranks, {}));
  }
  return commons_.problem.lack_of_memory(communicator_, blocks);
}

void Nest::require_memory(const Layout& layout) const {
  const std::string lack = memory_lacking_for(layout, 0);
  if (!lack.empty()) throw InputError("refinement: " + lack);
}

/// Replaces the boxes above a level, which have all reached the same time.
void Nest::change_to(const Layout& layout, int above_level, bool carry_state) {
  if (boxes_[0].blocks.empty())
    boxes_[0].blocks = gather_blocks(communicator_, boxes_[0].patch.get());
  for (int level = above_level + 1; level <= finest() && carry_state; ++level) {
    const std::vector<Box> lasting = cells_of(layout, level);
    for_each_box(level, [&](const NestedBox&, const Ties& ties) {
      ties.restriction.account_for_loss(lasting);
    });
  }
  if (carry_state) count_spin(commons_, 1);
  std::vector<NestedBox> old;
  for (; finest() > above_level; boxes_.pop_back(), ties_.pop_back())
    old.push_back(std::move(boxes_.back()));

  const std::vector<Crew> crews = choose_crews(levels_, layout, communicator_.size());
  for (std::size_t n = 0; n < layout.size(); ++n) {
    const auto same = std::ranges::find_if(
        old, [&](const NestedBox& box) { return box.place == layout[n] && box.crew == crews[n]; });
    if (same != old.end()) {
      boxes_.push_back(std::move(*same));
      old.erase(same);
    } else {
      boxes_.push_back(make_box(layout[n], crews[n]));
      if (carry_state) carry_into(boxes_.back(), old);
    }
    ties_.emplace_back(kin_of(boxes_.back()));
  }

  commons_.states.clear();
  for (const NestedBox& box : boxes_) {
    if (!box.patch) continue;
    commons_.states.push_back(&box.patch->state());
    if (box.place.level < above_level) continue;
    box.patch->watch_nothing();
    mark_counted_cells(box);
  }
  for (int level = std::max(1, above_level); level <= finest(); ++level) {
    for_each_box(
        level, [&](const NestedBox&, const Ties& ties) { ties.reflux.watch(level > above_level); });
  }
  set_clocks(above_level, now_.time, now_.step);
  if (!carry_state) return;
  count_spin(commons_, -1);
  if (above_level == 0) repay_spin(communicator_, commons_);
  restrict_all(above_level);
  start_rims(above_level);
}

NestedBox Nest::make_box(const BoxPlace& place, const Crew& crew) {
  BoundarySettings boundaries = commons_.problem.boundaries;
  boundaries.outer = &commons_.problem.boundaries;
  for (int d = 0; d < 3; ++d) {
    for (int side = 0; side < 2; ++side) {
      if (levels_.has_rim(place.level, place.cells, d, side))
        boundaries.sides[d][side] = {BoundaryKind::rim, {}};
    }
  }
  NestedBox box{place, crew};
  among(communicator_, crew.has(communicator_.rank(), communicator_.size()),
        [&](const Communicator& members) {
          box.patch = std::make_unique<Patch>(members, commons_,
                                              whole_block(levels_, place, base().block.lanes),
                                              crew.ranks, boundaries);
          box.patch->begin(magnetised_);
        });
  box.blocks = gather_blocks(communicator_, box.patch.get());
  return box;
}

/// Gives a new box the cells of the old ones on its level, and the rest from its parent.
void Nest::carry_into(const NestedBox& box, std::span<const NestedBox> old) {
  const int level = box.place.level;
  std::vector<Part> wishes;
  for (const Part& part : box.own_parts())
    levels_.wish(level, {part.rank, levels_.grown(part.box, 1)}, wishes);
  std::vector<Box> kept;
  for (const NestedBox& other : old) {
    if (other.place.level != level) continue;
    Route(communicator_, other.own_parts(), wishes)
        .run(
            record::width(commons_.problem.tracer_count),
            [&](const Index3& at, double* values) {
              read_record(other.patch->state(), other.patch->state().block.local(at), values);
            },
            [&](int /*label*/, const Index3& at, const double* values) {
              write_record(box.patch->state(), box.patch->state().block.local(at), values,
                           magnetised_);
            });
    for (const Box& image : levels_.images(level, other.place.cells)) {
      if (!intersection(image, levels_.grown(box.place.cells, 1)).empty())
        kept.push_back(levels_.coarser(image));
    }
  }
  const Box covered = levels_.coarser(box.place.cells);
  const ParentCells parent(
      kin_of(box), [&](const Box& block) { return std::vector{intersection(block, covered)}; });
  std::vector<Records> coarse;
  parent.fetch(coarse);
  if (box.patch)
    prolong(coarse[0], parent.regions()[0], kept, magnetised_, commons_, box.patch->state());
}

void Nest::mark_counted_cells(const NestedBox& box) const {
  State& state = box.patch->state();
  state.counted = boxes_.size() == 1 ? Array() : Array(state.block, 1);
  if (boxes_.size() == 1) return;
  const auto mark = [&](const Box& cells, double value) {
    for_each(intersection(cells, state.block.own()),
             [&](const Index3& at) { state.counted(0, at) = value; });
  };
  mark(state.block.own(), 1);
  for (const NestedBox& other : boxes_) {
    if (other.place.level == box.place.level + 1)
      mark(state.block.local(levels_.coarser(other.place.cells)), 0);
  }
}

}  // namespace solenoid
