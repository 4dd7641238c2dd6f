#include "io/history.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "io/integrals.hpp"
#include "io/summary.hpp"

namespace solenoid {
namespace {

/// One rank's share of a row, and after `reduce` the whole grid's. After the standard sums come
/// those of users' columns and the ledger. After the standard maxima each column has two places:
/// its extreme, and whether any value was NaN.
class Totals {
 public:
  Totals(const Config& config, const Solver& solver)
      : columns_(config.output.history_columns),
        concentrations_(config.tracer_names.size()),
        sums_(integral::count + concentrations_.size() + columns_.size()),
        maxima_(extreme::count + 2 * columns_.size(), -HUGE_VAL) {
    for (const auto& entry : solver.ledger()) sums_.push_back(entry.second);
  }

  void add_cells(const Patch& patch) {
    const State& state = patch.state();
    integrate_block(state, {patch.potential(), patch.own_potential()}, sums_, maxima_);
    if (columns_.empty()) return;
    for_each(state.block.interior(), [&](const Index3& at) {
      if (state.counts(at)) add_columns(state, at);
    });
  }

  /// Two copies of a face that differ are a divergence which neither of its cells sees.
  void add_seams(const Metric& of_base, const Vec3& jumps) {
    for (int d = 0; d < 3; ++d)
      raise(extreme::divergence, (of_base.uniform() ? of_base.inverse_spacing(d) : 1) * jumps[d]);
  }

  void reduce(const Communicator& communicator) {
    sum_over_ranks(communicator, sums_);
    communicator.max(maxima_);
  }

  double sum(std::size_t place) const { return sums_[place].value(); }
  double tracer(std::size_t n) const { return sum(integral::count + n); }
  double ledger(std::size_t n) const { return sum(column_sum(columns_.size()) + n); }

  // Which of 0 and -0 wins would depend on the cut; these give 0.
  double maximum(std::size_t place) const { return maxima_[place] + 0.0; }
  double minimum(std::size_t place) const { return 0.0 - maxima_[place]; }

  double column(std::size_t n) const {
    const std::size_t place = extreme::count + 2 * n;
    if (columns_[n].reduction == HistoryColumn::Reduction::integral) return sum(column_sum(n));
    if (maxima_[place + 1] > 0) return std::numeric_limits<double>::quiet_NaN();
    const bool least = columns_[n].reduction == HistoryColumn::Reduction::minimum;
    return least ? minimum(place) : maximum(place);
  }

 private:
  std::size_t column_sum(std::size_t n) const {
    return integral::count + concentrations_.size() + n;
  }

  void raise(std::size_t place, double value) { maxima_[place] = std::max(maxima_[place], value); }

  void add_columns(const State& state, const Index3& at) {
    const Primitive w = state.primitive(at);
    const Vec3 position = state.block.position(at);
    for (int n = 0; n < state.tracers.variables(); ++n) {
      concentrations_[n] = state.tracers(n, at) / w.density;
    }
    for (std::size_t n = 0; n < columns_.size(); ++n) {
      const double value = columns_[n].value(position, state.time, w, concentrations_);
      const HistoryColumn::Reduction reduction = columns_[n].reduction;
      if (reduction == HistoryColumn::Reduction::integral) {
        sums_[column_sum(n)].add(value * state.metric.volume(at));
      } else {
        const std::size_t place = extreme::count + 2 * n;
        raise(place, reduction == HistoryColumn::Reduction::minimum ? -value : value);
        raise(place + 1, std::isnan(value) ? 1 : 0);
      }
    }
  }

