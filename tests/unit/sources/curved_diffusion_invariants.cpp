// What diffusion must leave as it is on stretched, polar and spherical grids.
#include "sources/curved_gas.hpp"

namespace solenoid::diffusion {
namespace {

TEST(CurvedDiffusion, SolidRotationIsUntouchedAtAnyDensity) {
  for (const Grid& grid : curved_grids()) {
    if (grid.cartesian()) continue;
    for (const BoundaryKind kind : {reflecting, outflow}) {
      BoundarySettings sides = enclosed(grid, kind);
      for (Boundary& side : sides.sides[grid.azimuth()]) side.kind = periodic;
      Vessel vessel(grid, sides, viscous);
      const auto rotating = [&](const Vec3& x) {
        const Vec3 place = grid.to_cartesian(x);
        return Primitive{std::exp(2 * std::sin(9 * (x[0] + x[1] + x[2]))),
                         on_grid(grid, x, cross({0, 0, 3}, place)),
                         1,
                         {}};
      };
      vessel.set(rotating);
      vessel.diffuse(0.01);
      const double change = vessel.largest([&](const Index3& at) {
        const Primitive w = vessel.state.primitive(at);
        const Vec3 v = w.velocity + -1 * rotating(vessel.state.block.position(at)).velocity;
        return radius(v) + std::abs(w.pressure - 1);
      });
      EXPECT_LT(change, 1e-12) << describe(grid);
    }
  }
}

/// The largest change of a uniform flow or field, whose size is 1.
double drift(const Grid& grid, const DiffusionSettings& settings) {
  static constexpr Vec3 u{0.8, 0.36, 0.48};
  const Solution uniform = [](const Vec3&, double) { return Point{0, u, {}, u}; };
  const BoundarySettings sides =
      settings.viscosity.value > 0 ? held(grid, uniform) : enclosed(grid, outflow);
  Vessel vessel(grid, sides, settings), start(grid, sides, {});
  for (Vessel* each : {&vessel, &start}) {
    // The potential's mean along an edge, by Simpson's rule, gives each face its true flux.
    const auto potential = [&](const Vec3& x) {
      Vec3 mean{};
      for (int d = 0; d < 3; ++d) {
        for (const int step : {-1, 0, 1}) {
          Vec3 y = x;
          y[d] += 0.5 * step * grid.spacing(d);
          mean[d] += (step == 0 ? 4 : 1) * on_grid(grid, y, cross(u, grid.to_cartesian(y)))[d] / 12;
        }
      }
      return mean;
    };
    each->set([&](const Vec3& x) { return Primitive{2, on_grid(grid, x, u), 100, {}}; }, potential);
  }
  vessel.diffuse(0.1, 4);
  return vessel.largest([&](const Index3& at) { return difference(vessel, start, settings, at); });
}

TEST(CurvedDiffusion, UniformFlowAndFieldCrossAPole) {
  for (const auto& make : {+[](Index n) {
                             return sphere({n, n, 2 * n}, 1, 2);
                           },
                           +[](Index n) {
                             return disc({n, 2 * n, 4}, 0, 1);
                           }}) {
    EXPECT_LT(drift(stretched(make(8)), viscous), 1e-11);
    const double coarse = drift(make(8), resistive), fine = drift(make(16), resistive);
    EXPECT_LT(fine, 0.005);
    EXPECT_LT(fine, 0.5 * coarse);
  }
}

// Both are steady, and heat at a rate of 1 everywhere.
TEST(CurvedDiffusion, UniformStrainAndCurrentHeatEvenly) {
  const Solution steady = [](const Vec3& x, double) {
    constexpr Vec3 j{0.8, 0.36, 0.48};
    return Point{0, std::sqrt(0.5) * Vec3{x[2], 0, 0}, -0.25 * dot(x, x) * j, 0.5 * cross(j, x)};
  };
  for (const auto& make : {+[](Index n) {
                             return sphere({n / 2, n, 2 * n}, 1, 2);
                           },
                           +[](Index n) {
                             return disc({n, n, n / 2}, 0, 1);
                           }}) {
    for (const DiffusionSettings& settings : {viscous, resistive}) {
      const auto error = [&](Index n) {
        const Grid grid = stretched(make(n));
        Vessel vessel(grid, held(grid, steady), settings);
        set(vessel, steady, 0);
        vessel.diffuse(0.1, 2);
        const auto gap = [&](const Index3& at) {
          return std::abs(1.5 * (vessel.state.primitive(at).pressure - 100) / 0.1 - 1);
        };
        return vessel.integral(gap) / vessel.integral([](const Index3&) { return 1.0; });
      };
      const double coarse = error(8), fine = error(16);
      EXPECT_LT(fine, 0.05);
      EXPECT_LT(fine, coarse / 3);
    }
  }
}

TEST(CurvedDiffusion, ConservesBetweenWalls) {
  for (const Grid& grid : curved_grids()) {
    for (const BoundaryKind kind : {reflecting, pseudo_vacuum, line_tied}) {
      SCOPED_TRACE(describe(grid) + ", wall " + std::to_string(static_cast<int>(kind)));
      const BoundarySettings sides = enclosed(grid, kind);
      Vessel vessel(grid, sides, {1, 2, 0.5, 2});
      stir(vessel, 1e3);
      const double energy = vessel.total(var::energy), spin = vessel.momentum(grid.azimuth());
      vessel.diffuse(0.01);
      EXPECT_NEAR(vessel.total(var::energy), energy + vessel.entry("diffusion_floor_energy"),
                  1e-13 * energy);
      EXPECT_GT(vessel.coldest(), 0);
      const auto divergence = [&](const Index3& at) {
        return std::abs(vessel.state.divergence(at)) * least_width(grid);
      };
      EXPECT_LT(vessel.largest(divergence), 1e-14);
      const bool may_turn = !grid.active(grid.azimuth()) || sides.periodic()[grid.azimuth()];
      if (kind == line_tied || !may_turn) continue;
      EXPECT_NEAR(vessel.momentum(grid.azimuth()), spin, 1e-13);
    }
  }
}

TEST(CurvedDiffusion, LongestSuperStepsAreStable) {
  for (const Grid& grid : curved_grids()) {
    for (const BoundaryKind kind : {reflecting, pseudo_vacuum, line_tied, outflow}) {
      SCOPED_TRACE(describe(grid) + ", side " + std::to_string(static_cast<int>(kind)));
      expect_stability(grid, enclosed(grid, kind));
    }
  }
}

TEST(CurvedDiffusion, LocalSoundSpeedIsLeftAlone) {
  const Grid grid = disc({6, 8, 1}, 0, 1);
  Vessel vessel(grid, enclosed(grid, reflecting), {1, 1}, {1, 1, true});
  Vessel start(grid, enclosed(grid, reflecting), {}, {1, 1, true});
  stir(vessel, 10);
  stir(start, 10);
  vessel.diffuse(0.01);
  EXPECT_LT(vessel.mechanical_energy(), 0.9 * start.mechanical_energy());
  EXPECT_GT(start.total(var::energy), 0);
  EXPECT_EQ(
      vessel.largest([&](const Index3& at) { return difference(vessel, start, conducting, at); }),
      0);
}

}  // namespace
}  // namespace solenoid::diffusion
