#include "run/riemann_tube.hpp"

#include <fmt/format.h>

#include "physics/errors.hpp"

namespace solenoid {
namespace {

[[noreturn]] void refuse_tube(const std::string& reason) {
  throw InputError("this config is not a shock tube: " + reason);
}

/// a + factor * b.
Vec3 plus_multiple(const Vec3& a, double factor, const Vec3& b) {
  return {a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]};
}

Vec3 unit_vector(const Vec3& v) { return plus_multiple({}, 1 / std::sqrt(dot(v, v)), v); }

Vec3 along_axis(int axis) {
  Vec3 unit{};
  unit[axis] = 1;
  return unit;
}

/// The initial state at any point.
class InitialFormulas {
 public:
  explicit InitialFormulas(const Config& config) : config_(config) {}

  Primitive operator()(const Vec3& x) const {
    const InitialSettings& initial = config_.initial;
    const double t = config_.time.start;
    return {initial.density(x, t), evaluate(initial.velocity, x, t), initial.pressure(x, t),
            plus_multiple(evaluate(initial.magnetic_field, x, t), 1, curl_of_potential(x))};
  }

 private:
  Vec3 curl_of_potential(const Vec3& x) const {
    const Grid& grid = config_.problem.grid;
    const VectorFunction& potential = config_.initial.vector_potential;
    Vec3 curl{};
    for (int d = 0; d < 3; ++d) {
      if (!grid.active(d)) continue;
      const double h = 1e-6 * (grid.upper[d] - grid.lower[d]);
      const Vec3 rise = plus_multiple(
          evaluate(potential, plus_multiple(x, h, along_axis(d)), config_.time.start), -1,
          evaluate(potential, plus_multiple(x, -h, along_axis(d)), config_.time.start));
      curl = plus_multiple(curl, 0.5 / h, cross(along_axis(d), rise));
    }
    return curl;
  }

  const Config& config_;
};

/// How far apart two states are, as a sum of relative differences.
double state_distance(const Primitive& a, const Primitive& b) {
  const double stress = std::abs(a.pressure) + dot(a.field, a.field) +
                        std::abs(a.density) * dot(a.velocity, a.velocity) + 1e-300;
  const Vec3 velocity = plus_multiple(a.velocity, -1, b.velocity);
  const Vec3 field = plus_multiple(a.field, -1, b.field);
  return std::abs(a.density - b.density) / (std::abs(a.density) + 1e-300) +
         std::abs(a.pressure - b.pressure) / (std::abs(a.pressure) + 1e-300) +
         std::sqrt((std::abs(a.density) * dot(velocity, velocity) + dot(field, field)) / stress);
}

bool states_match(const Primitive& a, const Primitive& b) { return state_distance(a, b) < 1e-8; }

Vec3 cell_centre(const Grid& grid, const Index3& cell) {
  return {grid.coordinate(0, cell[0] + 0.5), grid.coordinate(1, cell[1] + 0.5),
          grid.coordinate(2, cell[2] + 0.5)};
}

/// The centre of a corner cell. Bit d of the number says at which end of axis d it lies.
Vec3 corner_centre(const Grid& grid, unsigned corner) {
  Index3 cell{};
  for (int d = 0; d < 3; ++d) cell[d] = (corner >> d & 1U) != 0 ? grid.cells[d] - 1 : 0;
  return cell_centre(grid, cell);
}

/// Where the state changes between two points, by bisection.
Vec3 find_crossing(const InitialFormulas& formulas, Vec3 from, Vec3 to) {
  const Primitive first = formulas(from);
  const Primitive second = formulas(to);
  for (int count = 0; count < 60; ++count) {
    const Vec3 middle = plus_multiple(from, 0.5, plus_multiple(to, -1, from));
    const Primitive state = formulas(middle);
    (state_distance(state, first) < state_distance(state, second) ? from : to) = middle;
  }
  return to;
}

/// The points at which the state changes along the edges of the grid.
std::vector<Vec3> edge_crossings(const InitialFormulas& formulas, const Grid& grid) {
  std::vector<Vec3> points;
  for (unsigned corner = 0; corner < 8; ++corner) {
    for (int d = 0; d < 3; ++d) {
      const Vec3 from = corner_centre(grid, corner);
      const Vec3 to = corner_centre(grid, corner | 1U << d);
      if (from != to && !states_match(formulas(from), formulas(to))) {
        points.push_back(find_crossing(formulas, from, to));
      }
    }
  }
  return points;
}

/// The normal of the plane through the points and along the inactive axes.
Vec3 normal_through(const std::vector<Vec3>& points, const Grid& grid) {
  std::vector<Vec3> spans;
  spans.reserve(points.size() + 3);
  for (const Vec3& point : points) spans.push_back(plus_multiple(point, -1, points.front()));
  double size = 0;  // An inactive axis must be as long as the others, in any units.
  for (int d = 0; d < 3; ++d) {
    if (grid.active(d)) size = std::max(size, grid.upper[d] - grid.lower[d]);
  }
  for (int d = 0; d < 3; ++d) {
    if (!grid.active(d)) spans.push_back(plus_multiple({}, size, along_axis(d)));
  }
  Vec3 normal{};
  for (const Vec3& a : spans) {
    for (const Vec3& b : spans) {
      if (dot(cross(a, b), cross(a, b)) > dot(normal, normal)) normal = cross(a, b);
    }
  }
  if (dot(normal, normal) == 0) refuse_tube("its jump does not cross the grid as a plane");
  normal = unit_vector(normal);
  double sign = 0;  // makes the first component that is not 0 positive
  for (double& component : normal) {
    if (std::abs(component) < 1e-9) component = 0;
    if (sign == 0 && component != 0) sign = std::copysign(1.0, component);
  }
  return unit_vector(plus_multiple({}, sign, normal));
}

/// For a normal along an axis, the next two axes in turn; in the x-y plane, the last is z.
std::array<Vec3, 3> axes_around(const Vec3& normal) {
  Vec3 tangent = cross(along_axis(2), normal);
  if (normal == along_axis(1)) tangent = along_axis(2);
  if (normal == along_axis(2)) tangent = along_axis(0);
  tangent = unit_vector(tangent);
  return {normal, tangent, cross(normal, tangent)};
}

/// Checks the cells against the two states: all of them, or some 100,000 that span a large grid.
void check_two_states(const InitialFormulas& formulas, const Grid& grid, const ShockTube& tube) {
  const int active = grid.active(0) + grid.active(1) + grid.active(2);
  const auto most = static_cast<Index>(std::pow(1e5, 1.0 / active));
  Box samples;
  for (int d = 0; d < 3; ++d) samples.end[d] = std::min(grid.cells[d], most);
  const Vec3 diagonal = plus_multiple(grid.upper, -1, grid.lower);
  double margin = 0;
  for (int d = 0; d < 3; ++d) margin += 3e-6 * std::abs(tube.axes[0][d]) * diagonal[d];

  for_each(samples, [&](Index3 cell) {
    for (int d = 0; d < 3; ++d) {
      cell[d] = cell[d] * (grid.cells[d] - 1) / std::max<Index>(1, samples.end[d] - 1);
    }
    const Vec3 x = cell_centre(grid, cell);
    const double side = dot(tube.axes[0], x) - tube.jump;
    if (std::abs(side) > margin &&
        !states_match(formulas(x), tube.on_grid(side < 0 ? tube.left : tube.right))) {
      refuse_tube(fmt::format(
          "its initial state is not two uniform states on either side of a plane; see x = {:g}, "
          "y = {:g}, z = {:g}",
          x[0], x[1], x[2]));
    }
  });
}

}  // namespace

