// A frame that turns about z, and the orbital flow within it.
#pragma once

#include <vector>

#include "grid/metric.hpp"

namespace solenoid {

struct Rotation {
  double omega = 0;  ///< Of the frame.
  double shear = 0;  ///< If not 0, a shearing box: its orbital flow is -shear omega x, along y.
  /// Whether the time step leaves the orbital flow out. Along phi, there is none without this.
  bool orbital_advection = false;

  bool has_flow() const { return shear != 0 || orbital_advection; }
  bool any() const { return omega != 0 || has_flow(); }
};

/// What the rotation of the frame and the orbital flow do to a cell in a sweep across the azimuth.
/// In a shearing box `push` is 2 omega, and the two `drain`s add up to (2 - shear) omega.
struct Coriolis {
  std::array<double, 2>
      around{};     ///< Of the two other axes, 1 for the azimuth and 0 for the other.
  double push = 0;  ///< The acceleration along the sweep, per velocity around.
  /// The momentum around that a flux of mass through each face takes, so that the angular momentum
  /// in a frame at rest is conserved.
  Weights drain{};
  double shear = 0;  ///< Of the orbital flow, which works on the gas.
};

/// A steady flow along Grid::azimuth, which depends on the first coordinate alone. The sweeps see
/// only what the gas does beyond it.
class OrbitalFlow {
 public:
  OrbitalFlow() = default;
  /// It is linear between at least two rising `places`, and beyond them.
  OrbitalFlow(std::vector<double> places, std::vector<double> rates)
      : places_(std::move(places)), rates_(std::move(rates)) {}

  explicit operator bool() const { return !places_.empty(); }

  /// Of the coordinate: an angular velocity along phi.
  double rate(double x) const {
    if (places_.empty()) return 0;
    const auto n = std::upper_bound(places_.begin() + 1, places_.end() - 1, x) - places_.begin();
    const double share = (x - places_[n - 1]) / (places_[n] - places_[n - 1]);
    return (1 - share) * rates_[n - 1] + share * rates_[n];
  }

  double velocity(const Grid& grid, const Vec3& position) const {
    return rate(position[0]) * grid.scale(grid.azimuth(), 0, position[0]) *
           grid.scale(grid.azimuth(), 1, position[1]);
  }

 private:
  std::vector<double> places_, rates_;
};

}  // namespace solenoid
