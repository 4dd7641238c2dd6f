#include "sources/gravity_field.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace solenoid {
namespace {

/// The drops along one axis.
class AxisSampler {
 public:
  AxisSampler(const GravityField& field, const State& state, const Boundaries& boundaries, int axis,
              double time, const Vec3& offset)
      : field_(field),
        state_(state),
        block_(state.block),
        boundaries_(boundaries),
        axis_(axis),
        time_(time),
        offset_(offset),
        wraps_(boundaries.settings().of_grid().periodic()[axis]),
        // A uniform field is known exactly, and its potential only to round-off.
        from_potential_(field.potential && field.acceleration[axis].varies_along[axis]) {}

  /// Takes the potential of the block's own cells from the table.
  void fill(GravityTable& table) const {
    Array& drops = table.drops[axis_];
    const Index n = block_.cells[axis_];
    const Index below = has_gas_beyond(0) ? ghost_layers : 0,
                above = has_gas_beyond(1) ? ghost_layers : 0;
    for_each(block_.interior().with(axis_, -below, n + above), [&](const Index3& at) {
      const double sign = is_beyond_pole(at) ? -1 : 1;
      drops(drop::cell, at) = sign * length(at) * field_.acceleration[axis_](position(at), time_);
    });
    const auto potential = [&](const Index3& at) {
      return at[axis_] >= 0 && at[axis_] < n ? table.potential(0, at)
                                             : field_.potential(position(at), time_);
    };
    for_each(block_.interior().with(axis_, 1 - below, n + above), [&](const Index3& at) {
      const Index3 before = shifted(at, axis_, -1);
      const double lower = drops(drop::cell, before), upper = drops(drop::cell, at);
      drops(drop::face, at) = 0.5 * (lower + upper);
      if (!from_potential_) return;
      // A potential may have a pole at a cell's centre, and need not be periodic where the grid is.
      const double limit = wraps_ && global_index(at) == 0 ? 2 : 1000;
      const double exact = potential(before) - potential(at);
      if (std::abs(exact) <= limit * std::max(std::abs(lower), std::abs(upper)))
        drops(drop::face, at) = exact;
    });
    if (state_.orbit && !block_.grid.cartesian()) add_orbit(drops, below, above);
    for (int side = 0; side < 2; ++side) {
      if (!ends_at(side)) continue;
      for_each(block_.interior().layer(axis_, side * (n - 1)),
               [&](const Index3& at) { continue_drops(boundaries_, axis_, side, at, drops); });
    }
  }

  /// Judged along the line through the middle of the grid.
  bool has_floor() const {
    const Grid& grid = block_.grid;
    constexpr int samples = 16;
    double net = 0, gross = 0;
    for (int n = 0; n < samples; ++n) {
      Vec3 x{};
      for (int d = 0; d < 3; ++d)
        x[d] = offset_[d] +
               grid.coordinate(d, (d == axis_ ? (n + 0.5) / samples : 0.5) * grid.cells[d]);
      const double g = field_.acceleration[axis_](x, time_);
      net += g, gross += std::abs(g);
    }
    const Boundary& bottom = boundaries_.settings().of_grid().sides[axis_][net > 0 ? 1 : 0];
    return !(std::abs(net) > 0.99 * gross) || is_mirror(bottom.kind) || bottom.inflow;
  }

 private:
  bool ends_at(int side) const {
    return boundaries_.physical(axis_, side) != nullptr &&
           !boundaries_.settings().is_seam(block_.grid, axis_, side);
  }

  bool has_gas_beyond(int side) const {
    return !ends_at(side) || boundaries_.inflow(axis_, side) != nullptr;
  }

  bool is_beyond_pole(const Index3& at) const {
    const Grid& grid = block_.grid;
    const Index i = block_.offset[axis_] + at[axis_];
    return !grid.cartesian() && (i < 0 || i >= grid.cells[axis_]) &&
           boundaries_.settings().is_seam(grid, axis_, i < 0 ? 0 : 1);
  }

