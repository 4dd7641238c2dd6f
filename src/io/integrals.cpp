#include "io/integrals.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "io/integrals.cpp"
#include <hwy/foreach_target.h>

#include "grid/calculus-inl.hpp"
#include "grid/tiles-inl.hpp"
#include "parallel/tile_sums-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

HWY_INLINE Simd inverse_least_width(const Metric& metric, const Index3& at) {
  return max(tile_inverse_width(metric, 0, at),
             max(tile_inverse_width(metric, 1, at), tile_inverse_width(metric, 2, at)));
}

void integrate_tiles(const State& state, const Potentials& potentials, std::span<ExactSum> sums,
                     std::span<double> maxima) {
  const Gas gas = state.gas;
  TileSums terms(sums.first(integral::count + state.tracers.variables()));
  std::array<Simd, extreme::count> largest{0, 0, -HUGE_VAL, -HUGE_VAL};
  const Metric& metric = state.metric;
  const double fineness = std::ldexp(1, -state.block.nesting.level);  // Of the base grid's widths.
  const bool has_phi = !state.block.grid.cartesian();
  const int azimuth = state.block.grid.azimuth();
  const std::tuple streams{Stream<var::conserved>{state.cells},
                           Stream<3>{state.faces, stencil_front}};
  for_each_tile(state.block.interior(), streams, [&](const Index3& at, Mask cells) SOLENOID_INLINE {
    cells = counted(state, at, cells);
    const Simd volume = tile_volumes(metric, at);
    const auto put = [&](int sum, Simd value)
                         SOLENOID_INLINE { terms.put(sum, cells, value * volume); };
    const auto raise = [&](int place, Simd value) SOLENOID_INLINE {
      largest[place] = where(cells && value > largest[place], value, largest[place]);
    };
    const ConservedOf<Simd> q = load_conserved(state.cells.cell(at));
    const Simd kinetic = 0.5 * dot(q.momentum, q.momentum) / q.density;
    const Simd magnetic = 0.5 * dot(q.field, q.field);
    const Simd thermal = gas.isothermal() ? Simd(0) : q.energy - kinetic - magnetic;
    put(integral::mass, q.density);
    const auto put_momentum = [&](int d) SOLENOID_INLINE {
      if (!has_phi || d != azimuth) return put(integral::momentum + d, q.momentum[d]);
      const Simd lever = load_unaligned(metric.scales(d, at_centre, 0, at[0])) *
                         *metric.scales(d, at_centre, 1, at[1]);
      put(integral::momentum + d,
          (q.momentum[d] + q.density * state.rotation.omega * lever) * lever);
    };
    put_momentum(0);
    put_momentum(1);
    put_momentum(2);
    put(integral::kinetic, kinetic);
    put(integral::magnetic, magnetic);
    put(integral::thermal, thermal);
    put(integral::energy, gas.isothermal() ? kinetic + magnetic : q.energy);
    Simd potential = potentials.total ? load(potentials.total->cell(at)) : Simd(0);
    if (potentials.own) potential = potential - 0.5 * load(potentials.own->cell(at));
    put(integral::potential, potentials.total ? q.density * potential : Simd(0));
    for (int t = 0; t < state.tracers.variables(); ++t)
      put(integral::count + t, load(state.tracers.cell(at), t));
    terms.next();

    const TileStencil faces(state.faces, at);
    const Simd size = abs(divergence(metric, at, faces));
    raise(extreme::divergence,
          metric.uniform() ? fineness * size : size / inverse_least_width(metric, at));
    raise(extreme::field_squared, 2 * magnetic);
    raise(extreme::density, -q.density);
    raise(extreme::pressure, gas.isothermal() ? -(gas.shared_sound2() + q.energy) * q.density
                                              : (1 - gas.gamma) * thermal);
  });
  for (int n = 0; n < extreme::count; ++n)
    maxima[n] = std::max(maxima[n], largest_lane(largest[n]));
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(integrate_tiles);

void integrate_block(const State& state, const Potentials& potentials, std::span<ExactSum> sums,
                     std::span<double> maxima) {
  HWY_DYNAMIC_DISPATCH(integrate_tiles)(state, potentials, sums, maxima);
}

}  // namespace solenoid
#endif