Primitive ShockTube::on_grid(const Primitive& w) const {
  Primitive turned{w.density, {}, w.pressure, {}};
  for (int c = 0; c < 3; ++c) {
    turned.velocity = plus_multiple(turned.velocity, w.velocity[c], axes[c]);
    turned.field = plus_multiple(turned.field, w.field[c], axes[c]);
  }
  return turned;
}

ShockTube find_shock_tube(const Config& config) {
  const Grid& grid = config.problem.grid;
  if (!grid.cartesian()) refuse_tube("its grid is not Cartesian");
  if (config.problem.rotation.any()) refuse_tube("it has physics.rotation");
  if (config.problem.gas.is_local) refuse_tube("its physics.sound_speed varies");
  if (!config.initial.file.empty()) refuse_tube("its initial state is a file, and not formulas");
  if (!config.problem.sources.empty()) {
    refuse_tube("it has gravity, cooling, diffusion, driving or a moving frame");
  }
  const InitialFormulas formulas(config);
  const std::vector<Vec3> crossings = edge_crossings(formulas, grid);
  if (crossings.empty()) refuse_tube("its initial state is the same at all ends of the grid");

  ShockTube tube;
  tube.axes = axes_around(normal_through(crossings, grid));
  tube.jump = dot(tube.axes[0], crossings.front());
  unsigned rightmost = 0;
  for (int d = 0; d < 3; ++d) rightmost |= tube.axes[0][d] > 0 ? 1U << d : 0U;
  const auto state_at = [&](unsigned corner) {
    const Primitive w = formulas(corner_centre(grid, corner));
    Primitive turned = w;
    for (int c = 0; c < 3; ++c) {
      turned.velocity[c] = dot(w.velocity, tube.axes[c]);
      turned.field[c] = dot(w.field, tube.axes[c]);
    }
    return turned;
  };
  tube.left = state_at(~rightmost);
  tube.right = state_at(rightmost);
  check_two_states(formulas, grid, tube);
  return tube;
}

}  // namespace solenoid
