// Exact solutions of diffusion on stretched, polar and spherical grids.
#include "sources/curved_gas.hpp"

namespace solenoid::diffusion {
namespace {

struct Case {
  std::string name;
  DiffusionSettings settings;
  std::function<Grid(Index)> grid;
  std::optional<BoundaryKind> wall;  ///< Else the sides are held.
  Solution solution;
  double duration = 0.5;
  double tolerance = 0.03;
};

/// The mean and the largest error, over the mean and the largest change.
std::array<double, 2> errors(const Case& test, const Grid& grid, int steps) {
  const BoundarySettings sides = test.wall ? enclosed(grid, *test.wall) : held(grid, test.solution);
  Vessel vessel(grid, sides, test.settings), exact(grid, sides, {});
  set(vessel, test.solution, 0);
  set(exact, test.solution, test.duration);
  const auto gap = [&](const Index3& at) { return difference(vessel, exact, test.settings, at); };
  const double mean = vessel.integral(gap), most = vessel.largest(gap);
  vessel.diffuse(test.duration, steps);
  return {vessel.integral(gap) / mean, vessel.largest(gap) / most};
}

void expect_second_order(const std::vector<Case>& cases, Index coarse) {
  for (const Case& test : cases) {
    for (const bool stretches : {false, true}) {
      if (!stretches && !test.wall) continue;  // Inflows take long.
      SCOPED_TRACE(test.name + (stretches ? ", stretched" : ""));
      const auto at = [&](Index n) {
        return errors(test, stretches ? stretched(test.grid(n)) : test.grid(n),
                      test.wall ? n / 4 : n * n / 16);
      };
      const auto before = at(coarse), after = at(2 * coarse);
      EXPECT_LT(after[0], test.tolerance);
      EXPECT_GT(std::log2(before[0] / after[0]), 1.8);
      // Beside a pole, vectors converge at first order only.
      EXPECT_LT(after[1], before[1] / 1.5);
    }
  }
}

/// The spherical Bessel function j1 over r, and the derivative of r j1 over r.
double j1_over(double r) { return r < 1e-3 ? 1.0 / 3 : (std::sin(r) / r - std::cos(r)) / (r * r); }
double j1_slope(double r) { return std::sin(r) / r - j1_over(r); }

/// Modes of degree 1 and unit wavenumber about a direction, between walls at which they fit. About
/// z they have m = 0, and else m = 1 too.
std::vector<Case> shell_modes(const Vec3& n, const std::function<Index3(Index)>& cells) {
  const auto shell = [=](double inner, double outer) {
    return [=](Index count) { return sphere(cells(count), inner, outer); };
  };
  const auto toroidal = [=](const Vec3& x, double t) {
    return std::exp(-t) * j1_over(radius(x)) * cross(n, x);
  };
  const auto poloidal = [=](const Vec3& x, double t) {  // The curl of that.
    const double r = radius(x);
    return std::exp(-t) *
           (j1_slope(r) * n + (2 * j1_over(r) - j1_slope(r)) * dot(n, x) / (r * r) * x);
  };
  const Solution swirl = [=](const Vec3& x, double t) { return Point{0, toroidal(x, t)}; };
  const Solution dipole = [=](const Vec3& x, double t) { return Point{0, {}, toroidal(x, t)}; };
  const Solution torus = [=](const Vec3& x, double t) { return Point{0, {}, poloidal(x, t)}; };
  const Solution heat = [=](const Vec3& x, double t) {
    return Point{std::exp(-t) * j1_over(radius(x)) * dot(n, x)};
  };
  // The first two zeros of j1, j2, j1' and (r j1)'.
  const auto j1_zeros = shell(4.493409457909064, 7.725251836937707);
  const auto j2_zeros = shell(5.763459196894550, 9.095011330476355);
  const auto j1_peaks = shell(2.081575977818101, 5.940369990572712);
  const auto r_j1_peaks = shell(2.743707269992269, 6.116764264461769);
  return {{"swirl with slip", viscous, j2_zeros, reflecting, swirl},
          {"swirl without slip", viscous, j1_zeros, line_tied, swirl},
          {"poloidal field", resistive, j1_zeros, reflecting, dipole},
          {"poloidal field in a pseudo-vacuum", resistive, r_j1_peaks, pseudo_vacuum, dipole},
          {"toroidal field", resistive, r_j1_peaks, reflecting, torus},
          {"heat", conducting, j1_peaks, reflecting, heat}};
}

TEST(CurvedDiffusion, AxisymmetricModesOfAShellDecayAtSecondOrder) {
  expect_second_order(shell_modes({0, 0, 1}, [](Index n) { return Index3{n, n, 1}; }), 16);
}

TEST(CurvedDiffusion, ModesThroughThePolesDecayAtSecondOrder) {
  expect_second_order(shell_modes({0.8, 0.36, 0.48},
                                  [](Index n) {
                                    return Index3{n, n, 2 * n};
                                  }),
                      8);
}

TEST(CurvedDiffusion, ModesOfAWholeSphereDecayAtSecondOrder) {
  const auto ball = [](Index n) { return sphere({n, 1, 1}, 0, 4.493409457909064); };
  const Solution breathing = [](const Vec3& x, double t) {
    return Point{0, std::exp(-4.0 / 3 * t) * j1_over(radius(x)) * x};
  };
  const Solution heat = [](const Vec3& x, double t) {
    return Point{std::exp(-t) * std::sin(radius(x)) / std::max(radius(x), 1e-300)};
  };
  expect_second_order({{"compression", viscous, ball, reflecting, breathing},
                       {"heat", conducting, ball, reflecting, heat}},
                      16);
}

TEST(CurvedDiffusion, BesselModesOfADiscDecayAtSecondOrder) {
  const auto to = [](double outer) {
    return [=](Index n) { return disc({n, 2 * n, 1}, 0, outer); };
  };
  const auto mode = [](int m, const Vec3& x, double t) {
    return std::exp(-t) * jn(m, std::hypot(x[0], x[1])) *
           std::cos(m * (std::atan2(x[1], x[0]) + 0.3));
  };
  const Solution swirl = [](const Vec3& x, double t) {
    const double r = std::max(std::hypot(x[0], x[1]), 1e-300);
    return Point{0, std::exp(-t) * j1(r) / r * Vec3{-x[1], x[0], 0}};
  };
  std::vector<Case> cases{{"swirl", viscous, to(5.135622301840683), reflecting, swirl}};
  constexpr std::array zeros{2.404825557695773, 3.831705970207512};
  constexpr std::array peaks{3.831705970207512, 1.841183781340659};
  for (const int m : {0, 1}) {
    const std::string suffix = ", m = " + std::to_string(m);
    cases.push_back(
        {"axial flow" + suffix, viscous, to(peaks[m]), reflecting, [=](const Vec3& x, double t) {
           return Point{0, {0, 0, mode(m, x, t)}};
         }});
    cases.push_back({"axial current" + suffix, resistive, to(zeros[m]), reflecting,
                     [=](const Vec3& x, double t) {
                       return Point{0, {}, {0, 0, mode(m, x, t)}};
                     }});
    cases.push_back({"heat" + suffix, conducting, to(peaks[m]), reflecting,
                     [=](const Vec3& x, double t) { return Point{mode(m, x, t)}; }});
  }
  expect_second_order(cases, 8);
}

// A plane wave has every m, and makes every term of the curved operators count.
TEST(CurvedDiffusion, PlaneWavesDecayAtSecondOrder) {
  static constexpr Vec3 k{0.48, 0.64, 0.6}, across{0.8, -0.6, 0};
  const Solution flow = [](const Vec3& x, double t) {
    return Point{0, std::sin(dot(k, x) + 1) * (std::exp(-t) * across + std::exp(-4 * t / 3) * k)};
  };
  const Solution field = [](const Vec3& x, double t) {
    const Vec3 a = std::exp(-t) * across;
    return Point{0, {}, std::sin(dot(k, x) + 1) * a, std::cos(dot(k, x) + 1) * cross(k, a)};
  };
  const auto shell = [](Index n) { return sphere({n / 2, n, 2 * n}, 2, 4); };
  const auto cylinder = [](Index n) {
    Grid grid = disc({n, 2 * n, n}, 0, 2);
    grid.lower[2] = -pi / k[2], grid.upper[2] = pi / k[2];
    return grid;
  };
  expect_second_order({{"flow in a shell", viscous, shell, {}, flow},
                       {"flow in a cylinder", viscous, cylinder, {}, flow},
                       {"field in a cylinder", resistive, cylinder, {}, field}},
                      8);
}

// The field lines are circles about a tilted axis, so some cross the poles. The limiter makes the
// error larger than that of the other modes.
TEST(CurvedDiffusion, HeatFollowsTheFieldAtSecondOrder) {
  static constexpr Vec3 n{0.8, 0, 0.6};
  const Solution rings = [](const Vec3& x, double t) {
    const double squared = dot(cross(n, x), cross(n, x));
    return Point{squared * x[1] * std::exp(-t / squared), {}, -0.5 * dot(x, x) * n};
  };
  const auto shell = [](Index count) { return sphere({4, count, 2 * count}, 1, 1 + 2.0 / count); };
  expect_second_order({{"rings", {.parallel_conduction = 1}, shell, reflecting, rings, 0.2, 0.05}},
                      12);
}

TEST(CurvedDiffusion, ModesOfABoxDecayAtSecondOrder) {
  const auto box = [](Index n) {
    return Grid{Geometry::cartesian, 3, {n, n, n}, {}, {pi, pi, pi}};
  };
  const Solution modes = [](const Vec3& x, double t) {
    const Vec3 s{std::sin(x[0]), std::sin(x[1]), std::sin(x[2])};
    const Vec3 c{std::cos(x[0]), std::cos(x[1]), std::cos(x[2])};
    const Vec3 gradient{s[0] * c[1] * c[2], c[0] * s[1] * c[2], c[0] * c[1] * s[2]};
    const double a = std::exp(-3 * t);
    return Point{0, a * Vec3{gradient[0], -gradient[1], 0} + std::exp(-4 * t) * gradient,
                 a * Vec3{c[0] * s[1] * s[2], s[0] * c[1] * s[2], -2 * s[0] * s[1] * c[2]}};
  };
  const Solution heat = [](const Vec3& x, double t) {
    return Point{std::exp(-3 * t) * std::cos(x[0]) * std::cos(x[1]) * std::cos(x[2])};
  };
  expect_second_order({{"flow", viscous, box, reflecting, modes, 0.2},
                       {"field", resistive, box, reflecting, modes, 0.2},
                       {"heat", conducting, box, reflecting, heat, 0.2}},
                      8);
}

}  // namespace
}  // namespace solenoid::diffusion