  const std::vector<HistoryColumn>& columns_;
  std::vector<double> concentrations_;
  std::vector<ExactSum> sums_;
  std::vector<double> maxima_;
};

void add_standard_columns(HistoryRow& row, const Totals& totals, const Grid& grid) {
  row.push_back({"mass", totals.sum(integral::mass)});
  for (const int d : grid.cylindrical() ? std::array{0, 2, 1} : std::array{0, 1, 2}) {
    const bool angular = !grid.cartesian() && d == grid.azimuth();
    row.push_back({angular ? "angular_momentum" : component_name("momentum", grid, d),
                   totals.sum(integral::momentum + d)});
  }
  row.push_back({"kinetic_energy", totals.sum(integral::kinetic)});
  row.push_back({"magnetic_energy", totals.sum(integral::magnetic)});
  row.push_back({"thermal_energy", totals.sum(integral::thermal)});
  row.push_back({"total_energy", totals.sum(integral::energy)});
  const double field = std::sqrt(std::max(0.0, totals.maximum(extreme::field_squared)));
  double least_spacing = std::numeric_limits<double>::max();
  for (const int d : grid.active_axes()) least_spacing = std::min(least_spacing, grid.spacing(d));
  const double jump = totals.maximum(extreme::divergence) * (grid.uniform() ? least_spacing : 1);
  row.push_back({"max_div_b", field > 0 ? jump / field : 0});
  row.push_back({"max_field", field});
  row.push_back({"min_density", totals.minimum(extreme::density)});
  row.push_back({"min_pressure", totals.minimum(extreme::pressure)});
}

/// The ledger's "isothermal_energy" is minus the first total energy. Its column is the heat taken
/// in: the change of the total, less what everything else has added. An entry whose name starts
/// with a slash, as none of a user's can, has no column.
void add_ledger_columns(HistoryRow& row, const Totals& totals, const Ledger& ledger) {
  double heat = totals.sum(integral::energy);
  std::size_t n = 0;
  for (const auto& entry : ledger) {
    const double value = totals.ledger(n++);
    if (entry.first.starts_with('/')) continue;
    row.push_back({entry.first, value});
    if (entry.first.ends_with("_energy") && entry.first != "isothermal_energy") heat -= value;
  }
  for (HistoryValue& column : row) {
    if (column.name == "isothermal_energy") column.value += heat;
  }
}

void add_vector_columns(HistoryRow& row, const char* name, const Vec3& vector, const Grid& grid) {
  for (int d = 0; d < 3; ++d) row.push_back({component_name(name, grid, d), vector[d]});
}

}  // namespace

HistoryRow measure_history(const Config& config, const Solver& solver, double dt) {
  const State& state = solver.state();
  const Grid& grid = state.block.grid;
  Totals totals(config, solver);
  const auto add_cells = [&] {
    for (const Patch* patch : solver.patches()) totals.add_cells(*patch);
  };
  // Users' functions may throw.
  config.output.history_columns.empty() ? add_cells() : solver.communicator().agree(add_cells);
  for (const Patch* patch : solver.patches()) totals.add_seams(state.metric, patch->seam_jumps());
  totals.reduce(solver.communicator());

  HistoryRow row{{"step", static_cast<double>(state.step)}, {"time", state.time}, {"dt", dt}};
  add_standard_columns(row, totals, grid);
  add_ledger_columns(row, totals, solver.ledger());
  for (std::size_t n = 0; n < config.tracer_names.size(); ++n) {
    row.push_back({"tracer_" + config.tracer_names[n], totals.tracer(n)});
  }
  if (state.memory.contains("frame")) {
    add_vector_columns(row, "frame_velocity", state.frame.velocity, grid);
    add_vector_columns(row, "frame_offset", state.frame.offset, grid);
  }
  for (std::size_t n = 0; n < config.output.history_columns.size(); ++n) {
    row.push_back({config.output.history_columns[n].name, totals.column(n)});
  }
  // A user's column of this name has the right of way.
  if (solver.potential() != nullptr &&
      std::ranges::count(row, "energy_with_potential", &HistoryValue::name) == 0)
    row.push_back(
        {"energy_with_potential", totals.sum(integral::energy) + totals.sum(integral::potential)});
  return row;
}

}  // namespace solenoid
