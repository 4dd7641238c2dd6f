// Diffusion alone across sheared sides.
#include "sources/curved_gas.hpp"

namespace solenoid::diffusion {
namespace {

std::vector<Grid> shearing_boxes(Index n) {
  const Grid box{Geometry::cartesian, 3, {n, n, 4}, {-0.5, -0.5, 0}, {0.5, 0.5, 1}};
  Grid stratified = box;
  stratified.stretch[2] = stretched(box).stretch[2];
  return {box, stratified};
}

BoundarySettings sheared(const Grid& grid) {
  BoundarySettings sides = bounded(grid, shear_periodic, periodic);
  for (Boundary& side : sides.sides[2]) side.kind = grid.stretched(2) ? reflecting : periodic;
  return sides;
}

TEST(ShearedDiffusion, BackgroundShearIsSteadyAndHeats) {
  for (const Grid& grid : shearing_boxes(6)) {
    Vessel vessel(grid, sheared(grid), {.viscosity = 0.7});
    vessel.state.rotation = {2, 1.5};
    vessel.ghosts.boundaries().seam()->shear_until(0.37);
    vessel.set([](const Vec3& x) { return Primitive{2, {0, -3 * x[0], 0}, 1, {}}; });
    vessel.diffuse(0.5);
    for_each(vessel.state.block.interior(), [&](const Index3& at) {
      const Primitive w = vessel.state.primitive(at);
      EXPECT_NEAR(radius(w.velocity + Vec3{0, 3 * vessel.state.block.centre(0, at[0]), 0}), 0,
                  1e-13);
      EXPECT_NEAR(1.5 * (w.pressure - 1), 2 * 0.7 * 9 * 0.5, 1e-11);
    });
  }
}

// The gas does not move here, so a wave that fits the sides at one moment just decays.
TEST(ShearedDiffusion, TiltedWavesDecayAtSecondOrder) {
  static constexpr double shift = 0.3;
  static constexpr Vec3 k{two_pi * shift, two_pi, 0};
  for (const DiffusionSettings& settings : {viscous, resistive, conducting}) {
    const Solution wave = [&](const Vec3& x, double t) {
      const double a = std::exp(-dot(k, k) * t) * std::sin(dot(k, x));
      if (settings.conducts()) return Point{a};
      return Point{0, {a, -shift * a - x[0], 0}, {a, -shift * a, a}};
    };
    const auto error = [&](Index n) {
      const Grid grid = shearing_boxes(n)[0];
      Vessel vessel(grid, sheared(grid), settings), exact(grid, sheared(grid), {});
      for (Vessel* each : {&vessel, &exact}) {
        each->state.rotation = {1, 1};
        each->ghosts.boundaries().seam()->shear_until(shift);
        set(*each, wave, each == &exact ? 0.02 : 0);
      }
      const auto gap = [&](const Index3& at) { return difference(vessel, exact, settings, at); };
      const double change = vessel.integral(gap), flux = vessel.total(var::field + 2);
      vessel.diffuse(0.02, n / 8);
      EXPECT_NEAR(vessel.total(var::field + 2), flux, 1e-14);
      EXPECT_LT(
          vessel.largest([&](const Index3& at) { return std::abs(vessel.state.divergence(at)); }),
          1e-12);
      return vessel.integral(gap) / change;
    };
    const double coarse = error(16), fine = error(32);
    EXPECT_LT(fine, 0.01);
    EXPECT_GT(std::log2(coarse / fine), 1.8);
  }
}

TEST(ShearedDiffusion, LongestSuperStepsAreStable) {
  for (const Grid& grid : shearing_boxes(8)) {
    for (const double shift : {0.03, 0.31}) expect_stability(grid, sheared(grid), shift);
  }
}

}  // namespace
}  // namespace solenoid::diffusion
