#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "physics/errors.hpp"
#include "sources/cooling_curve.hpp"
#include "sources/forcing.hpp"

namespace solenoid {
namespace {

// With gamma = 2 and unit density, dT/dt = heating - Lambda(T).
CoolingCurve power_law(double exponent, double heating = 0) {
  return {{1, exponent, {}, heating, 1e-6, 1}, 2};
}

TEST(CoolingCurve, FollowsPowerLawsExactly) {
  EXPECT_NEAR(power_law(2).evolve(1, 1, 100) * 101, 1, 1e-13);
  EXPECT_NEAR(power_law(1).evolve(1, 1, 10) / std::exp(-10), 1, 1e-13);
  EXPECT_NEAR(power_law(1 + 1e-14).evolve(1, 1, 10) / std::exp(-10), 1, 1e-12);
  EXPECT_NEAR(power_law(0.5).evolve(1, 1, 1), 0.25, 1e-14);
  EXPECT_NEAR(power_law(-1).evolve(1, 2, 0.1875), 0.5, 1e-14);
}

TEST(CoolingCurve, StopsAtTheFloor) {
  for (const double heating : {0.0, 1e-9}) {
    EXPECT_EQ(power_law(0.5, heating).evolve(1, 1, 100), 1e-6);
    EXPECT_EQ(power_law(-2, heating).evolve(1, 1, 100), 1e-6);
    EXPECT_TRUE(std::isnan(power_law(0.5, heating).evolve(NAN, 1, 1)));
  }
}

TEST(CoolingCurve, BelowTheFloorGasGetsOnlyItsHeating) {
  EXPECT_EQ(power_law(0.5).evolve(1e-9, 1, 100), 1e-9);
  EXPECT_DOUBLE_EQ(power_law(0.5, 1e-9).evolve(1e-9, 1, 100), 101e-9);
  EXPECT_EQ(power_law(0.5, 1e-9).evolve(1e-9, 1, 1e4), 1e-6);
  // It reaches the floor of 1 at t = 1/4, and then follows dT/dt = 2 - T.
  EXPECT_NEAR(CoolingCurve({1, 1, {}, 2, 1, 1}, 2).evolve(0.5, 1, 1.25), 2 - std::exp(-1), 1e-8);
}

TEST(CoolingCurve, FollowsStraightLinesToRatesOfZero) {
  // Lambda is 0 up to T = 2, then T - 2 up to 3, 1 up to 4, 5 - T up to 5, and 0 above.
  CoolingSettings settings{1, 0, {{1, 0}, {2, 0}, {3, 1}, {4, 1}, {5, 0}}, 0, 1e-3, 1};
  const CoolingCurve curve(settings, 2);
  for (const double still : {0.5, 1.5, 2.0, 5.0, 9.0})
    EXPECT_EQ(curve.evolve(still, 1, 1e9), still);
  EXPECT_NEAR(curve.evolve(4.5, 2, (std::log(2) + 1 + 3) / 2), 2 + std::exp(-3), 1e-14);
  EXPECT_EQ(curve.evolve(4.5, 1, 1e9), 2);
  for (const double heating : {0.5, 1e-9, 1e-20}) {
    settings.heating = heating;
    for (const double start : {0.5, 3.5}) {
      EXPECT_NEAR(CoolingCurve(settings, 2).evolve(start, 1, 1e30), 2 + heating, 1e-12);
    }
  }
  // Heating of 1 takes gas from 1.5 along a falling line to 2 by t = ln 2, and then toward 3.
  const CoolingCurve valley({1, 0, {{1, 1}, {2, 0}, {4, 2}}, 1, 1e-3, 1}, 2);
  EXPECT_NEAR(valley.evolve(1.5, 1, std::log(2) + 1), 3 - std::exp(-1), 1e-13);
  // Beyond an end that is next to a 0, the rate stays level.
  EXPECT_NEAR(CoolingCurve({1, 0, {{1, 0}, {2, 1}}, 0, 1e-3, 1}, 2).evolve(9, 1, 3), 6, 1e-14);
  EXPECT_NEAR(CoolingCurve({1, 0, {{8, 1}, {9, 0}}, 0, 1e-3, 1}, 2).evolve(7, 1, 3), 4, 1e-14);
}

TEST(CoolingCurve, CrossesTheKnotsOfATableAndGoesOnBeyondItsEnds) {
  // Lambda is T^2 below 1 and 1 above, so gas from T = 5 reaches 1 at t = 4.
  const CoolingCurve curve({1, 0, {{0.5, 0.25}, {1, 1}, {2, 1}}, 0, 1e-3, 1}, 2);
  EXPECT_NEAR(curve.evolve(5, 1, 3.5), 1.5, 1e-14);
  EXPECT_NEAR(curve.evolve(5, 1, 103), 0.01, 1e-15);
  EXPECT_EQ(curve.evolve(5, 1, 1e4), 1e-3);
}

TEST(CoolingCurve, WithHeatingFollowsTheRiccatiSolutionToItsEquilibrium) {
  const CoolingCurve curve = power_law(2, 1);
  for (const double start : {0.01, 0.9, 1.0, 30.0}) {
    for (const double time : {1e-3, 0.3, 3.0, 100.0, 1e12}) {
      const double exact = (start + std::tanh(time)) / (1 + start * std::tanh(time));
      EXPECT_NEAR(curve.evolve(start, 1, time) / exact, 1, 1e-8) << start << " " << time;
    }
  }
}

TEST(CoolingCurve, OneLongStepEqualsManyShortOnesOnRandomTables) {
  std::mt19937_64 random(7);
  const auto decades = [&](double n) { return std::pow(10, n * ((random() >> 11) * 0x1p-52 - 1)); };
  for (int trial = 0; trial < 200; ++trial) {
    CoolingSettings settings{1, 0, {}, trial % 2 == 0 ? 0 : decades(1), 0.1 * decades(1), 1};
    for (int n = -4; n <= 4; ++n) settings.table.push_back({std::pow(2.0, n), decades(1)});
    for (int n = 0; n < trial / 100 * 3; ++n) settings.table[random() % 9].rate = 0;
    const CoolingCurve curve(settings, 5.0 / 3);
    const double start = decades(1.5);
    const double time = decades(2);
    double stepped = start;
    for (int n = 0; n < 20; ++n) stepped = curve.evolve(stepped, 1, time / 20);
    EXPECT_NEAR(curve.evolve(start, 1, time) / stepped, 1, trial % 2 == 0 ? 1e-10 : 1e-5) << trial;
  }
}

Block forced_box(const Index3& cells) {
  return {{Geometry::cartesian, 3, cells, {0, 0, 0}, {1, 1, 1}}, {}, cells};
}

Vec3 force_at(const Forcing& forcing, const Index3& at) {
  const Forcing::Row row = forcing.row(at[1], at[2]);
  Vec3 force{};
  for (Index m = 0; m < row.terms; ++m) {
    const std::complex phase(row.cosines[m * row.stride + at[0]],
                             row.sines[m * row.stride + at[0]]);
    for (int c = 0; c < 3; ++c) force[c] += (row.amplitudes[m][c] * phase).real();
  }
  return force;
}

TEST(Forcing, IsTheSameAtAnyResolutionOnAnyBlockAndAfterAnyHistory) {
  const DrivingSettings settings{1, {1, 1.5}, 0.5, 0.1, 42};
  const Block coarse = forced_box({4, 5, 6});
  const Block fine = forced_box({12, 15, 18});
  const Block part{coarse.grid, {1, 2, 3}, {3, 3, 3}};
  Forcing stepped(settings, coarse), finer(settings, fine), restarted(settings, part);
  for (const double time : {0.0, 0.4, 3.1, 3.3, 3.2501}) stepped.set_time(time);
  finer.set_time(3.2501);
  restarted.set_time(3.2501);
  for_each(part.interior(), [&](const Index3& at) {
    const Index3 global{at[0] + 1, at[1] + 2, at[2] + 3};
    const Vec3 force = force_at(stepped, global);
    EXPECT_EQ(force, force_at(restarted, at));
    const Vec3 same = force_at(finer, {3 * global[0] + 1, 3 * global[1] + 1, 3 * global[2] + 1});
    for (int c = 0; c < 3; ++c) {
      EXPECT_NEAR(force[c], same[c], 1e-13);
    }
  });
}

TEST(Forcing, HasItsCorrelationTimeAndItsSolenoidalShare) {
  // On a line, the first component is the compressive part.
  const Block line = forced_box({8, 1, 1});
  Forcing forcing({1, {1, 3}, 0.7, 2, 5}, line);
  const int samples = 1000;
  double compressive = 0, square = 0, lagged = 0;
  Vec3 previous{};
  for (int n = 0; n < samples; ++n) {
    forcing.set_time(2.0 * n);
    const Vec3 force = force_at(forcing, {2, 0, 0});
    compressive += force[0] * force[0];
    square += dot(force, force);
    lagged += dot(force, previous);
    previous = force;
  }
  EXPECT_NEAR(square / samples, 1, 0.1);
  EXPECT_NEAR(compressive / square, 0.3, 0.04);
  EXPECT_NEAR(lagged / square, std::exp(-1), 0.05);
}

TEST(Forcing, RefusesABandThatIsEmptyOrUnresolved) {
  EXPECT_THROW(check_band({1, {1.1, 1.2}}, forced_box({8, 8, 8}).grid), InputError);
  EXPECT_THROW(check_band({1, {1, 4}}, forced_box({16, 8, 16}).grid), InputError);
}

}  // namespace
}  // namespace solenoid
