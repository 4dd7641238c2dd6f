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

/// The same in the middle of the loop, which keeps an area on a side that is near the axis of
/// symmetry. Zero on that axis.
double CurrentTerm::middle_scale(int direction, int axis, Index node) const {
  const double own = *metric_.scales(direction, on_face(axis), axis, node);
  const double* cells = metric_.scales(direction, at_centre, axis, node - 1);
  return own > 0 ? std::max(own, 0.5 * (cells[0] + cells[1])) : 0;
}

/// The loop's side across a node, in the coordinate. Along an angle it makes up for what the mean
/// over a face and the difference of two take from a uniform field across the axis.
double CurrentTerm::distance(int axis, Index node) const {
  const double centres = 1 / *metric_.inverse_widths(axis, on_face(axis), axis, node);
  if (grid_.cartesian() || !grid_.active(grid_.azimuth())) return centres;
  const auto shift = [&](Index cell) {
    return curvature(axis, cell) * std::pow(metric_.cell(axis, cell).width, 2) / 12;
  };
  const bool is_angle = axis > 0 && axis <= grid_.azimuth();
  const double chord = is_angle ? 2 * std::sin(0.5 * centres) / centres : 1;
  return (centres + (shift(node) - shift(node - 1))) *
         std::pow(chord, axis == grid_.azimuth() ? 2 : 3);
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
  const double on_edge = middle_scale(component_, axis_, edge);
  if (on_edge > 0)
    return scale(component_, axis_, cell) / on_edge * squeeze(axis_, edge) / distance(axis_, edge);
  // On the axis of symmetry, the loop is the first ring of cells.
  const bool is_inside = (side == 1) == (edge == 0);
  return is_inside ? 2 / *metric_.scales(component_, at_centre, axis_, cell) : 0;
}

double CurrentTerm::factor(int other, Index i) const {
  if (other != component_) return 1 / scale(axis_, other, i);
  const double on_edge = middle_scale(axis_, other, i);
  return on_edge > 0 ? squeeze(other, i) / on_edge : 0;
}

}  // namespace solenoid::diffusion
