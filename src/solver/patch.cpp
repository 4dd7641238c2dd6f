#include "solver/patch.hpp"

#include <algorithm>
#include <cmath>

#include "scheme/ideal_step.hpp"
#include "sources/self_gravity/self_gravity.hpp"
#include "sources/shared_faces.hpp"

namespace solenoid {

Patch::Patch(const Communicator& communicator, Commons& commons, const Block& whole,
             const Ranks& ranks, const BoundarySettings& boundaries)
    : commons_(commons),
      topology_(communicator, ranks, boundaries.periodic(), commons.problem.as_if_cut) {
  const Problem& problem = commons.problem;
  if (boundaries.has_seam(whole.grid)) topology_.form_rings(whole.grid);
  communicator.agree([&] {
    state_ = std::make_unique<State>(block_at(whole, ranks, topology_.place()), problem.gas,
                                     problem.tracer_count);
    state_->rotation = problem.rotation;
    ghosts_ = std::make_unique<Ghosts>(topology_, boundaries, *state_);
    ideal_ = std::make_unique<IdealStep>(*state_, *ghosts_, problem.scheme, commons.ledger,
                                         commons.timers);
  });
  if (whole.nesting.level == 0) commons.states = {state_.get()};
  const SourceContext context{*state_,        *ghosts_,       topology_.communicator(),
                              commons.ledger, problem.scheme, ideal_->workspace().gravity,
                              crossings_,     commons.states, ideal_->workspace().sums,
                              holds_};
  for (const SourceFactory& make : problem.sources) {
    communicator.agree([&] {
      if (std::unique_ptr<Source> source = make(context)) sources_.push_back(std::move(source));
    });
  }
  for (const auto& source : sources_) {
    if (auto* own = dynamic_cast<SelfGravity*>(source.get())) self_gravity_ = own;
  }
}

Patch::~Patch() = default;

std::size_t Patch::bytes(const Block& block, int tracer_count) {
  const int counted = block.nesting.level > 0 ? 1 : 0;
  return Array::bytes(block, var::count + 3 + tracer_count + counted) + IdealStep::bytes(block) +
         Metric::bytes(block);
}

const Array* Patch::potential() const {
  const Array* external = nullptr;
  for (const auto& source : sources_) {
    if (external == nullptr && source.get() != self_gravity_) external = source->potential();
  }
  return self_gravity_ != nullptr ? self_gravity_->potential_with(external) : external;
}

const Array* Patch::own_potential() const {
  return self_gravity_ != nullptr ? self_gravity_->potential() : nullptr;
}

const GravityTable* Patch::gravity() const { return ideal_->workspace().gravity; }

Vec3 Patch::seam_jumps() const {
  Vec3 jumps{};
  share_and_compare_faces(*state_, *ghosts_, [&](int axis, const Index3& at, double own) {
    jumps[axis] = std::max(jumps[axis], std::abs(own - state_->faces(axis, at)));
    state_->faces(axis, at) = own;
  });
  return jumps;
}

bool Patch::sees_field() const { return ideal_->sees_field(); }

void Patch::begin(bool magnetised) {
  if (state_->gas.is_local) {
    communicator().agree([&] {
      for_each(state_->block.interior(), [&](const Index3& at) {
        state_->cells(var::energy, at) =
            std::pow(commons_.problem.sound_speed(state_->block.position(at), 0), 2);
      });
    });
  }
  ideal_->begin(magnetised);
}

double Patch::advance(double dt, bool with_rate) {
  const double time = state_->time;
  if (Seam* seam = ghosts_->boundaries().seam()) seam->shear_until(time);
  for (Plane& plane : crossings_) plane.clear();
  const auto flank = [&](Source::Half half) {
    commons_.timers.time(Phase::sources, [&] {
      for (const auto& source : sources_) source->flank_ideal_step(half, time, dt);
    });
  };
  apply_sources(false, Source::Half::first, time, dt);
  flank(Source::Half::first);
  const bool ends_step = std::ranges::none_of(sources_, [&](const auto& source) {
    return source->changes_cells(Source::Half::second, state_->step);
  });
  if (self_gravity_ != nullptr)
    commons_.timers.time(Phase::sources, [&] { self_gravity_->before_sweeps(); });
  double rate = ideal_->advance(dt, with_rate && ends_step);
  if (self_gravity_ != nullptr)
    commons_.timers.time(Phase::sources, [&] { self_gravity_->after_sweeps(); });
  add_ideal_crossings(dt);
  for (int d = 0; d < 3; ++d) state_->frame.offset[d] += state_->frame.velocity[d] * dt;
  flank(Source::Half::second);
  apply_sources(false, Source::Half::second, time, dt);
  if (with_rate && !ends_step) commons_.timers.time(Phase::sources, [&] { rate = ideal_->rate(); });
  return rate;
}

bool Patch::apply_across_boxes(Source::Half half, double time, double dt) {
  return apply_sources(true, half, time, dt);
}

bool Patch::apply_sources(bool spanning, Source::Half half, double time, double dt) {
  const bool has_boxes = !commons_.problem.refinement.empty();
  const std::size_t count = sources_.size();
  bool changed = false;
  commons_.timers.time(Phase::sources, [&] {
    for (std::size_t n = 0; n < count; ++n) {
      Source& source = *sources_[half == Source::Half::first ? n : count - 1 - n];
      if ((has_boxes && source.spans_boxes()) != spanning) continue;
      source.apply(half, time, dt);
      changed = changed || source.changes_cells(half, state_->step);
    }
  });
  return changed;
}

double Patch::rate(std::optional<double> of_ideal_step) {
  double rate = std::max(of_ideal_step ? *of_ideal_step : ideal_->rate(),
                         ghosts_->boundaries().update_inflows(state_->time));
  for (const auto& source : sources_) {
    const double own = source->rate();
    rate = std::isnan(own) ? HUGE_VAL : std::max(rate, own);
  }
  return rate;
}

void Patch::watch(int axis, const Box& faces) {
  const Plane& plane = ideal_->watch(axis, faces);
  std::erase_if(crossings_, [&](const Plane& p) { return p.axis == axis && p.face == plane.face; });
  crossings_.push_back(plane);
}

void Patch::watch_nothing() {
  ideal_->watch_only_sides();
  crossings_.clear();
}

const Plane& Patch::crossings(int axis, Index face) const {
  return find_plane(crossings_, axis, face);
}

void Patch::add_ideal_crossings(double dt) {
  const Metric& metric = state_->metric;
  const bool has_arm = state_->block.grid.cylindrical();
  for (Plane& total : crossings_) {
    const int axis = total.axis;
    const Plane& plane = find_plane(ideal_->workspace().planes, axis, total.face);
    const CellMetric above = metric.cell(axis, total.face);
    const double lever = has_arm && axis == 0 ? above.torque[1].lower / above.flux.lower : 1;
    for_each(plane.flux.box, [&](const Index3& at) {
      const double exposure = dt * metric.area(axis, at);
      const Conserved& flux = plane.flux(at);
      Conserved& amount = total.flux(at);
      const Vec3 arms{1, 1, lever * metric.scale_factor(2, at)};
      amount.density += exposure * flux.density;
      for (int d = 0; d < 3; ++d) amount.momentum[d] += exposure * arms[d] * flux.momentum[d];
      amount.energy += exposure * flux.energy;
      for (std::size_t t = 0; t < plane.tracer_flux.size(); ++t)
        total.tracer_flux[t](at) += exposure * plane.tracer_flux[t](at);
    });
    for (std::size_t n = 0; n < plane.emf.values.size(); ++n) {
      for (int e = 0; e < 3; ++e) total.emf.values[n][e] += dt * plane.emf.values[n][e];
    }
  }
}

}  // namespace solenoid
