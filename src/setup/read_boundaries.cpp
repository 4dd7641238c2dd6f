// The boundaries of every side.
#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "setup/readers.hpp"
#include "setup/text.hpp"

namespace solenoid {
namespace {

BoundaryKind boundary_kind(const std::string& word) {
  if (word == "periodic") return BoundaryKind::periodic;
  if (word == "reflecting" || word == "hydrostatic") return BoundaryKind::reflecting;
  if (word == "pseudo_vacuum") return BoundaryKind::pseudo_vacuum;
  if (word == "axis") return BoundaryKind::axis;
  if (word == "line_tied") return BoundaryKind::line_tied;
  if (word == "shear_periodic") return BoundaryKind::shear_periodic;
  return BoundaryKind::outflow;
}

/// Whether a side has no area, since it lies at r = 0, or at theta = 0 or pi.
bool is_on_axis(const Grid& grid, int axis, int side) {
  const double x = (side == 0 ? grid.lower : grid.upper)[axis];
  if (axis == 0) return !grid.cartesian() && x == 0;
  return grid.spherical() && axis == 1 && (x == 0 || x == std::numbers::pi);
}

class BoundaryReader {
 public:
  BoundaryReader(const Node& root, const Reading& reading, const Config& config)
      : root_(root),
        reading_(reading),
        grid_(config.problem.grid),
        tracers_(config.tracer_names),
        sound_speed_(config.problem.sound_speed) {}

  /// Takes one side for both or a pair, and leaves a word or a pair.
  std::array<Boundary, 2> read_axis_sides(Node& node, int axis) const {
    if (!node.is_list()) {
      const Node both = node;
      node.kind = Node::Kind::list;
      node.children = {both, both};
    }
    std::array<Boundary, 2> sides;
    for (int side = 0; side < 2; ++side) sides[side] = read_side(node.children[side], axis, side);
    if (!node.sound()) return sides;
    if (!grid_.cartesian() && axis <= grid_.meridian() && sides[0].kind == BoundaryKind::periodic) {
      reading_.refuse(node, fmt::format("{} cannot be periodic", grid_.axis_name(axis)));
    }
    if (node.children[0].is_scalar() && node.children[1].is_scalar() &&
        sides[0].kind == sides[1].kind && sides[0].diode == sides[1].diode) {
      node.kind = Node::Kind::scalar;
      node.text = node.children[0].text;
      node.children.clear();
    }
    return sides;
  }

 private:
  Boundary read_side(Node& node, int axis, int side) const {
    Boundary boundary;
    boundary.kind = boundary_kind(node.text);
    boundary.diode = node.text == "diode";
    if (node.is_map()) read_side_keys(node, axis, boundary);
    const std::string fault = fault_in_kind(boundary.kind, axis, side);
    if (!fault.empty()) {
      reading_.refuse(node, fault);
      if (boundary.kind != BoundaryKind::periodic) boundary.kind = BoundaryKind::outflow;
    } else if ((node.text == "hydrostatic" || node["elsewhere"].text == "hydrostatic") &&
               !root_["physics"]["gravity"]) {
      reading_.refuse(node, "a hydrostatic wall needs physics.gravity; without it, use reflecting");
    }
    return boundary;
  }

  /// Why a side cannot be of that kind; empty if it can.
  std::string fault_in_kind(BoundaryKind kind, int axis, int side) const {
    const char* name = grid_.axis_name(axis);
    const bool on_axis = is_on_axis(grid_, axis, side);
    if (on_axis && kind != BoundaryKind::axis) {
      const auto word = [&](int s) { return is_on_axis(grid_, axis, s) ? "axis" : "outflow"; };
      return fmt::format("the side at {0} = {1} must be axis, as in {0}: [{2}, {3}]", name,
                         side == 0 ? "0" : "pi", word(0), word(1));
    }
    if (!on_axis && kind == BoundaryKind::axis) {
      return fmt::format(
          "axis is only for a side at r = 0, or at theta = 0 or pi, but the {} side is at {} = "
          "{}{}",
          side == 0 ? "lower" : "upper", name, (side == 0 ? grid_.lower : grid_.upper)[axis],
          is_on_axis(grid_, axis, 1 - side) ? "; give the two sides as a list" : "");
    }
    if (kind == BoundaryKind::oblique && !grid_.uniform())
      return "oblique is not supported on a polar, spherical or stretched grid";
    if (kind != BoundaryKind::shear_periodic) return {};
    if (!grid_.cartesian() || axis != 0)
      return "shear_periodic is only for the sides along x of a Cartesian grid";
    const Node& rotation = root_["physics"]["rotation"];
    if (rotation.sound() && rotation["shear"].number == 0)
      return "shear_periodic needs physics.rotation.shear; without shear, use periodic";
    return {};
  }

  void read_side_keys(Node& node, int axis, Boundary& boundary) const {
    if (!node["inflow"] && (!node["oblique"] || node["where"] || node["elsewhere"])) {
      return reading_.refuse(node,
                             "expected inflow, with where and elsewhere if wanted, or oblique");
    }
    if (node["oblique"]) {
      if (node["elsewhere"]) reading_.refuse(node, "give elsewhere or oblique, not both");
      boundary.kind = BoundaryKind::oblique;
      boundary.along = read_step(node["oblique"], axis);
    } else {
      node.set_default("elsewhere", Node::of_text(node["where"] ? "reflecting" : "outflow"));
      boundary.kind = boundary_kind(node["elsewhere"].text);
      boundary.diode = node["elsewhere"].text == "diode";
    }
    if (!node["inflow"].is_map()) return;
    const Inflow inflow = read_inflow(*node.find("inflow"), node["where"]);
    if (node.sound()) boundary.inflow = inflow;
  }

