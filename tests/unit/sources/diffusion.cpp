// Diffusion alone, on gas that does not move. tests/system/test_diffusion.py has the whole step.
#include "sources/diffusion/diffusion.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "physics/errors.hpp"
#include "sources/diffusion/rkl2.hpp"
#include "sources/vessel.hpp"

namespace solenoid::diffusion {
namespace {

/// The L1 distance in momentum and field, and also in energy if heat is conducted.
double distance(const Vessel& a, const Vessel& b, bool with_energy) {
  return a.integral([&](const Index3& at) {
    double sum = 0;
    for (int v = var::momentum; v < var::conserved; ++v) {
      if (v == var::energy && !with_energy) continue;
      sum += std::abs(a.state.cells(v, at) - b.state.cells(v, at));
    }
    return sum;
  });
}

// Exact solutions

/// A solution that keeps its shape and decays at a rate. Its functions take the amplitude too.
struct Mode {
  const char* name;
  DiffusionSettings settings;
  double decay;
  std::function<Primitive(const Vec3&, double)> profile;
  std::function<Vec3(const Vec3&, double)> potential{};
  BoundaryKind wall = reflecting;
};

/// The error after one decay time, over the change in that time.
double mode_error(const Mode& mode, const Grid& grid, int steps, double* stages = nullptr) {
  const BoundarySettings boundaries = bounded(grid, mode.wall, periodic);
  const auto prepare = [&](double amplitude) {
    auto vessel = std::make_unique<Vessel>(grid, boundaries, mode.settings);
    vessel->set(
        [&](const Vec3& x) { return mode.profile(x, amplitude); },
        [&](const Vec3& x) { return mode.potential ? mode.potential(x, amplitude) : Vec3{}; });
    return vessel;
  };
  const auto vessel = prepare(1);
  const auto exact = prepare(std::exp(-1));
  const double change = distance(*vessel, *exact, mode.settings.conducts());
  vessel->diffuse(1 / mode.decay, steps);
  if (stages != nullptr) *stages = vessel->entry("diffusion_stages");
  return distance(*vessel, *exact, mode.settings.conducts()) / change;
}

Primitive flowing(const Vec3& velocity) { return {2, velocity, 100, {}}; }
Primitive magnetised(const Vec3& field) { return {2, {}, 100, field}; }
Primitive warmed(double excess, const Vec3& field = {}) { return {2, {}, 10 + excess, field}; }

std::vector<Mode> bessel_modes() {
  // The first zeros of J0, J1 and J2, and the wavenumber along z.
  static constexpr double k0 = 2.404825557695773;
  static constexpr double k1 = 3.831705970207512;
  static constexpr double k2 = 5.135622301840683;
  static constexpr double kz = two_pi;
  const auto rate = [](double k) { return k * k + kz * kz; };
  const auto even = [](const Vec3& x, double k) { return j0(k * x[0]) * std::cos(kz * x[1]); };
  const auto odd = [](const Vec3& x, double k) { return j1(k * x[0]) * std::sin(kz * x[1]); };
  return {
      {"swirl",
       {.viscosity = 1},
       rate(k2),
       [=](const Vec3& x, double a) {
         return flowing({0, 0, a * odd(x, k2)});
       }},
      {"vortex rings",
       {.viscosity = 1},
       rate(k1),
       [=](const Vec3& x, double a) {
         return flowing({a * kz * odd(x, k1), a * k1 * even(x, k1), 0});
       }},
      {"compression",
       {.viscosity = 1},
       4.0 / 3 * rate(k1),
       [=](const Vec3& x, double a) {
         return flowing({-a * k1 * odd(x, k1), a * kz * even(x, k1), 0});
       }},
      {"toroidal field",
       {.resistivity = 1},
       rate(k0),
       [=](const Vec3& x, double a) {
         return magnetised({0, 0, a * odd(x, k0)});
       }},
      {"toroidal field in a pseudo-vacuum",
       {.resistivity = 1},
       rate(k1),
       [=](const Vec3& x, double a) {
         return magnetised({0, 0, a * odd(x, k1)});
       },
       {},
       pseudo_vacuum},
      {"poloidal field",
       {.resistivity = 1},
       rate(k1),
       [](const Vec3&, double) { return magnetised({}); },
       [=](const Vec3& x, double a) {
         return Vec3{0, 0, a * odd(x, k1)};
       }},
      {"heat",
       {.isotropic_conduction = 1},
       rate(k1),
       [=](const Vec3& x, double a) { return warmed(a * even(x, k1)); }},
      {"heat along a helical field",
       {.parallel_conduction = 1},
       0.36 * kz * kz,
       [=](const Vec3& x, double a) {
         return warmed(a * even(x, k1), {0, 0.6, 0.8});
       }},
  };
}

TEST(Diffusion, BesselModesDecayAtSecondOrder) {
  for (const Mode& mode : bessel_modes()) {
    const double coarse = mode_error(mode, unit_grid({12, 12, 1}, Geometry::cylindrical), 2);
    const double fine = mode_error(mode, unit_grid({24, 24, 1}, Geometry::cylindrical), 4);
    EXPECT_LT(fine, 0.01) << mode.name;
    EXPECT_GT(std::log2(coarse / fine), 1.85) << mode.name;
  }
}

TEST(Diffusion, SolidRotationAndUniformFieldAreUntouched) {
  for (const double inner : {0.0, 0.0625, 0.5}) {
    Grid grid = unit_grid({8, 4, 1}, Geometry::cylindrical);
    grid.lower[0] += inner;
    grid.upper[0] += inner;
    const BoundarySettings boundaries = bounded(grid, reflecting, outflow);
    Vessel vessel(grid, boundaries, {1, 1, 1, 1});
    Vessel start(grid, boundaries, {});
    const auto rotating = [](const Vec3& x) {
      const double density = 1 + 9 * x[0] * x[1];
      return Primitive{density, {0, 0.5, 3 * x[0]}, density, {0, 0.7, 0}};
    };
    vessel.set(rotating);
    start.set(rotating);
    vessel.diffuse(0.1);
    EXPECT_LT(distance(vessel, start, true), 1e-12) << inner;
  }
}

TEST(Diffusion, StiffStepsTakeAFifthOfTheExplicitEvaluations) {
  const auto wave = [](const Vec3& x, double a) { return a * std::sin(two_pi * x[0]); };
  const double rate = two_pi * two_pi;
  const std::array<Mode, 3> modes{{
      {"viscosity",
       {.viscosity = 1},
       rate,
       [=](const Vec3& x, double a) {
         return flowing({0, wave(x, a), 0});
       },
       {},
       periodic},
      {"resistivity",
       {.resistivity = 1},
       rate,
       [=](const Vec3& x, double a) {
         return magnetised({0, wave(x, a), 0});
       },
       {},
       periodic},
      {"conduction",
       {.parallel_conduction = 2},
       rate,
       [=](const Vec3& x, double a) {
         return warmed(wave(x, a), {1, 1, 0});
       },
       {},
       periodic},
  }};
  for (Mode mode : modes) {
    double super_stages = 0;
    double explicit_stages = 0;
    EXPECT_LT(mode_error(mode, unit_grid({96, 1, 1}), 3, &super_stages), 0.002) << mode.name;
    mode.settings.stepping = DiffusionStepping::explicit_steps;
    EXPECT_LT(mode_error(mode, unit_grid({96, 1, 1}), 3, &explicit_stages), 0.002) << mode.name;
    EXPECT_GE(explicit_stages, 5 * super_stages) << mode.name;
  }
}

// Each inflow holds its velocity, field and temperature, so all three settle to a straight line.
TEST(Diffusion, InflowsHoldTheirValues) {
  const Grid grid = unit_grid({6, 4, 1});
  const auto line = [](double base) {
    return ScalarFunction{[=](const Vec3& x, double) { return base + x[0]; }};
  };
  const ScalarFunction one{[](const Vec3&, double) { return 1.0; }};
  BoundarySettings boundaries = bounded(grid, reflecting, periodic);
  for (Boundary& side : boundaries.sides[0]) {
    side.inflow = Inflow{{}, one, line(5), {{{}, line(1), {}}}, {{{}, line(2), line(3)}}, {}};
  }
  const auto settled = [](const Vec3& x) {
    return Primitive{1, {0, 1 + x[0], 0}, 5 + x[0], {0, 2 + x[0], 3 + x[0]}};
  };
  for (const DiffusionSettings& settings : {DiffusionSettings{1, 1, 0}, {0, 0, 1}}) {
    Vessel vessel(grid, boundaries, settings);
    Vessel exact(grid, boundaries, settings);
    exact.set(settled);
    vessel.set([&](const Vec3& x) {
      Primitive w = settled(x);
      w.pressure = 20;
      return settings.conducts() ? w : Primitive{1, {}, 20, {}};
    });
    vessel.diffuse(3, 20);
    EXPECT_LT(distance(vessel, exact, settings.conducts()), 1e-7);
  }
}

// Sharp fronts

/// A hot arc on circular field lines.
std::unique_ptr<Vessel> hot_arc(double cold) {
  Grid grid = unit_grid({32, 32, 1});
  grid.lower = {-1, -1, 0};
  auto vessel = std::make_unique<Vessel>(grid, bounded(grid, outflow, outflow),
                                         DiffusionSettings{.parallel_conduction = 0.01});
  vessel->set(
      [&](const Vec3& x) {
        const bool hot = std::abs(std::hypot(x[0], x[1]) - 0.6) < 0.1 && x[0] < -std::abs(x[1]);
        return Primitive{1, {}, hot ? 12 : cold, {}};
      },
      [](const Vec3& x) {
        return Vec3{0, 0, 1e-6 * std::hypot(x[0], x[1])};
      });
  return vessel;
}

TEST(Diffusion, RingMakesNoNewExtremes) {
  for (const double cold : {10.0, 1e-6}) {
    const auto vessel = hot_arc(cold);
    double hottest = vessel->hottest();
    vessel->run_until(50, [&] {
      EXPECT_GE(vessel->coldest(), cold - 1e-14);
      EXPECT_LT(vessel->hottest(), hottest);
      hottest = vessel->hottest();
    });
    // The heat has gone round the ring, and not across it.
    const double opposite = vessel->temperature({25, 16, 0}) - cold;
    EXPECT_GT(opposite, 0.02 * (12 - cold));
    EXPECT_LT(vessel->temperature({16, 16, 0}) - cold, 0.2 * opposite);
  }
}

// As if a finer box covered a part of the arc.
TEST(Diffusion, ClippingLeavesCellsThatCountWhatCrossedTheirFaces) {
  const auto vessel = hot_arc(10);
  State& state = vessel->state;
  const Box covered{{4, 16, 0}, {10, 26, 1}};
  state.counted = Array(state.block, 1);
  for_each(state.block.interior(),
           [&](const Index3& at) { state.counted(0, at) = covered.contains(at) ? 0 : 1; });
  for (const int d : {0, 1}) {
    for (const Index face : {covered.begin[d], covered.end[d]})
      vessel->crossings.emplace_back(state, d, covered.layer(d, face));
  }
  const auto energy = [&] {
    return vessel->integral(
        [&](const Index3& at) { return state.counts(at) ? state.cells(var::energy, at) : 0; });
  };
  const double before = energy();
  vessel->diffuse(30);
  double arrived = 0;
  for (const Plane& plane : vessel->crossings) {
    for (const Conserved& amount : plane.flux.values)
      arrived += plane.face == covered.end[plane.axis] ? amount.energy : -amount.energy;
  }
  EXPECT_GT(vessel->entry("conduction_clipped_heat"), 1e-6);
  EXPECT_GT(arrived, 1e-3);
  EXPECT_NEAR(energy(), before + arrived, 1e-14 * before);
  EXPECT_NEAR(vessel->entry("conduction_energy"), 0, 1e-14 * before);
}

TEST(Diffusion, ClippingOfAnOverlongSuperStepConservesEnergy) {
  const auto vessel = hot_arc(10);
  const double energy = vessel->total(var::energy);
  vessel->diffuse(30);
  EXPECT_GT(vessel->entry("conduction_clipped_heat"), 0);
  EXPECT_GE(vessel->coldest(), 10 - 1e-14);
  EXPECT_LT(vessel->hottest(), 12);
  EXPECT_NEAR(vessel->total(var::energy), energy, 1e-14 * energy);
}

TEST(Diffusion, ColdGasKeepsItsPressureAtSharpFronts) {
  const Grid grid = unit_grid({12, 12, 1});
  Vessel vessel(grid, bounded(grid, periodic, periodic), {1, 1});
  const auto radius = [](const Vec3& x) { return std::hypot(x[0] - 0.5, x[1] - 0.5); };
  vessel.set(
      [&](const Vec3& x) {
        return radius(x) < 0.3 ? Primitive{100, {1, 2, 3}, 1e-8, {0, 0, 1}}
                               : Primitive{1, {}, 1e-8, {}};
      },
      [&](const Vec3& x) {
        return Vec3{0, 0, std::max(0.0, 0.3 - radius(x))};
      });
  const double energy = vessel.total(var::energy);
  const auto lack = [&](const Index3& at) { return -vessel.state.primitive(at).pressure; };
  vessel.run_until(0.1, [&] { EXPECT_LT(vessel.largest(lack), -0.8e-8); });
  const double added = vessel.entry("diffusion_floor_energy");
  EXPECT_GT(vessel.entry("diffusion_floors"), 0);
  EXPECT_NEAR(vessel.total(var::energy), energy + added, 1e-14 * energy);
  EXPECT_LT(added, 1e-4 * (vessel.entry("viscous_heat") + vessel.entry("ohmic_heat")));
}

// Random gas, whose density differs by up to 1000 between neighbours

struct Noise {
  std::mt19937 generator{7};