  double length(const Index3& at) const {
    return block_.grid.width(axis_, block_.offset[axis_] + at[axis_]) *
           state_.metric.scale_factor(axis_, at);
  }

  /// The centrifugal force of the orbital flow, beyond that of the frame.
  void add_orbit(Array& drops, Index below, Index above) const {
    const Grid& grid = block_.grid;
    const auto of_cell = [&](const Index3& at) {
      const Vec3 x = block_.position(at);
      const double flow = state_.orbit.rate(x[0]),
                   arm = state_.metric.scale_factor(grid.azimuth(), at);
      const double outward =
          dot(grid.unit_vectors({x[0], grid.spherical() ? x[1] : 0, 0})[axis_], {1, 0, 0});
      return length(at) * outward * flow * (flow + 2 * state_.rotation.omega) * arm;
    };
    if (axis_ > grid.meridian()) return;
    for_each(block_.interior().with(axis_, -below, block_.cells[axis_] + above),
             [&](const Index3& at) {
               drops(drop::cell, at) += of_cell(at);
               if (at[axis_] > -below)
                 drops(drop::face, at) += 0.5 * (of_cell(shifted(at, axis_, -1)) + of_cell(at));
             });
  }

  Index global_index(const Index3& at) const {
    const Index i = block_.offset[axis_] + at[axis_], n = block_.grid.cells[axis_];
    return wraps_ ? (i + n) % n : i;
  }

  Vec3 position(Index3 at) const {
    at[axis_] = global_index(at) - block_.offset[axis_];
    Vec3 x = block_.position(at);
    if (is_beyond_pole(at)) {
      const Grid& grid = block_.grid;
      const int around = grid.azimuth();
      x[axis_] =
          2 * (at[axis_] + block_.offset[axis_] < 0 ? grid.lower : grid.upper)[axis_] - x[axis_];
      x[around] = grid.lower[around] + std::fmod(x[around] - grid.lower[around] + std::numbers::pi,
                                                 grid.upper[around] - grid.lower[around]);
    }
    for (int d = 0; d < 3; ++d) x[d] += offset_[d];
    return x;
  }

  const GravityField& field_;
  const State& state_;
  const Block& block_;
  const Boundaries& boundaries_;
  int axis_;
  double time_;
  Vec3 offset_;
  bool wraps_, from_potential_;
};

}  // namespace

GravityField GravityField::of_potential(const ScalarFunction& potential, const Grid& grid) {
  GravityField field{{}, potential};
  for (const int d : grid.active_axes()) {
    if (!potential.varies_along[d]) continue;
    const auto slope = [potential, d, grid](const Vec3& position, double time) {
      const double width =
          grid.stretched(d) ? grid.width(d, grid.cell_at(d, position[d])) : grid.spacing(d);
      const double scale = grid.scale(d, 0, position[0]) * grid.scale(d, 1, position[1]);
      Vec3 below = position;
      Vec3 above = position;
      below[d] -= 0.5 * width;
      above[d] += 0.5 * width;
      return (potential(below, time) - potential(above, time)) / (width * scale);
    };
    field.acceleration[d] = {slope, potential.varies_in_time, potential.varies_along};
  }
  return field;
}

GravityField GravityField::of_acceleration(const VectorFunction& acceleration, const Grid& grid) {
  const auto is_uniform = [](const ScalarFunction& g) {
    return !g || g.varies_along == std::array<bool, 3>{};
  };
  const bool turns =
      (grid.polar() || grid.spherical()) && (acceleration[1] || acceleration[grid.azimuth()]);
  if (turns || !std::ranges::all_of(acceleration, is_uniform)) return {acceleration, {}};
  const auto potential = [acceleration](const Vec3& position, double time) {
    return -dot(evaluate(acceleration, position, time), position);
  };
  return {acceleration, {potential, false}};
}

