#include "run/load_solver.hpp"

#include <fmt/format.h>

#include <cmath>

#include "io/checkpoint.hpp"
#include "io/snapshot.hpp"
#include "run/config_changes.hpp"
#include "run/console.hpp"
#include "run/open_sides.hpp"
#include "setup/floors.hpp"
#include "sources/frame.hpp"

namespace solenoid {
namespace {

/// A clock that shows more steps than this rounds each by over a ten-thousandth.
constexpr double most_steps_on_the_clock = 1e12;

void start_afresh(const Config& config, Solver& solver) {
  solver.state().time = config.time.start;
  solver.state().memory["start_time"] = {config.time.start};
  if (config.initial.file.empty()) {
    set_initial_state(config, solver);
  } else if (const std::string loss = read_initial_state(config, solver); !loss.empty()) {
    warn(solver.communicator(), loss);
  }
  set_initial_boxes(config, solver);
  settle_floors(config, solver, [&] { return scaled_floors(solver); });
}

/// A frame keeps its velocity even along an axis on which it follows nothing any more.
void check_frame_is_free(const Problem& problem, const Frame& frame) {
  const std::array<bool, 3> can_move = free_axes(problem.grid, problem.boundaries);
  for (int d = 0; d < 3; ++d) {
    if (frame.velocity[d] == 0 || can_move[d]) continue;
    throw InputError(fmt::format(
        "boundaries.{0}: the frame moves along {0}, at {1:.6g}, so that axis can have no wall",
        problem.grid.axis_name(d), frame.velocity[d]));
  }
}

void resume_from(const std::filesystem::path& checkpoint, const Config& config, Solver& solver) {
  const CheckpointHeader header = read_checkpoint(checkpoint, config, solver);
  // Format 1 remembers no floors, but its config always has both.
  settle_floors(config, solver, [&] { return floors_in(header.config); });

  const std::vector<ConfigChange> changes = compare_configs(header.config, config.resolved);
  State& state = solver.state();
  if (changes_any(changes, {"frame"})) state.memory["frame"].clear();  // It finds its place anew.
  // With the same equations and boxes, a run goes on as if it had never stopped.
  try {
    if (changes_any(changes, {"constants", "definitions", "boundaries", "physics", "scheme"})) {
      check_frame_is_free(config.problem, state.frame);
      check_resumed_state(config, solver, inflow_fields_differ(header.config, config.resolved));
    }
    if (refinement_differs(header.config, config.resolved)) solver.renew_boxes();
  } catch (const InputError& error) {
    throw InputError(fmt::format("cannot go on from {} with this config: {}", checkpoint.string(),
                                 error.what()));
  }
}

void warn_of_empty_regions(const Config& config, const Solver& solver) {
  for (const auto& region : config.fixed_regions) {
    bool has_cell = false;
    for (const Patch* patch : solver.patches()) {
      const Block& block = patch->state().block;
      for_each(block.own(), [&](const Index3& at) {
        has_cell = has_cell || region.second(block.position(at), 0) != 0;
      });
    }
    if (solver.communicator().max(has_cell ? 1.0 : 0.0) > 0) continue;
    warn(solver.communicator(),
         fmt::format("regions.{}.where holds at the centre of no cell, so the region does nothing",
                     region.first));
  }
}

}  // namespace

std::unique_ptr<Solver> load_solver(const Communicator& communicator, const Config& config,
                                    const std::filesystem::path& checkpoint) {
  Problem problem = config.problem;
  problem.sources.insert(problem.sources.begin(), open_side_counter());
  auto solver = std::make_unique<Solver>(communicator, std::move(problem));
  for (const HistoryColumn& column : config.output.history_columns) {
    if (!solver->ledger().contains(column.name)) continue;
    throw InputError(
        fmt::format("output.history.columns.{0}: with this physics the history already has a "
                    "column named '{0}'",
                    column.name));
  }
  if (checkpoint.empty()) {
    start_afresh(config, *solver);
  } else {
    resume_from(checkpoint, config, *solver);
  }
  warn_of_empty_regions(config, *solver);
  return solver;
}

double starting_rate(Solver& solver) {
  const double rate = solver.communicator().max(solver.begin());
  const State& state = solver.state();
  if (!std::isfinite(rate)) {
    throw InputError(fmt::format(
        "there is no finite time step at t = {}: the density and pressure of every inflow must be "
        "positive, and its formulas and those of the source terms finite",
        state.time));
  }
  if (state.step == 0 && rate * std::abs(state.time) > most_steps_on_the_clock) {
    throw InputError(fmt::format(
        "time.start: at {}, steps of about {:.3g} would be lost in rounding; start nearer to 0",
        state.time, 1 / rate));
  }
  return rate;
}

double start_time(const State& state) {
  const auto found = state.memory.find("start_time");
  return found == state.memory.end() ? 0 : found->second.at(0);
}

}  // namespace solenoid
