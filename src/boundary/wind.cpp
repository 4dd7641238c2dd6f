#include "boundary/wind.hpp"

#include "method/limiter-inl.hpp"

namespace solenoid {

void continue_wind(State& state, int side, const Box& across) {
  const Index outward = side == 0 ? -1 : 1;
  for_each(across.layer(0, side * (state.block.cells[0] - 1)), [&](const Index3& at) {
    Primitive w = state.primitive(at);
    if (!(outward * w.velocity[0] > fast_speed(w, 0, state.gas) && w.pressure > 0)) return;
    const Primitive last = w, next = state.primitive(shifted(at, 0, -outward)),
                    third = state.primitive(shifted(at, 0, -2 * outward));
    const auto slope = [](double a, double b, double c) {
      return HWY_NAMESPACE::limit(Limiter::minmod, a - b, b - c);
    };
    const auto growth = [&](double a, double b, double c) {
      return std::max(0.5, 1 + slope(a, b, c) / std::max(b, 0.5 * a));
    };
    const double denser = growth(last.density, next.density, third.density);
    for (Index n = 1; n <= ghost_layers; ++n) {
      const Index3 ghost = shifted(at, 0, outward * n);
      w.density *= denser;
      w.pressure *= growth(last.pressure, next.pressure, third.pressure);
      for (int d = 0; d < 3; ++d) {
        w.velocity[d] += slope(last.velocity[d], next.velocity[d], third.velocity[d]);
        w.field[d] += slope(last.field[d], next.field[d], third.field[d]);
      }
      w.velocity[0] = outward * std::max(outward * w.velocity[0], 0.5 * outward * last.velocity[0]);
      state.set(ghost, to_conserved(w, state.gas));
      for (int t = 0; t < state.tracers.variables(); ++t)
        state.tracers(t, ghost) *= w.density / last.density;
    }
  });
}

}  // namespace solenoid