GravityField with_centrifugal_force(GravityField field, const Rotation& rotation,
                                    const Grid& grid) {
  if (!rotation.any() || rotation.shear != 0) return field;
  const auto potential = [grid, omega = rotation.omega](const Vec3& position, double /*time*/) {
    const Vec3 x = grid.to_cartesian({position[0], grid.polar() ? 0 : position[1], 0});
    return -0.5 * omega * omega * (x[0] * x[0] + x[1] * x[1]);
  };
  const GravityField own = GravityField::of_potential(
      {potential, false, {true, grid.cartesian() || grid.spherical(), false}}, grid);
  const auto add = [](ScalarFunction& sum, const ScalarFunction& term) {
    if (!term) return;
    const ScalarFunction first = sum;
    sum = term;
    if (!first) return;
    sum.evaluate = [first, term](const Vec3& x, double time) {
      return first(x, time) + term(x, time);
    };
    sum.varies_in_time = first.varies_in_time;
    for (int d = 0; d < 3; ++d) sum.varies_along[d] = first.varies_along[d] || term.varies_along[d];
  };
  if (field.potential || !field) add(field.potential, own.potential);
  for (int d = 0; d < 3; ++d) add(field.acceleration[d], own.acceleration[d]);
  return field;
}

GravityTable make_table(const GravityField& field, const Block& block) {
  GravityTable table;
  for (int d = 0; d < 3; ++d) {
    if (field.acceleration[d])
      table.drops[d] = Array(block, block.grid.active(d) ? drop::count : 1);
  }
  if (field.potential) table.potential = Array(block, 1);
  return table;
}

// Beyond a mirror gravity is mirrored too, so an atmosphere is in balance with its image. A
// diode is such a wall to gas that would fall in. Beyond any other side gravity goes on as it
// is, unless an inflow puts gas there and the formulas hold for it.
void continue_drops(const Boundaries& boundaries, int axis, int side, const Index3& last,
                    Array& drops) {
  const Boundary& boundary = *boundaries.physical(axis, side);
  const Index outward = side == 0 ? -1 : 1;
  const double own = drops(drop::cell, last);
  const bool fed = boundaries.prescribes(axis, side, last);
  for (Index n = 0; n < ghost_layers; ++n) {
    const Index3 ghost = shifted(last, axis, outward * (n + 1));
    const Index3 image = shifted(last, axis, -outward * n);
    double& cell = drops(drop::cell, ghost);
    double& face = drops(drop::face, shifted(ghost, axis, 1 - side));  // The inner one.
    if (fed) {
      if (!std::isfinite(cell + face)) cell = face = own;
    } else if (is_mirror(boundary.kind)) {
      cell = -drops(drop::cell, image);
      face = n == 0 ? 0 : -drops(drop::face, shifted(image, axis, side));
    } else if (boundary.diode && own * outward < 0) {
      cell = -own, face = 0;
    } else {
      cell = face = own;
    }
  }
}

double tabulate(const GravityField& field, const State& state, const Boundaries& boundaries,
                double time, const Vec3& offset, GravityTable& table) {
  const Block& block = state.block;
  const auto sample = [&](const ScalarFunction& function, Array& array) {
    for_each(block.interior(), [&](const Index3& at) {
      Vec3 x = block.position(at);
      for (int d = 0; d < 3; ++d) x[d] += offset[d];
      array(0, at) = function(x, time);
    });
  };
  if (field.potential) sample(field.potential, table.potential);
  double steepest = 0;
  for (int d = 0; d < 3; ++d) {
    if (!field.acceleration[d]) continue;
    if (block.grid.active(d)) {
      const AxisSampler sampler(field, state, boundaries, d, time, offset);
      sampler.fill(table);
      table.has_floor[d] = sampler.has_floor();
    } else {
      sample(field.acceleration[d], table.drops[d]);
    }
    for_each(block.interior(), [&](const Index3& at) {
      const double size = std::abs(table.drops[d](drop::cell, at));
      const double scale = std::pow(state.metric.inverse_width(d, at), 2);
      steepest = std::isfinite(size) ? std::max(steepest, scale * size) : HUGE_VAL;
    });
  }
  return steepest;
}

}  // namespace solenoid
