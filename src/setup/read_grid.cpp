// The grid, its cut, and whether it fits into memory.
#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "physics/errors.hpp"
#include "scheme/instruction_set.hpp"
#include "setup/memory.hpp"
#include "setup/readers.hpp"
#include "setup/text.hpp"

namespace solenoid {
namespace {

using std::numbers::pi;

/// An override of the cells alone may drop an axis, or add one with the bounds of an unlisted one.
bool read_corner(Node& corner, const Node& cells, const Reading& reading, Vec3& values) {
  const std::size_t count = cells.children.size();
  if (cells.place.overridden && !corner.place.overridden) {
    for (std::size_t d = corner.children.size(); d < count; ++d)
      corner.children.push_back(Node::of_number(values[d]));
    corner.children.resize(count);
  }
  if (corner.children.size() != count) {
    reading.refuse(corner,
                   fmt::format("has {} entries, but grid.cells has {}{}", corner.children.size(),
                               count, corner.children.size() > count ? comma_hint : ""));
    return false;
  }
  for (std::size_t d = 0; d < count; ++d) values[d] = corner.children[d].number;
  return true;
}

bool check_extent(const Node& section, const Reading& reading, const Grid& grid, int d) {
  const double farthest = std::max(std::abs(grid.lower[d]), std::abs(grid.upper[d]));
  if (grid.upper[d] <= grid.lower[d]) {
    reading.refuse(section["upper"], fmt::format("along {}, {} is not above the lower corner's {}",
                                                 grid.axis_name(d), grid.upper[d], grid.lower[d]));
  } else if (grid.active(d) && grid.cells[d] < ghost_layers) {
    reading.refuse(
        section["cells"],
        fmt::format("{} cells along {} are thinner than the {} ghost layers; use 1, or at least {}",
                    grid.cells[d], grid.axis_name(d), ghost_layers, ghost_layers));
  } else if (farthest > 1e100 || grid.spacing(d) < std::max(1e-100, 1e-14 * farthest)) {
    reading.refuse(section["upper"],
                   fmt::format("cells of width {:g} at {} = {:g} are beyond double precision",
                               grid.spacing(d), grid.axis_name(d), farthest));
  } else {
    return true;
  }
  return false;
}

bool check_radius(const Node& section, const Reading& reading, const Grid& grid) {
  if (grid.cylindrical() && grid.dimensions == 3) {
    reading.refuse(section["cells"],
                   "a cylindrical grid is axisymmetric: give cells along r and z only, or set "
                   "grid.geometry to polar");
  } else if (!grid.active(0)) {
    reading.refuse(section["cells"], fmt::format("a {} grid needs more than one cell along r",
                                                 section["geometry"].text));
  } else if (grid.lower[0] < 0) {
    reading.refuse(section["lower"], "r cannot be negative");
  } else if (grid.spherical() && grid.lower[0] == 0 && (grid.active(1) || grid.active(2))) {
    reading.refuse(section["lower"], "a spherical grid can start at r = 0 only in one dimension");
  } else {
    return true;
  }
  return false;
}

/// What still counts as rounding in an angle.
constexpr double angle_rounding = 1e-12;

void snap(double& bound, double exact, double rounding = angle_rounding) {
  if (std::abs(bound - exact) <= rounding) bound = exact;
}

void snap_bounds(const Node& section, Grid& grid) {
  if (!section["stretch"]["r"]) snap(grid.lower[0], 0, 1e-15 * grid.upper[0]);
  const int around = grid.azimuth();
  snap(grid.lower[around], 0);
  snap(grid.upper[around], grid.lower[around] + 2 * pi);
  if (!grid.spherical()) return;
  snap(grid.lower[1], 0);
  snap(grid.upper[1], pi);
}

bool check_angles(const Node& section, const Reading& reading, const Grid& grid) {
  const double turn = grid.upper[grid.azimuth()] - grid.lower[grid.azimuth()];
  const double north = grid.lower[1], south = grid.upper[1];
  if (turn > 2 * pi + angle_rounding) {
    reading.refuse(section["upper"],
                   fmt::format("phi spans {}, which is over 2*pi; angles are in radians", turn));
  } else if (grid.spherical() && (north < 0 || south > pi)) {
    reading.refuse(
        section[north < 0 ? "lower" : "upper"],
        fmt::format("theta must lie between 0 and pi, but reaches {}; angles are in radians",
                    north < 0 ? north : south));
  } else if (grid.spherical() && !grid.active(1) && std::abs(north + south - pi) > angle_rounding) {
    reading.refuse(
        section["upper"],
        "one cell along theta stands for the equator, so its bounds must be centred on pi/2");
  } else {
    return true;
  }
  return false;
}

/// Beyond this no machine has the memory, and sizes in bytes might overflow.
constexpr double most_cells = 0x1p48;

double gibibytes(double bytes) { return bytes / 0x1p30; }

double bytes_of(const Block& block, int tracers, std::size_t source_bytes_per_cell) {
  return static_cast<double>(Patch::bytes(block, tracers)) +
         static_cast<double>(source_bytes_per_cell) * block.interior().count();
}

/// What ranks that take so many bytes each would need, and their limit; empty if they fit.
/// The same on all ranks. Collective.
std::string lack_of_memory(const Communicator& communicator, double own) {
  const Index sharing = communicator.sum_on_node(1);
  const double on_node =
      1024.0 * communicator.sum_on_node(static_cast<Index>(std::min(own / 1024, most_cells)));
  try {
    communicator.agree([&] {
      const MemoryLimits limits = memory_limits();
      const bool over_node = on_node > limits.node;
      if (!over_node && own <= limits.process) return;
      throw InputError(fmt::format("{:.3g} GiB of memory {}, but the limit is {:.3g} GiB",
                                   gibibytes(over_node ? on_node : own),
                                   over_node && sharing > 1
                                       ? fmt::format("for the {} ranks of one node", sharing)
                                       : "for one rank",
                                   gibibytes(over_node ? limits.node : limits.process)));
    });
  } catch (const InputError& error) {
    return error.what();
  }
  return {};
}

}  // namespace

double block_bytes(const Config& config, const Block& block) {
  return bytes_of(block, config.problem.tracer_count, config.source_bytes_per_cell);
}

bool read_grid(Node& root, const Reading& reading, Grid& grid) {
  Node& section = root.entry("grid");
  if (!section.sound()) return false;
  const Node& cells = section["cells"];
  grid.dimensions = static_cast<int>(cells.children.size());
  double count = 1;
  for (int d = 0; d < grid.dimensions; ++d) {
    grid.cells[d] = static_cast<Index>(cells.children[d].number);
    count *= cells.children[d].number;
  }
  if (count > most_cells || count == 1) {
    reading.refuse(cells,
                   count == 1
                       ? "at least one axis needs more than one cell"
                       : fmt::format("{:.3g} cells need more memory than any machine has", count));
    return false;
  }
  const bool has_angles = grid.polar() || grid.spherical();
  if (has_angles) grid.lower[grid.azimuth()] = -pi, grid.upper[grid.azimuth()] = pi;
  if (grid.spherical()) grid.lower[1] = 0, grid.upper[1] = pi;
  const bool has_lower = read_corner(*section.find("lower"), cells, reading, grid.lower);
  if (!read_corner(*section.find("upper"), cells, reading, grid.upper) || !has_lower) return false;
  if (has_angles) snap_bounds(section, grid);
  bool sound = grid.cartesian() || check_radius(section, reading, grid);
  if (has_angles) sound = check_angles(section, reading, grid) && sound;
  for (int d = 0; d < grid.dimensions; ++d)
    sound = check_extent(section, reading, grid, d) && sound;
  return sound && read_stretch(section["stretch"], reading, grid);
}

void read_parallel(const Communicator& communicator, int ranks, bool planned, const Node& root,
                   const Reading& reading, Config& config) {
  const Node& wanted = root["parallel"]["ranks"];
  const Node& cells = root["grid"]["cells"];
  if (!wanted.sound()) return;
  Problem& problem = config.problem;
  for (int d = 0; d < 3 && wanted; ++d) {
    const bool listed = d < std::ssize(wanted.children);
    problem.ranks[d] =
        listed ? static_cast<int>(wanted.children[d].number) : (problem.grid.active(d) ? 0 : 1);
  }
  Ranks cut{};
  try {
    cut = choose_ranks(problem.grid, ranks, problem.ranks);
  } catch (const InputError& error) {
    return reading.refuse(wanted ? wanted : cells, error.what());
  }
  if (planned) return;
  const std::string lack = lack_of_memory(
      communicator, block_bytes(config, block_at(problem.grid, cut, {}, simd_lanes())));
  if (!lack.empty())
    reading.refuse(cells, "the grid needs " + lack + "; use fewer cells or more nodes");
  // Boxes must leave room for the program, for the copies that move them, and for a checkpoint.
  constexpr double room_for_files = 32 << 20, room_for_copies = 1.25;
  problem.lack_of_memory = [tracers = problem.tracer_count,
                            other = memory_in_use() + room_for_files,
                            per_cell = config.source_bytes_per_cell](
                               const Communicator& all, std::span<const Block> blocks) {
    double own = 0;
    for (const Block& block : blocks) own += bytes_of(block, tracers, per_cell);
    const std::string need = lack_of_memory(all, other + room_for_copies * own);
    return need.empty()
               ? need
               : "the boxes need " + need + "; use smaller boxes, fewer levels or more nodes";
  };
}

}  // namespace solenoid
