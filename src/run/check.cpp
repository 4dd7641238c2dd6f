#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "io/checkpoint.hpp"
#include "io/snapshot.hpp"
#include "run/commands.hpp"
#include "run/console.hpp"
#include "run/load_solver.hpp"
#include "run/worst_cell.hpp"
#include "scheme/instruction_set.hpp"
#include "setup/memory.hpp"
#include "setup/stretch.hpp"

namespace solenoid {
namespace {

/// A check may run on a login node, so a trial of the initial state takes no more than this.
constexpr double most_trial_bytes_per_rank = 4e9;

Block largest_block(const Grid& grid, const Ranks& cut) {
  return block_at(grid, cut, {}, simd_lanes());
}

Grid coarsened(const Grid& grid, Index factor) {
  Index3 fewer = grid.cells;
  for (Index& cells : fewer) cells = std::max(cells / factor, std::min(cells, ghost_layers));
  return with_cells(grid, fewer);
}

/// The whole factor by which the grid must be coarsened for a trial on the ranks at hand.
Index trial_coarsening(const Communicator& communicator, const Config& config) {
  const MemoryLimits limits = memory_limits();
  const double memory = std::min(limits.process, limits.node / communicator.sum_on_node(1));
  const double allowed = communicator.min(std::min(most_trial_bytes_per_rank, memory / 2));
  const Grid& grid = config.problem.grid;
  const auto fits = [&](Index factor) {
    const Block whole = largest_block(coarsened(grid, factor), {1, 1, 1});
    return block_bytes(config, whole) / communicator.size() <= allowed;
  };
  Index factor = 1;
  while (!fits(factor) && factor < std::ranges::max(grid.cells)) factor += 1 + factor / 16;
  return factor;
}

struct FirstStep {
  double dt;
  Floors floors;
  std::string limit;  ///< What sets it.
};

/// Sets up the initial state, which checks it.
FirstStep try_initial_state(const Communicator& communicator, const Config& config) {
  const std::unique_ptr<Solver> solver = load_solver(communicator, config, {});
  const SchemeSettings& scheme = solver->problem().scheme;
  const double rate = starting_rate(*solver);
  return {config.time.cfl / rate,
          {scheme.density_floor, scheme.pressure_floor},
          describe_step_limit(*solver, rate)};
}

std::optional<FirstStep> find_first_step(const Communicator& communicator, Config config,
                                         int ranks) {
  if (ranks != communicator.size()) config.problem.ranks = {};
  const Index factor = trial_coarsening(communicator, config);
  if (factor <= 1) return try_initial_state(communicator, config);
  const double least = least_width(config.problem.grid);
  config.problem.grid = coarsened(config.problem.grid, factor);
  warn(communicator, fmt::format("the grid is too large to set up here: the initial state is tried "
                                 "on one {} times coarser, and the time step is an estimate",
                                 factor));
  try {
    const FirstStep coarse = try_initial_state(communicator, config);
    return FirstStep{coarse.dt * least / least_width(config.problem.grid), coarse.floors,
                     coarse.limit + " (on the coarser grid)"};
  } catch (const InputError& error) {
    warn(communicator, fmt::format("on that grid: {}", error.what()));
    return std::nullopt;
  }
}

/// About how many files a cadence gives, the first and last included.
double count_files(const Cadence& cadence, double duration, double steps) {
  double count = 2.0 + cadence.times.size();
  if (cadence.every > 0) count += std::max(0.0, std::ceil(duration / cadence.every - 1e-9) - 1);
  if (cadence.every_steps > 0) count += std::floor(steps / cadence.every_steps);
  return count;
}

std::string describe_output(const Config& config, double duration, double steps) {
  const OutputSettings& output = config.output;
  double total = 0;
  std::string lines;
  const auto add = [&](const std::string& what, double count, double bytes) {
    lines += fmt::format("#   {}: {:.0f} of {}\n", what, count, format_bytes(bytes));
    total += count * bytes;
  };
  add("snapshots", count_files(output.snapshots.cadence, duration, steps),
      snapshot_bytes(config, output.snapshots));
  for (const SliceSettings& slice : output.slices) {
    Config layer = config;
    layer.problem.grid.cells[slice.axis] = 1;
    add("slices " + slice.name, count_files(slice.format.cadence, duration, steps),
        snapshot_bytes(layer, slice.format));
  }
  add("checkpoints, with the one being written", output.checkpoints_kept + 1,
      checkpoint_bytes(config));
  return fmt::format("# Output size: about {} before compression\n{}", format_bytes(total), lines);
}

}  // namespace

int check(const Communicator& communicator, const Config& config, int ranks) {
  const Grid& grid = config.problem.grid;
  const Ranks cut = choose_ranks(grid, ranks, config.problem.ranks);
  const Block block = largest_block(grid, cut);
  const std::optional<FirstStep> first = find_first_step(communicator, config, ranks);
  const double duration = config.time.end - config.time.start;
  const double steps =
      first ? std::min<double>(std::ceil(duration / first->dt), config.time.max_steps) : 0;

  // Comments, so that the whole report is itself a config.
  say(communicator, config.resolved);
  say(communicator,
      fmt::format("\n# Blocks: {} on {}, the largest of {} cells\n# Memory: {} per rank, {} in all",
                  format_shape(cut, grid.dimensions), format_count(ranks, "rank"),
                  format_shape(block.cells, grid.dimensions),
                  format_bytes(block_bytes(config, block)),
                  format_bytes(block_bytes(config, block) * ranks)));
  say(communicator,
      first ? fmt::format("# First time step: {:.6g} ({:.0f} steps to the end, at that size)",
                          first->dt, steps)
            : "# First time step: unknown");
  if (first) {
    say(communicator, "# It is set by " + first->limit);
    say(communicator, fmt::format("# Floors: density {:.6g}, pressure {:.6g}",
                                  first->floors.density, first->floors.pressure));
  }
  say(communicator, describe_output(config, duration, steps));
  return exit_status::finished;
}

}  // namespace solenoid
