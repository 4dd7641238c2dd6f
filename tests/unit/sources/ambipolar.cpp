// Ambipolar diffusion alone, with a frozen tensor, in the longest super-steps.
#include <gtest/gtest.h>

#include <random>

#include "sources/curved_grids.hpp"
#include "sources/diffusion/process.hpp"
#include "sources/diffusion/rkl2.hpp"

namespace solenoid::diffusion {
namespace {

constexpr Vec3 slanting{0.48, 0.64, 0.6};

/// The energy of the noise at the end over that at the start. A mode that oscillates, or that is
/// faster than its bound, would grow by many powers of ten.
double remaining_energy(Vessel& vessel, double noise, const Vec3& mean = {}) {
  std::mt19937 generator(7);
  const auto number = [&] { return static_cast<double>(generator()) / std::mt19937::max() - 0.5; };
  vessel.set(
      [&](const Vec3&) {
        return Primitive{1, {}, 1e6, mean};
      },
      [&](const Vec3& x) {
        return Vec3{noise * number(), noise * x[0] * number(), noise * x[0] * number()};
      });
  const SourceContext context{vessel.state,     vessel.ghosts, vessel.topology.communicator(),
                              vessel.ledger,    vessel.scheme, vessel.gravity,
                              vessel.crossings, vessel.states, vessel.sums,
                              vessel.holds};
  const std::unique_ptr<Process> process = make_ambipolar(context, 1);
  const Sides sides(context, 0);
  const auto energy = [&] {
    return vessel.integral([&](const Index3& at) {
      const Vec3 field = vessel.state.centre_field(at);
      return dot(field, field) - 2 * dot(field, mean) + dot(mean, mean);
    });
  };
  const double before = energy();
  process->freeze(sides);
  for (int n = 0; n < 12; ++n) {
    process->load(sides);
    process->step(sides, most_stages, longest_stable(most_stages) / process->loaded_decay());
  }
  return energy() / before;
}

TEST(Ambipolar, LongestSuperStepsAreStableOnAllGrids) {
  std::vector<Grid> grids = curved_grids();
  grids.insert(grids.end(), {unit_grid({12, 10, 1}), unit_grid({6, 5, 7}), unit_grid({1, 6, 7})});
  for (const Grid& grid : grids) {
    for (const BoundaryKind kind : {reflecting, pseudo_vacuum, outflow}) {
      Vessel vessel(grid, enclosed(grid, kind), {});
      EXPECT_LT(remaining_energy(vessel, 0.3), 1)
          << describe(grid) << ", side " << static_cast<int>(kind);
    }
  }
}

TEST(Ambipolar, LongestSuperStepsAreStableInAnObliqueField) {
  for (const Grid& grid : {unit_grid({16, 16, 1}), unit_grid({8, 8, 6})}) {
    for (const BoundaryKind kind : {periodic, outflow, oblique, shear_periodic}) {
      for (const double noise : {0.001, 0.3}) {
        BoundarySettings sides = bounded(grid, kind, kind == shear_periodic ? periodic : kind);
        for (Boundary& side : sides.sides[2]) side.kind = periodic;
        Vessel vessel(grid, sides, {});
        if (Seam* seam = vessel.ghosts.boundaries().seam()) {
          vessel.state.rotation = {1, 1};
          seam->shear_until(0.31);
        }
        EXPECT_LT(remaining_energy(vessel, noise, slanting), 1)
            << grid.cells[2] << ", side " << static_cast<int>(kind) << ", " << noise;
      }
    }
  }
}

TEST(Ambipolar, LongestSuperStepsAreStableAroundAFrozenField) {
  const Grid grid = unit_grid({8, 8, 6});
  Vessel vessel(grid, bounded(grid, periodic, periodic), {});
  for (int e = 0; e < 3; ++e) {
    for_each(Box{{2, 2, 2}, shifted({6, 6, 5}, e, -1)}, [&](const Index3& at) {
      vessel.holds.edges.push_back({e, at});
    });
  }
  EXPECT_LT(remaining_energy(vessel, 0.02, slanting), 1);
}

}  // namespace
}  // namespace solenoid::diffusion
