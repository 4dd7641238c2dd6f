// The whole grid, and one rank's block of it.
#pragma once

#include <functional>
#include <memory>

#include "grid/box.hpp"
#include "physics/gas.hpp"

namespace solenoid {

/// In cylindrical geometry axes and vector components are ordered (r, z, phi). That order is
/// left-handed. The equations hold in it unchanged, but the result of one curl or cross product
/// (a vector potential, an EMF, a current) has the opposite of its usual sign.
/// The axes of a polar grid are (r, phi, z), and those of a spherical one (r, theta, phi).
enum class Geometry { cartesian, cylindrical, polar, spherical };
/// The values of `grid.geometry`, in the same order.
inline constexpr std::array geometry_names{"cartesian", "cylindrical", "polar", "spherical"};

/// Which axes of a quantity sit on the nodes between cells: one bit for each axis.
using Stagger = unsigned;
constexpr Stagger at_centre = 0;
constexpr Stagger at_corner = 7;
constexpr Stagger on_face(int axis) { return 1U << axis; }
constexpr Stagger on_edge(int axis) { return at_corner & ~on_face(axis); }
constexpr bool is_staggered(Stagger stagger, int axis) { return (stagger & on_face(axis)) != 0; }

/// An axis whose cells differ in width.
struct Stretch {
  std::vector<double> nodes;  ///< From the lower bound to the upper one.
  bool wraps = false;         ///< Ghosts have the widths of the far end, and not of their images.
};

/// An axis of one cell is inactive: nothing varies along it. In spherical geometry an inactive
/// theta stands for the equator.
struct Grid {
  Geometry geometry = Geometry::cartesian;
  int dimensions = 1;  ///< How many axes the config lists.
  Index3 cells{1, 1, 1};
  /// An axis that is not listed has unit width around 0. But on polar and spherical grids such a
  /// phi goes from -pi to pi, and theta from 0 to pi.
  Vec3 lower{-0.5, -0.5, -0.5};
  Vec3 upper{0.5, 0.5, 0.5};
  std::array<std::shared_ptr<const Stretch>, 3> stretch{};  ///< Null along a uniform axis.

  bool cartesian() const { return geometry == Geometry::cartesian; }
  bool cylindrical() const { return geometry == Geometry::cylindrical; }
  bool polar() const { return geometry == Geometry::polar; }
  bool spherical() const { return geometry == Geometry::spherical; }
  bool stretched(int axis) const { return stretch[axis] != nullptr; }
  bool stretched() const { return stretched(0) || stretched(1) || stretched(2); }
  /// Whether all cells have the same lengths along the active axes.
  bool uniform() const { return !stretched() && (cartesian() || cylindrical()); }

  /// The axis that runs around z: phi, or y.
  int azimuth() const { return cartesian() || polar() ? 1 : 2; }
  /// The one that can end on the axis of symmetry: theta, or r.
  int meridian() const { return spherical() ? 1 : 0; }

  bool active(int axis) const { return cells[axis] > 1; }
  std::vector<int> active_axes() const {
    std::vector<int> axes{0, 1, 2};
    std::erase_if(axes, [&](int d) { return !active(d); });
    return axes;
  }
  Index cell_count() const { return cells[0] * cells[1] * cells[2]; }

  /// The mean of the cells' widths, in the coordinate. For lengths, see Metric.
  double spacing(int axis) const { return (upper[axis] - lower[axis]) / cells[axis]; }

  /// That of one cell or ghost, by its global index.
  double width(int axis, Index index) const;

  /// The coordinate at a global index; cell i has its centre at i + 0.5. Measured from the middle
  /// of a uniform axis, so that one that is symmetric about 0 is so to the last bit.
  double coordinate(int axis, double index) const {
    if (stretched(axis)) return stretched_coordinate(axis, index);
    if (index == 0) return lower[axis];
    return 0.5 * (lower[axis] + upper[axis]) + (index - 0.5 * cells[axis]) * spacing(axis);
  }

  /// The global index of the cell that holds a coordinate, or of the nearest.
  Index cell_at(int axis, double x) const;

  /// What the coordinate x along `axis` gives to the length per coordinate along `direction`.
  double scale(int direction, int axis, double x) const;

  /// A point's x, y and z.
  Vec3 to_cartesian(const Vec3& position) const;

  /// The unit vectors along the three axes at a point, by their x, y and z.
  std::array<Vec3, 3> unit_vectors(const Vec3& position) const;

  const char* axis_name(int axis) const {
    constexpr std::array<std::array<const char*, 3>, 4> names{
        {{"x", "y", "z"}, {"r", "z", "phi"}, {"r", "phi", "z"}, {"r", "theta", "phi"}}};
    return names[static_cast<int>(geometry)][axis];
  }

