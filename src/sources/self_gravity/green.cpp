#include "sources/self_gravity/green.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace solenoid {
namespace {

/// Beyond so many of the longest width the series is good to 1e-7, and the closed form, a
/// difference of large terms, begins to lose its digits.
constexpr double widths_to_series = 24;

/// Its derivative along all three axes is 1 / r.
double antiderivative(const Vec3& p) {
  const double r = std::sqrt(dot(p, p));
  double sum = 0;
  for (int d = 0; d < 3; ++d) {
    const double x = p[d], y = p[(d + 1) % 3], z = p[(d + 2) % 3];
    sum += y * z * std::asinh(x / std::hypot(y, z)) - 0.5 * x * x * std::atan(y * z / (x * r));
  }
  return sum;
}

double by_corners(const Vec3& x, const Vec3& widths) {
  double sum = 0;
  for (int n = 0; n < 8; ++n) {
    Vec3 corner{};
    double sign = 1;
    for (int d = 0; d < 3; ++d) {
      const double side = (n >> d & 1) != 0 ? 1 : -1;
      corner[d] = x[d] + 0.5 * side * widths[d];
      sign *= side;
    }
    sum += sign * antiderivative(corner);
  }
  return sum;
}

/// The monopole and the quadrupole.
double by_series(const Vec3& x, const Vec3& widths) {
  const double r2 = dot(x, x);
  double quadrupole = 0;
  for (int d = 0; d < 3; ++d) quadrupole += widths[d] * widths[d] * (3 * x[d] * x[d] - r2);
  return widths[0] * widths[1] * widths[2] * (1 + quadrupole / (24 * r2 * r2)) / std::sqrt(r2);
}

}  // namespace

double green_of_cell(const Vec3& x, const Vec3& widths) {
  const double far = widths_to_series * std::ranges::max(widths);
  return (dot(x, x) > far * far ? by_series : by_corners)(x, widths) / (-4 * std::numbers::pi);
}

}  // namespace solenoid
