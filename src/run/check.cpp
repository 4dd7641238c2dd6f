#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "io/boxes.hpp"
#include "io/checkpoint.hpp"
#include "io/snapshot.hpp"
#include "run/commands.hpp"
#include "run/console.hpp"
#include "run/load_solver.hpp"
#include "run/worst_cell.hpp"
#include "scheme/instruction_set.hpp"
#include "setup/memory.hpp"
#include "setup/stretch.hpp"
#include "sources/coefficient.hpp"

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

double trial_bytes_per_rank(const Communicator& communicator) {
  const MemoryLimits limits = memory_limits();
  const double memory = std::min(limits.process, limits.node / communicator.sum_on_node(1));
  return communicator.min(std::min(most_trial_bytes_per_rank, memory / 2));
}

/// The whole factor by which the grid must be coarsened for a trial on the ranks at hand.
Index trial_coarsening(const Communicator& communicator, const Config& config) {
  const double allowed = trial_bytes_per_rank(communicator);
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
  std::string limit;              ///< What sets it.
  std::optional<Layout> boxes{};  ///< Those at the start, if they were tried.
};

/// Sets up the initial state, which checks it.
FirstStep try_initial_state(const Communicator& communicator, const Config& config) {
  const std::unique_ptr<Solver> solver = load_solver(communicator, config, {});
  const SchemeSettings& scheme = solver->problem().scheme;
  const double rate = starting_rate(*solver);
  try {
    if (config.coefficient_faults) config.coefficient_faults->stop_if_any(communicator);
  } catch (const RunError& error) {
    throw InputError(error.what());
  }
  return {config.time.cfl / rate,
          {scheme.density_floor, scheme.pressure_floor},
          describe_step_limit(*solver, rate),
          config.problem.refinement.empty() ? std::nullopt : std::optional(layout_of(*solver))};
}

/// Nothing, if the boxes are too large for a trial.
std::optional<FirstStep> try_with_boxes(const Communicator& communicator, Config config) {
  const double allowed = trial_bytes_per_rank(communicator);
  bool too_large = false;
  const auto in_a_run = config.problem.lack_of_memory;
  config.problem.lack_of_memory = [&](const Communicator& all, std::span<const Block> blocks) {
    if (std::string lack = in_a_run ? in_a_run(all, blocks) : ""; !lack.empty()) return lack;
    double bytes = 0;
    for (const Block& block : blocks) bytes += block_bytes(config, block);
    too_large = all.max(bytes) > allowed;
    return std::string(too_large ? "too large for a trial" : "");
  };
  try {
    return try_initial_state(communicator, config);
  } catch (const InputError&) {
    if (!too_large) throw;
    return std::nullopt;
  }
}

