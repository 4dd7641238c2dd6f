#include "run/worst_cell.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>

namespace solenoid {
namespace {

constexpr double not_finite = std::numeric_limits<double>::infinity();

Primitive as_swept(const State& state, const Index3& at) {
  return to_primitive(without_orbit(state, at), state.gas);
}

/// A cell's largest signal speed over its width. Each level takes two steps for one below it.
double rate_of_cell(const State& state, const Index3& at) {
  const Primitive w = state.primitive(at);
  double sum = w.density + w.pressure + dot(w.velocity, w.velocity) + dot(w.field, w.field);
  for (int n = 0; n < state.tracers.variables(); ++n) sum += state.tracers(n, at);
  return std::isfinite(sum) ? std::ldexp(signal_rate(as_swept(state, at), state.gas,
                                                     state.metric.inverse_widths(at)),
                                         -state.block.nesting.level)
                            : not_finite;
}

std::string name_cell(const State& state, const Index3& at) {
  const Grid& grid = state.block.grid;
  std::string indices;
  std::string position;
  for (int d = 0; d < grid.dimensions; ++d) {
    const char* comma = d == 0 ? "" : ", ";
    indices += fmt::format("{}{}", comma, state.block.offset[d] + at[d]);
    position +=
        fmt::format("{}{} = {:.8g}", comma, grid.axis_name(d), state.block.centre(d, at[d]));
  }
  const int level = state.block.nesting.level;
  return fmt::format("cell ({}){}, at {}", indices,
                     level > 0 ? fmt::format(" of level {}", level) : "", position);
}

std::string describe_cell(const Config& config, const State& state, const Index3& at) {
  const Grid& grid = state.block.grid;
  const Primitive w = state.primitive(at);
  std::string text = name_cell(state, at) + ":";
  const auto add = [&](const std::string& name, double value) {
    text += fmt::format("\n  {} = {:.8g}", name, std::isnan(value) ? std::abs(value) : value);
  };
  add("density", w.density);
  add("pressure", w.pressure);
  for (int d = 0; d < 3; ++d) add(fmt::format("velocity_{}", grid.axis_name(d)), w.velocity[d]);
  for (int d = 0; d < 3; ++d) add(fmt::format("magnetic_field_{}", grid.axis_name(d)), w.field[d]);
  for (int n = 0; n < state.tracers.variables(); ++n) {
    add("tracer_" + config.tracer_names[n], state.tracers(n, at) / w.density);
  }
  return text;
}

std::string describe_crossing(const State& state, const Index3& at) {
  const Primitive w = as_swept(state, at);
  Vec3 speeds{}, rates{};
  for (int d = 0; d < 3; ++d) {
    speeds[d] = std::abs(w.velocity[d]) + fast_speed(w, d, state.gas);
    rates[d] = speeds[d] * state.metric.inverse_width(d, at);
  }
  const auto axis = static_cast<int>(std::ranges::max_element(rates) - rates.begin());
  return fmt::format("{}, which is {:.4g} wide along {}, with a signal speed of {:.4g}",
                     name_cell(state, at), 1 / state.metric.inverse_width(axis, at),
                     state.block.grid.axis_name(axis), speeds[axis]);
}

struct WorstCell {
  double rate;  ///< The largest of all cells, even of those that do not count.
  std::string text;
};

/// Describes the worst of the cells that count.
WorstCell find_worst_cell(const Solver& solver, const auto& describe) {
  const Communicator& communicator = solver.communicator();
  // The least key wins: of equally bad cells, the coarsest, and then the first in a snapshot's
  // order.
  std::array<double, 5> own{not_finite};
  const State* worst_state = nullptr;
  Index3 worst{};
  double largest = 0;
  for (const Patch* patch : solver.patches()) {
    const State& state = patch->state();
    for_each(state.block.interior(), [&](const Index3& at) {
      const double rate = rate_of_cell(state, at);
      largest = std::max(largest, rate);
      const Index3 cell = plus(state.block.offset, at);
      const std::array key{-rate, 1.0 * state.block.nesting.level, 1.0 * cell[2], 1.0 * cell[1],
                           1.0 * cell[0]};
      if (state.counts(at) && key < own) own = key, worst_state = &state, worst = at;
    });
  }
  bool mine = worst_state != nullptr;
  for (const double part : own) mine = communicator.min(mine ? part : not_finite) == part && mine;
  std::string text = mine ? describe(*worst_state, worst) : "";
  communicator.broadcast(text, static_cast<int>(communicator.max(mine ? communicator.rank() : 0)));
  return {communicator.max(largest), text};
}

}  // namespace

std::string describe_step_limit(const Solver& solver, double solver_rate) {
  const auto [rate, text] = find_worst_cell(solver, describe_crossing);
  if (solver_rate <= rate * (1 + 1e-9)) return text;
  return fmt::format(
      "an inflow, a source term, rotation or flow away from the axis; or by diffusion, in boxes "
      "and in the first steps. A step {:.3g} times as long would suit {}",
      solver_rate / rate, text);
}

std::string describe_worst_cell(const Config& config, const Solver& solver, double solver_rate) {
  const auto [rate, text] = find_worst_cell(solver, [&](const State& state, const Index3& at) {
    return describe_cell(config, state, at);
  });
  if (rate == not_finite) return "The first bad value is in " + text;
  const char* elsewhere =
      solver_rate <= 2 * rate
          ? ""
          : "No cell accounts for this: look for an inflow or a source term that runs away, or an "
            "inflow whose density or pressure is no longer positive.\n";
  return fmt::format("{}The fastest signal is in {}", elsewhere, text);
}

}  // namespace solenoid
