#include "sources/diffusion/crossings.hpp"

namespace solenoid::diffusion {

Crossings::Crossings(const SourceContext& context, int first_variable, double factor)
    : context_(context), first_variable_(first_variable), factor_(factor) {
  const Block& block = context.state.block;
  for (const Plane& plane : context.crossings) {
    const Index cells = block.cells[plane.axis];
    const Index cell = std::min(plane.face, cells - 1);
    near_[plane.axis].resize(cells);
    near_[plane.axis][plane.axis == 0 ? cell - cell % block.lanes : cell] = 1;
  }
}

void Crossings::add_tile(int axis, const Index3& at, int n, std::span<const double> lower,
                         std::span<const double> upper) const {
  const Box tile{at, plus(at, {std::ssize(lower), 1, 1})};
  for (Plane& plane : context_.crossings) {
    if (plane.axis != axis) continue;
    const Index side = plane.face == context_.state.block.cells[axis] ? 1 : 0;
    const Box faces = tile.moved(unit(axis, side));
    for_each(intersection(faces, plane.flux.box), [&](const Index3& face) {
      add(plane, face, n, (side == 0 ? lower : upper)[face[0] - faces.begin[0]]);
    });
  }
}

void Crossings::add(Plane& plane, const Index3& face, int n, double flux) const {
  const int variable = first_variable_ + n;
  double& total = variable >= tracer        ? plane.tracer_flux[variable - tracer](face)
                  : variable == var::energy ? plane.flux(face).energy
                                            : plane.flux(face).momentum[variable - var::momentum];
  total += factor_ * flux * context_.state.metric.area(plane.axis, face);
}

void add_crossing_emf(const SourceContext& context, const Array& emf, double factor) {
  for (Plane& plane : context.crossings) {
    for (const int e : {(plane.axis + 1) % 3, (plane.axis + 2) % 3})
      for_each(plane.edges(e), [&](const Index3& at) { plane.emf(at)[e] += factor * emf(e, at); });
  }
}

// Of two blocks that share such a face, the one with the cell that does not count has its plane.
void add_energy_from_other_levels(const SourceContext& context, double sign, ExactSum& sum) {
  const State& state = context.state;
  for (const Plane& plane : context.crossings) {
    for_each(plane.flux.box, [&](const Index3& above) {
      const Index3 below = shifted(above, plane.axis, -1);
      const bool upward = state.counts(above);
      if (upward != state.counts(below) && state.block.interior().contains(upward ? below : above))
        sum.add((upward ? sign : -sign) * plane.flux(above).energy);
    });
  }
}

}  // namespace solenoid::diffusion
