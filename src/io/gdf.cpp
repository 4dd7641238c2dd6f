#include "io/gdf.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "io/pieces.hpp"

namespace solenoid {
namespace {

/// The format's codes: 0 periodic, 1 reflecting, 2 outflow.
Index gdf_boundary(BoundaryKind kind) {
  if (kind == BoundaryKind::periodic) return 0;
  return is_mirror(kind) ? 1 : 2;
}

/// Its codes for geometries, whose axes yt has in our order.
int gdf_geometry(const Grid& grid) {
  if (grid.cartesian()) return 0;
  return grid.polar() ? 1 : grid.cylindrical() ? 2 : 3;
}

void write_gdf_parameters(hid_t file, const FileSummary& summary, const Problem& problem) {
  Grid grid = summary.grid;
  std::array<Index, 6> boundaries{};
  for (int d = 0; d < 3; ++d) {
    const bool sliced = grid.cells[d] != problem.grid.cells[d];
    for (int side = 0; side < 2; ++side) {
      const BoundaryKind kind = problem.boundaries.sides[d][side].kind;
      boundaries[2 * d + side] = gdf_boundary(sliced ? BoundaryKind::outflow : kind);
    }
  }
  if (grid.cylindrical()) {  // A cell is a whole ring.
    grid.lower[2] = 0;
    grid.upper[2] = 2 * std::numbers::pi;
  }
  const h5::Handle group = h5::create_group(file, "simulation_parameters");
  h5::set(group, "refine_by", 2);
  h5::set(group, "dimensionality", grid.dimensions);
  h5::set(group, "domain_dimensions", {grid.cells});
  h5::set(group, "domain_left_edge", {grid.lower});
  h5::set(group, "domain_right_edge", {grid.upper});
  h5::set(group, "current_time", summary.time);
  h5::set(group, "unique_identifier", fmt::format("{} {}", summary.name, summary.step));
  h5::set(group, "cosmological_simulation", 0);
  h5::set(group, "num_ghost_zones", 0);
  h5::set(group, "field_ordering", 1);
  h5::set(group, "boundary_conditions", {boundaries});
  h5::set(group, "geometry", gdf_geometry(grid));
}

/// Its grids are the base grid and then the boxes.
void write_gdf_hierarchy(hid_t file, const FileSummary& summary) {
  std::vector<Index3> shapes{summary.grid.cells}, offsets{Index3{}};
  std::vector<Index> levels{0}, parents{-1};
  for (const BoxPlace& box : summary.boxes) {
    shapes.push_back(shape_of(box.cells));
    offsets.push_back(box.cells.begin);
    levels.push_back(box.level);
    parents.push_back(1 + parent_of(summary.boxes, box));
  }
  const hsize_t count = levels.size();
  const std::vector<Index> zeros(count);
  h5::Value(H5T_NATIVE_INT64, shapes.data(), {count, 3}).to_dataset(file, "grid_dimensions");
  h5::Value(H5T_NATIVE_INT64, offsets.data(), {count, 3}).to_dataset(file, "grid_left_index");
  h5::Value(levels).to_dataset(file, "grid_level");
  h5::Value(parents).to_dataset(file, "grid_parent_id");
  h5::Value(H5T_NATIVE_INT64, zeros.data(), {count, 1}).to_dataset(file, "grid_particle_count");
}

void write_gdf_units(hid_t file, const Units& units, const Gas& gas) {
  const h5::Handle group = h5::create_group(file, "dataset_units");
  const auto write = [&](const char* name, double value, const char* unit) {
    h5::set(h5::Value(value).to_dataset(group, name), "unit", unit);
  };
  write("length_unit", units.length, "cm");
  write("mass_unit", units.mass, "g");
  write("time_unit", units.time, "s");
  write("velocity_unit", units.length / units.time, "cm/s");
  // Our magnetic pressure is B^2 / 2; in gauss it is B^2 / (8 pi).
  write("magnetic_unit", std::sqrt(4 * std::numbers::pi * units.mass / units.length) / units.time,
        "gauss");
  // The format has no place for gamma, but yt makes each entry here an attribute of the dataset.
  // Its sound speed is sqrt(gamma p / rho), which holds for isothermal gas too, whose gamma is 1.
  write("gamma", gas.gamma, "dimensionless");
}

struct GdfField {
  std::string name;
  std::string units;
};

/// Components are x, y and z in the order of the axes; yt renames them on a curved grid.
GdfField gdf_field(const std::string& name, const Grid& grid) {
  if (name == "density") return {name, "code_mass/code_length**3"};
  if (name == "pressure") return {name, "code_mass/(code_length*code_time**2)"};
  if (name == "potential") return {name, "code_length**2/code_time**2"};
  for (int d = 0; d < 3; ++d) {
    if (name == component_name("velocity", grid, d)) {
      return {component_name("velocity", Grid{}, d), "code_length/code_time"};
    }
    if (name == component_name("magnetic_field", grid, d)) {
      return {component_name("mag_field", Grid{}, d), "code_magnetic"};
    }
  }
  return {name, "dimensionless"};
}

}  // namespace

void write_gdf_groups(hid_t file, const FileSummary& summary, const Config& config) {
  h5::create_group(file, "gridded_data_format");
  write_gdf_parameters(file, summary, config.problem);
  write_gdf_hierarchy(file, summary);
  write_gdf_units(file, config.units, summary.gas);
  const auto data_of = [](Index box) { return fmt::format("data/grid_{:010}/", 1 + box); };
  const Index boxes = std::ssize(summary.boxes);
  for (Index n = base_grid; n < boxes; ++n) h5::require_group(file, data_of(n));
  const h5::Handle types = h5::create_group(file, "field_types");
  for (const std::string& name : h5::members(file, "fields")) {
    const GdfField field = gdf_field(name, summary.grid);
    for (Index n = base_grid; n < boxes; ++n)
      h5::link(file, box_group(n) + "fields/" + name, data_of(n) + field.name);
    h5::set(h5::create_group(types, field.name), "field_units", field.units);
  }
}

}  // namespace solenoid
