#include "sources/diffusion/current.hpp"

namespace solenoid::diffusion {

/// That which moves the loop off a cell's centre, by curvature width^2 / 12.
double CurrentTerm::curvature(int axis, Index cell) const {
  if (axis != grid_.meridian() || !grid_.active(grid_.azimuth())) return 0;
  return metric_.cell(axis, cell).curvature[0];
}

/// Grid::scale on the loop.
double CurrentTerm::scale(int direction, int axis, Index cell) const {
  const double own = *metric_.scales(direction, at_centre, axis, cell);
  if (direction != grid_.azimuth()) return own;
  return own * (1 + std::pow(curvature(axis, cell) * metric_.cell(axis, cell).width, 2) / 12);
}

/// The loop's side across a node, in the coordinate. Along phi it makes up for what the mean over a
/// face and the difference of two take from a uniform field.
double CurrentTerm::distance(int axis, Index node) const {
  const double centres = 1 / *metric_.inverse_widths(axis, on_face(axis), axis, node);
  if (axis == grid_.azimuth() && !grid_.cartesian())
    return std::pow(2 * std::sin(0.5 * centres), 2) / centres;
  const auto shift = [&](Index cell) {
    return curvature(axis, cell) * std::pow(metric_.cell(axis, cell).width, 2) / 12;
  };
  return centres + (shift(node) - shift(node - 1));
}

/// A loop around the axis's direction keeps the area that it has through the centres, which makes
/// the current of B_phi = r exact. This is its own area over that.
double CurrentTerm::squeeze(int axis, Index node) const {
  if (axis != grid_.meridian() || !grid_.active(axis) ||
      component_ + axis_ != grid_.meridian() + grid_.azimuth())
    return 1;
  return distance(axis, node) * *metric_.inverse_widths(axis, on_face(axis), axis, node);
}

double CurrentTerm::weight(int side, Index edge) const {
  if (!grid_.active(axis_)) return 0;
  const Index cell = edge + side - 1;
  const double on_edge = *metric_.scales(component_, on_face(axis_), axis_, edge);
  if (on_edge > 0)
    return scale(component_, axis_, cell) / on_edge * squeeze(axis_, edge) / distance(axis_, edge);
  // On the axis of symmetry, the loop is the first ring of cells.
  const bool is_inside = (side == 1) == (edge == 0);
  return is_inside ? 2 / *metric_.scales(component_, at_centre, axis_, cell) : 0;
}

double CurrentTerm::factor(int other, Index i) const {
  if (other != component_) return 1 / scale(axis_, other, i);
  const double on_edge = *metric_.scales(axis_, on_face(other), other, i);
  return on_edge > 0 ? squeeze(other, i) / on_edge : 0;
}

}  // namespace solenoid::diffusion
