#include "io/summary.hpp"

#include <fmt/format.h>

#include "io/pieces.hpp"
#include "physics/errors.hpp"

namespace solenoid {
namespace {

constexpr int newest_format = 3;

/// Raised only where a build that knows the earlier format would misread the file. From version 2
/// on, a checkpoint holds the floors that its config leaves out. Version 3 has boxes.
int format_version(const FileSummary& summary) {
  if (!summary.boxes.empty()) return 3;
  return summary.kind == "checkpoint" || !summary.grid.uniform() || summary.gas.is_local ? 2 : 1;
}

Grid read_grid_of(hid_t file) {
  Grid grid;
  const std::string name = h5::get_text(file, "geometry");
  const auto* found = std::ranges::find(geometry_names, name);
  if (found == geometry_names.end()) throw RunError("its geometry is unknown: " + name);
  grid.geometry = static_cast<Geometry>(found - geometry_names.begin());
  grid.dimensions = static_cast<int>(h5::get<Index>(file, "dimensions"));
  h5::get(file, "cells", grid.cells);
  h5::get(file, "lower", grid.lower);
  h5::get(file, "upper", grid.upper);
  const Index3 stretched = stretched_axes(file);
  for (int d = 0; d < 3; ++d) {
    if (stretched[d] != 0)
      grid.stretch[d] = std::make_shared<Stretch>(Stretch{read_nodes(file, grid, d)});
  }
  return grid;
}

}  // namespace

FileSummary summarise(const std::string& kind, const std::string& name, const Solver& solver) {
  const State& state = solver.state();
  return {kind,       name,        state.block.grid, state.gas,        state.time,
          state.step, state.frame, state.rotation,   layout_of(solver)};
}

std::map<std::string, std::vector<double>> extras_of(const FileSummary& summary) {
  std::map<std::string, std::vector<double>> extras;
  const Grid& grid = summary.grid;
  for (int d = 0; d < 3; ++d) {
    if (!grid.stretched(d)) continue;
    std::vector<double>& nodes = extras[nodes_path(grid, d)];
    for (Index i = 0; i <= grid.cells[d]; ++i) nodes.push_back(node_coordinate(grid, d, i));
  }
  if (summary.rotation.omega != 0) extras["omega"] = {summary.rotation.omega};
  if (summary.rotation.shear != 0) extras["shear"] = {summary.rotation.shear};
  if (summary.gas.is_local) extras["local_sound_speed"] = {1};
  for (const BoxPlace& box : summary.boxes) {
    std::vector<double>& places = extras["boxes"];
    places.push_back(box.level);
    for (const Index3& corner : {box.cells.begin, box.cells.end})
      places.insert(places.end(), corner.begin(), corner.end());
  }
  return extras;
}

void write_summary(hid_t file, const FileSummary& summary) {
  h5::set(file, "format_version", format_version(summary));
  h5::set(file, "kind", summary.kind);
  h5::set(file, "name", summary.name);
  h5::set(file, "time", summary.time);
  h5::set(file, "step", summary.step);
  h5::set(file, "gamma", summary.gas.gamma);
  h5::set(file, "sound_speed", summary.gas.sound_speed);
  h5::set(file, "geometry", geometry_name(summary.grid));
  h5::set(file, "dimensions", summary.grid.dimensions);
  h5::set(file, "cells", {summary.grid.cells});
  h5::set(file, "lower", {summary.grid.lower});
  h5::set(file, "upper", {summary.grid.upper});
  h5::set(file, "frame_offset", {summary.frame.offset});
  h5::set(file, "frame_velocity", {summary.frame.velocity});
  if (const Grid& grid = summary.grid; grid.stretched()) {
    const Index3 stretched{grid.stretched(0), grid.stretched(1), grid.stretched(2)};
    h5::set(file, "stretched", {stretched});
  }
  if (summary.rotation.omega != 0 || summary.rotation.shear != 0) {
    h5::set(file, "omega", summary.rotation.omega);
    h5::set(file, "shear", summary.rotation.shear);
  }
  if (summary.gas.is_local) h5::set(file, "local_sound_speed", 1);
  write_layout(file, summary.boxes);
}

FileSummary read_summary(hid_t file) {
  if (!h5::has_attribute(file, "format_version")) {
    throw RunError("it has no format_version, so it is none of Solenoid's files");
  }
  const auto version = h5::get<Index>(file, "format_version");
  if (version > newest_format) {
    throw InputError(fmt::format("its format version is {}, newer than this build's {}", version,
                                 newest_format));
  }
  FileSummary summary;
  summary.kind = h5::get_text(file, "kind");
  summary.name = h5::get_text(file, "name");
  summary.time = h5::get<double>(file, "time");
  summary.step = h5::get<Index>(file, "step");
  summary.gas = {h5::get<double>(file, "gamma"), h5::get<double>(file, "sound_speed"),
                 h5::has_attribute(file, "local_sound_speed")};
  summary.grid = read_grid_of(file);
  summary.rotation = read_rotation_of(file);
  h5::get(file, "frame_offset", summary.frame.offset);
  h5::get(file, "frame_velocity", summary.frame.velocity);
  summary.boxes = read_layout(file);
  return summary;
}

Rotation read_rotation_of(hid_t file) {
  if (!h5::has_attribute(file, "omega")) return {};
  return {h5::get<double>(file, "omega"), h5::get<double>(file, "shear")};
}

Index3 stretched_axes(hid_t file) {
  Index3 stretched{};
  if (h5::has_attribute(file, "stretched")) h5::get(file, "stretched", stretched);
  return stretched;
}

double node_coordinate(const Grid& grid, int axis, Index node) {
  return node == grid.cells[axis] ? grid.upper[axis] : grid.coordinate(axis, node);
}

std::string nodes_path(const Grid& grid, int axis) {
  return std::string("/coordinates/") + grid.axis_name(axis);
}

void write_nodes(hid_t parent, const Grid& grid, const Box& region) {
  const h5::Handle group = h5::create_group(parent, "coordinates");
  for (int d = 0; d < 3; ++d) {
    std::vector<double> nodes;
    for (Index i = region.begin[d]; i <= region.end[d]; ++i) {
      nodes.push_back(node_coordinate(grid, d, i));
    }
    h5::Value(nodes).to_dataset(group, grid.axis_name(d));
  }
}

std::vector<double> read_nodes(hid_t file, const Grid& grid, int axis) {
  const h5::Handle dataset = h5::open_object(file, nodes_path(grid, axis));
  const Box all{{}, array_shape(dataset)};
  if (all.count() - 1 != grid.cells[axis]) {
    throw RunError(fmt::format("{} has {} nodes, for {} cells", nodes_path(grid, axis), all.count(),
                               grid.cells[axis]));
  }
  std::vector<double> nodes(all.count());
  read_piece(dataset, all, nodes.data());
  return nodes;
}

const char* geometry_name(const Grid& grid) {
  return geometry_names[static_cast<int>(grid.geometry)];
}

std::string component_name(const std::string& vector, const Grid& grid, int axis) {
  return vector + "_" + grid.axis_name(axis);
}

}  // namespace solenoid
