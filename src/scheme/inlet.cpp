#include "scheme/inlet.hpp"

#include <tuple>

namespace solenoid {
namespace {

/// Whether an edge of an inflow side also lies in a conducting wall or on the axis.
bool is_grounded(const Block& block, const Boundaries& boundaries, int axis, int other,
                 Index3 edge) {
  if (edge[other] != 0 && edge[other] != block.cells[other]) return false;
  const int side = edge[other] == 0 ? 0 : 1;
  const Boundary* boundary = boundaries.physical(other, side);
  edge[axis] = std::min(edge[axis], block.cells[axis] - 1);
  return boundaries.is_wall(other, side, edge) ||
         (boundary != nullptr && boundary->kind == BoundaryKind::axis);
}

/// An arc takes Gauss's three points. With one, a uniform EMF would have a curl, and the field
/// through the side would drift for ever.
double mean_emf(const Block& block, const InflowSide& inflow, int e, const Index3& at,
                double time) {
  const Grid& grid = block.grid;
  const auto sample = [&](double share) {
    Vec3 position = block.position(at, on_edge(e));
    position[e] += share * grid.width(e, block.offset[e] + at[e]);
    return ideal_emf(inflow.on_side(position, time))[e];
  };
  const bool is_arc = grid.active(e) && grid.scale(e, 0, 0) == 0;
  return is_arc ? (8 * sample(0) + 5 * (sample(-std::sqrt(0.15)) + sample(std::sqrt(0.15)))) / 18
                : sample(0);
}

void add_edges(const State& state, const Boundaries& boundaries, int axis, int side, int e,
               double time, std::vector<PrescribedEdge>& edges) {
  const Block& block = state.block;
  const InflowSide& inflow = *boundaries.inflow(axis, side);
  const int other = 3 - axis - e;
  const bool has_two_faces = block.grid.active(other);
  for_each(block.points(on_edge(e)).layer(axis, side * block.cells[axis]), [&](const Index3& at) {
    const double before = has_two_faces && inflow.holds(shifted(at, other, -1)) ? 1 : 0;
    const double own = inflow.holds(at) ? 1 : 0;
    if (before + own == 0) return;
    if (is_grounded(block, boundaries, axis, other, at))
      return edges.push_back({at, e, axis, 0, {}});
    // Both ends of a periodic axis are one edge, whatever the formula says.
    const bool wraps = boundaries.settings().periodic()[other] &&
                       block.offset[other] + at[other] == block.grid.cells[other];
    const Index3 place = shifted(at, other, wraps ? -block.grid.cells[other] : 0);
    edges.push_back({at,
                     e,
                     axis,
                     mean_emf(block, inflow, e, place, time),
                     {before / (before + own), own / (before + own)}});
  });
}

}  // namespace

double PrescribedEdge::value(const Array& sums) const {
  const auto part_of = [&](int n) {
    const Index3 face = shifted(at, 3 - axis - component, n - 1);
    return shares[n] == 0 ? 0 : shares[n] * sums(sum::upwind(axis, component), face);
  };
  return emf + (part_of(0) + part_of(1));
}

std::vector<PrescribedEdge> prescribed_edges(const Workspace& work) {
  const State& state = work.state;
  const Boundaries& boundaries = work.ghosts.boundaries();
  std::vector<PrescribedEdge> edges;
  for (int axis = 0; axis < 3; ++axis) {
    for (int side = 0; side < 2; ++side) {
      if (boundaries.inflow(axis, side) == nullptr) continue;
      for (const int e : {(axis + 1) % 3, (axis + 2) % 3}) {
        add_edges(state, boundaries, axis, side, e, state.time + 0.5 * work.dt, edges);
      }
    }
  }
  std::ranges::stable_sort(edges, {}, [](const PrescribedEdge& edge) {
    return std::tuple(edge.at[2], edge.at[1], edge.at[0]);
  });
  return edges;
}

void admit_field(Workspace& work, Plane& plane, const Box& slab) {
  State& state = work.state;
  const Block& block = state.block;
  const int axis = plane.axis;
  const int side = plane.face == 0 ? 0 : 1;
  const InflowSide* inflow = work.ghosts.boundaries().inflow(axis, side);
  if (inflow == nullptr || plane.face != side * block.cells[axis]) return;
  const double inward = side == 0 ? 1 : -1;
  for_each(slab.layer(axis, plane.face), [&](const Index3& face) {
    if (!inflow->holds(face)) return;
    const Index3 cell = shifted(face, axis, -side);
    const Primitive given =
        inflow->on_side(block.position(face, on_face(axis)), state.time + 0.5 * work.dt);
    Conserved q = state.conserved(cell);
    Conserved& flux = plane.flux(face);
    const double through = given.field[axis];
    const double root = std::sqrt(q.density);
    const double leaving = -inward * flux.density / root;
    // Gas that leaves faster than the Alfven speed takes the feet of the field lines along.
    const double tied = leaving <= 0 ? 1 : std::max(0.0, 1 - leaving / std::abs(through));
    const double weight =
        inward * work.dt * state.metric.area(axis, face) / state.metric.volume(cell);

    for (const int t : {(axis + 1) % 3, (axis + 2) % 3}) {
      const double per_mass =
          leaving <= 0 ? given.field[t] / given.density : q.field[t] / q.density;
      const double slide = through * given.velocity[t];
      const double frozen = flux.density * per_mass - slide;
      const double of_formulas = given.velocity[axis] * given.field[t] - slide;
      // On a star or around a pole, the least unevenness would move the field's feet without end.
      const bool is_anchored =
          (block.grid.polar() || block.grid.spherical()) && block.grid.active(t);
      const double wanted = is_anchored ? of_formulas : tied * frozen + (1 - tied) * flux.field[t];
      const double lacking = wanted - of_formulas;
      work.sums(sum::upwind(axis, 3 - axis - t), face) = t == (axis + 1) % 3 ? -lacking : lacking;

      // What the sweep has missed enters as an Alfven wave, with its momentum and energy.
      const double field = wanted - flux.field[t];
      const double momentum = through == 0 ? 0 : -std::copysign(root, inward * through) * field;
      const double gain = weight * field;
      const double push = weight * momentum;
      const double energy = state.gas.isothermal()
                                ? 0
                                : (q.field[t] + 0.5 * gain) * field +
                                      (q.momentum[t] + 0.5 * push) / q.density * momentum;
      flux.field[t] = wanted;
      flux.momentum[t] += momentum;
      flux.energy += energy;
      q.field[t] += gain;
      q.momentum[t] += push;
      q.energy += weight * energy;
    }
    state.set(cell, q);
  });
}

}  // namespace solenoid