  Index3 read_step(const Node& step, int axis) const {
    Index3 along{};
    for (int d = 0; d < std::ssize(step.children); ++d) {
      if (grid_.active(d)) along[d] = static_cast<Index>(step.children[d].number);
    }
    if (step.sound() && along[axis] == 0) {
      reading_.refuse(
          step,
          fmt::format("this step never crosses the sides along {0}; give {0} a boundary of its own",
                      grid_.axis_name(axis)));
    }
    return along;
  }

  Inflow read_inflow(Node& node, const Node& where) const {
    Inflow inflow;
    inflow.where = read_function(where, reading_);
    inflow.density = read_function(node["density"], reading_);
    inflow.pressure = read_pressure(node, root_, reading_, true);
    inflow.sound_speed = sound_speed_;
    inflow.velocity = read_vector(node["velocity"], reading_);
    inflow.field = read_vector(node["magnetic_field"], reading_);
    for (const std::string& name : tracers_) {
      const Node& given = node["tracers"][name];
      inflow.tracers.push_back(read_function(given ? given : Node::of_number(0), reading_));
    }
    for (const Node& given : node["tracers"].children)
      check_tracer(given, given.name, root_, reading_);
    return inflow;
  }

  const Node& root_;
  const Reading& reading_;
  const Grid& grid_;
  const std::vector<std::string>& tracers_;
  const ScalarFunction& sound_speed_;
};

void check_periodic_pair(const Node& pair, const Reading& reading) {
  if (!pair.is_list() || !pair.sound()) return;
  for (const std::string word : {"periodic", "shear_periodic"}) {
    if ((pair.children[0].text == word) == (pair.children[1].text == word)) continue;
    reading.refuse(pair, word + " on one side only; it must be on both sides, or on neither");
  }
}

/// The ghosts beyond a pole are the cells half a turn on.
void check_pole(const Node& root, const Reading& reading, const Problem& problem) {
  const Grid& grid = problem.grid;
  const int around = grid.azimuth();
  const Node& sides = root["boundaries"]["phi"];
  if (grid.cartesian() || !problem.boundaries.has_seam(grid) || !sides.sound()) return;
  const double span = grid.upper[around] - grid.lower[around];
  const double wedges = 2 * std::numbers::pi / span;
  if (!problem.boundaries.periodic()[around]) {
    reading.refuse(sides, "must be periodic on a grid that reaches the axis");
  } else if (grid.stretched(around)) {
    reading.refuse(root["grid"]["stretch"]["phi"],
                   "phi cannot be stretched on a grid that reaches the axis");
  } else if (std::abs(wedges - std::round(wedges)) > 1e-12 * wedges) {
    reading.refuse(root["grid"]["upper"],
                   fmt::format("on a grid that reaches the axis, phi must span 2*pi over a whole "
                               "number, but spans {}",
                               span));
  } else if (grid.cells[around] % 2 != 0 && std::fmod(std::round(wedges), 2) != 0) {
    reading.refuse(root["grid"]["cells"],
                   "on a grid that reaches the axis, half a turn must be a whole number of cells; "
                   "give an even number along phi");
  }
}

/// What holds on the axes that are not named.
Node sides_by_default(const Node& given, const Reading& reading) {
  if (!given["oblique"]) return given["all"];
  if (given["all"]) reading.refuse(given["oblique"], "give all or oblique, not both");
  Node side = given;
  side.children = {given["oblique"]};
  return side;
}

}  // namespace

void read_boundaries(Node& root, const Reading& reading, bool has_grid, Config& config) {
  Node& section = root.entry("boundaries");
  const Node given = section;
  for (const char* name : {"x", "y", "z", "r", "theta", "phi"}) {
    if (given[name]) read_axis(given[name], name, reading);
  }
  const Grid& grid = config.problem.grid;
  for (int d = 0; d < 3; ++d) {  // Until they are known, nothing must be taken for periodic.
    for (Boundary& side : config.problem.boundaries.sides[d]) {
      if (grid.active(d)) side.kind = BoundaryKind::outflow;
    }
  }
  if (!section)
    return reading.refuse(
        section, "missing; expected a word such as periodic or outflow, or one for each axis");
  if (!section.is_map()) return;
  section.children.clear();
  const Node others = sides_by_default(given, reading);
  for (int d = 0; d < 3; ++d) {
    const Node& own = given[grid.axis_name(d)];
    check_periodic_pair(own, reading);
    if (!has_grid || !grid.active(d)) continue;
    Node& node = section.entry(grid.axis_name(d));
    if (!own && !others) {
      reading.refuse(node, "missing; every axis of more than one cell needs its boundaries");
      node.kind = Node::Kind::bad;
      continue;
    }
    node = own ? own : others;
    node.name = grid.axis_name(d);
    config.problem.boundaries.sides[d] =
        BoundaryReader(root, reading, config).read_axis_sides(node, d);
  }
  if (!has_grid) return;
  check_pole(root, reading, config.problem);
  close_stretched_axes(config);
}

}  // namespace solenoid
