// Roots of functions of one number.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

namespace solenoid {

/// An argument and the function's value there.
struct Probe {
  double x = 0;
  double value = 0;
};

/// A root between two probes of opposite sign, by the Anderson-Bjorck form of false position. It
/// stops at a value within `tolerance` of 0, or when the bracket can shrink no further.
template <class Function>
double find_root(const Function& function, Probe far, Probe near, double tolerance) {
  Probe best = std::abs(far.value) < std::abs(near.value) ? far : near;
  double earlier_width = std::abs(near.x - far.x);
  for (int count = 1; count < 400 && std::abs(best.value) > tolerance; ++count) {
    const double low = std::min(far.x, near.x);
    const double high = std::max(far.x, near.x);
    double x = (far.x * near.value - near.x * far.value) / (near.value - far.value);
    bool stalled = false;
    if (count % 5 == 0) {
      stalled = high - low > 0.5 * earlier_width;
      earlier_width = high - low;
    }
    if (stalled || !(low < x && x < high)) x = 0.5 * (low + high);
    if (x <= low || x >= high) break;

    const Probe next{x, function(x)};
    if ((next.value > 0) == (near.value > 0)) {
      const double shrink = 1 - next.value / near.value;
      far.value *= shrink > 0.01 ? shrink : 0.5;
    } else {
      far = near;
    }
    near = next;
    if (std::abs(next.value) <= std::abs(best.value)) best = next;
  }
  return best.x;
}

/// The root of a rising function, sought outward from 0 as far as `farthest` on either side.
template <class Function>
std::optional<double> find_rising_root(const Function& function, double farthest,
                                       double tolerance) {
  Probe inner{0, function(0.0)};
  if (std::abs(inner.value) <= tolerance) return 0.0;
  const double direction = inner.value > 0 ? -1 : 1;
  for (double distance = 0.25; std::abs(inner.x) < farthest; distance *= 2) {
    const double x = direction * std::min(distance, farthest);
    const Probe outer{x, function(x)};
    if (direction * outer.value >= -tolerance) return find_root(function, inner, outer, tolerance);
    inner = outer;
  }
  return std::nullopt;
}

}  // namespace solenoid
