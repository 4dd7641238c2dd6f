// Diffusion alone, with coefficients that differ by decades from cell to cell.
#include "sources/curved_gas.hpp"

namespace solenoid::diffusion {
namespace {

Coefficient patchy() {
  Coefficient coefficient;
  coefficient.formula = {{.kind = FormulaStep::Kind::profile,
                          .profile = {[](const Vec3& x, double) {
                                        const double u = std::sin(1e4 * dot(x, Vec3{1, 2.3, 3.7}));
                                        return u < -0.7 ? 0 : std::pow(1e3, u);
                                      },
                                      false}}};
  coefficient.faults = std::make_shared<CoefficientFaults>();
  return coefficient;
}

TEST(VaryingDiffusion, LongSuperStepsAreStableAndConserve) {
  for (const Grid& grid : curved_grids()) {
    for (const DiffusionSettings& settings :
         {DiffusionSettings{.viscosity = patchy()}, DiffusionSettings{.resistivity = patchy()},
          DiffusionSettings{.isotropic_conduction = patchy()}}) {
      for (const double contrast : {1.0, 1e6}) {
        SCOPED_TRACE(describe(grid));
        const BoundarySettings sides = enclosed(grid, contrast > 1 ? reflecting : pseudo_vacuum);
        Vessel vessel(grid, sides, settings);
        stir(vessel, contrast);
        const double energy = vessel.total(var::energy), mechanical = vessel.mechanical_energy();
        const double spin = vessel.momentum(grid.azimuth());
        vessel.diffuse(1500 / vessel.source->rate());
        EXPECT_GT(vessel.entry("diffusion_stages"), 4 * most_stages);
        EXPECT_NEAR(vessel.total(var::energy), energy + vessel.entry("diffusion_floor_energy"),
                    1e-13 * energy);
        if (settings.conducts()) {  // Clipping would hide an instability.
          EXPECT_TRUE(contrast > 1 || vessel.entry("conduction_clipped_heat") < 1e-3 * energy);
        } else {
          EXPECT_LT(vessel.mechanical_energy(), mechanical);
        }
        if (grid.active(grid.azimuth()) && !sides.periodic()[grid.azimuth()]) continue;
        EXPECT_NEAR(vessel.momentum(grid.azimuth()), spin, 1e-13 * energy);
      }
    }
  }
}

}  // namespace
}  // namespace solenoid::diffusion
