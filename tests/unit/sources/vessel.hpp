// Gas that does not move, for tests of diffusion alone.
#pragma once

#include <cmath>
#include <numbers>

#include "scheme/instruction_set.hpp"
#include "sources/diffusion/diffusion.hpp"

namespace solenoid::diffusion {

using enum BoundaryKind;
using Profile = std::function<Primitive(const Vec3&)>;
using Potential = std::function<Vec3(const Vec3&)>;

constexpr double two_pi = 2 * std::numbers::pi;

inline Grid unit_grid(const Index3& cells, Geometry geometry = Geometry::cartesian) {
  return {geometry, cells[2] > 1 ? 3 : 2, cells, {0, 0, 0}, {1, 1, 1}};
}

/// One kind on both sides of the first axis, but for r = 0, and another on the rest.
inline BoundarySettings bounded(const Grid& grid, BoundaryKind first, BoundaryKind others) {
  BoundarySettings settings;
  for (int d = 0; d < 3; ++d) {
    for (Boundary& side : settings.sides[d]) {
      side.kind = d == 0 ? first : others;
      side.along = {1, -1, 0};
    }
  }
  if (grid.cylindrical() && grid.lower[0] == 0) settings.sides[0][0].kind = axis;
  return settings;
}

/// A grid of gas on one rank, and the source.
struct Vessel {
  Vessel(const Grid& grid, const BoundarySettings& boundaries, const DiffusionSettings& settings,
         const Gas& gas = {})
      : topology(Communicator::self(), {1, 1, 1}, boundaries.periodic()),
        state(block_at(grid, {1, 1, 1}, {0, 0, 0}, simd_lanes()), gas, 0),
        ghosts(topology, boundaries, state),
        source(diffusion_source(settings)({state, ghosts, topology.communicator(), ledger, scheme,
                                           gravity, crossings, states, sums, holds})) {
    if (boundaries.has_seam(grid)) topology.form_rings(grid);
  }

  /// The field is that of the profile plus the curl of the potential.
  void set(const Profile& profile, const Potential& potential = {}) {
    const Block& block = state.block;
    Array edges(block, 3);
    for (int d = 0; d < 3; ++d) {
      for_each(block.points(on_face(d)), [&](const Index3& at) {
        state.faces(d, at) = profile(block.position(at, on_face(d))).field[d];
      });
      for_each(block.points(on_edge(d)), [&](const Index3& at) {
        edges(d, at) = potential ? potential(block.position(at, on_edge(d)))[d] : 0;
      });
    }
    ghosts.share_edges(edges, 0);
    add_curl(state, edges, 0, 1, state.faces);
    ghosts.share_faces();
    if (const Seam* seam = ghosts.boundaries().seam()) seam->continue_pole_faces();
    for_each(block.interior(), [&](const Index3& at) {
      Primitive w = profile(block.position(at));
      w.field = state.centre_field(at);
      state.set(at, to_conserved(w, state.gas));
    });
  }

  void diffuse(double duration, int steps = 1) {
    for (int n = 0; n < steps; ++n) {
      source->apply(Source::Half::first, state.time, duration / steps);
      source->apply(Source::Half::second, state.time, duration / steps);
      state.time += duration / steps;
    }
  }

  /// In the steps that the source itself allows, as in a run of gas too cold to limit them.
  void run_until(
      double end, const std::function<void()>& after_step = [] {}) {
    for (; state.time < end * (1 - 1e-14); ++state.step) {
      diffuse(std::min(0.8 / source->rate(), end - state.time));
      after_step();
    }
  }

  double integral(const std::function<double(const Index3&)>& value) const {
    ExactSum sum;
    for_each(state.block.interior(),
             [&](const Index3& at) { sum.add(value(at) * state.metric.volume(at)); });
    return sum.value();
  }

  double total(int variable) const {
    return integral([&](const Index3& at) { return state.cells(variable, at); });
  }

  /// Angular, if that is the component.
  double momentum(int c) const {
    const bool angular = c == state.block.grid.azimuth();
    return integral([&](const Index3& at) {
      return state.cells(var::momentum + c, at) * (angular ? state.metric.scale_factor(c, at) : 1);
    });
  }

  double mechanical_energy() const {
    return integral([&](const Index3& at) {
      return kinetic_energy(state.conserved(at)) + magnetic_energy(state.conserved(at));
    });
  }

  double largest(const std::function<double(const Index3&)>& value) const {
    double most = -HUGE_VAL;
    for_each(state.block.interior(), [&](const Index3& at) {
      most = std::isnan(value(at)) ? HUGE_VAL : std::max(most, value(at));
    });
    return most;
  }

  double temperature(const Index3& at) const {
    return state.primitive(at).pressure / state.cells(var::density, at);
  }
  double hottest() const {
    return largest([&](const Index3& at) { return temperature(at); });
  }
  double coldest() const {
    return -largest([&](const Index3& at) { return -temperature(at); });
  }

  double entry(const char* name) { return ledger[name].value(); }

  Topology topology;
  State state;
  Ghosts ghosts;
  Ledger ledger;
  SchemeSettings scheme;
  const GravityTable* gravity = nullptr;
  std::deque<Plane> crossings;
  std::vector<State*> states{&state};
  Array sums;
  Holds holds;
  std::unique_ptr<Source> source;
};

}  // namespace solenoid::diffusion
