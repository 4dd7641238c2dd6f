#include "run/start.hpp"

#include <fmt/format.h>

#include <fstream>
#include <sstream>

#include "io/disk.hpp"
#include "io/xdmf.hpp"
#include "parallel/on_root.hpp"
#include "run/config_changes.hpp"
#include "run/console.hpp"
#include "run/schedule.hpp"

namespace solenoid {
namespace fs = std::filesystem;
namespace {

class JobStarter {
 public:
  JobStarter(const Communicator& communicator, const Config& config, const StartOptions& options,
             RunDirectory& directory)
      : communicator_(communicator), config_(config), options_(options), directory_(directory) {}

  Start start() {
    const bool occupied = ask_root(communicator_, [&] { return is_occupied(); });
    if (occupied) on_root(communicator_, [&] { directory_.lock(); });
    if (occupied && options_.resume && has_been_checkpointed()) return resume();
    if (occupied && is_own_checkpoint(options_.restart)) return restart_in_place();
    if (occupied) on_root(communicator_, [&] { check_may_replace(); });

    Start start = options_.restart.empty() ? load({}) : load_named_checkpoint();
    on_root(communicator_, [&] {
      directory_.lock();
      // Another job may have come and gone while the state was loaded.
      if (!occupied && directory_.holds_run()) throw occupied_error();
      directory_.clear(options_.restart);
      if (!options_.restart.empty()) import_history();
    });
    return settle(std::move(start));
  }

 private:
  /// A config.yaml counts too, since the run would replace it, unless it is the one being run.
  bool is_occupied() const {
    return directory_.holds_run() || (fs::exists(directory_.config()) &&
                                      !is_same_file(options_.config_file, directory_.config()));
  }

  bool has_been_checkpointed() const {
    return ask_root(communicator_, [&] {
      return directory_.was_checkpointed() || !directory_.checkpoint_steps().empty();
    });
  }

  bool is_own_checkpoint(const fs::path& file) const {
    return !file.empty() && ask_root(communicator_, [&] {
      return is_same_file(fs::absolute(file).parent_path(), directory_.checkpoint_folder());
    });
  }

  InputError occupied_error() const {
    return InputError(fmt::format(
        "{} already holds a run: continue it with --resume, replace it with --overwrite, or set "
        "another output.directory",
        directory_.path().string()));
  }

  void check_may_replace() const {
    if (!options_.overwrite && !options_.resume) throw occupied_error();
    if (options_.restart.empty() && directory_.owns(config_.initial.file)) {
      throw InputError(fmt::format(
          "initial.file: {} belongs to the run that this one would replace; set another "
          "output.directory",
          config_.initial.file.string()));
    }
  }

  /// Tries the checkpoints from the newest down.
  Start resume() {
    std::string listing;
    on_root(communicator_, [&] {
      for (const Index step : directory_.checkpoint_steps()) listing += fmt::format("{} ", step);
    });
    communicator_.broadcast(listing);
    std::istringstream steps(listing);
    std::vector<Index> damaged;
    for (Index step = 0; steps >> step;) {
      try {
        Start start = load_checkpoint(directory_.checkpoint(step));
        if (is_over(start) && damaged.empty()) return nothing_to_do(start);
        on_root(communicator_, [&] {
          for (const Index bad : damaged) directory_.set_aside_damaged(bad);
        });
        return rewind(std::move(start));
      } catch (const DamagedFile& error) {
        warn(communicator_, fmt::format("passing over a damaged checkpoint: {}", error.what()));
        damaged.push_back(step);
      }
    }
    throw RunError(fmt::format(
        "no sound checkpoint is left in {}, so the run cannot be resumed. Nothing has been "
        "changed; --overwrite would start afresh over the data",
        directory_.checkpoint_folder().string()));
  }

  bool is_over(const Start& start) const {
    return is_finished(config_.time, start.solver->state().time, start.solver->state().step);
  }

  Start nothing_to_do(const Start& start) const {
    const State& state = start.solver->state();
    say(communicator_, fmt::format("{} has already finished, at step {}, t = {}: nothing to do",
                                   directory_.path().string(), state.step, state.time));
    return {};
  }

  Start restart_in_place() {
    Start start = load_named_checkpoint();
    return is_over(start) ? nothing_to_do(start) : rewind(std::move(start));
  }

  Start load_named_checkpoint() {
    if (!ask_root(communicator_, [&] { return fs::is_regular_file(options_.restart); })) {
      throw InputError(fmt::format("--restart: there is no file {}", options_.restart.string()));
    }
    return load_checkpoint(options_.restart);
  }

  Start load_checkpoint(const fs::path& file) {
    const CheckpointHeader header = read_checkpoint_header(communicator_, file);
    std::vector<ConfigChange> changes = compare_configs(header.config, config_.resolved);
    refuse_impossible_changes(changes, file);
    Start start = load(file, OutputPosition::from_bookmarks(header.bookmarks));
    fill_in_floors(changes, start.solver->problem().scheme);
    change_report_ =
        describe_changes(changes, header.step) + describe_edited_tables(header, config_);
    return start;
  }

  Start load(const fs::path& checkpoint, OutputPosition position = {}) const {
    Start start{load_solver(communicator_, config_, checkpoint), checkpoint, std::move(position)};
    start.rate = starting_rate(*start.solver);
    return start;
  }

  Start rewind(Start start) {
    on_root(communicator_, [&] {
      directory_.rewind(start.solver->state().step,
                        [&](const std::string& series) { return start.position.next(series); });
    });
    return settle(std::move(start));
  }

  /// A checkpoint that still lies in its run's directory brings that run's history along.
  void import_history() const {
    const fs::path folder = fs::weakly_canonical(fs::absolute(options_.restart)).parent_path();
    const RunDirectory origin(folder.parent_path());
    if (folder != origin.checkpoint_folder()) return;
    const std::string history = read_whole_file(origin.history());
    if (!history.empty()) replace_file(directory_.history(), history);
  }

  /// Records the config, and how it differs from the checkpoint's.
  Start settle(Start start) const {
    if (!start.checkpoint.empty()) {
      const State& state = start.solver->state();
      say(communicator_,
          fmt::format("Resuming from {} at step {}, t = {}\n{}", start.checkpoint.string(),
                      state.step, state.time, change_report_));
    }
    on_root(communicator_, [&] {
      fs::create_directory(directory_.checkpoint_folder());
      if (!is_same_file(options_.config_file, directory_.config())) {
        replace_file(directory_.config(), config_.resolved);
      }
      if (!change_report_.empty() && !(std::ofstream(directory_.change_log(), std::ios::app)
                                       << change_report_ << std::flush)) {
        throw RunError(fmt::format("cannot write {}", directory_.change_log().string()));
      }
    });
    refresh_xdmf(communicator_, directory_.path());
    start.has_history = ask_root(communicator_, [&] { return fs::exists(directory_.history()); });
    return start;
  }

  const Communicator& communicator_;
  const Config& config_;
  const StartOptions& options_;
  RunDirectory& directory_;
  std::string change_report_;
};

}  // namespace

Start start_job(const Communicator& communicator, const Config& config, const StartOptions& options,
                RunDirectory& directory) {
  return JobStarter(communicator, config, options, directory).start();
}

}  // namespace solenoid
