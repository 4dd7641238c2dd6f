#include "sources/diffusion/half_cells.hpp"

#include <numbers>

namespace solenoid::diffusion {

/// Beyond a side that is near the axis of symmetry, a ghost keeps clear of that.
double HalfCells::centre(Index i) const {
  const double x = block_.centre(axis_, grid_.active(axis_) ? i : 0);
  if (grid_.cartesian() || axis_ > grid_.meridian()) return x;
  const auto is_open = [&](double side) { return grid_.scale(grid_.azimuth(), axis_, side) > 0; };
  const double lower = grid_.lower[axis_], upper = grid_.upper[axis_];
  if (x < lower && is_open(lower)) return std::max(x, 0.5 * lower);
  if (x > upper && axis_ == 1 && is_open(upper))
    return std::min(x, 0.5 * (upper + std::numbers::pi));
  return x;
}

double HalfCells::turn() const {
  return !grid_.cartesian() && axis_ > 0 && (grid_.spherical() || axis_ == grid_.azimuth()) ? 1 : 0;
}

double HalfCells::cosine(Index i) const {
  return grid_.spherical() && axis_ == 1 && grid_.active(1) ? std::cos(centre(i)) : 0;
}

double HalfCells::inverse_distance(Index i) const {
  if (!grid_.active(axis_)) return 0;
  const bool is_radial_or_theta = !grid_.cartesian() && axis_ <= grid_.meridian();
  const double distance = is_radial_or_theta
                              ? centre(i) - centre(i - 1)
                              : 1 / *metric_.inverse_widths(axis_, on_face(axis_), axis_, i);
  return turn() == 0 ? 1 / distance : 0.5 / std::tan(0.5 * distance);
}

double HalfCells::volume(int side, Index i) const {
  if (!grid_.active(axis_)) return 0.5;
  const Index global = block_.offset[axis_] + i;
  const Index beyond = global - std::clamp<Index>(global, 0, grid_.cells[axis_] - 1);
  const Index own = block_.nesting.wraps[axis_] ? i : i - beyond;
  const auto area = [&](Index face) { return *metric_.factors(on_face(axis_), axis_, face); };
  const double per_area = *metric_.factors(at_centre, axis_, own) / (area(own) + area(own + 1));
  if (own == i) return per_area * area(i + side);
  const double depth = std::abs(centre(i) - block_.node(axis_, i + side));
  return per_area * area(i + side) * 2 * depth / grid_.width(axis_, block_.offset[axis_] + own);
}

double HalfCells::tilt(int side, Index i) const {
  if (!grid_.spherical() || axis_ != 1) return 0;
  const Index face = i + side;
  return (inverse_distance(face) * (scale(2, face) - scale(2, face - 1)) - cosine(i)) / scale(2, i);
}

}  // namespace solenoid::diffusion
