// Ideal MHD on a grid, for tests that need the scheme's insides.
#pragma once

#include "scheme/ideal_step.hpp"
#include "scheme/instruction_set.hpp"

namespace solenoid {

struct BoxSetup {
  Grid grid;
  BoundarySettings boundaries{};
  SchemeSettings scheme{};
  Gas gas{};
  int tracers = 0;
  std::optional<Index> slab_thickness{};
  bool as_if_cut = false;
};

class BoxRun {
 public:
  explicit BoxRun(const BoxSetup& setup, const Communicator& ranks = Communicator::self())
      : scheme(setup.scheme),
        topology(ranks, choose_ranks(setup.grid, ranks.size()), setup.boundaries.periodic(),
                 setup.as_if_cut),
        state(block_at(setup.grid, topology.ranks(), topology.place(), simd_lanes()), setup.gas,
              setup.tracers),
        ghosts(topology, setup.boundaries, state),
        ideal(state, ghosts, scheme, ledger, timers, setup.slab_thickness) {
    ideal.begin(true);
  }

  /// Sets a uniform field plus the curl of `potential(component, global index)`, and the gas from
  /// `gas_at(global index)`.
  template <class Potential, class GasAt>
  void set(const Vec3& field, Potential potential, GasAt gas_at) {
    const Block& block = state.block;
    Array edges(block, 3);
    for_each(block.points(at_corner), [&](const Index3& at) {
      for (int d = 0; d < 3; ++d) {
        state.faces(d, at) = field[d];
        edges(d, at) = potential(d, global(at));
      }
    });
    ghosts.share_edges(edges, 0);
    add_curl(state, edges, 0, 1, state.faces);
    for_each(block.interior(), [&](const Index3& at) {
      Primitive w = gas_at(global(at));
      w.field = state.centre_field(at);
      state.set(at, to_conserved(w, state.gas));
    });
  }

  void advance(int steps) {
    double rate = ideal.rate();
    for (int n = 0; n < steps; ++n) {
      const double dt = 0.8 / topology.communicator().max(rate);
      rate = ideal.advance(dt);
      state.time += dt;
      ++state.step;
    }
  }

  Index3 global(const Index3& at) const {
    const Index3& offset = state.block.offset;
    return {at[0] + offset[0], at[1] + offset[1], at[2] + offset[2]};
  }

  SchemeSettings scheme;
  Topology topology;
  State state;
  Ghosts ghosts;
  Ledger ledger;
  Timers timers;
  IdealStep ideal;
};

/// A number in [-1, 1) that depends only on its arguments.
inline double noise(const Index3& at, int which) {
  std::uint64_t bits = ((at[0] * 1009 + at[1]) * 1013 + at[2]) * 1019 + which + 1;
  for (int round = 0; round < 3; ++round) bits = (bits ^ bits >> 31) * 0x9e3779b97f4a7c15U;
  return std::ldexp(static_cast<double>(bits >> 11), -52) - 1;
}

/// Rough gas and field, violent enough at low beta for the fallback to act.
inline void set_rough(BoxRun& run, const Vec3& mean_field = {}) {
  const Grid& grid = run.state.block.grid;
  const auto inside = [&](int e, const Index3& at) {  // No more through the sides.
    for (int d = 0; d < 3; ++d) {
      if (d != e && grid.active(d) && at[d] % grid.cells[d] == 0) return false;
    }
    return true;
  };
  run.set(
      mean_field, [&](int e, const Index3& at) { return inside(e, at) ? 0.1 * noise(at, e) : 0.0; },
      [](const Index3& at) {
        return Primitive{std::exp(2 * noise(at, 3)),
                         {3 * noise(at, 4), 3 * noise(at, 5), 3 * noise(at, 6)},
                         0.02 * std::exp(2 * noise(at, 7))};
      });
  for_each(run.state.block.interior(), [&](const Index3& at) {
    for (int t = 0; t < run.state.tracers.variables(); ++t) {
      run.state.tracers(t, at) = noise(run.global(at), 8 + t) > 0 ? run.state.cells(0, at) : 0;
    }
  });
}

inline BoundarySettings all_sides(BoundaryKind kind) {
  BoundarySettings settings;
  for (auto& pair : settings.sides) pair[0].kind = pair[1].kind = kind;
  return settings;
}

}  // namespace solenoid