std::optional<FirstStep> find_first_step(const Communicator& communicator, Config config,
                                         int ranks) {
  if (ranks != communicator.size()) config.problem.ranks = {};
  const Index factor = trial_coarsening(communicator, config);
  if (!config.problem.refinement.empty()) {
    if (auto first = factor <= 1 ? try_with_boxes(communicator, config) : std::nullopt)
      return first;
    config.problem.refinement.clear();
    warn(communicator,
         "the boxes are too large to set up here: the initial state is tried without them");
  }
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

std::string describe_output(const Config& config, const Layout& boxes, double duration,
                            double steps) {
  const OutputSettings& output = config.output;
  double total = 0;
  std::string lines;
  const auto add = [&](const std::string& what, double count, double bytes) {
    lines += fmt::format("#   {}: {:.0f} of {}\n", what, count, format_bytes(bytes));
    total += count * bytes;
  };
  add("snapshots", count_files(output.snapshots.cadence, duration, steps),
      snapshot_bytes(config, output.snapshots, boxes));
  for (const SliceSettings& slice : output.slices) {
    add("slices " + slice.name, count_files(slice.format.cadence, duration, steps),
        slice_bytes(config, slice, boxes));
  }
  add("checkpoints, with the one being written", output.checkpoints_kept + 1,
      checkpoint_bytes(config, boxes));
  return fmt::format("# Output size: about {} before compression\n{}", format_bytes(total), lines);
}

/// The memory of the boxes' blocks, on each rank.
std::vector<double> bytes_of_boxes(const Config& config, const Layout& boxes, int ranks) {
  const Levels levels(config.problem);
  const std::vector<Crew> crews = choose_crews(levels, boxes, ranks);
  std::vector<double> bytes(ranks);
  for (std::size_t n = 0; n < boxes.size(); ++n) {
    const Block whole = whole_block(levels, boxes[n], simd_lanes());
    const double each = block_bytes(config, block_at(whole, crews[n].ranks, {}));
    for (int rank = 0; rank < ranks; ++rank) bytes[rank] += crews[n].has(rank, ranks) ? each : 0;
  }
  return bytes;
}

/// The fixed boxes and their cost, and what may come on top.
std::string describe_boxes(const Config& config, const Layout& boxes, int ranks,
                           const std::optional<FirstStep>& first) {
  const Grid& grid = config.problem.grid;
  const std::vector<Crew> crews = choose_crews(Levels(config.problem), boxes, ranks);
  std::string lines;
  double updates = grid.cell_count();
  for (std::size_t n = 0; n < boxes.size(); ++n) {
    const Ranks& cut = crews[n].ranks;
    lines += fmt::format("# Box {}: {}, on {}\n", n, box_text(grid, boxes[n]),
                         format_count(Index{cut[0]} * cut[1] * cut[2], "rank"));
    updates += std::ldexp(boxes[n].cells.count(), boxes[n].level);
  }
  if (!boxes.empty()) {
    const int finest = boxes.back().level;
    const int doublings = finest * static_cast<int>(grid.active_axes().size() + 1);
    lines += fmt::format(
        "# Cost: {:.6g} cell updates in a step, {:.3g} times the base grid's and {:.3g} times "
        "those of a uniform grid of level {}\n",
        updates, updates / grid.cell_count(), updates / std::ldexp(grid.cell_count(), doublings),
        finest);
  }
  if (std::ranges::any_of(config.problem.refinement,
                          [](const BoxRequest& r) { return bool(r.where); })) {
    lines += "# Boxes that follow the flow come on top of the cost, the memory and the output.\n";
    if (first && first->boxes)
      lines += fmt::format("#   With them, the run starts with {}\n", boxes_text(*first->boxes));
  }
  return lines;
}

}  // namespace

int check(const Communicator& communicator, const Config& config, int ranks) {
  const Grid& grid = config.problem.grid;
  const Ranks cut = choose_ranks(grid, ranks, config.problem.ranks);
  const Block block = largest_block(grid, cut);
  const Layout boxes = fixed_layout(config.problem);
  std::vector<double> bytes = bytes_of_boxes(config, boxes, ranks);
  for (double& own : bytes) own += block_bytes(config, block);
  const std::optional<FirstStep> first = find_first_step(communicator, config, ranks);
  const double duration = config.time.end - config.time.start;
  const double steps =
      first ? std::min<double>(std::ceil(duration / first->dt), config.time.max_steps) : 0;

  // Comments, so that the whole report is itself a config.
  say(communicator, config.resolved);
  say(communicator,
      fmt::format(
          "\n# Blocks: {} on {}, the largest of {} cells\n{}# Memory: {} per rank, {} in all",
          format_shape(cut, grid.dimensions), format_count(ranks, "rank"),
          format_shape(block.cells, grid.dimensions), describe_boxes(config, boxes, ranks, first),
          format_bytes(std::ranges::max(bytes)),
          format_bytes(std::accumulate(bytes.begin(), bytes.end(), 0.0))));
  say(communicator,
      first ? fmt::format("# First time step: {:.6g} ({:.0f} steps to the end, at that size)",
                          first->dt, steps)
            : "# First time step: unknown");
  if (first) {
    say(communicator, "# It is set by " + first->limit);
    say(communicator, fmt::format("# Floors: density {:.6g}, pressure {:.6g}",
                                  first->floors.density, first->floors.pressure));
  }
  say(communicator, describe_output(config, boxes, duration, steps));
  return exit_status::finished;
}

}  // namespace solenoid
