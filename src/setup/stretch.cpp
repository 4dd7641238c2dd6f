#include "setup/stretch.hpp"

#include <fmt/format.h>

#include <numbers>

#include "physics/errors.hpp"

namespace solenoid {
namespace {

/// Every rank holds all nodes.
constexpr Index most_stretched_cells = 1 << 24;

/// What still counts as rounding in a node, relative to the axis and to its cells.
constexpr double share_of_axis = 1e-13;
constexpr double share_of_cell = 1e-6;

/// The map at the nodes, scaled to rise from 0 to 1.
std::vector<double> sample_map(const std::function<double(double)>& map, Index cells) {
  std::vector<double> shares;
  for (Index i = 0; i <= cells; ++i) {
    const double u = static_cast<double>(i) / cells, value = map(u);
    if (!std::isfinite(value))
      throw InputError(fmt::format("the map is not finite at u = {:g}", u));
    if (i > 0 && value <= shares.back()) {
      throw InputError(fmt::format("the map must rise, but goes from {:g} to {:g} at u = {:g}",
                                   shares.back(), value, u));
    }
    shares.push_back(value);
  }
  const double first = shares.front(), range = shares.back() - first;
  for (double& share : shares) share = (share - first) / range;
  return shares;
}

/// Whether each share is `expected(i)`, but for rounding.
bool are_close(const std::vector<double>& shares, const auto& expected) {
  for (std::size_t i = 1; i < shares.size(); ++i) {
    const double rounding = std::min(share_of_axis, share_of_cell * (shares[i] - shares[i - 1]));
    if (std::abs(shares[i] - expected(i)) > rounding) return false;
  }
  return true;
}

/// The least and the largest width of a cell, in the coordinate.
std::pair<double, double> width_range(const Grid& grid, int axis) {
  double least = HUGE_VAL, most = 0;
  for (Index i = 0; i < (grid.stretched(axis) ? grid.cells[axis] : 1); ++i) {
    least = std::min(least, grid.width(axis, i));
    most = std::max(most, grid.width(axis, i));
  }
  return {least, most};
}

}  // namespace

void stretch_axis(Grid& grid, int axis, const std::function<double(double)>& map) {
  const Index n = grid.cells[axis];
  if (n > most_stretched_cells)
    throw InputError(fmt::format("a stretched axis has at most {} cells", most_stretched_cells));
  const std::vector<double> shares = sample_map(map, n);
  if (are_close(shares, [&](Index i) { return static_cast<double>(i) / n; })) return;

  const double lower = grid.lower[axis], upper = grid.upper[axis];
  std::vector<double> nodes;
  nodes.reserve(shares.size());
  for (const double share : shares) nodes.push_back(lower + share * (upper - lower));
  // Mirrored to the last bit, if the bounds are 0 and pi or are opposite.
  if (are_close(shares, [&](Index i) { return 1 - shares[n - i]; })) {
    for (Index i = 0; 2 * i <= n; ++i) {
      nodes[n - i] = 0.5 * ((lower + upper) + (shares[n - i] - shares[i]) * (upper - lower));
      nodes[i] = (lower + upper) - nodes[n - i];
    }
  }
  nodes.front() = lower;
  nodes.back() = upper;
  for (Index i = 0; i < n; ++i) {
    const double width = nodes[i + 1] - nodes[i];
    if (width >= std::max(1e-100, 1e-14 * std::abs(nodes[i]))) continue;
    throw InputError(fmt::format("cells of width {:g} at {} = {:g} are beyond double precision",
                                 width, grid.axis_name(axis), nodes[i]));
  }
  grid.stretch[axis] = std::make_shared<Stretch>(Stretch{std::move(nodes)});
}

Grid with_cells(const Grid& grid, const Index3& cells) {
  Grid other = grid;
  other.cells = cells;
  const int around = grid.azimuth();
  if (!grid.cartesian() && grid.cells[around] % 2 == 0) other.cells[around] += cells[around] % 2;
  for (int d = 0; d < 3; ++d) {
    if (!grid.stretched(d)) continue;
    Stretch stretch{{}, grid.stretch[d]->wraps};
    for (Index i = 0; i <= other.cells[d]; ++i)
      stretch.nodes.push_back(grid.coordinate(d, 1.0 * i * grid.cells[d] / other.cells[d]));
    other.stretch[d] = std::make_shared<Stretch>(std::move(stretch));
  }
  return other;
}

double elongation(const Grid& grid) {
  const std::vector<int> axes = grid.active_axes();
  const std::array widths{width_range(grid, 0), width_range(grid, 1), width_range(grid, 2)};
  const double theta = std::max(grid.lower[1], std::min(std::numbers::pi / 2, grid.upper[1]));
  const Index last = grid.cells[0] - 1, stride = grid.stretched(0) ? 1 : std::max<Index>(1, last);
  double largest = 1;
  for (Index i = 0; i <= last; i += stride) {
    const double r = grid.coordinate(0, i + 0.5);
    const auto length = [&](int d, double width, double radius) {
      return d == 0 ? grid.width(0, i) : width * grid.scale(d, 0, radius) * grid.scale(d, 1, theta);
    };
    for (const int d : axes) {
      const double thin = length(d, widths[d].first, grid.lower[0] == 0 ? grid.upper[0] : r);
      for (const int e : axes) {
        if (e != d) largest = std::max(largest, length(e, widths[e].second, r) / thin);
      }
    }
  }
  return largest;
}

}  // namespace solenoid
