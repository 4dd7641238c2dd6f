// Gravity.
#include "setup/cartesian_vectors.hpp"
#include "setup/readers.hpp"
#include "sources/gravity.hpp"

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

}  // namespace

void read_gravity(const Node& section, const Reading& reading, bool has_grid, Config& config) {
  if (section && !has_one_of(section, "acceleration", "potential", reading)) return;
  if (!section.sound() || !has_grid) return;
  Problem& problem = config.problem;
  config.gravity =
      with_centrifugal_force(section ? read_external_field(section, reading) : GravityField{},
                             problem.rotation, problem.grid);
  if (!section && !config.gravity) return;
  problem.sources.push_back(gravity_source(config.gravity));
  config.source_bytes_per_cell += gravity_bytes_per_cell(config.gravity);
}

}  // namespace solenoid
