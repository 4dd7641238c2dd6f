// The steps of the levels, after Berger & Oliger (1984).
#include "solver/nest/nest.hpp"

#include <cmath>

#include "solver/nest/spin.hpp"

namespace solenoid {
namespace {

/// A level takes two steps for its parent's one. But gas may speed up during the base grid's step,
/// and the level then halves its steps, up to so many times.
constexpr int most_halvings = 9;
/// It does so beyond this Courant number, or halfway from the run's own to 1.
constexpr double safe_courant_number = 0.9;
/// What it reports if even those are too long: so many cells crossed in the base step.
constexpr double far_too_many_cells = 1e6;

}  // namespace

Nest::Nest(Commons& commons, std::unique_ptr<Patch> base)
    : commons_(commons), levels_(commons.problem), communicator_(base->communicator()) {
  const Crew everyone{0, base->topology().ranks()};
  boxes_.push_back({{0, levels_.whole(0)}, everyone, std::move(base)});
}

double Nest::step(double dt, double time_after) {
  Patch& root = *boxes_[0].patch;
  const Index step = base().step;
  if (commons_.problem.refinement.empty()) {
    const double rate = root.advance(dt, true);
    cell_updates_ += boxes_[0].place.cells.count();
    base().time = time_after, base().step = step + 1;
    return root.rate(rate);
  }

  dt_ = dt;
  if (root.apply_across_boxes(Source::Half::first, base().time, dt)) start_rims(0);
  advance({0, step, time_, dt});
  const bool has_spun = repay_spin(communicator_, commons_);
  if (root.apply_across_boxes(Source::Half::second, time_, dt) || has_spun) restrict_all(0);
  base().time = time_after, base().step = step + 1;
  start_base_step();
  if (overrun_ != 0) return std::max(overrun_, far_too_many_cells / dt);
  start_rims(0);
  if ((step + 1) % steps_between_looks == 0) follow_at_base();
  find_potentials(0);
  return rate();
}

/// The rims of this level and of those above it are filled.
void Nest::advance(const Turn& turn) {
  for (const NestedBox& box : boxes_) {
    if (box.place.level != turn.level) continue;
    if (box.patch) box.patch->advance(turn.dt, false);
    cell_updates_ += box.place.cells.count();
  }
  for_each_box(turn.level, [](const NestedBox&, Ties& ties) { ties.reflux.add_fine_step(); });
  if (turn.level == finest()) return;

  const int next = turn.level + 1;
  for_each_box(next, [](const NestedBox&, Ties& ties) { ties.rim.look_ahead(), ties.edge.look(); });
  catch_up(turn);
  for_each_box(next, [&](const NestedBox&, Ties& ties) {
    ties.reflux.settle(ties.restriction, turn.dt, magnetised_);
  });
}

void Nest::catch_up(const Turn& parent) {
  const int level = parent.level + 1;
  double done = 0, share = 0.5;
  for (Index n = 0; done < 1 && overrun_ == 0; ++n, done += share) {
    const double time = parent.time + done * parent.dt;
    const Index step = 2 * parent.step + n;
    set_clocks(level, time, step);
    if (n > 0) {
      for_each_box(level, [&](const NestedBox&, Ties& ties) { ties.rim.fill(done, magnetised_); });
      start_rims(level);
    }
    const bool parent_has_looked = n == 0 && parent.step % steps_between_looks == 0;
    if (step % steps_between_looks == 0 && !parent_has_looked && follow(level))
      find_potentials(level + 1);
    while (share < 0.5 && std::fmod(done, 2 * share) == 0) share *= 2;
    if (time != time_) {
      std::array rates{rate_of(level), rate_at_start_};
      communicator_.max(rates);
      const double most = std::max(safe_courant_number, 0.5 * (1 + rates[1] * dt_));
      const auto is_too_long = [&] { return !(rates[0] * share * parent.dt <= most); };
      while (is_too_long() && share * parent.dt > std::ldexp(dt_, -level - most_halvings))
        share /= 2;
      if (is_too_long()) return void(overrun_ = std::ldexp(rates[0], -level));
    }
    aim_edges(level, done + share);
    advance({level, step, time, share * parent.dt});
  }
}

void Nest::start_base_step() {
  time_ = base().time, frame_ = base().frame;
  set_clocks(0, time_, base().step);
}

void Nest::set_clocks(int from_level, double time, Index step) {
  now_ = {from_level, step, time, 0};
  for (State* state : commons_.states) {
    const int level = state->block.nesting.level;
    if (level < from_level) continue;
    state->time = time, state->step = step << (level - from_level), state->frame = frame_;
    for (int d = 0; d < 3; ++d) state->frame.offset[d] += frame_.velocity[d] * (time - time_);
  }
}

void Nest::start_rims(int above_level) {
  for (int level = above_level + 1; level <= finest(); ++level)
    for_each_box(level, [&](const NestedBox&, Ties& ties) { ties.rim.start(magnetised_); });
}

void Nest::restrict_all(int above_level) {
  for (int level = finest(); level > above_level; --level) {
    for_each_box(level, [&](const NestedBox& box, const Ties& ties) {
      ties.restriction.run(magnetised_);
      const NestedBox& parent = kin_of(box).parent;
      for (const Index3& at : ties.restriction.shell()) centre(parent.patch->state(), at);
    });
  }
}

/// Each step of a box ends with a solve of its own. But finer boxes then correct its density, and
/// a run that resumes must find the same potentials: so all are found anew after the base step.
void Nest::find_potentials(int from_level) {
  if (boxes_[0].patch->self_gravity() == nullptr) return;
  for (int level = from_level; level <= finest(); ++level) {
    for_each_box(level, [](const NestedBox&, Ties& ties) { ties.edge.look(); });
    aim_edges(level, 1);
    for (const NestedBox& box : boxes_) {
      if (box.patch && box.place.level == level)
        commons_.timers.time(Phase::sources, [&] { box.patch->self_gravity()->find_potential(); });
    }
  }
}

void Nest::aim_edges(int level, double share) {
  SelfGravity* root = boxes_[0].patch->self_gravity();
  if (root == nullptr) return;
  for_each_box(level, [&](const NestedBox&, const Ties& ties) {
    ties.edge.aim(share, root->surroundings().means);
  });
}

void Nest::begin() {
  bool sees_field = false;
  for (const NestedBox& box : boxes_)
    sees_field = sees_field || (box.patch && box.patch->sees_field());
  magnetised_ = communicator_.max(sees_field ? 1.0 : 0.0) > 0;
  for (const NestedBox& box : boxes_) {
    if (box.patch) box.patch->begin(magnetised_);
  }
  if (!commons_.problem.refinement.empty()) {
    start_base_step();
    start_rims(0);
    if (base().memory.erase("boxes_overdue") > 0) follow_at_base();
  }
  find_potentials(0);
}

double Nest::rate_of(int level) {
  double largest = 0;
  for (const NestedBox& box : boxes_) {
    if (box.patch && box.place.level == level) largest = std::max(largest, box.patch->rate());
  }
  return largest;
}

double Nest::rate() {
  double largest = 0;
  for (int level = 0; level <= finest(); ++level)
    largest = std::max(largest, std::ldexp(rate_of(level), -level));
  return rate_at_start_ = largest;
}

Kin Nest::kin_of(const NestedBox& box) {
  const auto parent = std::ranges::find_if(
      boxes_, [&](const NestedBox& other) { return nests(levels_, other.place, box.place); });
  return {levels_, communicator_, commons_, *parent, box};
}

}  // namespace solenoid
