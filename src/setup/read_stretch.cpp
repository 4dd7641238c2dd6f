// The stretching of the grid's axes.
#include <fmt/format.h>

#include "physics/errors.hpp"
#include "setup/readers.hpp"
#include "setup/stretch.hpp"

namespace solenoid {
namespace {

/// Each cell is exp(growth / cells) times as wide as the one before.
std::function<double(double)> geometric_map(double growth) {
  if (std::abs(growth) > 200)
    throw InputError("the first and the last cell would differ beyond double precision");
  return [growth](double u) { return growth == 0 ? u : std::expm1(growth * u) / growth; };
}

std::function<double(double)> read_map(const Node& node, const Reading& reading, int axis) {
  const Grid& grid = reading.grid;
  if (node["map"]) return reading.scope.map_function(node["map"].text);
  if (node["ratio"]) return geometric_map(grid.cells[axis] * std::log(node["ratio"].number));
  if (grid.lower[axis] <= 0) {
    throw InputError(fmt::format(
        "log needs a lower bound above 0, but it is {}; try {{ratio: 1.02}}", grid.lower[axis]));
  }
  return geometric_map(std::log(grid.upper[axis] / grid.lower[axis]));
}

void warn_of_jumps(int axis, Config& config) {
  const Grid& grid = config.problem.grid;
  double largest = 1;
  Index face = 0;
  for (Index i = 0; i < grid.cells[axis]; ++i) {
    const double ratio = grid.width(axis, i) / grid.width(axis, i - 1);
    if (std::max(ratio, 1 / ratio) <= largest) continue;
    largest = std::max(ratio, 1 / ratio);
    face = i;
  }
  if (largest <= 1.2 + 1e-9) return;
  config.warnings.push_back(fmt::format(
      "grid.stretch.{0}: neighbouring cells differ in width by {1:.3g}% at {0} = {2:.6g}{3}. Over "
      "20% costs accuracy, and reflects waves",
      grid.axis_name(axis), 100 * (largest - 1), grid.coordinate(axis, face),
      face == 0 ? ", across the periodic edge" : ""));
}

}  // namespace

bool read_stretch(const Node& section, const Reading& reading, Grid& grid) {
  bool sound = true;
  for (const Node& node : section.children) {
    const int axis = read_axis(node, node.name, reading);
    if (axis < 0 || (node.is_map() && !has_one_of(node, "ratio", "map", reading))) {
      sound = false;
    } else if (grid.active(axis) && node.text != "uniform") {
      try {
        stretch_axis(grid, axis, read_map(node, reading, axis));
      } catch (const InputError& error) {
        reading.refuse(node, error.what());
        sound = false;
      }
    }
  }
  return sound;
}

void close_stretched_axes(Config& config) {
  Grid& grid = config.problem.grid;
  for (int d = 0; d < 3; ++d) {
    if (!grid.stretched(d)) continue;
    const BoundaryKind kind = config.problem.boundaries.sides[d][0].kind;
    if (kind == BoundaryKind::periodic || kind == BoundaryKind::shear_periodic)
      grid.stretch[d] = std::make_shared<Stretch>(Stretch{grid.stretch[d]->nodes, true});
    warn_of_jumps(d, config);
  }
}

}  // namespace solenoid
