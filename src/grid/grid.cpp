#include "grid/grid.hpp"

#include <numbers>

namespace solenoid {

double Grid::width(int axis, Index index) const {
  if (!stretched(axis)) return spacing(axis);
  const Index n = cells[axis], period = stretch[axis]->wraps ? n : 2 * n;
  const Index folded = (index % period + period) % period;
  const Index i = folded < n ? folded : period - 1 - folded;
  return stretch[axis]->nodes[i + 1] - stretch[axis]->nodes[i];
}

double Grid::stretched_coordinate(int axis, double index) const {
  const auto node = [&](Index i) {
    const Index inside = std::clamp<Index>(i, 0, cells[axis]);
    double x = stretch[axis]->nodes[inside];
    for (Index ghost = inside; ghost < i; ++ghost) x += width(axis, ghost);
    for (Index ghost = inside; ghost > i; --ghost) x -= width(axis, ghost - 1);
    return x;
  };
  const double whole = std::floor(index), share = index - whole;
  const auto i = static_cast<Index>(whole);
  return share == 0 ? node(i) : (1 - share) * node(i) + share * node(i + 1);
}

Index Grid::cell_at(int axis, double x) const {
  if (!stretched(axis))
    return static_cast<Index>(
        std::clamp((x - lower[axis]) / spacing(axis), 0.0, cells[axis] - 1.0));
  const std::vector<double>& nodes = stretch[axis]->nodes;
  return std::upper_bound(nodes.begin() + 1, nodes.end() - 1, x) - nodes.begin() - 1;
}

double Grid::scale(int direction, int axis, double x) const {
  if (cartesian() || axis >= direction) return 1;
  if (axis == 0) return spherical() || direction == azimuth() ? x : 1;
  if (!spherical() || !active(1)) return 1;
  const double from_pole = std::min(x, std::numbers::pi - x);
  return std::abs(from_pole) < 1e-14 ? 0 : std::sin(from_pole);
}

Vec3 Grid::to_cartesian(const Vec3& position) const {
  if (cartesian()) return position;
  const Vec3 outward = unit_vectors(position)[0];
  const double r = position[0];
  return {r * outward[0], r * outward[1], spherical() ? r * outward[2] : position[3 - azimuth()]};
}

std::array<Vec3, 3> Grid::unit_vectors(const Vec3& position) const {
  const Vec3 up{0, 0, 1};
  if (cartesian()) return {{{1, 0, 0}, {0, 1, 0}, up}};
  const double c = std::cos(position[azimuth()]), s = std::sin(position[azimuth()]);
  const Vec3 outward{c, s, 0}, around{-s, c, 0};
  if (cylindrical()) return {outward, up, around};
  if (polar()) return {outward, around, up};
  const double sine = scale(2, 1, position[1]), cosine = active(1) ? std::cos(position[1]) : 0;
  return {{{sine * c, sine * s, cosine}, {cosine * c, cosine * s, -sine}, around}};
}

}  // namespace solenoid
