// Diffusion alone on stretched, polar and spherical grids, and across sheared sides.
#include <gtest/gtest.h>

#include <random>

#include "sources/diffusion/rkl2.hpp"
#include "sources/diffusion/stiffness.hpp"
#include "sources/vessel.hpp"

namespace solenoid::diffusion {
namespace {

using std::numbers::pi;

Vec3 operator*(double s, const Vec3& v) { return {s * v[0], s * v[1], s * v[2]}; }
Vec3 operator+(const Vec3& a, const Vec3& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }

// Grids

Grid sphere(const Index3& cells, double inner, double outer) {
  return {Geometry::spherical, 3, cells, {inner, 0, -pi}, {outer, pi, pi}};
}
Grid disc(const Index3& cells, double inner, double outer) {
  return {Geometry::polar, 3, cells, {inner, -pi, 0}, {outer, pi, 1}};
}

/// Widths vary by a factor of 1.9 along each active axis. On a curved grid, one that starts below 0
/// is periodic, and stays uniform.
Grid stretched(Grid grid) {
  for (const int d : grid.active_axes()) {
    if (!grid.cartesian() && grid.lower[d] < 0) continue;
    Stretch stretch;
    for (Index i = 0; i <= grid.cells[d]; ++i) {
      const double u = static_cast<double>(i) / grid.cells[d];
      stretch.nodes.push_back(std::lerp(grid.lower[d], grid.upper[d], u * (0.7 + 0.3 * u)));
    }
    grid.stretch[d] = std::make_shared<Stretch>(stretch);
  }
  return grid;
}

/// One kind on all sides that are neither periodic nor the axis of symmetry.
BoundarySettings enclosed(const Grid& grid, BoundaryKind wall) {
  BoundarySettings settings = bounded(grid, wall, wall);
  if (grid.cartesian()) return settings;
  for (int side = 0; side < 2; ++side) {
    for (int d = 0; d <= grid.meridian(); ++d) {
      if (grid.scale(grid.azimuth(), d, side == 0 ? grid.lower[d] : grid.upper[d]) == 0)
        settings.sides[d][side].kind = axis;
    }
    for (int d = 1; d < 3; ++d) {
      if (grid.lower[d] < 0) settings.sides[d][side].kind = periodic;
    }
  }
  return settings;
}

// Exact solutions

/// Gas and a vector potential, in Cartesian components at a Cartesian place.
struct Point {
  double excess_pressure = 0;
  Vec3 velocity{}, potential{}, field{};  ///< The field is the potential's curl; inflows need it.
};
using Solution = std::function<Point(const Vec3& x, double time)>;

Vec3 on_grid(const Grid& grid, const Vec3& position, const Vec3& v) {
  const auto [a, b, c] = grid.unit_vectors(position);
  return {dot(a, v), dot(b, v), dot(c, v)};
}

void set(Vessel& vessel, const Solution& solution, double time) {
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
BoundarySettings held(const Grid& grid, const Solution& solution) {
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
double difference(const Vessel& a, const Vessel& b, const DiffusionSettings& settings,
                  const Index3& at) {
  const int first = settings.conducts()      ? var::energy
                    : settings.viscosity > 0 ? var::momentum
                                             : var::field;
  double sum = 0;
  for (int v = first; v < first + (settings.conducts() ? 1 : 3); ++v)
    sum += std::abs(a.state.cells(v, at) - b.state.cells(v, at));
  return sum;
}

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

const DiffusionSettings viscous{.viscosity = 1}, resistive{.resistivity = 1},
    conducting{.isotropic_conduction = 1};

/// The spherical Bessel function j1 over r, and the derivative of r j1 over r.
double j1_over(double r) { return r < 1e-3 ? 1.0 / 3 : (std::sin(r) / r - std::cos(r)) / (r * r); }
double j1_slope(double r) { return std::sin(r) / r - j1_over(r); }
double radius(const Vec3& x) { return std::sqrt(dot(x, x)); }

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

// What must stay as it is

std::vector<Grid> curved_grids() {
  std::vector<Grid> grids{sphere({9, 1, 1}, 0, 1),
                          sphere({5, 6, 1}, 0.3, 1),
                          sphere({5, 1, 6}, 0.3, 1),
                          sphere({5, 6, 8}, 0.3, 1),
                          disc({9, 1, 1}, 0, 1),
                          disc({6, 8, 1}, 0, 1),
                          disc({5, 1, 4}, 0, 1),
                          disc({5, 6, 4}, 0, 1),
                          disc({5, 6, 1}, 0.02, 1),
                          {Geometry::spherical, 3, {4, 5, 6}, {1, 0.03, -pi}, {2, 3.1, pi}},
                          {Geometry::spherical, 3, {4, 5, 4}, {1, 0.5, 0}, {2, 1.5, 1}}};
  for (std::size_t n = grids.size(); n-- > 0;) grids.push_back(stretched(grids[n]));
  grids.push_back(stretched(unit_grid({5, 4, 4})));
  grids.push_back(stretched(unit_grid({6, 5, 1}, Geometry::cylindrical)));
  return grids;
}

std::string describe(const Grid& grid) {
  return (testing::Message() << geometry_names[static_cast<int>(grid.geometry)] << " "
                             << testing::PrintToString(grid.cells) << " from "
                             << testing::PrintToString(grid.lower)
                             << (grid.stretched() ? ", stretched" : ""))
      .GetString();
}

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
      settings.viscosity > 0 ? held(grid, uniform) : enclosed(grid, outflow);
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

// Random gas, whose density differs by up to `contrast` between neighbours

void stir(Vessel& vessel, double contrast) {
  std::mt19937 generator(7);
  const auto number = [&] { return static_cast<double>(generator()) / std::mt19937::max() - 0.5; };
  const auto vector = [&] { return Vec3{number(), number(), number()}; };
  vessel.set(
      [&](const Vec3&) {
        return Primitive{std::pow(contrast, number()), vector(), 9 + number(), {}};
      },
      [&](const Vec3& x) { return 0.05 * x[0] * vector(); });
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

/// The longest super-steps magnify any mode that is faster than its bound, or that oscillates.
void expect_stability(const Grid& grid, const BoundarySettings& sides, double shear = 0) {
  for (const double contrast : {1.0, 1e6}) {
    for (const DiffusionSettings& settings : {viscous, resistive, conducting}) {
      Vessel vessel(grid, sides, settings);
      if (Seam* seam = vessel.ghosts.boundaries().seam(); shear != 0) {
        vessel.state.rotation = {1e-9, 1};
        seam->shear_until(shear / 1e-9);
      }
      stir(vessel, contrast);
      const double bound = settings.conducts()      ? scalar_stiffness(grid)
                           : settings.viscosity > 0 ? 2 * vector_stiffness(grid)
                                                    : field_stiffness(grid, sides);
      const double energy = vessel.mechanical_energy(), hottest = vessel.hottest();
      vessel.diffuse(3.999 * longest_stable(most_stages) / bound, 2);
      if (settings.conducts()) {
        EXPECT_LT(vessel.hottest(), hottest);
        EXPECT_TRUE(contrast > 1 || vessel.entry("conduction_clipped_heat") == 0);
      } else if (vessel.mechanical_energy() >= energy && settings.resistivity > 0 &&
                 sides.sides[0][1].kind == outflow) {
        // Truncation error lets a field seep in. Long steps must not add to that.
        Vessel patient(grid, sides, settings);
        stir(patient, contrast);
        patient.diffuse(vessel.state.time, 8);
        EXPECT_LT(vessel.mechanical_energy(), patient.mechanical_energy());
      } else {
        EXPECT_LT(vessel.mechanical_energy(), energy) << contrast << " " << settings.viscosity;
      }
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

// Sheared sides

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
