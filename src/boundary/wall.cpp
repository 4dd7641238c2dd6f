#include "boundary/wall.hpp"

#include "method/limiter-inl.hpp"

namespace solenoid {
namespace {

/// The grip is full where this share of the field goes through the wall.
constexpr double share_for_full_grip = 0.1;
/// A field counts as a stray one if its square is below this share of the pressure.
constexpr double stray_field = 1e-8;

}  // namespace

double wall_grip(const State& state, const BoundarySettings& settings, int axis, int side,
                 const Index3& cell) {
  if (settings.sides[axis][side].kind == BoundaryKind::line_tied) return 1;
  const double through = std::abs(state.faces(axis, shifted(cell, axis, side)));
  if (through == 0) return 0;
  const Conserved q = state.conserved(cell);
  const double field =
      std::sqrt(dot(q.field, q.field) + stray_field * std::abs(pressure(q, state.gas)));
  const double across_cell =
      through / std::sqrt(q.density) / state.metric.inverse_width(axis, cell);
  const Array* local = settings.local_resistivity;
  const double resistivity = local != nullptr ? (*local)(0, cell) : settings.resistivity;
  return std::min(1.0, through / (share_for_full_grip * field)) /
         (1 + 2 * resistivity / across_cell);
}

// The field goes on smoothly, so that one in balance stays so: its normal part through the value
// on the wall, the rest with the gentler of two slopes.
void tie_ghosts(State& state, const BoundarySettings& settings, int axis, int side,
                const Box& across) {
  const Index inward = side == 0 ? 1 : -1;
  for_each(across.layer(axis, side * (state.block.cells[axis] - 1)), [&](const Index3& at) {
    const double grip = wall_grip(state, settings, axis, side, at);
    if (grip == 0) return;
    std::array<Primitive, ghost_layers> inside;
    for (Index n = 0; n < ghost_layers; ++n)
      inside[n] = state.primitive(shifted(at, axis, inward * n));
    for (Index n = 0; n < ghost_layers; ++n) {
      Primitive w = inside[n];
      w.velocity[axis] = -w.velocity[axis];
      w.field[axis] = 2 * state.faces(axis, shifted(at, axis, side)) - w.field[axis];
      for (const int t : {(axis + 1) % 3, (axis + 2) % 3}) {
        w.velocity[t] *= 1 - 2 * grip;
        w.field[t] += grip * (2 * n + 1) *
                      HWY_NAMESPACE::limit(Limiter::minmod, inside[0].field[t] - inside[1].field[t],
                                           inside[1].field[t] - inside[2].field[t]);
      }
      state.set(shifted(at, axis, -inward * (n + 1)), to_conserved(w, state.gas));
    }
  });
}

}  // namespace solenoid
