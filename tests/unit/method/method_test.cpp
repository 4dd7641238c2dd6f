// The mathematics of the scheme, on doubles.
#include <gtest/gtest.h>

#include <random>

#include "method/cold_gas-inl.hpp"
#include "method/emf-inl.hpp"
#include "method/fallback-inl.hpp"
#include "method/gravity-inl.hpp"
#include "method/ripple-inl.hpp"
#include "method/tracer-inl.hpp"
#include "simd/lanes-inl.hpp"

namespace solenoid::HWY_NAMESPACE {
namespace {

const Method<false, false> adiabatic({1.4}, {});
const Method<true, false> isothermal({1, 0.7}, {});
const Method<false, true> printed({1.4}, SchemeSettings::named(SchemeName::ryu98));

double draw(double from, double to) {
  static std::mt19937_64 engine(1998);
  return std::uniform_real_distribution(from, to)(engine);
}

Vec3 any_vector() { return {draw(-2, 2), draw(-2, 2), draw(-2, 2)}; }
Primitive any_state() {
  return {std::exp(draw(-2, 2)), any_vector(), std::exp(draw(-2, 2)), any_vector()};
}

Cell<double> cell_of(const Primitive& w, const auto& method) {
  return make_cell(
      find_primitives(to_conserved(w, {method.gamma, std::sqrt(method.sound2)}), method), method);
}

template <class Real>
Linearised<Real> linearise(const Cell<Real>& left, const Cell<Real>& right, const auto& method) {
  const RoeState<Real> roe = roe_average(left, right, method);
  return {roe, find_speeds(roe), find_eigenvectors(roe, find_speeds(roe))};
}

/// The first-order flux: with no g.
template <class Real>
Flux<Real> upwind_flux(const Cell<Real>& left, const Cell<Real>& right, const auto& method) {
  const StepRatios<double> ratios{0.05};
  const Linearised<Real> face = linearise(left, right, method);
  const Waves<Real> waves = find_waves<Real>(left, right, face, 0, ratios, false, false, method);
  const PerWave<Real> beta =
      reorder(harten_betas<Real>(waves, {}, {}, false, method), face, method);
  return harten_flux(left, right, face.roe, sum_waves(beta, face, method), ratios, method);
}

double distance(const Conserved& a, const Conserved& b) {
  const Conserved d = a - b;
  return std::sqrt(d.density * d.density + dot(d.momentum, d.momentum) + d.energy * d.energy +
                   dot(d.field, d.field));
}

void for_pairs(const auto& check) {
  for (int trial = 0; trial < 500; ++trial) {
    Primitive left = any_state(), right = any_state();
    if (trial % 5 == 1) left.field = right.field = {};
    if (trial % 5 == 2) left.field[0] = right.field[0] = 0;
    if (trial % 5 == 3) left.field[1] = left.field[2] = right.field[1] = right.field[2] = 0;
    check(left, right, adiabatic);
    check(left, right, isothermal);
  }
}

TEST(Waves, SumToTheJump) {
  for_pairs([](const Primitive& a, const Primitive& b, const auto& method) {
    const Cell<double> left = cell_of(a, method), right = cell_of(b, method);
    const Linearised<double> face = linearise(left, right, method);
    EXPECT_LT(
        distance(sum_waves(wave_strengths(left, right, face), face, method), right.q - left.q),
        1e-12);
  });
}

TEST(Waves, HaveRoesProperty) {
  for_pairs([](const Primitive& a, Primitive b, const auto& method) {
    b.field[0] = a.field[0];
    const Cell<double> left = cell_of(a, method), right = cell_of(b, method);
    const Linearised<double> face = linearise(left, right, method);
    PerWave<double> moved = wave_strengths(left, right, face);
    for (int k = 0; k < wave_count; ++k) moved[k] *= courant_numbers(face, 1)[k];
    EXPECT_LT(distance(sum_waves(moved, face, method), right.flux - left.flux), 1e-11);
  });
}

TEST(Waves, OfEqualCellsHaveTheirSpeeds) {
  for (int trial = 0; trial < 100; ++trial) {
    const Primitive w = any_state();
    const Speeds<double> c =
        linearise(cell_of(w, adiabatic), cell_of(w, adiabatic), adiabatic).speeds;
    EXPECT_NEAR(c.cf, fast_speed(w, 0, {1.4}), 1e-12);
    EXPECT_NEAR(c.ca, w.field[0] / std::sqrt(w.density), 1e-13);
    EXPECT_NEAR(c.cf * c.cs, c.ca * std::sqrt(1.4 * w.pressure / w.density), 1e-11);
  }
}

// No field; none along the axis; none across it, with the Alfven speed below, at and above the
// sound's.
TEST(Flux, IsContinuousAtDegenerateStates) {
  SchemeSettings alike;
  alike.epsilon = {0, 0, 0, 0};  // Waves that merge would otherwise differ in their dissipation.
  const Method<false, false> method({1.4}, alike);
  for (const Vec3& field :
       {Vec3{0, 0, 0}, {0, 1, 0}, {0.5, 0, 0}, {1, 0, 0}, {-1, 0, 0}, {2, 0, 0}}) {
    const Primitive state{1, {0.3, 0.2, 0.1}, 1 / 1.4, field};
    const auto flux_near = [&](double size) {
      Primitive left = state, right = state;
      left.field = right.field = field + size * any_vector();
      left.velocity = left.velocity + Vec3{1e-3, 2e-3, -1e-3};
      left.pressure -= 1e-3, right.pressure += 1e-3;
      return upwind_flux(cell_of(left, method), cell_of(right, method), method).total;
    };
    for (const double size : {1e-300, 1e-120, 1e-30, 1e-14, 1e-10, 1e-6}) {
      EXPECT_LT(distance(flux_near(size), flux_near(0)), 20 * size + 1e-13)
          << field[0] << " " << size;
    }
  }
}

TEST(Flux, IsThePhysicalOneBetweenEqualCellsAndUpwindInFastFlow) {
  for (int trial = 0; trial < 100; ++trial) {
    Primitive a = any_state(), b = any_state();
    const Cell<double> cell = cell_of(a, printed);
    EXPECT_LT(distance(upwind_flux(cell, cell, printed).total, cell.flux), 1e-12);
    EXPECT_LT(distance(hll_flux(cell, cell, printed).total, cell.flux), 1e-12);
    a.velocity[0] += 30, b.velocity[0] += 30, b.field[0] = a.field[0];
    const Cell<double> left = cell_of(a, printed), right = cell_of(b, printed);
    EXPECT_LT(distance(upwind_flux(left, right, printed).total, left.flux), 1e-8);
    EXPECT_LT(distance(hll_flux(left, right, printed).total, left.flux), 1e-8);
  }
}

TEST(Flux, IsTheSameOnVectors) {
  for_pairs([](const Primitive& a, const Primitive& b, const auto& method) {
    const auto in_lanes = [&](const Primitive& w) {
      const auto [rho, m, e, f] = cell_of(w, method).q;
      return make_cell(
          find_primitives<Simd>({rho, {m[0], m[1], m[2]}, e, {f[0], f[1], f[2]}}, method), method);
    };
    const Conserved one = upwind_flux(cell_of(a, method), cell_of(b, method), method).total;
    const ConservedOf<Simd> many = upwind_flux(in_lanes(a), in_lanes(b), method).total;
    EXPECT_NEAR(unpack(many.energy).back(), one.energy, 1e-11);
    EXPECT_NEAR(unpack(many.momentum[1]).back(), one.momentum[1], 1e-11);
    EXPECT_NEAR(unpack(many.field[2]).back(), one.field[2], 1e-11);
  });
}

TEST(Harten, BetaIsThatOfEquations8And10) {
  const auto check = [](const auto& method) {
    const double alpha = draw(-1, 1), nu = draw(-1, 1), epsilon = draw(0, 0.5);
    const double left = draw(-0.1, 0.1), right = draw(-0.1, 0.1);
    const double gamma = (right - left) / alpha;
    EXPECT_NEAR(harten_beta(alpha, nu, epsilon, left, right, method),
                viscosity(nu + gamma, epsilon, method) * alpha - (left + right), 1e-14);
    EXPECT_EQ(harten_beta(0.0, nu, epsilon, 0.0, 0.0, method), 0);
  };
  for (int trial = 0; trial < 200; ++trial) check(adiabatic), check(printed);
}

/// One step of a periodic scalar wave with Harten's flux. Returns the total variation before it.
double advect(std::vector<double>& u, double nu, double epsilon, Limiter limiter,
              const auto& method) {
  const std::size_t n = u.size();
  const auto alpha = [&](std::size_t face) { return u[face % n] - u[(face + n - 1) % n]; };
  const auto g_tilde = [&](std::size_t face) {
    return harten_g_tilde(alpha(face), nu, epsilon, method);
  };
  const auto g = [&](std::size_t cell) { return limit(limiter, g_tilde(cell), g_tilde(cell + 1)); };
  std::vector<double> flux(n);
  double variation = 0;
  for (std::size_t i = 0; i < n; ++i) {
    double below = g(i + n - 1), above = g(i);
    if (limiter == Limiter::third_order) {
      below = above = limit_third_order(g_tilde(i + n - 1), g_tilde(i), g_tilde(i + 1), nu,
                                        viscosity(nu, epsilon, method));
    }
    flux[i] = 0.5 * (nu * (u[i] + u[(i + n - 1) % n]) -
                     harten_beta(alpha(i), nu, epsilon, below, above, method));
    variation += std::abs(alpha(i));
  }
  for (std::size_t i = 0; i < n; ++i) u[i] -= flux[(i + 1) % n] - flux[i];
  return variation;
}

TEST(Limiter, EachIsTotalVariationDiminishing) {
  for (int trial = 0; trial < 300; ++trial) {
    const auto limiter = static_cast<Limiter>(trial % limiter_names.size());
    const double nu = draw(-0.8, 0.8), epsilon = draw(0, 0.2);
    std::vector<double> u(24);
    for (double& value : u) value = trial % 3 == 0 ? std::round(draw(0, 1)) : draw(0, 1);
    double last = HUGE_VAL;
    for (int step = 0; step < 20; ++step) {
      const double variation = trial % 5 == 0 ? advect(u, nu, epsilon, limiter, printed)
                                              : advect(u, nu, epsilon, limiter, adiabatic);
      ASSERT_LE(variation, last + 1e-14) << "trial " << trial;
      last = variation;
    }
  }
}

TEST(Limiter, EachIsSymmetricAndExactForAStraightLine) {
  for (int trial = 0; trial < 200; ++trial) {
    const auto limiter = static_cast<Limiter>(trial % limiter_names.size());
    const double a = draw(-1, 1), b = draw(-1, 1);
    EXPECT_EQ(limit(limiter, a, a), a);
    EXPECT_EQ(limit(limiter, a, b), -limit(limiter, -b, -a));
    EXPECT_EQ(limit(limiter, a, b), unpack(limit<Simd>(limiter, a, b))[0]);
  }
}

TEST(Limiter, ThirdOrderCarriesACubicExactly) {
  for (const double nu : {-0.7, -0.3, 0.2, 0.8}) {
    std::vector<double> u(24);
    for (int i = 0; i < 24; ++i) u[i] = std::pow(i + 30, 3);
    advect(u, nu, 0, Limiter::third_order, adiabatic);
    EXPECT_NEAR(u[12], std::pow(42 - nu, 3), 1e-9);
  }
}

TEST(Gravity, TheHydrostaticStepIsExactForPolytropes) {
  for (int trial = 0; trial < 200; ++trial) {
    const double index = draw(1.5, 20), cooler = draw(1e-6, 0.4 / (index + 1));
    const auto at = [&](double t) {
      return cell_of({std::pow(t, index), {}, std::pow(t, index + 1), {}}, adiabatic);
    };
    const Cell<double> low = at(1), high = at(1 - cooler);
    EXPECT_NEAR(hydrostatic_step(low, high, -(index + 1) * cooler, adiabatic),
                high.pressure - low.pressure, 4e-15);
  }
}

TEST(Gravity, AKickKeepsThePressure) {
  for (int trial = 0; trial < 200; ++trial) {
    const Fluid<double> fluid = cell_of(any_state(), adiabatic);
    const Fluid<double> after = kicked(fluid, draw(-1, 1), adiabatic);
    EXPECT_LT(distance(physical_flux(after, adiabatic),
                       physical_flux(find_primitives(after.q, adiabatic), adiabatic)),
              1e-12);
  }
}

TEST(ColdGas, FollowsItsAdiabatInSmoothFlowButNotInShocksOrSheets) {
  const auto follows = [](const auto& state) {
    const auto cell = [&](int n) -> Fluid<double> { return cell_of(state(n), adiabatic); };
    Jumps<double> jumps{};
    for (int n = -2; n < 2; ++n) jumps = jumps + jumps_between(cell(n), cell(n + 1), adiabatic);
    return follows_adiabat(cell, jumps, {}, adiabatic);
  };
  EXPECT_TRUE(follows([](int n) {
    return Primitive{1, {-0.1 * n, 0, 0}, 1e-6 * std::exp(n), {}};
  }));
  EXPECT_TRUE(follows([](int n) { return Primitive{1, {}, 1e-6, {0, 0.1 * n, 1}}; }));
  EXPECT_FALSE(follows([](int n) { return Primitive{1, {-0.1 * n, 0, 0}, 1, {}}; }));
  EXPECT_FALSE(follows([](int n) {
    return n < 0 ? Primitive{4, {}, 1.3, {}} : Primitive{1, {-1, 0, 0}, 1e-6, {}};
  }));
  EXPECT_FALSE(follows([](int n) {
    return Primitive{1, {0, n < 0 ? -1.0 : 1.0, 0}, n == 0 ? 0.1 : 0.01, {}};
  }));
}

TEST(Fallback, HllKeepsANearVacuumPositive) {
  const auto receding = [](double v) {
    return cell_of({1, {v, 0, 0}, 0.01, {0, 0.1, 0}}, adiabatic);
  };
  const Cell<double> left = receding(-5), own = receding(5);
  const auto is_sound_with = [&](const Flux<double>& lower) {
    const Conserved after =
        advance(own, flat_outflow(lower, hll_flux(own, own, adiabatic), 0.15), adiabatic).q;
    return is_sound(after, own, left, own, own, adiabatic);
  };
  EXPECT_FALSE(is_sound_with(upwind_flux(left, own, adiabatic)));
  EXPECT_TRUE(is_sound_with(hll_flux(left, own, adiabatic)));
}

TEST(Fallback, FloorsRaiseOnlyWhatIsBelowThem) {
  const Conserved good = cell_of(any_state(), adiabatic).q;
  const Fluid<double> before = find_primitives(Conserved{1, {}, 3, {}}, adiabatic);
  EXPECT_EQ(distance(apply_floors(good, before, adiabatic), good), 0);
  const Conserved raised = apply_floors<double>({-1, {}, -1, {1, 0, 0}}, before, adiabatic);
  EXPECT_EQ(raised.density, adiabatic.density_floor);
  EXPECT_NEAR(gas_pressure(raised, adiabatic), 0.1 * before.pressure, 1e-15);
}

TEST(Fallback, AnEmptiedCellKeepsItsVelocity) {
  const Fluid<double> before = find_primitives(Conserved{1, {2, 0, -1}, 5, {}}, adiabatic);
  for (const double density : {-0.1, 1e-7}) {
    const Conserved raised = apply_floors<double>({density, {1, 1, 1}, 1, {}}, before, adiabatic);
    EXPECT_EQ(raised.momentum, (Vec3{2 * raised.density, 0, -raised.density}));
    EXPECT_NEAR(gas_pressure(raised, adiabatic), 0.1 * before.pressure, 1e-15);
  }
}

// Equation 15, as the paper has it: the mean of two fluxes along each axis.
TEST(EdgeEmf, IsTheMeanOfTheFluxesAroundIt) {
  AroundEdge<double> around{};
  std::array<std::array<Fluid<double>, 2>, 2> cells{};
  for (int n = 0; n < 4; ++n) {
    cells[n / 2][n % 2] = cell_of(any_state(), adiabatic);
    around.centres[n / 2][n % 2] = ideal_emf(cells[n / 2][n % 2])[2];
  }
  const auto advected = [](const Fluid<double>& cell, int b, int v) {
    return cell.q.field[b] * cell.velocity[v];
  };
  double omega = 0;
  for (int n = 0; n < 2; ++n) {
    const double upwind_x = draw(-1, 1), upwind_y = draw(-1, 1);
    around.on_i_faces[n] = -upwind_x, around.on_j_faces[n] = upwind_y;
    const double f_x = 0.5 * (advected(cells[0][n], 1, 0) + advected(cells[1][n], 1, 0)) + upwind_x;
    const double f_y = 0.5 * (advected(cells[n][0], 0, 1) + advected(cells[n][1], 0, 1)) + upwind_y;
    omega += 0.5 * (f_y - f_x);
  }
  EXPECT_NEAR(edge_emf(around), omega, 1e-14);
}

TEST(Ripple, VanishesOnALineAndIsCarriedAsItsMeanOverTheStep) {
  EXPECT_EQ(ripple(1.0, 3.0, 5.0), 0);
  EXPECT_EQ(ripple(-1.0, 1.0, -1.0), 1);
  // A bilinear ripple, 1 + 2 a + 3 b + 4 a b, along the path (a, b) = t (0.6, 0.4).
  EXPECT_NEAR(carried_ripple(1.0, 3.0, 4.0, 10.0, 0.3, 0.2), 1 + 0.6 + 0.6 + 4 * 0.24 / 3, 1e-15);
}

TEST(Tracer, LeavesWithinTheRangeAroundIt) {
  for (int trial = 0; trial < 200; ++trial) {
    const std::array c{draw(0, 1), draw(0, 1), draw(0, 1)};
    const double carried = carried_concentration(c[0], c[1], c[2], draw(0, 1.5));
    EXPECT_TRUE(std::ranges::min(c) <= carried && carried <= std::ranges::max(c));
  }
}

}  // namespace
}  // namespace solenoid::HWY_NAMESPACE
