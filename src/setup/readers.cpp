#include "setup/readers.hpp"

#include <fmt/format.h>

#include "setup/cartesian_vectors.hpp"
#include "setup/text.hpp"

namespace solenoid {

Coefficient read_coefficient(const Node& node, const Reading& reading, bool may_be_negative) {
  Coefficient coefficient(node.is_scalar() && node.numeric ? node.number : 0);
  coefficient.key = node.path;
  coefficient.may_be_negative = may_be_negative;
  if (!node.is_scalar() || node.numeric) return coefficient;
  coefficient.formula = reading.scope.steps(node.text);
  if (coefficient.formula.back().kind == FormulaStep::Kind::number) {
    coefficient.value = coefficient.formula.back().number;
    coefficient.formula.clear();
    return coefficient;
  }
  coefficient.faults = reading.watch_faults();
  return coefficient;
}

ScalarFunction read_function(const Node& node, const Reading& reading) {
  if (!node.is_scalar()) return {{}, false};
  return reading.scope.function(node.text);
}

bool has_cartesian_components(const Node& node) { return node.sound() && node["x"]; }

VectorFunction read_components(const Node& node, const Reading& reading) {
  VectorFunction vector;
  for (std::size_t d = 0; d < 3; ++d) {
    vector[d].varies_in_time = false;
    if (!node || !node.sound()) continue;
    const Node& component = node.children[d];
    if (!component.numeric || component.number != 0) vector[d] = read_function(component, reading);
  }
  return vector;
}

VectorFunction read_vector(const Node& node, const Reading& reading) {
  VectorFunction written = read_components(node, reading);
  if (!has_cartesian_components(node)) return written;
  const Grid& grid = reading.grid;
  const bool has_cells = grid.active(0);  // Else the grid has been refused.
  if (has_cells && !grid.active(grid.azimuth()) && (written[0] || written[1]) &&
      is_uniform({written[0], written[1], {}})) {
    reading.refuse(node, "a uniform vector along x or y varies with phi, which has only one cell");
  }
  return along_axes(written, grid);
}

VectorFunction read_named_components(Node* node, const Node& as_written, const Reading& reading) {
  VectorFunction vector;
  if (node == nullptr || !*node || !node->sound()) return vector;
  const Grid& grid = reading.grid;
  const bool is_turned = has_cartesian_components(*node);
  const VectorFunction along_grid = read_vector(*node, reading);
  std::vector<Node> named;
  for (int d = 0; d < 3; ++d) {
    const bool is_mixed = is_turned && (d < 2 || grid.spherical());  // Of several that are written.
    if (!is_mixed && as_written.is_map() && !as_written[grid.axis_name(d)]) continue;
    vector[d] = along_grid[d] ? along_grid[d] : read_function(Node::of_number(0), reading);
    named.push_back(node->children[d]);
    if (!is_turned) named.back().name = grid.axis_name(d);
  }
  if (named.size() < 3) {
    node->kind = Node::Kind::map;
    node->children = std::move(named);
  }
  return vector;
}

ScalarFunction read_pressure(Node& section, const Node& root, const Reading& reading, bool needed) {
  const Node& physics = root["physics"];
  if (physics["sound_speed"] || physics["eos"].text == "isothermal") {
    if (section["pressure"]) {
      reading.refuse(section["pressure"],
                     "isothermal gas takes no pressure: it is density*sound_speed^2");
    }
    return {{}, false};
  }
  if (needed && !section["pressure"] && physics.is_map()) {
    Node& missing = section.entry("pressure");
    reading.refuse(missing, "missing; expected a formula");
    missing.kind = Node::Kind::bad;
  }
  return read_function(section["pressure"], reading);
}

int check_tracer(const Node& node, const std::string& name, const Node& root,
                 const Reading& reading) {
  std::vector<std::string> names;
  for (const Node& tracer : root["tracers"].children) {
    if (tracer.name == name) return static_cast<int>(names.size());
    names.push_back(tracer.name);
  }
  if (root["tracers"].kind != Node::Kind::bad) {
    reading.refuse(node,
                   in_quotes(name) + " is not listed under tracers" + suggestion(name, names));
  }
  return -1;
}

int read_axis(const Node& node, const std::string& name, const Reading& reading) {
  const Grid& grid = reading.grid;
  for (int d = 0; d < (grid.cylindrical() ? 2 : 3); ++d) {
    if (name == grid.axis_name(d)) return d;
  }
  constexpr std::array axes{
      "a Cartesian grid has the axes x, y and z; for r, set grid.geometry to cylindrical, polar or "
      "spherical",
      "a cylindrical grid has the axes r and z; for phi, set grid.geometry to polar",
      "a polar grid has the axes r, phi and z", "a spherical grid has the axes r, theta and phi"};
  reading.refuse(node, axes[static_cast<int>(grid.geometry)]);
  return -1;
}

bool has_one_of(const Node& section, const char* first, const char* second,
                const Reading& reading) {
  if (!section[first] != !section[second]) return true;
  reading.refuse(section, fmt::format("expected either {} or {}", first, second));
  return false;
}

void refuse_if_isothermal(const Node& node, const Reading& reading, const Config& config) {
  if (config.problem.gas.isothermal()) {
    reading.refuse(node, "is not supported with isothermal gas (physics.sound_speed)");
  }
}

}  // namespace solenoid
