// The nested boxes, and what they rule out.
#include <fmt/format.h>

#include "setup/readers.hpp"
#include "solver/roughness.hpp"

namespace solenoid {
namespace {

/// A bound within this share of a cell from a node counts as lying on it.
constexpr double on_node = 1e-6;

void refuse_other_grids(const Node& list, const Reading& reading, const Problem& problem) {
  const auto refuse_with = [&](const std::string& other) {
    reading.refuse(list, "is not supported with " + other);
  };
  const Grid& grid = problem.grid;
  if (grid.polar() || grid.spherical())
    refuse_with(fmt::format("a {} grid", geometry_names[static_cast<int>(grid.geometry)]));
  if (grid.stretched()) refuse_with("a stretched grid (grid.stretch)");
  if (problem.rotation.shear != 0) {
    refuse_with("a shearing box (physics.rotation.shear)");
  } else if (problem.rotation.orbital_advection) {
    refuse_with("scheme.orbital_advection");
  }
  if (problem.boundaries.any_oblique()) refuse_with("an oblique side");
}

/// The cells of a level that reach between the corners. Empty after a mistake.
Box read_cells(const Node& entry, const Reading& reading, const Grid& grid) {
  Box cells{{}, grid.cells};
  for (const char* name : {"lower", "upper"}) {
    const Node& corner = entry[name];
    if (!corner || std::ssize(corner.children) == grid.dimensions) continue;
    reading.refuse(corner, fmt::format("needs {} coordinates, as the grid has, but has {}",
                                       grid.dimensions, corner.children.size()));
    return {};
  }
  for (int d = 0; d < grid.dimensions; ++d) {
    const double lower = entry["lower"] ? entry["lower"].children[d].number : grid.lower[d];
    const double upper = entry["upper"] ? entry["upper"].children[d].number : grid.upper[d];
    const auto index = [&](double x) {
      return std::clamp((x - grid.lower[d]) / grid.spacing(d), 0.0, 1.0 * grid.cells[d]);
    };
    if (!(lower < grid.upper[d] && upper > grid.lower[d])) {
      reading.refuse(entry, fmt::format("lies outside the grid, which spans {} to {} along {}",
                                        grid.lower[d], grid.upper[d], grid.axis_name(d)));
      return {};
    }
    if (!(lower < upper)) {
      reading.refuse(entry["upper"],
                     fmt::format("must be above lower along {}, but {} is not above {}",
                                 grid.axis_name(d), upper, lower));
      return {};
    }
    const Index first = std::min(static_cast<Index>(index(lower) + on_node), grid.cells[d] - 1);
    cells = cells.with(d, first,
                       std::max(first + 1, static_cast<Index>(std::ceil(index(upper) - on_node))));
  }
  return cells;
}

void read_where(const Node& node, const Reading& reading, const Problem& problem,
                BoxRequest& request) {
  const Scope::CellFunction formula = reading.scope.cell_function(node.text);
  request.reads_neighbours = formula.reads_roughness != std::array<bool, 3>{};
  request.where = [formula, periodic = problem.boundaries.periodic(),
                   values = std::vector<double>(problem.tracer_count + 4)](
                      const State& state, const Index3& at) mutable {
    const Primitive w = state.primitive(at);
    const int tracers = state.tracers.variables();
    for (int t = 0; t < tracers; ++t) values[t] = state.tracers(t, at) / w.density;
    for (int n = 0; n < 3; ++n) {
      if (formula.reads_roughness[n])
        values[tracers + n] = roughness(state, periodic, static_cast<Rough>(n), at);
    }
    values[tracers + 3] = std::max(values[tracers], values[tracers + 1]);
    return std::abs(formula.value(state.block.position(at), state.time, w, values)) > 0;
  };
}

}  // namespace

void read_refinement(const Node& root, const Reading& reading, bool has_grid, Config& config) {
  const Node& list = root["refinement"];
  Problem& problem = config.problem;
  if (!has_grid || !list.sound() || list.children.empty()) return;
  refuse_other_grids(list, reading, problem);
  for (const Node& entry : list.children) {
    BoxRequest request{static_cast<int>(entry["level"].number)};
    if (!entry["where"] && !(entry["lower"] && entry["upper"])) {
      reading.refuse(entry, "needs lower and upper, or where");
      continue;
    }
    request.cells = read_cells(entry, reading, Levels(problem).grid(request.level));
    if (entry["where"]) read_where(entry["where"], reading, problem, request);
    const Box& cells = request.cells;
    if (!request.where && 1.0 * cells.extent(0) * cells.extent(1) * cells.extent(2) > 0x1p48) {
      reading.refuse(entry, "its cells need more memory than any machine has");
    } else if (!cells.empty())
      problem.refinement.push_back(std::move(request));
  }
}

}  // namespace solenoid
