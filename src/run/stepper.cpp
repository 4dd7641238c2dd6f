#include "run/stepper.hpp"

#include <fmt/format.h>

#include <cmath>

#include "io/snapshot.hpp"
#include "run/console.hpp"
#include "run/schedule.hpp"
#include "run/worst_cell.hpp"

namespace solenoid {
namespace {

/// A step is taken again if the speeds after it would have crossed this many cells during it.
constexpr double most_cells_crossed = 1000;
constexpr int most_halvings = 10;

/// The time step has collapsed if it is this small a part of the run's mean step.
constexpr double collapsed_fraction = 1e-6;

}  // namespace

Stepper::Stepper(const Communicator& communicator, const Config& config,
                 const RunDirectory& directory, JobControl& job, Start& start)
    : communicator_(communicator),
      config_(config),
      directory_(directory),
      job_(job),
      solver_(std::move(start.solver)),
      anchor_(start.checkpoint),
      rate_(start.rate) {}

Consensus Stepper::advance(Outputs& outputs) {
  const Index step = solver_->state().step;
  const double time = solver_->state().time;
  const double earlier_updates = solver_->cell_updates();
  const Consensus consensus = step_and_confer(0);
  cell_updates_ += solver_->cell_updates() - earlier_updates;
  if (overran()) {
    warn(
        communicator_,
        fmt::format("step {}, from t = {} with dt = {:.3g}, {}; going back to retry it smaller",
                    step + 1, time, dt_,
                    std::isfinite(rate_) ? "was far too long" : "gave values that are not finite"));
    const StopReason stop = replay_to(step, time, outputs);
    if (stop != StopReason::none) return {rate_, stop};
    retry(outputs);
  }
  if (has_collapsed()) give_up(0);
  return consensus;
}

Consensus Stepper::step_and_confer(int halvings) {
  const Consensus consensus = job_.confer(step_block(halvings));
  if (consensus.stop == StopReason::lost_directory) {
    throw RunError(fmt::format("the output directory {} has been removed or replaced",
                               directory_.path().string()));
  }
  rate_ = consensus.rate;
  return consensus;
}

void Stepper::anchor_at(std::filesystem::path checkpoint) {
  anchor_ = std::move(checkpoint);
  halvings_after_anchor_ = 0;
}

/// Takes a step and returns this block's rate.
double Stepper::step_block(int halvings) {
  const StepPlan plan = plan_step(config_, solver_->state().time, rate_, halvings);
  dt_ = plan.dt;
  return solver_->step(plan.dt, plan.arrival);
}

void Stepper::step_again(int halvings) { rate_ = communicator_.max(step_block(halvings)); }

// A new solver, so that no working space keeps a trace of the failure. The old one goes first.
void Stepper::load_anchor() {
  solver_.reset();
  solver_ = load_solver(communicator_, config_, anchor_);
  rate_ = starting_rate(*solver_);
}

// This may take as long as the steps took at first, so it heeds a request to stop.
StopReason Stepper::replay_to(Index step, double time, Outputs& outputs) {
  load_anchor();
  outputs.return_to_mark();
  for (int halvings = halvings_after_anchor_; solver_->state().step < step; halvings = 0) {
    const double before = solver_->state().time;
    const StopReason stop = step_and_confer(halvings).stop;
    outputs.pass_due(solver_->state(), before, dt_);
    if (stop != StopReason::none) return stop;
  }
  if (solver_->state().time != time) {
    throw RunError(fmt::format(
        "step {} failed and cannot be retried: the steps before it gave another result when "
        "repeated, which points to faulty hardware or to a source term that is not deterministic",
        step + 1));
  }
  return StopReason::none;
}

void Stepper::retry(Outputs& outputs) {
  write_checkpoint(directory_.before_failure(), config_, *solver_, outputs.secure());
  anchor_at(directory_.before_failure());
  ++retried_steps_;
  step_again(++halvings_after_anchor_);
  while (overran() && halvings_after_anchor_ < most_halvings) {
    load_anchor();
    step_again(++halvings_after_anchor_);
  }
  if (has_collapsed()) give_up(halvings_after_anchor_);
}

bool Stepper::overran() const { return !(rate_ * dt_ <= most_cells_crossed); }

bool Stepper::has_collapsed() const {
  const State& state = solver_->state();
  const double dt = config_.time.cfl / rate_;
  const double mean_dt = (state.time - start_time(state)) / state.step;
  return !(dt > collapsed_fraction * mean_dt) || dt < config_.time.min_dt ||
         state.time + dt == state.time;
}

void Stepper::give_up(int halvings) {
  const State& state = solver_->state();
  std::string message = std::isfinite(rate_) ? fmt::format("the time step has collapsed to {:.3g}",
                                                           config_.time.cfl / rate_)
                                             : "the solution is not finite (NaN or infinity)";
  message += fmt::format(" at step {}, t = {}", state.step, state.time);
  if (halvings > 0) message += fmt::format(", even with a step {} times smaller", 1 << halvings);
  message += ".\n" + describe_worst_cell(config_, *solver_, rate_);
  try {
    write_snapshot(directory_.failed_state(), config_, *solver_, SnapshotSettings{});
    message += fmt::format("\nThe state is in {}", directory_.failed_state().string());
  } catch (const RunError& error) {
    message += fmt::format("\nThe state could not be written: {}", error.what());
  }
  if (halvings > 0)
    message += fmt::format("\nThe state before the step is in {}", anchor_.string());
  throw RunError(message);
}

}  // namespace solenoid
