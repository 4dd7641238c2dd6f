#include "grid/metric.hpp"

#include <numbers>

namespace solenoid {
namespace {

double ratio_or_zero(double a, double b) { return b == 0 ? 0 : a / b; }

/// Grid::scale at cell or node i. A ghost may lie on the axis of symmetry, or beyond it.
double scale_at(const Block& block, int direction, int axis, Index i, bool on_node) {
  const Grid& grid = block.grid;
  const auto at = [&](double x) { return std::abs(grid.scale(direction, axis, x)); };
  if (on_node) return at(block.node(axis, i));
  const Index global = block.offset[axis] + i;
  const bool is_ghost = global < 0 || global >= grid.cells[axis];
  return std::max(at(block.centre(axis, i)), is_ghost ? at(0.5 * grid.width(axis, global)) : 0);
}

/// The product of an element's scales on a node, or its integral over a cell.
double factor_of(const Block& block, Stagger element, int axis, Index i) {
  const Grid& grid = block.grid;
  const bool on_node = is_staggered(element, axis);
  double product = 1;
  for (int direction = 0; direction < 3; ++direction) {
    if (!is_staggered(element, direction)) product *= scale_at(block, direction, axis, i, on_node);
  }
  if (on_node) return product;
  if (grid.cylindrical() && axis == 2) return 2 * std::numbers::pi;
  const double width = grid.width(axis, block.offset[axis] + i);
  const bool has_phi = grid.spherical() && !is_staggered(element, 2);
  if (has_phi && axis == 0 && !is_staggered(element, 1))
    return (product + width * width / 12) * width;
  if (grid.spherical() && axis == 1 && (has_phi || !grid.active(1)))
    return product * 2 * std::sin(0.5 * width);
  return product * width;
}

}  // namespace

Metric::Metric(const Block& block) : block_(block), uniform_(block.grid.uniform()) {
  const Grid& grid = block.grid;
  for (int d = 0; d < 3; ++d) {
    const bool is_straight = grid.cartesian() || (!grid.spherical() && d == 3 - grid.azimuth());
    flat_[d] = !grid.active(d) || (is_straight && !grid.stretched(d));
    inverse_spacing_[d] = grid.active(d) ? 1 / grid.spacing(d) : 0;
  }
  for (int d = 0; d < 3; ++d) {
    for (Index i = -margin; i < block.cells[d] + margin + block.lanes; ++i) {
      add_lines(d, grid.active(d) ? i : 0);
      add_tables(d, grid.active(d) ? i : 0);
    }
  }
}

void Metric::add_lines(int axis, Index i) {
  const Grid& grid = block_.grid;
  const Index global = block_.offset[axis] + i;
  for (const Index on_node : {0, 1}) {
    Line& line = lines_[axis][on_node];
    const double width = 0.5 * (grid.width(axis, global - on_node) + grid.width(axis, global));
    for (int direction = 0; direction < 3; ++direction) {
      const double scale = scale_at(block_, direction, axis, i, on_node == 1);
      line.scale[direction].push_back(scale);
      line.inverse_width[direction].push_back(
          grid.active(direction) ? ratio_or_zero(1, direction == axis ? width : scale) : 0);
    }
  }
}

void Metric::add_tables(int axis, Index i) {
  const double active = block_.grid.active(axis) ? 1 : 0;
  for (Stagger element = at_centre; element <= at_corner; ++element) {
    Table& table = tables_[element][axis];
    const double own = table.factor.emplace_back(factor_of(block_, element, axis, i));
    const auto end = [&](int direction, Index index) {
      return ratio_or_zero(factor_of(block_, element | on_face(direction), axis, index), own);
    };
    for (int direction = axis + 1; direction < 3; ++direction) {
      if (!flat(direction) && !is_staggered(element, direction))
        table.across[direction].push_back(end(direction, i));
    }
    if (is_staggered(element, axis)) continue;
    table.lower.push_back(active * end(axis, i));
    table.upper.push_back(active * end(axis, i + 1));
  }
}

// Near the axis the flux of a ring's momentum grows as r^2, which the mean over two cells
// overstates. The lever arm has a factor, which tends to 1, that takes that out for solid rotation.
CellMetric Metric::cell(int axis, Index i) const {
  const Grid& grid = block_.grid;
  const auto weights_of = [&](Stagger element) {
    return Weights{*lower_weights(element, axis, i), *upper_weights(element, axis, i)};
  };
  const double width = grid.width(axis, block_.offset[axis] + i);
  CellMetric cell{weights_of(at_centre), {}, {}, {}, {}, width, grid.active(axis) ? 1 / width : 0};
  for (int n = 0; n < 2; ++n) {
    const int t = (axis + n + 1) % 3;
    const auto on_node = [&](Index face) { return *scales(t, on_face(axis), axis, face); };
    const double own = *scales(t, at_centre, axis, i);
    const bool is_ring = cell.is_ring[n] =
        !grid.cartesian() && axis == grid.meridian() && t == grid.azimuth() && !grid.active(t);
    const auto lever = [&](Index face) {
      if (!is_ring) return on_node(face) / own;
      const double below = *scales(t, at_centre, axis, face - 1),
                   above = *scales(t, at_centre, axis, face);
      const double r2 = on_node(face) * on_node(face), dr2 = (above - below) * (above - below);
      return on_node(face) / own * ratio_or_zero(std::max(0.0, r2 - 0.5 * dr2), r2 + 0.25 * dr2);
    };
    cell.torque[n] = {cell.flux.lower * lever(std::max(i, 1 - margin)),
                      cell.flux.upper * lever(i + 1)};
    cell.field[n] = weights_of(on_face(t));
    cell.curvature[n] = (on_node(i + 1) - on_node(i)) * cell.inverse_width / own;
  }
  return cell;
}

double least_width(const Grid& grid) {
  double least = HUGE_VAL;
  for (const int d : grid.active_axes()) {
    double length = 1;
    for (int axis = 0; axis <= d; ++axis) {
      double factor = HUGE_VAL;
      const Index last = grid.cells[axis] - 1,
                  stride = grid.stretched(axis) ? 1 : std::max<Index>(1, last);
      for (Index i = 0; i <= last; i += stride)
        factor = std::min(factor, axis == d ? grid.width(d, i)
                                            : grid.scale(d, axis, grid.coordinate(axis, i + 0.5)));
      length *= factor;
    }
    least = std::min(least, length);
  }
  return least;
}

}  // namespace solenoid
