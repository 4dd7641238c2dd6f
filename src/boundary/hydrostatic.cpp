// Each ghost is its mirror image, carried through the wall along a hydrostatic profile. A wave thus
// reflects as from a plain wall, while an atmosphere in balance goes on smoothly.
#include "boundary/hydrostatic.hpp"

#include <algorithm>
#include <cmath>

namespace solenoid {
namespace {

/// A profile that the grid does not resolve goes on with at most this many e-folds per cell.
constexpr double steepest_profile = 1;

double temperature_of(const Primitive& w) { return w.pressure / w.density; }

/// The outward change of log T per cell, from the three cells next to the wall, the nearest first.
/// It is the gentler of two slopes, so that a contact near the wall is not extrapolated.
double temperature_slope(const std::array<Primitive, 3>& inside) {
  const double near = std::log(temperature_of(inside[0]) / temperature_of(inside[1]));
  const double far = std::log(temperature_of(inside[1]) / temperature_of(inside[2]));
  if (!(near * far > 0)) return 0;
  return std::copysign(std::min({std::abs(near), std::abs(far), steepest_profile}), near);
}

/// Along the axis, on the wall beside a cell.
double gravity_on_wall(const State& state, const VectorFunction& gravity, int axis, int side,
                       const Index3& at, double time) {
  Vec3 wall = state.block.position(at);
  wall[axis] = state.block.node(axis, side * state.block.cells[axis]);
  for (int d = 0; d < 3; ++d) wall[d] += state.frame.offset[d];
  return gravity[axis](wall, time);
}

}  // namespace

void kick_ghosts(State& state, const VectorFunction& gravity, int axis, int side, const Box& ghosts,
                 double time, double kick) {
  for_each(ghosts, [&](const Index3& at) {
    const double g = gravity_on_wall(state, gravity, axis, side, at, time);
    state.cells(var::momentum + axis, at) += state.cells(var::density, at) * 2 * g * kick;
  });
}

void stratify_ghosts(State& state, const VectorFunction& gravity, int axis, int side, Index width,
                     const Box& across, double time, double kick) {
  const Block& block = state.block;
  const Index outward = side == 0 ? -1 : 1;
  const Index last = side == 0 ? 0 : block.cells[axis] - 1;
  for_each(across.with(axis, last, last + 1), [&](const Index3& at) {
    const double g = gravity_on_wall(state, gravity, axis, side, at, time);

    std::array<Primitive, 3> inside;
    for (Index n = 0; n < 3; ++n) inside[n] = state.primitive(shifted(at, axis, -outward * n));
    const double warming = state.gas.isothermal() ? 0 : temperature_slope(inside);
    const double wall_temperature = temperature_of(inside[0]) * std::exp(0.5 * warming);
    if (!(wall_temperature > 0)) return;
    const double squeezing = std::clamp(g * outward * block.grid.spacing(axis) / wall_temperature,
                                        -steepest_profile, steepest_profile);

    for (Index layer = 0; layer < width; ++layer) {
      const Index3 ghost = shifted(at, axis, outward * (layer + 1));
      const double cells_from_image = 2 * layer + 1;
      Primitive w = state.primitive(ghost);
      w.pressure *= std::exp(squeezing * cells_from_image);
      const double denser = std::exp((squeezing - warming) * cells_from_image);
      w.density *= denser;
      for (int t = 0; t < state.tracers.variables(); ++t) state.tracers(t, ghost) *= denser;
      w.velocity[axis] += 2 * g * kick;
      state.set(ghost, to_conserved(w, state.gas));
    }
  });
}

}  // namespace solenoid
