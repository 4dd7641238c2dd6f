// The regions, and what freezing the field rules out.
#include <fmt/format.h>

#include "setup/readers.hpp"
#include "setup/text.hpp"
#include "sources/region.hpp"

namespace solenoid {
namespace {

/// Each has a column NAME_energy in the history when it is on.
constexpr std::array names_of_sources{"ambipolar",       "cold_gas", "conduction",  "cooling",
                                      "diffusion_floor", "driving",  "frame",       "gravity",
                                      "heating",         "orbital",  "resistivity", "viscosity"};

void check_region_name(const Node& section, const Reading& reading, const Config& config) {
  for (const char* suffix : {"_energy", "_mass"}) {
    const std::string column = section.name + suffix;
    const std::string fault = std::ranges::count(names_of_sources, section.name) > 0
                                  ? "the history keeps " + in_quotes(column) + " for that physics"
                                  : fault_in_column_name(column, config);
    if (!fault.empty()) return reading.refuse(section, fault + "; rename the region");
  }
}

RegionSettings::Target read_target(const Node& node, const Reading& reading, bool is_positive) {
  if (!node.is_scalar()) return {};
  Coefficient target = read_coefficient(node, reading, !is_positive);
  target.may_be_zero = !is_positive;
  if (is_positive && target.is_constant() && !(target.value > 0))
    reading.refuse(node, fmt::format("must be positive, but is {}", target.value));
  return target;
}

void read_region_velocity(Node& section, const Node& as_written, const Reading& reading,
                          RegionSettings& region) {
  const VectorFunction named = read_named_components(section.find("velocity"), as_written, reading);
  const Node& node = section["velocity"];
  const bool is_turned = !reading.grid.cartesian() && has_cartesian_components(node);
  for (int d = 0; d < 3; ++d) {
    if (!named[d]) continue;
    if (!is_turned) {
      const Node& component = node.is_list() ? node.children[d] : node[reading.grid.axis_name(d)];
      region.velocity[d] = read_target(component, reading, false);
      continue;
    }
    Coefficient& target = region.velocity[d].emplace();
    target.formula = {{.kind = FormulaStep::Kind::profile, .profile = named[d]}};
    target.key = node.path;
    target.may_be_negative = true;
    target.faults = reading.watch_faults();
  }
}

void refuse_moving_field(const Node& node, const Node& root, const Reading& reading,
                         const Problem& problem) {
  const auto refuse_with = [&](const std::string& other) {
    reading.refuse(node, "is not supported with " + other);
  };
  if (root["frame"]) refuse_with("a frame");
  if (problem.rotation.shear != 0) {
    refuse_with("a shearing box (physics.rotation.shear)");
  } else if (problem.rotation.orbital_advection) {
    refuse_with("scheme.orbital_advection");
  }
}

RegionSettings read_region(Node& section, const Node& as_written, const Node& root,
                           const Reading& reading, const Config& config) {
  check_region_name(section, reading, config);
  RegionSettings region{section.name, read_coefficient(section["where"], reading, true)};
  region.density = read_target(section["density"], reading, true);
  region.pressure = read_target(section["pressure"], reading, true);
  if (region.pressure) refuse_if_isothermal(section["pressure"], reading, config);
  read_region_velocity(section, as_written["velocity"], reading, region);
  region.concentrations.resize(config.problem.tracer_count);
  for (const Node& tracer : section["tracers"].children) {
    const int n = check_tracer(tracer, tracer.name, root, reading);
    if (n >= 0) region.concentrations[n] = read_target(tracer, reading, false);
  }
  region.relax_time = read_target(section["relax_time"], reading, true);
  region.freezes_field = section["freeze_field"].text == "true";
  if (region.freezes_field)
    refuse_moving_field(section["freeze_field"], root, reading, config.problem);
  const bool sets_gas = section["density"] || section["pressure"] ||
                        !section["velocity"].children.empty() ||
                        !section["tracers"].children.empty();
  if (section.sound() && !sets_gas && !region.freezes_field)
    reading.refuse(section,
                   "does nothing; give density, pressure, velocity, tracers or freeze_field");
  return region;
}

}  // namespace

void read_regions(Node& root, const Node& as_written, const Reading& reading, Config& config) {
  if (!root["regions"]) return;
  std::vector<RegionSettings> regions;
  for (Node& section : root.entry("regions").children) {
    if (!section.is_map()) continue;
    regions.push_back(read_region(section, as_written[section.name], root, reading, config));
    config.source_bytes_per_cell += region_bytes_per_cell(regions.back(), reading.grid);
    if (!regions.back().where.varies_in_time() && !root["frame"])
      config.fixed_regions[section.name] = read_function(section["where"], reading);
  }
  if (regions.empty()) return;
  const Node& physics = root["physics"];
  const bool diffuses =
      physics["viscosity"] || physics["conduction"] || physics["tracer_diffusion"];
  if (diffuses)
    config.source_bytes_per_cell += (Holds::tracer + config.problem.tracer_count) * sizeof(double);
  config.problem.sources.push_back(region_source(regions, diffuses));
}

}  // namespace solenoid
