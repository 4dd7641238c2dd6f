#include "scheme/pencil_table.hpp"

#include "boundary/quantity.hpp"

namespace solenoid {
namespace {

/// Along theta the angular velocity is the pencil's, and along r the sine of theta.
Coriolis measure_coriolis(const State& state, int axis, Index i, const CellMetric& cell) {
  const Grid& grid = state.block.grid;
  const double omega = state.rotation.omega;
  const auto arm = [&](double x) { return grid.scale(grid.azimuth(), axis, x); };
  const auto flow = [&](double x) { return axis == 0 ? state.orbit.rate(x) : 0; };
  const auto spin = [&](double x) { return axis == 0 ? omega + flow(x) : 1; };
  const auto angular_momentum = [&](double x) {
    return grid.cartesian() ? 2 * omega * x + flow(x) : spin(x) * arm(x) * arm(x);
  };
  const double lower = state.block.node(axis, i), x = state.block.centre(axis, i),
               upper = state.block.node(axis, i + 1);
  const int n = (grid.azimuth() - axis + 2) % 3;
  // A ring's is as CellMetric::torque has that of solid rotation.
  const auto on_node = [&](Index node) {
    const double at = state.block.node(axis, node);
    if (!cell.is_ring[n]) return angular_momentum(at);
    const double step =
        arm(state.block.centre(axis, node)) - arm(state.block.centre(axis, node - 1));
    return spin(at) * (arm(at) * arm(at) - 0.5 * step * step);
  };
  Coriolis force{{},
                 grid.cartesian() ? 2 * omega : 2 * spin(x) * cell.curvature[n] * arm(x),
                 {cell.flux.lower * (angular_momentum(x) - on_node(i)) / arm(x),
                  cell.flux.upper * (on_node(i + 1) - angular_momentum(x)) / arm(x)},
                 arm(x) * (flow(upper) - flow(lower)) * cell.inverse_width};
  force.around[n] = 1;
  return force;
}

PencilCell measure_cell(const State& state, int axis, Index i, bool has_coriolis) {
  const Metric& metric = state.metric;
  PencilCell cell{metric.cell(axis, i)};
  for (int n = 0; n < 2; ++n) {
    const int t = (axis + n + 1) % 3;
    cell.longer[n] = cell.width * *metric.inverse_widths(t, at_centre, axis, i);
    cell.shorter[n] = cell.longer[n] > 0 ? 1 / cell.longer[n] : 0;
    cell.ring_ratios[0][n] = cell.is_ring[n] ? cell.flux.lower * cell.width : 1;
    cell.ring_ratios[1][n] = cell.is_ring[n] ? cell.flux.upper * cell.width : 1;
  }
  if (has_coriolis) cell.coriolis = measure_coriolis(state, axis, i, cell);
  return cell;
}

/// The half step of the geometric terms keeps such a ghost an exact image. `sign` is that with
/// which the velocity around is mirrored.
PencilCell mirrored(PencilCell cell, double sign) {
  for (Weights* weights :
       {&cell.flux, &cell.torque[0], &cell.torque[1], &cell.field[0], &cell.field[1]})
    std::swap(weights->lower, weights->upper);
  std::swap(cell.ring_ratios[0], cell.ring_ratios[1]);
  for (double& curvature : cell.curvature) curvature = -curvature;
  const auto [around, push, drain, shear] = cell.coriolis;
  cell.coriolis = {around, -sign * push, {-sign * drain.upper, -sign * drain.lower}, -sign * shear};
  return cell;
}

}  // namespace

PencilTable::PencilTable(const State& state, const BoundarySettings& settings, int axis) {
  const Block& block = state.block;
  const Grid& grid = block.grid;
  has_coriolis = state.rotation.any() && axis <= grid.meridian();
  if (!grid.active(axis) || (state.metric.flat(axis) && grid.uniform() && !has_coriolis)) return;
  const Index n = block.cells[axis];
  cells.reserve(n + 2 * ghost_layers);
  for (Index i = -ghost_layers; i < n + ghost_layers; ++i) {
    const int side = i < 0 ? 0 : 1;
    const Index global = block.offset[axis] + i;
    const bool is_beyond = global < 0 || global >= grid.cells[axis];
    const auto arm = [&](Index node) {
      return grid.scale(grid.azimuth(), axis, block.node(axis, node));
    };
    if (is_beyond && is_mirror(settings.sides[axis][side].kind)) {
      const double sign = mirror_sign(grid, settings.sides[axis][side].kind, axis,
                                      {0, Quantity::Kind::velocity, grid.azimuth()});
      cells.push_back(
          mirrored(measure_cell(state, axis, 2 * side * n - 1 - i, has_coriolis), sign));
    } else {  // An open side may lie so near the axis that its ghosts reach across it.
      const bool is_across = is_beyond && std::min(arm(i), arm(i + 1)) < 0;
      const Index last = side * (grid.cells[axis] - 1) - block.offset[axis];
      cells.push_back(measure_cell(state, axis, is_across ? last : i, has_coriolis));
    }
  }
  for (std::size_t i = 0; i < cells.size(); ++i) {
    PencilCell& cell = cells[i];
    const PencilCell& below = cells[i > 0 ? i - 1 : 0];
    cell.gap = 0.5 * (below.width + cell.width);
    cell.inverse_gap = 1 / cell.gap;
    for (int t = 0; t < 2; ++t) {
      is_curved[t] = grid.scale((axis + t + 1) % 3, axis, 0) == 0;
      longest[t] = std::max(longest[t], cell.longer[t]);
      shortest[t] = std::max(shortest[t], cell.shorter[t]);
      const double inner = below.ring_ratios[1][t], outer = cell.ring_ratios[0][t];
      if (cell.is_ring[t] && outer > 0) cell.taper = std::pow((inner - outer) / (inner + outer), 2);
      has_rings = has_rings || cell.is_ring[t];
    }
  }
}

double coriolis_factor(const State& state, int axis, const Index3& at) {
  if (axis == 0) return *state.metric.scales(state.block.grid.azimuth(), at_centre, 1, at[1]);
  const double r = state.block.centre(0, at[0]);
  return (state.rotation.omega + state.orbit.rate(r)) * r * state.metric.across(at_centre, 1, at);
}

}  // namespace solenoid
