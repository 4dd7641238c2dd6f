#include "setup/config.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "physics/errors.hpp"
#include "setup/cartesian_vectors.hpp"
#include "setup/initial_state.hpp"
#include "setup/readers.hpp"
#include "setup/text.hpp"

namespace solenoid {
namespace {

Node read_config_tree(const Communicator& communicator, const std::filesystem::path& file) {
  const Place whole_file{file.string()};
  Node root = parse_yaml(read_shared_text(communicator, file, config_limit::bytes), whole_file);
  if (!root.is_map()) {
    throw InputError(file.string() +
                     (root ? ": expected lines such as 'key: value'" : ": the config is empty"));
  }
  root.place = whole_file;
  return root;
}

void read_run_name(Node& root, const Reading& reading, const std::filesystem::path& file,
                   Config& config) {
  const std::string stem = file.stem().string();
  if (!root["name"] && !fault_in_name(stem).empty()) {
    reading.refuse(root.entry("name"),
                   "missing, and the file's name cannot serve: " + fault_in_name(stem));
  }
  root.set_default("name", Node::of_text(stem));
  config.name = root["name"].text;
}

/// Sampled on curved faces, even a uniform field has divergence. The curl of its potential has
/// none.
void take_uniform_field_from_potential(const Node& node, const Reading& reading,
                                       InitialSettings& initial) {
  const Grid& grid = reading.grid;
  if (!has_cartesian_components(node) || !grid.active(1)) return;
  const VectorFunction field = read_components(node, reading);
  if (!is_uniform(field)) return;
  const VectorFunction potential = vector_potential_of_uniform(field, grid);
  for (int d = 0; d < 3; ++d) {
    ScalarFunction& direct = initial.magnetic_field[d];
    if (direct) direct = read_function(Node::of_number(0), reading);
    if (!potential[d]) continue;
    ScalarFunction& sum = initial.vector_potential[d];
    sum = {[given = sum, own = potential[d]](const Vec3& x, double time) {
      return given(x, time) + own(x, time);
    }};
  }
}

/// A file may have been added to a whole config, whose formulas then leave nothing of it.
void warn_of_replaced_fields(const Node& section, Config& config) {
  std::vector<std::string> names;
  for (const Node& child : section.children) {
    if (child && child.name != "file") names.push_back(child.name);
  }
  if (names.empty()) return;
  config.warnings.push_back("formulas under initial replace what initial.file holds of: " +
                            joined(names, ", "));
}

void read_initial(Node& root, const Node& as_written, const Reading& reading, bool optional,
                  Config& config) {
  InitialSettings& initial = config.initial;
  for (const Node& tracer : root["tracers"].children) {
    initial.tracers.push_back(read_function(tracer, reading));
  }
  Node& section = root.entry("initial");
  if (!section && !optional)
    reading.refuse(section, "missing; give density and pressure, or a file");
  if (!section.is_map()) return;
  initial.file = section["file"].text;
  const bool needed = !optional && !section["file"];
  if (section["file"]) warn_of_replaced_fields(section, config);
  if (needed && !section["density"])
    reading.refuse(section.entry("density"), "missing; expected a formula");
  initial.density = read_function(section["density"], reading);
  initial.pressure = read_pressure(section, root, reading, needed);
  const auto vector = [&](const char* key) {
    return section["file"] ? read_named_components(section.find(key), as_written[key], reading)
                           : read_vector(section[key], reading);
  };
  initial.velocity = vector("velocity");
  const Node whole_field = section["magnetic_field"];
  initial.magnetic_field = vector("magnetic_field");
  initial.vector_potential = vector("vector_potential");
  take_uniform_field_from_potential(whole_field, reading, initial);
}

void read_time_and_units(const Node& root, const Reading& reading, Config& config) {
  const Node& time = root["time"];
  config.time.start = time["start"].number;
  config.time.end = time["end"].number;
  if (time["end"].is_scalar() && time["start"].sound() && config.time.end < config.time.start) {
    reading.refuse(time["end"], fmt::format("must be at least {}, which is time.start, but is {}",
                                            config.time.start, config.time.end));
  }
  config.time.cfl = time["cfl"].number;
  if (config.time.cfl > 0.9 && root["physics"]["gravity"])
    config.warnings.emplace_back("time.cfl is above 0.9, where an atmosphere can be unstable");
  config.time.min_dt = time["min_dt"].number;
  if (time["max_steps"]) config.time.max_steps = static_cast<Index>(time["max_steps"].number);
  if (const Node& units = root["units"]) {
    config.units = {units["length"].number, units["mass"].number, units["time"].number};
  }
}

/// A misspelt override of a constant would otherwise pass unnoticed.
void warn_of_idle_overrides(const Node& root, const Scope& scope, Config& config) {
  for (const char* section : {"constants", "definitions"}) {
    for (const Node& entry : root[section].children) {
      if (!entry.place.overridden || scope.is_used(entry.name)) continue;
      config.warnings.push_back(entry.path + " is set on the command line, but no formula uses it");
    }
  }
}

void record_places(const Node& node, const std::string& path, Config& config) {
  config.places[path] = node.place;
  for (std::size_t i = 0; i < node.children.size(); ++i) {
    const Node& child = node.children[i];
    const std::string prefix = path.empty() ? "" : path + ".";
    record_places(child, node.is_list() ? fmt::format("{}[{}]", path, i) : prefix + child.name,
                  config);
  }
}

/// Puts defaults that were added late into their declared places.
void sort_keys(const Key& key, Node& node) {
  if (key.type == Key::Type::named) {
    for (Node& child : node.children) sort_keys(key.parts[0], child);
  }
  if (key.type != Key::Type::section || !node.is_map()) return;
  std::stable_sort(node.children.begin(), node.children.end(), [&](const Node& a, const Node& b) {
    return key.part(a.name) < key.part(b.name);
  });
  for (Node& child : node.children) sort_keys(*key.part(child.name), child);
}

std::string resolved_text(Node root) {
  // The cut changes no result, and the next job may have another number of ranks.
  std::erase_if(root.children, [](const Node& child) { return child.name == "parallel"; });
  sort_keys(config_keys(), root);
  return write_yaml(root);
}

/// What `grid.geometry` is, or was meant to be if it is misspelt.
Geometry guess_geometry(const Node& root) {
  const std::string start = lower_case(trimmed(root["grid"]["geometry"].text)).substr(0, 2);
  for (std::size_t n = 0; n < geometry_names.size(); ++n) {
    if (std::string_view(geometry_names[n], 2) == start) return static_cast<Geometry>(n);
  }
  return Geometry::cartesian;
}

/// Whether the initial formulas can be tried although the config has mistakes.
bool can_try_initial_state(const Node& root) {
  return root["initial"].is_map() && !root["initial"]["file"];
}

}  // namespace

Config load_config(const Communicator& communicator, const std::filesystem::path& file,
                   const std::vector<std::string>& overrides, int ranks, bool initial_optional,
                   bool planned) {
  Mistakes mistakes;
  Node root = read_config_tree(communicator, file);
  for (const std::string& assignment : overrides) apply_override(root, assignment, mistakes);

  // The geometry and the tracers decide which names the formulas have.
  Config config;
  Grid& grid = config.problem.grid;
  grid.geometry = guess_geometry(root);
  for (const Node& tracer : root["tracers"].children) config.tracer_names.push_back(tracer.name);
  config.problem.tracer_count = static_cast<int>(config.tracer_names.size());
  Scope scope(grid, config.tracer_names);
  const Reading reading{mistakes, scope, grid, file.parent_path()};
  const Node initial_as_written = root["initial"];
  const Node regions_as_written = root["regions"];
  validate_config(root, reading);

  read_run_name(root, reading, file, config);
  const bool has_grid = read_grid(root, reading, grid);
  scope.set_grid(grid);
  if (const Node& unit = root["physics"]["cooling"]["temperature_unit"]; unit.is_scalar())
    scope.set_temperature_unit(unit.number);
  read_gas(root, reading, config);
  read_scheme(root, reading, config);
  read_boundaries(root, reading, has_grid, config);
  read_rotation(root, reading, has_grid, config);
  read_refinement(root, reading, has_grid, config);
  read_regions(root, regions_as_written, reading, config);
  read_sources(communicator, root, reading, has_grid, config);
  config.coefficient_faults = reading.faults;
  read_initial(root, initial_as_written, reading, initial_optional, config);
  read_time_and_units(root, reading, config);
  read_output(root, reading, has_grid, config);
  if (has_grid) read_parallel(communicator, ranks, planned, root, reading, config);
  for (const Node& constant : root["constants"].children)
    config.constants[constant.name] = constant.number;
  if (!initial_optional) warn_of_idle_overrides(root, scope, config);
  record_places(root, "", config);

  if (!mistakes.empty()) {
    communicator.agree([&] {
      if (!communicator.is_root()) return;
      if (has_grid && !initial_optional && can_try_initial_state(root)) {
        try_initial_state(config, root["initial"].sound(), mistakes);
      }
      mistakes.throw_if_any();
    });
  }
  config.resolved = resolved_text(std::move(root));
  return config;
}

}  // namespace solenoid
