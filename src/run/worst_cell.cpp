#include "run/worst_cell.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>

namespace solenoid {
namespace {

constexpr double not_finite = std::numeric_limits<double>::infinity();

/// A cell's largest signal speed over its width.
double rate_of_cell(const State& state, const Index3& at) {
  const Primitive w = state.primitive(at);
  double sum = w.density + w.pressure + dot(w.velocity, w.velocity) + dot(w.field, w.field);
  for (int n = 0; n < state.tracers.variables(); ++n) sum += state.tracers(n, at);
  return std::isfinite(sum) ? signal_rate(to_primitive(without_orbit(state, at), state.gas),
                                          state.gas, state.metric.inverse_widths(at))
                            : not_finite;
}

Index3 global_index(const Block& block, const Index3& at) {
  return {block.offset[0] + at[0], block.offset[1] + at[1], block.offset[2] + at[2]};
}

std::string describe_cell(const Config& config, const State& state, const Index3& at) {
  const Grid& grid = state.block.grid;
  const Primitive w = state.primitive(at);
  std::string indices;
  std::string position;
  for (int d = 0; d < grid.dimensions; ++d) {
    const char* comma = d == 0 ? "" : ", ";
    indices += fmt::format("{}{}", comma, global_index(state.block, at)[d]);
    position +=
        fmt::format("{}{} = {:.8g}", comma, grid.axis_name(d), state.block.centre(d, at[d]));
  }
  std::string text = fmt::format("cell ({}), at {}:", indices, position);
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

}  // namespace

std::string describe_worst_cell(const Config& config, const Solver& solver, double solver_rate) {
  const State& state = solver.state();
  const Communicator& communicator = solver.communicator();
  double own_rate = -1;
  Index3 worst{};
  for_each(state.block.interior(), [&](const Index3& at) {
    const double rate = rate_of_cell(state, at);
    if (rate > own_rate) {
      own_rate = rate;
      worst = at;
    }
  });

  // Of equally bad cells, the first in the order of a snapshot.
  const double rate = communicator.max(own_rate);
  const Index3 cell = global_index(state.block, worst);
  const Index3& cells = state.block.grid.cells;
  const double order =
      own_rate == rate ? cell[0] + cells[0] * (cell[1] + cells[1] * cell[2]) : not_finite;
  const bool mine = communicator.min(order) == order;
  std::string text = describe_cell(config, state, worst);
  communicator.broadcast(text, static_cast<int>(communicator.max(mine ? communicator.rank() : 0)));
  if (rate == not_finite) return "The first bad value is in " + text;
  const char* elsewhere =
      solver_rate <= 2 * rate
          ? ""
          : "No cell accounts for this: look for an inflow or a source term that runs away, or an "
            "inflow whose density or pressure is no longer positive.\n";
  return fmt::format("{}The fastest signal is in {}", elsewhere, text);
}

}  // namespace solenoid