  double number() { return static_cast<double>(generator()) / std::mt19937::max() - 0.5; }
  Vec3 vector() { return {number(), number(), number()}; }

  void fill(Vessel& vessel) {
    vessel.set(
        [&](const Vec3&) {
          return Primitive{std::pow(1e3, number()), vector(), 9 + number(), {}};
        },
        [&](const Vec3& x) {
          Vec3 potential = vector();
          for (double& a : potential) a *= 0.2 * x[0];
          return potential;
        });
  }
};

/// Every number of dimensions and geometry, with every boundary that it takes.
void for_each_vessel(const std::function<void(const Grid&, BoundaryKind)>& visit) {
  for (const BoundaryKind kind : {periodic, reflecting, pseudo_vacuum, line_tied, outflow}) {
    for (const Index3 cells : {Index3{9, 1, 1}, {1, 7, 1}, {6, 5, 1}, {4, 3, 4}}) {
      SCOPED_TRACE(testing::Message() << "boundary " << static_cast<int>(kind) << ", cells "
                                      << cells[0] << " " << cells[1] << " " << cells[2]);
      visit(unit_grid(cells), kind);
      if (kind == periodic || cells[0] == 1 || cells[2] > 1) continue;
      SCOPED_TRACE("cylindrical");
      visit(unit_grid(cells, Geometry::cylindrical), kind);
    }
  }
}

TEST(Diffusion, ConservesAndTurnsWhatItDissipatesIntoHeat) {
  Noise noise;
  for_each_vessel([&](const Grid& grid, BoundaryKind kind) {
    Vessel vessel(grid, bounded(grid, kind, kind), {1, 2, 0.5, 2});
    noise.fill(vessel);
    const double energy = vessel.total(var::energy);
    const double mechanical = vessel.mechanical_energy();
    const Vec3 momentum{vessel.momentum(0), vessel.momentum(1), vessel.momentum(2)};
    vessel.diffuse(0.05);

    const double crossed = vessel.entry("viscosity_energy") + vessel.entry("resistivity_energy") +
                           vessel.entry("conduction_energy");
    const double floors = vessel.entry("diffusion_floor_energy");
    const double heat = vessel.entry("viscous_heat") + vessel.entry("ohmic_heat");
    EXPECT_NEAR(vessel.total(var::energy), energy + crossed + floors, 1e-14 * energy);
    EXPECT_GT(heat, 0);
    EXPECT_GT(vessel.coldest(), 0);
    EXPECT_LT(
        vessel.largest([&](const Index3& at) { return std::abs(vessel.state.divergence(at)); }),
        1e-13);
    EXPECT_NEAR(vessel.entry("conduction_energy"), 0, 1e-13 * energy);
    if (kind == outflow) return;
    EXPECT_NEAR(crossed, 0, 1e-13 * energy);
    EXPECT_NEAR(mechanical - vessel.mechanical_energy(), heat - floors, 1e-13 * energy);
    for (int c = 0; c < 3; ++c) {
      if (kind == line_tied || (kind != periodic && grid.active(c))) continue;  // Walls push.
      EXPECT_NEAR(vessel.momentum(c), momentum[c], 1e-13) << c;
    }
  });
}

// Open sides make the operators unsymmetric, which the longest super-steps tolerate least.
TEST(Diffusion, LongestSuperStepsAreStableAtOpenSides) {
  Noise noise;
  for (const auto& [geometry, kind] : {std::pair{Geometry::cartesian, outflow},
                                       {Geometry::cartesian, oblique},
                                       {Geometry::cylindrical, outflow}}) {
    const Grid grid = unit_grid({6, 6, 1}, geometry);
    Vessel vessel(grid, bounded(grid, kind, kind), {1, 1, 0, 1});
    noise.fill(vessel);
    const double mechanical = vessel.mechanical_energy();
    vessel.diffuse(12, 2);
    EXPECT_LT(vessel.mechanical_energy(), mechanical) << static_cast<int>(kind);
  }
}

TEST(Diffusion, IsothermalGasRadiatesItsHeatAndCannotConduct) {
  const Grid grid = unit_grid({6, 5, 1});
  const BoundarySettings boundaries = bounded(grid, periodic, periodic);
  const Gas gas{1, 1};
  Vessel vessel(grid, boundaries, {1, 1}, gas);
  Noise().fill(vessel);
  const double mechanical = vessel.mechanical_energy();
  vessel.diffuse(0.01);
  const double change = vessel.mechanical_energy() - mechanical;
  EXPECT_LT(change, 0);
  EXPECT_NEAR(vessel.entry("viscosity_energy") + vessel.entry("resistivity_energy"), change, 1e-14);
  EXPECT_EQ(vessel.total(var::energy), 0);
  EXPECT_THROW(Vessel(grid, boundaries, {.isotropic_conduction = 1}, gas), InputError);
}

}  // namespace
}  // namespace solenoid::diffusion
