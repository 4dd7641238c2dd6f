// `solenoid bench`: whole steps of a vortex, ghosts and time-step control included, with no output.
#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>
#include <numbers>
#include <numeric>

#include "physics/errors.hpp"
#include "run/commands.hpp"
#include "scheme/instruction_set.hpp"
#include "scheme/kernel.hpp"
#include "setup/stretch.hpp"

namespace solenoid {
namespace {

using std::numbers::pi;

/// From r = 1 to 3, with logarithmic cells: a wedge between walls, or else all angles. A polar grid
/// then starts at r = 0, and is uniform.
void make_round(Problem& problem, bool poles) {
  Grid& grid = problem.grid;
  const int around = grid.azimuth();
  if (poles && grid.active(around) && grid.cells[around] % 2 != 0)
    throw InputError("--poles needs an even count of cells along phi");
  const auto span = [&](int axis, double lower, double upper) {
    grid.lower[axis] = lower;
    grid.upper[axis] = upper;
    if (axis == around || !grid.active(axis)) return;
    auto& [below, above] = problem.boundaries.sides[axis];
    below.kind = lower == 0 ? BoundaryKind::axis : BoundaryKind::reflecting;
    above.kind = upper == pi ? BoundaryKind::axis : BoundaryKind::reflecting;
  };
  span(0, poles && grid.polar() ? 0 : 1, 3);
  span(around, 0, poles ? 2 * pi : pi / 2);
  if (grid.spherical()) span(1, poles ? 0 : pi / 4, poles ? pi : 3 * pi / 4);
  if (grid.lower[0] > 0) stretch_axis(grid, 0, [](double u) { return std::pow(3, u); });
}

Problem bench_problem(const BenchOptions& options) {
  Problem problem;
  Grid& grid = problem.grid;
  grid.dimensions = static_cast<int>(options.cells.size());
  const auto unusable = [](Index n) { return n < ghost_layers || n > Index{1} << 20; };
  if (grid.dimensions < 1 || grid.dimensions > 3 || std::ranges::any_of(options.cells, unusable)) {
    throw InputError("--cells takes one to three counts, each from 3 to 1048576");
  }
  for (int d = 0; d < grid.dimensions; ++d) {
    grid.cells[d] = options.cells[d];
    grid.lower[d] = 0;
    grid.upper[d] = 1;
  }
  if (options.geometry == "cylindrical") {
    if (grid.dimensions > 2) throw InputError("a cylindrical grid has two axes: see --cells");
    grid.geometry = Geometry::cylindrical;
    problem.boundaries.sides[0][0].kind = BoundaryKind::axis;
    problem.boundaries.sides[0][1].kind = BoundaryKind::reflecting;
  }
  if (options.geometry == "polar" || options.geometry == "spherical") {
    if (options.scheme == "ryu98")
      throw InputError("ryu98 is not supported on a polar or spherical grid");
    grid.geometry = options.geometry == "polar" ? Geometry::polar : Geometry::spherical;
    make_round(problem, options.poles);
  } else if (options.poles) {
    throw InputError("--poles is for a polar or spherical grid: see --geometry");
  }
  problem.as_if_cut = options.as_if_cut;
  if (options.isothermal) problem.gas = {1, 1};
  if (options.scheme == "ryu98") problem.scheme = SchemeSettings::named(SchemeName::ryu98);
  problem.scheme.signed_speeds |= grid.cylindrical();
  return problem;
}

/// Like the vortex of Orszag and Tang, with all components. No part of the field varies along
/// itself, so it has no divergence.
void set_bench_state(State& state, double field) {
  const Block& block = state.block;
  std::array<std::vector<double>, 3> wave;
  for (int d = 0; d < 3; ++d) {
    for (Index i = 0; i <= block.cells[d]; ++i) {
      wave[d].push_back(std::sin(2 * std::numbers::pi * block.centre(d, i)));
    }
  }
  const double flat = block.grid.cylindrical() ? 0 : 1;
  for_each(block.points(at_corner), [&](const Index3& at) {
    state.faces(0, at) = -0.6 * field * flat * wave[1][at[1]];
    state.faces(1, at) = 0.6 * field * wave[0][at[0]];
    state.faces(2, at) = 0.2 * field * wave[0][at[0]] * wave[1][at[1]];
  });
  for_each(block.interior(), [&](const Index3& at) {
    const Vec3 s{wave[0][at[0]], wave[1][at[1]], wave[2][at[2]]};
    const Vec3 velocity{-s[1] * (flat + (1 - flat) * s[0]), s[0] + 0.2 * s[2], 0.2 * s[0]};
    state.set(at, to_conserved({1, velocity, 0.6, state.centre_field(at)}, state.gas));
  });
}

/// For a polar or spherical grid: eddies and loops that fade towards the walls and the axis.
void set_round_bench_state(Solver& solver, bool has_field) {
  Config config;
  config.problem = solver.problem();
  const Grid& grid = config.problem.grid;
  const int around = grid.azimuth();
  const auto pattern = [&](double mean, double swing, double phase) {
    return ScalarFunction{[=, &grid](const Vec3& x, double /*time*/) {
      const auto angle = [&](int d) {
        return pi * (x[d] - grid.lower[d]) / (grid.upper[d] - grid.lower[d]);
      };
      const double fade = std::sin(angle(0)) * (grid.spherical() ? std::sin(angle(1)) : 1);
      const double turns = angle(around) + (grid.polar() ? angle(2) : 0);
      return fade * (mean + swing * fade * std::sin(2 * turns + phase));
    }};
  };
  InitialSettings& initial = config.initial;
  initial.density.evaluate = [](const Vec3& /*x*/, double /*time*/) { return 1.0; };
  initial.pressure.evaluate = [](const Vec3& /*x*/, double /*time*/) { return 0.6; };
  for (int d = 0; d < 3; ++d) {
    initial.velocity[d] = pattern(d == around ? 0.5 : 0, 0.5, d);
    if (has_field) initial.vector_potential[d] = pattern(d == around ? 0.2 : 0, 0.1, -d);
  }
  set_initial_state(config, solver);
}

/// Mean and extremes over the ranks of the seconds per step in one phase.
struct PhaseTime {
  std::string name;
  double mean, least, most;
};

struct BenchResult {
  int steps = 0;
  double seconds = 0;    // Per step.
  double median = 0;     // Of the single steps, which a noisy machine disturbs less.
  double imbalance = 0;  // The busiest rank's work over the mean, less one.
  double resident = 0;   // Bytes, on the rank that has most.
  std::vector<PhaseTime> phases;
};

/// `own` has this rank's seconds in each phase, and last in the reduction.
void gather_phases(const Communicator& communicator, const std::vector<double>& own,
                   BenchResult& result) {
  const std::vector<double> all = communicator.gather(own);
  if (!communicator.is_root()) return;
  const int ranks = communicator.size();
  std::vector<double> work(ranks);
  for (int p = 0; p <= phase_count; ++p) {
    PhaseTime phase{p < phase_count ? phase_names[p] : "reduction", 0, all[p], all[p]};
    const bool waits = p == phase_count || p == static_cast<int>(Phase::ghosts) ||
                       p == static_cast<int>(Phase::emf);
    for (int rank = 0; rank < ranks; ++rank) {
      const double seconds = all[rank * own.size() + p];
      phase.mean += seconds / ranks;
      phase.least = std::min(phase.least, seconds);
      phase.most = std::max(phase.most, seconds);
      work[rank] += waits ? 0 : seconds;
    }
    if (p != static_cast<int>(Phase::sources)) result.phases.push_back(phase);
  }
  result.imbalance = std::ranges::max(work) * ranks / std::reduce(work.begin(), work.end()) - 1;
}

BenchResult time_steps(Solver& solver, int steps) {
  const Communicator& communicator = solver.communicator();
  double rate = communicator.max(solver.begin());
  double reducing = 0;
  const auto step = [&] {
    const double start = wall_seconds();
    const double own = solver.step(0.8 / rate);
    const double stepped = wall_seconds();
    rate = communicator.max(own);
    const double end = wall_seconds();
    reducing += end - stepped;
    return end - start;
  };
  // Whole cycles of the six sweep orders, of which the first allocates the messages' memory.
  // A simulated rank has nothing to warm up.
  for (int n = 1; n < 6 && kernel_stand_in == nullptr; ++n) step();
  const double warm = communicator.max(step());
  if (steps == 0) steps = 6 * static_cast<int>(std::clamp(0.5 / warm, 1.0, 500.0));

  const Timers before = solver.timers();
  reducing = 0;
  std::vector<double> times(steps);
  std::ranges::generate(times, step);
  if (!std::isfinite(rate)) throw RunError("the benchmark's solution is not finite");

  BenchResult result;
  result.steps = steps;
  result.seconds = communicator.max(std::reduce(times.begin(), times.end()) / steps);
  std::ranges::sort(times);
  result.median = communicator.max(times[steps / 2]);
  rusage usage{};
  result.resident =
      communicator.max(getrusage(RUSAGE_SELF, &usage) == 0 ? 1024.0 * usage.ru_maxrss : 0);
  std::vector<double> own;
  own.reserve(phase_count + 1);
  for (int p = 0; p < phase_count; ++p) {
    own.push_back((solver.timers().seconds[p] - before.seconds[p]) / steps);
  }
  own.push_back(reducing / steps);
  gather_phases(communicator, own, result);
  return result;
}

void print_bench_json(const BenchOptions& options, const Solver& solver,
                      const BenchResult& result) {
  const Grid& grid = solver.problem().grid;
  const Ranks& cut = solver.topology().ranks();
  fmt::print(
      "{{\"cells\": [{}, {}, {}], \"ranks\": {}, \"cut\": [{}, {}, {}], \"scheme\": \"{}\", "
      "\"geometry\": \"{}\", \"isothermal\": {}, \"instruction_set\": \"{}\",\n \"steps\": {}, "
      "\"seconds_per_step\": {}, \"median_seconds_per_step\": {}, "
      "\"cell_updates_per_second\": {},\n"
      " \"bytes_per_cell\": {}, \"imbalance\": {},\n \"phases\": {{",
      grid.cells[0], grid.cells[1], grid.cells[2], solver.communicator().size(), cut[0], cut[1],
      cut[2], options.scheme, options.geometry, options.isothermal, instruction_set(), result.steps,
      result.seconds, result.median, grid.cell_count() / result.seconds,
      result.resident / solver.state().block.interior().count(), result.imbalance);
  const char* separator = "";
  for (const PhaseTime& phase : result.phases) {
    fmt::print("{}\n  \"{}\": {{\"mean\": {}, \"least\": {}, \"most\": {}}}", separator, phase.name,
               phase.mean, phase.least, phase.most);
    separator = ",";
  }
  fmt::print("}}}}\n");
}

void print_bench_table(const Solver& solver, const BenchResult& result) {
  const Grid& grid = solver.problem().grid;
  const int ranks = solver.communicator().size();
  const double share = static_cast<double>(grid.cell_count()) / ranks;
  fmt::print("{} x {} x {} cells on {} rank{} with {}, {} steps\n\n", grid.cells[0], grid.cells[1],
             grid.cells[2], ranks, ranks == 1 ? "" : "s", instruction_set(), result.steps);
  fmt::print("{:<12} {:>12} {:>7}\n", "phase", "ns per cell", "share");
  for (const PhaseTime& phase : result.phases) {
    if (phase.most == 0) continue;
    fmt::print("{:<12} {:>12.2f} {:>6.1f}%\n", phase.name, 1e9 * phase.mean / share,
               100 * phase.mean / result.seconds);
  }
  fmt::print("\n{:.2f} million cell updates per second, {:.2f} per rank\n",
             1e-6 * grid.cell_count() / result.seconds, 1e-6 * share / result.seconds);
  fmt::print("{:.0f} bytes per cell; imbalance {:.1f}%\n",
             result.resident / solver.state().block.interior().count(), 100 * result.imbalance);
}

}  // namespace

int bench(const Communicator& communicator, const BenchOptions& options) {
  Solver solver(communicator, bench_problem(options));
  // No simulated kernel reads the state, and thousands of ranks would take minutes to set it.
  if (kernel_stand_in == nullptr && solver.problem().grid.uniform()) {
    set_bench_state(solver.state(), options.no_field ? 0 : 1);
  } else if (kernel_stand_in == nullptr) {
    set_round_bench_state(solver, !options.no_field);
  }
  const BenchResult result = time_steps(solver, options.steps);
  if (!communicator.is_root()) return 0;
  if (options.json) {
    print_bench_json(options, solver, result);
  } else {
    print_bench_table(solver, result);
  }
  return 0;
}

}  // namespace solenoid
