// The rotating frame, the shearing box and orbital advection, and what they rule out.
#include <fmt/format.h>

#include "setup/readers.hpp"

namespace solenoid {
namespace {

bool is_periodic(const Problem& problem, int axis) {
  return problem.grid.active(axis) && problem.boundaries.periodic()[axis];
}

void check_cartesian_sides(const Node& root, const Reading& reading, const Problem& problem) {
  const Grid& grid = problem.grid;
  const Node& sides = root["boundaries"];
  if (problem.rotation.shear == 0) {
    for (const int d : {0, 1}) {
      if (!is_periodic(problem, d)) continue;
      reading.refuse(sides[grid.axis_name(d)],
                     "cannot be periodic in a rotating frame, whose centrifugal force is not; for "
                     "a shearing box, give physics.rotation.shear");
    }
  } else if (grid.active(1)) {
    if (is_periodic(problem, 0))
      reading.refuse(sides["x"], "cannot be periodic in a shearing box; use shear_periodic");
    if (!is_periodic(problem, 1)) reading.refuse(sides["y"], "must be periodic in a shearing box");
    if (grid.stretched(1))
      reading.refuse(root["grid"]["stretch"]["y"], "y cannot be stretched in a shearing box");
  }
}

void check_orbital_advection(const Node& key, const Reading& reading, const Problem& problem) {
  const Grid& grid = problem.grid;
  const int around = grid.azimuth();
  if (grid.cartesian()) {
    reading.refuse(key, "needs a shearing box (physics.rotation.shear), or a grid with a radius");
  } else if (grid.active(around) && (!is_periodic(problem, around) || grid.stretched(around))) {
    reading.refuse(key, "needs phi to be periodic, and not stretched");
  } else if (problem.boundaries.has_seam(grid)) {
    reading.refuse(key, "is not supported on a grid that reaches the axis and has cells along phi");
  }
}

/// `key` is the one that turned rotation on.
void refuse_companions(const Node& root, const Node& key, const Reading& reading,
                       const Problem& problem) {
  const auto refuse_with = [&](const char* other) {
    reading.refuse(key, fmt::format("is not supported with {}", other));
  };
  if (root["frame"]) refuse_with("a moving frame");
  if (root["physics"]["driving"]) refuse_with("physics.driving");
  if (root["scheme"]["name"].text == "ryu98") refuse_with("scheme ryu98");
  for (const auto& pair : problem.boundaries.sides) {
    for (const Boundary& side : pair) {
      if (side.kind == BoundaryKind::oblique) refuse_with("an oblique side");
      if (side.kind == BoundaryKind::line_tied && problem.rotation.has_flow())
        refuse_with("a line_tied wall, along which the orbital flow would slip");
    }
  }
}

}  // namespace

void read_rotation(Node& root, const Reading& reading, bool has_grid, Config& config) {
  Problem& problem = config.problem;
  Rotation& rotation = problem.rotation;
  const Node& section = root["physics"]["rotation"];
  if (!section.sound() || !root["scheme"].is_map()) return;
  rotation.omega = section["omega"].number;
  rotation.shear = section["shear"].number;
  const bool is_box = rotation.shear != 0;
  if (is_box) {
    root.entry("scheme").set_default("orbital_advection", Node::of_text("true"));
    root.entry("scheme").entry("orbital_advection").numeric = true;
  }
  const Node& advection = root["scheme"]["orbital_advection"];
  rotation.orbital_advection = advection.text == "true";
  if (!rotation.any()) return;

  const Grid& grid = problem.grid;
  refuse_companions(root, rotation.omega != 0 ? section : advection, reading, problem);
  if (is_box && !grid.cartesian())
    return reading.refuse(section["shear"], "a shearing box needs a Cartesian grid");
  if (is_box && rotation.omega == 0)
    return reading.refuse(section["omega"], "cannot be 0 in a shearing box");
  if (!has_grid || !root["boundaries"].is_map() || !root["boundaries"].sound()) return;
  if (rotation.orbital_advection && !is_box) check_orbital_advection(advection, reading, problem);
  if (!grid.cartesian() || rotation.omega == 0) return;
  if (!grid.active(0)) reading.refuse(section, "needs more than one cell along x");
  check_cartesian_sides(root, reading, problem);
}

}  // namespace solenoid
