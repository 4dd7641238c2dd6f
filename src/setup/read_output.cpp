// What a run writes, and when.
#include <fmt/format.h>

#include <algorithm>

#include "setup/readers.hpp"
#include "setup/text.hpp"

namespace solenoid {
namespace {

Cadence read_cadence(const Node& section, const Reading& reading) {
  Cadence cadence;
  cadence.every = section["every"].number;
  cadence.every_steps = static_cast<Index>(section["every_steps"].number);
  cadence.every_wall = section["every_wall"].number;
  const Node& times = section["times"];
  for (const Node& time : times.children) cadence.times.push_back(time.number);
  const auto end = cadence.times.end();
  if (times.sound() &&
      std::adjacent_find(cadence.times.begin(), end, std::greater_equal()) != end) {
    reading.refuse(times, std::string("must be in ascending order") + comma_hint);
  }
  return cadence;
}

/// The names of fields, with a vector's name replaced by those of its components.
std::vector<std::string> read_fields(const Node& list, const Reading& reading, const Config& config,
                                     bool has_potential) {
  std::vector<std::string> known{"density", "pressure", "faces"};
  for (const std::string vector : {"velocity_", "magnetic_field_"}) {
    for (int d = 0; d < 3; ++d) known.push_back(vector + config.problem.grid.axis_name(d));
  }
  for (const std::string& tracer : config.tracer_names) known.push_back("tracer_" + tracer);
  if (has_potential) known.emplace_back("potential");
  std::vector<std::string> fields;
  for (const Node& entry : list.children) {
    if (entry.text == "potential" && !has_potential) {
      reading.refuse(entry, "there is no potential: physics.gravity must have one, or be uniform");
      continue;
    }
    const bool is_vector = entry.text == "velocity" || entry.text == "magnetic_field";
    bool found = false;
    for (const std::string& field : known) {
      if (is_vector ? !field.starts_with(entry.text) : field != entry.text) continue;
      found = true;
      if (std::count(fields.begin(), fields.end(), field) == 0) fields.push_back(field);
    }
    if (found) continue;
    const std::string hint = suggestion(entry.text, known);
    reading.refuse(entry, "unknown field " + in_quotes(entry.text) +
                              (hint.empty() ? "; the fields are " + joined(known, ", ") : hint));
  }
  return fields;
}

SnapshotSettings read_snapshot_settings(const Node& section, const Reading& reading,
                                        bool has_potential, Config& config) {
  SnapshotSettings settings{read_cadence(section, reading),
                            read_fields(section["fields"], reading, config, has_potential),
                            section["precision"].text == "single",
                            static_cast<int>(section["compression"].number)};
  const std::vector<double>& times = settings.cadence.times;
  if (!times.empty() && times.back() > config.time.end) {
    config.warnings.push_back(
        fmt::format("{}: {} is after time.end", section["times"].path, times.back()));
  }
  if (!times.empty() && times.front() < config.time.start) {
    config.warnings.push_back(
        fmt::format("{}: {} is before time.start", section["times"].path, times.front()));
  }
  return settings;
}

SliceSettings read_slice_settings(Node& section, const Reading& reading, bool has_grid,
                                  bool has_potential, Config& config) {
  SliceSettings slice{section.name, 0, 0,
                      read_snapshot_settings(section, reading, has_potential, config)};
  if (!section["axis"].is_scalar()) return slice;
  slice.axis = read_axis(section["axis"], section["axis"].text, reading);
  if (slice.axis < 0 || !has_grid) return slice;
  const double lower = config.problem.grid.lower[slice.axis];
  const double upper = config.problem.grid.upper[slice.axis];
  section.set_default("position", Node::of_number(0.5 * (lower + upper)));
  slice.position = section["position"].number;
  if (slice.position < lower || slice.position > upper) {
    reading.refuse(section["position"], fmt::format("{} is outside the grid, which spans {} to {}",
                                                    slice.position, lower, upper));
  }
  return slice;
}

/// Whether the history has a column of that name, whatever the sources.
bool is_stock_column(const std::string& name, const Config& config) {
  for (const char* stock : {"step", "time", "dt", "mass", "angular_momentum", "kinetic_energy",
                            "magnetic_energy", "thermal_energy", "total_energy", "max_div_b",
                            "max_field", "min_density", "min_pressure", "fallbacks", "floors",
                            "floor_mass", "floor_energy", "low_beta_energy", "isothermal_energy"}) {
    if (name == stock) return true;
  }
  for (const std::string vector : {"momentum_", "frame_velocity_", "frame_offset_"}) {
    for (int d = 0; d < 3; ++d) {
      if (name == vector + config.problem.grid.axis_name(d)) return true;
    }
  }
  return std::any_of(config.tracer_names.begin(), config.tracer_names.end(),
                     [&](const std::string& tracer) { return name == "tracer_" + tracer; });
}

void read_history_column(const Node& column, const Reading& reading, Config& config) {
  const std::string fault = fault_in_column_name(column.name, config);
  if (!fault.empty()) reading.refuse(column, fault);
  if (column.children.size() != 1) {
    return reading.refuse(column, "expected just one of integral, minimum and maximum");
  }
  if (!column.sound()) return;
  using Reduction = HistoryColumn::Reduction;
  const Node& formula = column.children[0];
  const Reduction extreme = formula.name == "minimum" ? Reduction::minimum : Reduction::maximum;
  config.output.history_columns.push_back(
      {column.name, formula.name == "integral" ? Reduction::integral : extreme,
       reading.scope.state_function(formula.text)});
}

}  // namespace

std::string fault_in_column_name(const std::string& name, const Config& config) {
  const std::vector<HistoryColumn>& columns = config.output.history_columns;
  const bool taken = std::any_of(columns.begin(), columns.end(),
                                 [&](const HistoryColumn& column) { return column.name == name; });
  if (taken || is_stock_column(name, config))
    return "the history already has a column named " + in_quotes(name);
  return fault_in_name(name);
}

void read_output(Node& root, const Reading& reading, bool has_grid, Config& config) {
  Node& section = root.entry("output");
  if (!section.is_map()) return;
  OutputSettings& output = config.output;
  section.set_default("directory", Node::of_text("out/" + config.name));
  output.directory = section["directory"].text;
  // After a mistake in the grid or in gravity, that is not known.
  const Node& gravity = root["physics"]["gravity"];
  const bool has_potential =
      config.gravity.potential || gravity["self"] || !gravity.sound() || (gravity && !has_grid);
  output.snapshots = read_snapshot_settings(section["snapshots"], reading, has_potential, config);
  if (Node* slices = section.find("slices")) {
    for (Node& slice : slices->children) {
      output.slices.push_back(read_slice_settings(slice, reading, has_grid, has_potential, config));
    }
  }
  Node& history = section.entry("history");
  if (!history["every"]) history.set_default("every_steps", Node::of_number(10));
  output.history = read_cadence(history, reading);
  for (const Node& column : history["columns"].children)
    read_history_column(column, reading, config);
  output.checkpoints = read_cadence(section["checkpoints"], reading);
  output.checkpoints_kept = static_cast<int>(section["checkpoints"]["keep"].number);
}

}  // namespace solenoid
