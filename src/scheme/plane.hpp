// What has crossed some faces of a block.
#pragma once

#include "grid/state.hpp"

namespace solenoid {

/// A layer of faces, or a part of one. With the ledger, planes account for the change of whatever
/// they enclose. Those of the ideal step hold the last step's fluxes, per area and time.
struct Plane {
  Plane(const State& state, int normal, const Box& faces)
      : axis(normal),
        face(faces.begin[normal]),
        flux(faces),
        tracer_flux(state.tracers.variables(), OnBox<double>(faces)) {
    Box nodes = faces;
    for (const int d : state.block.grid.active_axes()) nodes.end[d] += d == axis ? 0 : 1;
    emf = OnBox<Vec3>(nodes);
  }

  void clear() {
    std::ranges::fill(flux.values, Conserved{});
    for (OnBox<double>& tracer : tracer_flux) std::ranges::fill(tracer.values, 0.0);
    std::ranges::fill(emf.values, Vec3{});
  }

  /// Those along one of the two axes in the plane.
  Box edges(int e) const { return emf.box.with(e, flux.box.begin[e], flux.box.end[e]); }

  int axis;
  Index face;
  OnBox<Conserved> flux;  ///< The field's is only that of the sweep: see `emf`.
  std::vector<OnBox<double>> tracer_flux;
  OnBox<Vec3> emf;  ///< On the edges that lie in the plane.
};

/// One that is known to be among them.
auto& find_plane(auto& planes, int axis, Index face) {
  return *std::ranges::find_if(planes,
                               [&](const Plane& p) { return p.axis == axis && p.face == face; });
}

}  // namespace solenoid
