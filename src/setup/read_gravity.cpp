// Gravity: an external field, and the gas's own.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "setup/cartesian_vectors.hpp"
#include "setup/readers.hpp"
#include "sources/gravity.hpp"
#include "sources/self_gravity/self_gravity.hpp"

namespace solenoid {
namespace {

GravityField read_external_field(const Node& section, const Reading& reading) {
  const Grid& grid = reading.grid;
  if (section["potential"])
    return GravityField::of_potential(read_function(section["potential"], reading), grid);
  const Node& node = section["acceleration"];
  GravityField field = GravityField::of_acceleration(read_vector(node, reading), grid);
  if (!has_cartesian_components(node)) return field;
  const VectorFunction written = read_components(node, reading);
  if (is_uniform(written)) field.potential = potential_of_uniform(written, grid);
  return field;
}

/// Why the gas cannot attract itself on this grid; empty if it can.
std::string fault_in_self_gravity(const Problem& problem) {
  const Grid& grid = problem.grid;
  if (!has_transforms())
    return "needs FFTW, which this build lacks; install it (libfftw3-dev) and build again";
  if (!grid.cartesian() || grid.stretched()) {
    return fmt::format(
        "is not supported on a {} grid; it needs a Cartesian one with uniform spacing",
        grid.cartesian() ? "stretched" : geometry_names[static_cast<int>(grid.geometry)]);
  }
  if (problem.boundaries.has_seam(grid)) return "is not supported with shear_periodic sides";
  std::array<std::vector<const char*>, 2> axes;  // Those that are not periodic, and those that are.
  for (const int d : grid.active_axes())
    axes[problem.boundaries.periodic()[d] ? 1 : 0].push_back(grid.axis_name(d));
  if (axes[0].empty() || axes[0].size() == 3) return {};
  if (axes[1].empty())
    return "isolated gas needs a 3D grid; in 1D and 2D all boundaries must be periodic";
  return fmt::format(
      "is not supported with boundaries that are periodic along {} but not along {}; all must be "
      "periodic, or in 3D none",
      fmt::join(axes[1], " and "), fmt::join(axes[0], " and "));
}

void read_self_gravity(const Node& section, const Reading& reading, Config& config) {
  Problem& problem = config.problem;
  if (const std::string fault = fault_in_self_gravity(problem); !fault.empty())
    return reading.refuse(section, fault);
  bool isolated = false, has_wall = false;
  for (const int d : problem.grid.active_axes()) {
    isolated = !problem.boundaries.periodic()[d];
    for (const Boundary& side : problem.boundaries.sides[d])
      has_wall = has_wall || (is_mirror(side.kind) && !(side.inflow && !side.inflow->where));
  }
  if (has_wall) {
    config.warnings.emplace_back(
        "physics.gravity.self: only the gas on the grid attracts. A wall has no mirror image "
        "behind it, and so is no plane of symmetry");
  }
  problem.sources.insert(problem.sources.begin(), self_gravity_source(section["G"].number));
  config.source_bytes_per_cell += self_gravity_bytes_per_cell(problem.grid, isolated);
}

}  // namespace

void read_gravity(const Node& section, const Reading& reading, bool has_grid, bool has_sides,
                  Config& config) {
  const bool is_external = section["acceleration"] || section["potential"];
  if (section.is_map() && !is_external && !section["self"])
    return reading.refuse(section, "expected either acceleration or potential, or self");
  if (is_external && !has_one_of(section, "acceleration", "potential", reading)) return;
  if (!section.sound() || !has_grid) return;
  if (section["self"] && has_sides) read_self_gravity(section["self"], reading, config);
  Problem& problem = config.problem;
  config.gravity =
      with_centrifugal_force(is_external ? read_external_field(section, reading) : GravityField{},
                             problem.rotation, problem.grid);
  if (!is_external && !config.gravity) return;
  problem.sources.push_back(gravity_source(config.gravity));
  config.source_bytes_per_cell += gravity_bytes_per_cell(config.gravity);
}

}  // namespace solenoid
