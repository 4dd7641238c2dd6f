#include "scheme/seams.hpp"

#include "grid/calculus-inl.hpp"
#include "method/fallback-inl.hpp"

namespace solenoid {
namespace {

/// The stencil of a change to the edges on one side.
struct EdgeChange {
  double operator()(int component, Index3 by = {}) const {
    for (int d = 0; d < 3; ++d) by[d] = at[d] + (grid.active(d) ? by[d] : 0);
    return by[axis] == changes.box.begin[axis] ? changes(by)[component] : 0;
  }
  static double along(int /*axis*/, const double* table) { return *table; }

  const OnBox<Vec3>& changes;
  const Grid& grid;
  int axis;
  Index3 at;
};

/// Gives a cell the field of its faces, under the low-beta rule.
void centre_again(Workspace& work, const Index3& at) {
  State& state = work.state;
  const Conserved before = state.conserved(at);
  Conserved q = before;
  q.field = state.centre_field(at);
  if (!state.gas.isothermal()) {
    q.energy +=
        HWY_NAMESPACE::low_beta_energy(before, q, Method<false, false>(state.gas, work.scheme));
    work.ledger["low_beta_energy"].add((q.energy - before.energy) * state.metric.volume(at));
  }
  state.set(at, q);
}

void match_edges(Workspace& work, const Seam& seam) {
  State& state = work.state;
  const Block& block = state.block;
  const int axis = seam.axis();
  std::array<OnBox<Vec3>, 2> changes;
  const auto note = [&](double sign) {
    for (int side = 0; side < 2; ++side) {
      for_each(changes[side].box, [&](const Index3& at) {
        for (int e = 0; e < 3; ++e) changes[side](at)[e] += sign * work.sums(sum::emf + e, at);
      });
    }
  };
  for (int side = 0; side < 2; ++side) {
    if (seam.has(side))
      changes[side] = OnBox<Vec3>(block.points(at_corner).layer(axis, side * block.cells[axis]));
  }
  note(-1);
  seam.match_edges(work.sums, sum::emf);
  note(1);
  for (int side = 0; side < 2; ++side) {
    const auto correct = [&]<int d>() {
      const Index layer = side * (block.cells[axis] - (d == axis ? 0 : 1));
      for_each(block.points(on_face(d)).layer(axis, layer), [&](const Index3& at) {
        const EdgeChange edges{changes[side], block.grid, axis, at};
        state.faces(d, at) -= work.dt * HWY_NAMESPACE::curl<d>(state.metric, at, edges, 0);
      });
    };
    if (seam.has(side)) correct.operator()<0>(), correct.operator()<1>(), correct.operator()<2>();
  }
  seam.continue_pole_faces();
  for (int side = 0; side < 2; ++side) {
    if (!seam.has(side)) continue;
    for_each(block.interior().layer(axis, side * (block.cells[axis] - 1)),
             [&](const Index3& at) { centre_again(work, at); });
  }
}

void match_fluxes(Workspace& work, const Seam& seam) {
  State& state = work.state;
  const int own = state.gas.isothermal() ? var::energy : var::field,
            count = own + state.tracers.variables();
  const auto flux = [&](int side, const Index3& at, int n) -> double& {
    Plane& plane = find_plane(work.planes, 0, side * state.block.cells[0]);
    if (n >= own) return plane.tracer_flux[n - own](at);
    Conserved& f = plane.flux(at);
    return n == var::density  ? f.density
           : n == var::energy ? f.energy
                              : f.momentum[n - var::momentum];
  };
  const auto let_in = [&](double sign) {
    for (int side = 0; side < 2; ++side) {
      if (!seam.has(side)) continue;
      for_each(state.block.interior().layer(0, side * state.block.cells[0]), [&](const Index3& at) {
        const Index3 cell = shifted(at, 0, -side);
        const double weight =
            sign * (side == 0 ? 1 : -1) * work.dt * state.metric.inverse_width(0, cell);
        for (int n = 0; n < count; ++n)
          (n < own ? state.cells(n, cell) : state.tracers(n - own, cell)) +=
              weight * flux(side, at, n);
      });
    }
  };
  let_in(-1);
  seam.match(count, state.block.interior(), flux);
  let_in(1);
}

}  // namespace

void close_seam(Workspace& work) {
  const Seam* seam = work.ghosts.boundaries().seam();
  if (seam == nullptr) return;
  if (seam->is_sheared()) match_fluxes(work, *seam);
  if (work.magnetised) match_edges(work, *seam);
}

}  // namespace solenoid