 private:
  double stretched_coordinate(int axis, double index) const;
};

/// A state's largest signal speed over cell width; infinity if not finite. See
/// Metric::inverse_widths.
inline double signal_rate(const Primitive& w, const Gas& gas, const Vec3& inverse_widths) {
  double largest = 0;
  for (int d = 0; d < 3; ++d) {
    if (inverse_widths[d] == 0) continue;
    const double rate = (std::abs(w.velocity[d]) + fast_speed(w, d, gas)) * inverse_widths[d];
    largest = std::isnan(rate) ? HUGE_VAL : std::max(largest, rate);
  }
  return largest;
}

/// The layers of ghost cells on each side of an active axis. No block may be thinner.
constexpr Index ghost_layers = 3;

/// Where a nested box lies in the grid of its level, by global indices. That grid is the whole one,
/// with its cells halved `level` times.
struct Nesting {
  int level = 0;
  Box cells{};
  Box with_rim{};               ///< The rim is advanced too, but is then filled anew.
  std::array<bool, 3> wraps{};  ///< Whether the rim may reach across a periodic side.
};

/// One rank's part of the grid. Its indices are local: cell 0 is its first, ghosts are negative or
/// past `cells`. Face i is the lower face of cell i, and likewise for edges.
struct Block {
  Grid grid;
  Index3 offset{};  ///< The global index of the first cell.
  Index3 cells{1, 1, 1};
  int lanes = 1;  ///< Cells in a tile of the arrays: the SIMD width, a power of two.
  Nesting nesting{};

  Box interior() const { return {{0, 0, 0}, cells}; }

  Index3 local(const Index3& global) const { return minus(global, offset); }
  Box local(const Box& global) const { return {local(global.begin), local(global.end)}; }

  /// The interior without the rim.
  Box own() const {
    return nesting.level == 0 ? interior() : intersection(interior(), local(nesting.cells));
  }

  /// What all blocks of its topology hold together, by global indices.
  Box whole() const { return nesting.level == 0 ? Box{{}, grid.cells} : nesting.with_rim; }

  /// The points of a staggered quantity that touch the block. An inactive axis has one layer.
  Box points(Stagger stagger) const {
    Box box = interior();
    for (int d = 0; d < 3; ++d) box.end[d] += is_staggered(stagger, d) && grid.active(d) ? 1 : 0;
    return box;
  }

  /// Layers of ghosts beyond the lower (0) or upper (1) side, as wide as `across` on the other
  /// axes.
  Box beyond(int axis, int side, Index width, const Box& across) const {
    const Index first = side == 0 ? -width : cells[axis];
    return across.with(axis, first, first + width);
  }

  /// Whether the lower (0) or upper (1) side of the block is also that of the grid.
  bool at_grid_edge(int axis, int side) const {
    return side == 0 ? offset[axis] == 0 : offset[axis] + cells[axis] == grid.cells[axis];
  }

  double centre(int axis, Index i) const { return coordinate(axis, offset[axis] + i + 0.5); }
  double node(int axis, Index i) const {
    return grid.active(axis) ? coordinate(axis, offset[axis] + i) : centre(axis, 0);
  }

  /// Grid::coordinate, but a rim beyond a periodic side has that of the cells that it stands for.
  double coordinate(int axis, double index) const {
    const double period = nesting.wraps[axis] ? grid.cells[axis] : 0;
    return grid.coordinate(axis, index < 0        ? index + period
                                 : index > period ? index - period
                                                  : index);
  }

  Vec3 position(const Index3& at, Stagger stagger = at_centre) const {
    Vec3 x{};
    for (int d = 0; d < 3; ++d) x[d] = is_staggered(stagger, d) ? node(d, at[d]) : centre(d, at[d]);
    return x;
  }
};

/// A function of position and time, such as a formula of the config. Empty if not given.
struct ScalarFunction {
  std::function<double(const Vec3& position, double time)> evaluate;
  bool varies_in_time = true;
  std::array<bool, 3> varies_along{true, true, true};

  explicit operator bool() const { return static_cast<bool>(evaluate); }
  /// The value, or 0 if empty.
  double operator()(const Vec3& position, double time) const {
    return evaluate ? evaluate(position, time) : 0.0;
  }
};

using VectorFunction = std::array<ScalarFunction, 3>;

inline Vec3 evaluate(const VectorFunction& f, const Vec3& position, double time) {
  return {f[0](position, time), f[1](position, time), f[2](position, time)};
}

}  // namespace solenoid
