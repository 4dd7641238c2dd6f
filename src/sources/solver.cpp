#include "sources/solver.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "scheme/ideal_step.hpp"
#include "scheme/instruction_set.hpp"
#include "sources/shared_faces.hpp"

namespace solenoid {

Solver::Solver(const Communicator& communicator, Problem problem)
    : problem_(std::move(problem)),
      topology_(communicator, choose_ranks(problem_.grid, communicator.size(), problem_.ranks),
                problem_.boundaries.periodic(), problem_.as_if_cut) {
  agree_on_instruction_set(communicator);
  if (problem_.boundaries.has_seam(problem_.grid)) topology_.form_rings(problem_.grid);
  for (auto& pair : problem_.boundaries.sides) {
    for (Boundary& side : pair) {
      if (side.inflow) side.inflow->sound_speed = problem_.sound_speed;
    }
  }
  if (problem_.gas.isothermal()) ledger_["isothermal_energy"] = {};
  communicator.agree([&] {
    const Block block = block_at(problem_.grid, topology_.ranks(), topology_.place(), simd_lanes());
    state_ = std::make_unique<State>(block, problem_.gas, problem_.tracer_count);
    state_->rotation = problem_.rotation;
    ghosts_ = std::make_unique<Ghosts>(topology_, problem_.boundaries, *state_);
    ideal_ = std::make_unique<IdealStep>(*state_, *ghosts_, problem_.scheme, ledger_, timers_);
  });
  const SourceContext context{*state_, *ghosts_,        topology_.communicator(),
                              ledger_, problem_.scheme, ideal_->workspace().gravity};
  for (const SourceFactory& make : problem_.sources) {
    communicator.agree([&] { sources_.push_back(make(context)); });
  }
}

Solver::~Solver() = default;

void Solver::set_floors(double density, double pressure) {
  problem_.scheme.density_floor = density;
  problem_.scheme.pressure_floor = pressure;
}

Vec3 Solver::seam_jumps() const {
  Vec3 jumps{};
  share_and_compare_faces(*state_, *ghosts_, [&](int axis, const Index3& at, double own) {
    jumps[axis] = std::max(jumps[axis], std::abs(own - state_->faces(axis, at)));
    state_->faces(axis, at) = own;
  });
  return jumps;
}

const Array* Solver::potential() const {
  for (const auto& source : sources_) {
    if (const Array* potential = source->potential()) return potential;
  }
  return nullptr;
}

std::size_t Solver::bytes(const Block& block, int tracer_count) {
  return Array::bytes(block, var::count + 3 + tracer_count) + IdealStep::bytes(block) +
         Metric::bytes(block);
}

double Solver::begin() {
  if (problem_.gas.is_local) {
    communicator().agree([&] {
      for_each(state_->block.interior(), [&](const Index3& at) {
        state_->cells(var::energy, at) =
            std::pow(problem_.sound_speed(state_->block.position(at), 0), 2);
      });
    });
  }
  ideal_->begin();
  // Isothermal gas has no energy equation, so the history finds the heat that it has exchanged as
  // what the budget leaves over. This is the starting point for that.
  if (problem_.gas.isothermal() && state_->step == 0) {
    ExactSum& heat = ledger_["isothermal_energy"] = {};
    for_each(state_->block.interior(), [&](const Index3& at) {
      const Conserved q = state_->conserved(at);
      heat.add(-(kinetic_energy(q) + magnetic_energy(q)) * state_->metric.volume(at));
    });
  }
  return with_source_rates(ideal_->rate());
}

double Solver::step(double dt, double time_after) {
  const double time = state_->time;
  if (Seam* seam = ghosts_->boundaries().seam()) seam->shear_until(time);
  timers_.time(Phase::sources, [&] {
    for (const auto& source : sources_) source->apply(Source::Half::first, time, dt);
  });
  const bool ends_step = !changes_cells(Source::Half::second, state_->step);
  double rate = ideal_->advance(dt, ends_step);
  for (int d = 0; d < 3; ++d) state_->frame.offset[d] += state_->frame.velocity[d] * dt;
  timers_.time(Phase::sources, [&] {
    for (auto source = sources_.rbegin(); source != sources_.rend(); ++source) {
      (*source)->apply(Source::Half::second, time, dt);
    }
    if (!ends_step) rate = ideal_->rate();
  });
  state_->time = time_after;
  ++state_->step;
  return with_source_rates(rate);
}

bool Solver::changes_cells(Source::Half half, Index step) const {
  return std::ranges::any_of(sources_,
                             [&](const auto& source) { return source->changes_cells(half, step); });
}

double Solver::with_source_rates(double rate) {
  rate = std::max(rate, ghosts_->boundaries().update_inflows(state_->time));
  for (const auto& source : sources_) {
    const double own = source->rate();
    rate = std::isnan(own) ? std::numeric_limits<double>::infinity() : std::max(rate, own);
  }
  return rate;
}

}  // namespace solenoid
