// The gas, the scheme and the sources.
#include <fmt/format.h>

#include "physics/errors.hpp"
#include "setup/readers.hpp"
#include "setup/stretch.hpp"
#include "setup/text.hpp"
#include "sources/driving.hpp"
#include "sources/frame.hpp"

namespace solenoid {
namespace {

void read_driving(const Node& section, const Reading& reading, bool has_sides, Config& config) {
  const Problem& problem = config.problem;
  const Grid& grid = problem.grid;
  if (!grid.cartesian() || grid.stretched()) {
    return reading.refuse(
        section,
        fmt::format(
            "is not supported on a {} grid; it needs a uniform, periodic Cartesian one",
            grid.cartesian() ? "stretched" : geometry_names[static_cast<int>(grid.geometry)]));
  }
  if (has_sides && problem.boundaries.periodic() != std::array{true, true, true}) {
    return reading.refuse(section, "is supported only if all boundaries are periodic");
  }
  if (!section.sound() || !has_sides) return;
  const Node& band = section["band"];
  const DrivingSettings settings{section["power"].number,
                                 {band.children[0].number, band.children[1].number},
                                 section["solenoidal_share"].number,
                                 section["correlation_time"].number,
                                 static_cast<std::uint64_t>(section["seed"].number)};
  try {
    if (settings.band[0] > settings.band[1])
      throw InputError("the least wavenumber must come first");
    check_band(settings, problem.grid);
  } catch (const InputError& error) {
    return reading.refuse(band, error.what());
  }
  config.problem.sources.push_back(driving_source(settings));
}

void read_frame(const Node& root, const Reading& reading, bool has_sides, Config& config) {
  const Node& section = root["frame"];
  if (!section.sound()) return;
  FrameSettings settings;
  settings.tracer = check_tracer(section["follow"], section["follow"].text, root, reading);
  if (!config.problem.grid.uniform())
    return reading.refuse(section, "is not supported on a polar, spherical or stretched grid");
  if (config.problem.gas.is_local)
    return reading.refuse(section, "is not supported with a physics.sound_speed that varies");
  if (!has_sides) return;
  for (const auto& pair : config.problem.boundaries.sides) {
    if (std::ranges::count(pair, BoundaryKind::line_tied, &Boundary::kind) == 0) continue;
    return reading.refuse(
        section, "a frame cannot be used with a line_tied wall, which it would drag along");
  }
  config.has_frame = true;
  const std::array<bool, 3> can_move = free_axes(config.problem.grid, config.problem.boundaries);
  constexpr const char* rule =
      "a frame moves only along axes that have more than one cell and no wall, and not along r";
  if (!section["axes"]) {
    settings.axes = can_move;
    if (can_move == std::array<bool, 3>{})
      reading.refuse(section, fmt::format("no axis is free; {}", rule));
  }
  for (const Node& entry : section["axes"].children) {
    const int axis = read_axis(entry, entry.text, reading);
    if (axis < 0) continue;
    settings.axes[axis] = true;
    if (!can_move[axis]) reading.refuse(entry, fmt::format("{} is not free; {}", entry.text, rule));
  }
  config.problem.sources.push_back(frame_source(settings));
}

}  // namespace

void read_gas(Node& root, const Reading& reading, Config& config) {
  Node& physics = root.entry("physics");
  if (!physics.is_map()) return;
  physics.set_default("eos", Node::of_text(physics["sound_speed"] ? "isothermal" : "adiabatic"));
  if (!physics["eos"].sound()) return;
  if (physics["eos"].text == "adiabatic") {
    if (physics["sound_speed"])
      reading.refuse(physics["sound_speed"], "is for isothermal gas, but physics.eos is adiabatic");
    physics.set_default("gamma", Node::of_number(Gas{}.gamma));
    if (physics["gamma"].sound()) config.problem.gas.gamma = physics["gamma"].number;
    return;
  }
  if (physics["gamma"])
    reading.refuse(physics["gamma"],
                   "isothermal gas takes no gamma; remove it, or override it with null");
  if (!physics["sound_speed"])
    reading.refuse(physics.entry("sound_speed"), "missing; isothermal gas needs it");
  const Node& speed = physics["sound_speed"];
  const bool is_local = speed.is_scalar() && !speed.numeric;
  config.problem.gas = {1, speed.is_scalar() && !is_local ? speed.number : 1, is_local};
  if (is_local) config.problem.sound_speed = read_function(speed, reading);
}

void read_scheme(Node& root, const Reading& reading, Config& config) {
  Node& section = root.entry("scheme");
  if (!section.is_map()) return;
  const bool printed = section["name"].text == "ryu98";
  SchemeSettings& scheme = config.problem.scheme;
  scheme = SchemeSettings::named(printed ? SchemeName::ryu98 : SchemeName::standard);
  section.set_default("limiter", Node::of_text(limiter_names[static_cast<int>(scheme.limiter)]));
  scheme.limiter = static_cast<Limiter>(std::ranges::find(limiter_names, section["limiter"].text) -
                                        limiter_names.begin());
  const auto read_epsilon = [&](const char* wave, double& value) {
    section.entry("epsilon").set_default(wave, Node::of_number(value));
    value = section["epsilon"][wave].number;
  };
  read_epsilon("fast", scheme.epsilon.fast);
  read_epsilon("alfven", scheme.epsilon.alfven);
  read_epsilon("slow", scheme.epsilon.slow);
  read_epsilon("entropy", scheme.epsilon.entropy);
  // The radial field always passes through zero on the axis.
  const bool is_signed = scheme.signed_speeds || config.problem.grid.cylindrical();
  section.set_default("signed_speeds", Node::of_text(is_signed ? "true" : "false"));
  section.entry("signed_speeds").numeric = true;
  scheme.signed_speeds = section["signed_speeds"].text == "true";
  scheme.follows_entropy = section["cold_gas"].text == "entropy";
  if (scheme.follows_entropy) refuse_if_isothermal(section["cold_gas"], reading, config);
  config.given_floors = {section["density_floor"].number, section["pressure_floor"].number};
  const Grid& grid = config.problem.grid;
  if (printed && !grid.uniform())
    reading.refuse(section["name"],
                   "ryu98 is not supported on a polar, spherical or stretched grid");
  if (printed && config.problem.gas.is_local)
    reading.refuse(section["name"],
                   "ryu98 is not supported with a physics.sound_speed that varies");
  if (!printed && elongation(grid) > 33) {
    config.warnings.emplace_back(
        "the cells are over 32 times as long as wide. Gas that flows along a field in the long "
        "direction can then be weakly unstable");
  }
  if (printed && grid.active(0) && grid.active(1) && grid.active(2)) {
    config.warnings.emplace_back(
        "scheme ryu98 in 3D is first order, and unstable where the flow is fast along a diagonal; "
        "use the default scheme");
  }
}

void read_sources(const Communicator& communicator, const Node& root, const Reading& reading,
                  bool has_grid, Config& config) {
  const Node& physics = root["physics"];
  const bool has_sides = has_grid && root["boundaries"].is_map() && root["boundaries"].sound();
  read_gravity(physics["gravity"], reading, has_grid, has_sides, config);
  if (physics["driving"]) read_driving(physics["driving"], reading, has_sides, config);
  read_heating_and_cooling(communicator, physics, reading, config);
  read_diffusion(root, reading, config);
  if (root["frame"]) read_frame(root, reading, has_sides, config);
  std::vector<SourceFactory>& sources = config.problem.sources;
  if (reading.faults) sources.insert(sources.begin(), coefficient_watch(reading.faults));
}

}  // namespace solenoid
