#include "run/simulation.hpp"

#include <fmt/format.h>

#include "io/boxes.hpp"
#include "io/site_settings.hpp"
#include "parallel/on_root.hpp"
#include "run/console.hpp"
#include "run/progress.hpp"
#include "run/schedule.hpp"
#include "run/stepper.hpp"
#include "scheme/instruction_set.hpp"

namespace solenoid {
namespace {

class Simulation {
 public:
  Simulation(const Communicator& communicator, const Config& config, const RunDirectory& directory,
             const WallLimit& limit, Start start)
      : communicator_(communicator),
        config_(config),
        directory_(directory),
        job_(communicator, config, directory, limit),
        outputs_(communicator, config, directory, start.position),
        stepper_(communicator, config, directory, job_, start),
        progress_(communicator, config, state()) {
    announce();
    size_up_checkpoint();
    if (start.checkpoint.empty()) {
      outputs_.write_all(stepper_.solver());
      return;
    }
    if (!start.has_history) outputs_.write_history_row(stepper_.solver());
    // After --restart, --resume must find this state and not start afresh.
    const std::filesystem::path own = directory.checkpoint(state().step);
    if (!ask_root(communicator, [&] { return is_same_file(start.checkpoint, own); })) {
      save_checkpoint();
    }
  }

  int run() {
    outputs_.mark();
    double before = state().time;
    while (!finished()) {
      if (!stepper_.solver().lack_of_memory().empty()) stop_for_memory();
      before = state().time;
      has_had_boxes_ = has_had_boxes_ || !stepper_.solver().boxes().empty();
      const Index step = state().step;
      const Consensus consensus = stepper_.advance(outputs_);
      size_up_checkpoint();
      if (state().step <= step) return stop_early(consensus.stop);
      outputs_.write_due(stepper_.solver(), before, stepper_.last_dt());
      progress_.update(state(), stepper_.last_dt(), stepper_.cell_updates());
      if (finished()) break;
      if (consensus.stop != StopReason::none) return stop_early(consensus.stop);
      if (consensus.checkpoint_due || is_due(config_.output.checkpoints, before, state())) {
        save_checkpoint();
      }
    }
    outputs_.write_last(stepper_.solver(), before);
    save_checkpoint();
    summarise(state().time < config_.time.end ? "Finished by time.max_steps" : "Finished");
    return exit_status::finished;
  }

 private:
  const State& state() const { return stepper_.solver().state(); }
  bool finished() const { return is_finished(config_.time, state().time, state().step); }

  void size_up_checkpoint() {
    job_.expect_checkpoint_of(checkpoint_bytes(config_, layout_of(stepper_.solver())));
  }

  void save_checkpoint() {
    const Stopwatch writing;
    const std::filesystem::path file = directory_.checkpoint(state().step);
    write_checkpoint(file, config_, stepper_.solver(), outputs_.secure());
    stepper_.anchor_at(file);
    on_root(communicator_, [&] { directory_.rotate_checkpoints(config_.output.checkpoints_kept); });
    job_.checkpoint_took(writing.seconds());
  }

  int stop_early(StopReason reason) {
    save_checkpoint();
    if (reason == StopReason::stop_file) {
      on_root(communicator_, [&] {
        std::error_code withdrawn;
        std::filesystem::rename(directory_.stop_request(), directory_.stop_receipt(), withdrawn);
      });
    }
    summarise("Stopped by " + describe(reason));
    say(communicator_, fmt::format("Continue with --resume, from {}",
                                   directory_.checkpoint(state().step).string()));
    return exit_status::stopped_early;
  }

  [[noreturn]] void stop_for_memory() {
    save_checkpoint();
    throw RunError(fmt::format(
        "at step {}, t = {} the boxes cannot follow the flow: {}.\nThe state is in {}. Continue "
        "with --resume, with more memory or with another `refinement`",
        state().step, state().time, stepper_.solver().lack_of_memory(),
        directory_.checkpoint(state().step).string()));
  }

  void announce() const {
    const Grid& grid = config_.problem.grid;
    say(communicator_,
        fmt::format("Running {} to t = {}: {} cells on {} ({}), {}", config_.name, config_.time.end,
                    format_shape(grid.cells, grid.dimensions),
                    format_count(communicator_.size(), "rank"),
                    format_shape(stepper_.solver().topology().ranks(), grid.dimensions),
                    instruction_set()));
    if (config_.problem.refinement.empty()) return;
    say(communicator_, "Refined by " + boxes_text(layout_of(stepper_.solver())));
  }

  void summarise(const std::string& outcome) {
    Ledger totals = sum_over_ranks(communicator_, stepper_.solver().ledger());
    progress_.clear();
    if (!config_.problem.refinement.empty() && !has_had_boxes_) {
      warn(communicator_,
           "refinement: this job has had no box, since no `where` held in any cell of the base "
           "grid");
    }
    say(communicator_,
        fmt::format("{} at step {}, t = {}\n"
                    "  This job:  {}; {} retried\n"
                    "  Whole run: {:.0f} fallbacks, {:.0f} floors\n"
                    "  Output:    {}",
                    outcome, state().step, state().time, progress_.summary(state()),
                    format_count(stepper_.retried_steps(), "step"), totals["fallbacks"].value(),
                    totals["floors"].value(), directory_.path().string()));
  }

  const Communicator& communicator_;
  const Config& config_;
  const RunDirectory& directory_;
  JobControl job_;
  Outputs outputs_;
  Stepper stepper_;
  Progress progress_;
  bool has_had_boxes_ = !stepper_.solver().boxes().empty();
};

}  // namespace

int run_simulation(const Communicator& communicator, const Config& config,
                   const StartOptions& options, const WallLimit& limit) {
  communicator.agree([] { site_settings(); });  // Refused now, and not at the first checkpoint.
  RunDirectory directory(config.output.directory);
  Start start = start_job(communicator, config, options, directory);
  if (!start.solver) return exit_status::finished;
  return Simulation(communicator, config, directory, limit, std::move(start)).run();
}

}  // namespace solenoid
