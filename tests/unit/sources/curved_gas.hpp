// Smooth and random gas on any grid, for tests of diffusion.
#pragma once

#include <random>

#include "sources/curved_grids.hpp"
#include "sources/diffusion/rkl2.hpp"
#include "sources/diffusion/stiffness.hpp"

namespace solenoid::diffusion {

inline const DiffusionSettings viscous{.viscosity = 1}, resistive{.resistivity = 1},
    conducting{.isotropic_conduction = 1};

inline Vec3 operator*(double s, const Vec3& v) { return {s * v[0], s * v[1], s * v[2]}; }
inline Vec3 operator+(const Vec3& a, const Vec3& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
inline double radius(const Vec3& x) { return std::sqrt(dot(x, x)); }

/// Gas and a vector potential, in Cartesian components at a Cartesian place.
struct Point {
  double excess_pressure = 0;
  Vec3 velocity{}, potential{}, field{};  ///< The field is the potential's curl; inflows need it.
};
using Solution = std::function<Point(const Vec3& x, double time)>;

inline Vec3 on_grid(const Grid& grid, const Vec3& position, const Vec3& v) {
  const auto [a, b, c] = grid.unit_vectors(position);
  return {dot(a, v), dot(b, v), dot(c, v)};
}

inline void set(Vessel& vessel, const Solution& solution, double time) {
  const Grid& grid = vessel.state.block.grid;
  vessel.set(
      [&](const Vec3& x) {
        const Point point = solution(grid.to_cartesian(x), time);
        return Primitive{2, on_grid(grid, x, point.velocity), 100 + point.excess_pressure, {}};
      },
      [&](const Vec3& x) {
        return on_grid(grid, x, solution(grid.to_cartesian(x), time).potential);
      });
}

/// Inflows hold the solution beyond all sides that could be walls.
inline BoundarySettings held(const Grid& grid, const Solution& solution) {
  const auto component = [&](Vec3 Point::*vector, int c) {
    return ScalarFunction{[=](const Vec3& x, double t) {
      return on_grid(grid, x, solution(grid.to_cartesian(x), t).*vector)[c];
    }};
  };
  Inflow inflow;
  inflow.density = {[](const Vec3&, double) { return 2.0; }};
  inflow.pressure = {[=](const Vec3& x, double t) {
    return 100 + solution(grid.to_cartesian(x), t).excess_pressure;
  }};
  for (int c = 0; c < 3; ++c) {
    inflow.velocity[c] = component(&Point::velocity, c);
    inflow.field[c] = component(&Point::field, c);
  }
  BoundarySettings settings = enclosed(grid, outflow);
  for (auto& pair : settings.sides) {
    for (Boundary& side : pair) {
      if (side.kind == outflow) side.inflow = inflow;
    }
  }
  return settings;
}

/// In a cell, of what the settings diffuse.
inline double difference(const Vessel& a, const Vessel& b, const DiffusionSettings& settings,
                         const Index3& at) {
  const int first = settings.conducts()            ? var::energy
                    : settings.viscosity.value > 0 ? var::momentum
                                                   : var::field;
  double sum = 0;
  for (int v = first; v < first + (settings.conducts() ? 1 : 3); ++v)
    sum += std::abs(a.state.cells(v, at) - b.state.cells(v, at));
  return sum;
}

/// Random gas, whose density differs by up to `contrast` between neighbours.
inline void stir(Vessel& vessel, double contrast) {
  std::mt19937 generator(7);
  const auto number = [&] { return static_cast<double>(generator()) / std::mt19937::max() - 0.5; };
  const auto vector = [&] { return Vec3{number(), number(), number()}; };
  vessel.set(
      [&](const Vec3&) {
        return Primitive{std::pow(contrast, number()), vector(), 9 + number(), {}};
      },
      [&](const Vec3& x) { return 0.05 * x[0] * vector(); });
}

/// The longest super-steps magnify any mode that is faster than its bound, or that oscillates.
inline void expect_stability(const Grid& grid, const BoundarySettings& sides, double shear = 0) {
  for (const double contrast : {1.0, 1e6}) {
    for (const DiffusionSettings& settings : {viscous, resistive, conducting}) {
      Vessel vessel(grid, sides, settings);
      if (Seam* seam = vessel.ghosts.boundaries().seam(); shear != 0) {
        vessel.state.rotation = {1e-9, 1};
        seam->shear_until(shear / 1e-9);
      }
      stir(vessel, contrast);
      const double bound = settings.conducts()            ? scalar_stiffness(grid).of_grid
                           : settings.viscosity.value > 0 ? 2 * vector_stiffness(grid).of_grid
                                                          : field_stiffness(grid, sides).of_grid;
      const double energy = vessel.mechanical_energy(), hottest = vessel.hottest();
      vessel.diffuse(3.999 * longest_stable(most_stages) / bound, 2);
      if (settings.conducts()) {
        EXPECT_LT(vessel.hottest(), hottest);
        EXPECT_TRUE(contrast > 1 || vessel.entry("conduction_clipped_heat") == 0);
      } else if (vessel.mechanical_energy() >= energy && settings.resistivity.value > 0 &&
                 sides.sides[0][1].kind == outflow) {
        // Truncation error lets a field seep in. Long steps must not add to that.
        Vessel patient(grid, sides, settings);
        stir(patient, contrast);
        patient.diffuse(vessel.state.time, 8);
        EXPECT_LT(vessel.mechanical_energy(), patient.mechanical_energy());
      } else {
        EXPECT_LT(vessel.mechanical_energy(), energy)
            << contrast << " " << settings.viscosity.value;
      }
    }
  }
}

}  // namespace solenoid::diffusion
