#include "io/integrals.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "io/integrals.cpp"
#include <hwy/foreach_target.h>

#include "grid/calculus-inl.hpp"
#include "grid/tiles-inl.hpp"
#include "parallel/tile_sums-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

void integrate_tiles(const State& state, const Array* potential, std::span<ExactSum> sums,
                     std::span<double> maxima) {
  const Gas gas = state.gas;
  TileSums terms(sums.first(integral::count + state.tracers.variables()));
  std::array<Simd, extreme::count> largest{0, 0, -HUGE_VAL, -HUGE_VAL};
  std::vector<double> levers(state.block.cells[0] + lanes);
  for (Index i = 0; i < std::ssize(levers); ++i)
    levers[i] = state.metric.scale_factor(2, {i, 0, 0});
  const std::tuple streams{Stream<var::conserved>{state.cells},
                           Stream<3>{state.faces, stencil_front}};
  for_each_tile(state.block.interior(), streams, [&](const Index3& at, Mask cells) SOLENOID_INLINE {
    const Simd volume = tile_volumes(state.metric, at);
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
    put(integral::momentum, q.momentum[0]);
    put(integral::momentum + 1, q.momentum[1]);
    put(integral::momentum + 2, q.momentum[2] * load_unaligned(&levers[at[0]]));
    put(integral::kinetic, kinetic);
    put(integral::magnetic, magnetic);
    put(integral::thermal, thermal);
    put(integral::energy, gas.isothermal() ? kinetic + magnetic : q.energy);
    put(integral::potential, potential ? q.density * load(potential->cell(at)) : Simd(0));
    for (int t = 0; t < state.tracers.variables(); ++t)
      put(integral::count + t, load(state.tracers.cell(at), t));
    terms.next();

    const TileStencil faces(state.faces, at);
    raise(extreme::divergence, abs(divergence(state.metric, at, faces)));
    raise(extreme::field_squared, 2 * magnetic);
    raise(extreme::density, -q.density);
    raise(extreme::pressure, gas.isothermal() ? -gas.sound_speed * gas.sound_speed * q.density
                                              : (1 - gas.gamma) * thermal);
  });
  for (int n = 0; n < extreme::count; ++n) maxima[n] = largest_lane(largest[n]);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(integrate_tiles);

void integrate_block(const State& state, const Array* potential, std::span<ExactSum> sums,
                     std::span<double> maxima) {
  HWY_DYNAMIC_DISPATCH(integrate_tiles)(state, potential, sums, maxima);
}

}  // namespace solenoid
#endif
