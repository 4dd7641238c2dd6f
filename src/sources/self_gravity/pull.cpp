#include "sources/self_gravity/pull.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/self_gravity/pull.cpp"
#include <hwy/foreach_target.h>

#include "grid/calculus-inl.hpp"
#include "grid/tiles-inl.hpp"
#include "parallel/tile_sums-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Is 0 along an inactive axis.
HWY_INLINE Simd drop_across_cell(const TileStencil& potential, int axis) {
  return 0.5 * (potential(0, unit(axis, -1)) - potential(0, unit(axis)));
}

HWY_INLINE Triple<Simd> change_of_velocity(const Kick& kick, const Metric& metric,
                                           const Index3& at) {
  const TileStencil before(kick.before, at), after(kick.after, at);
  const auto along = [&](int d) SOLENOID_INLINE -> Simd {
    const Simd rise = drop_across_cell(after, d) - drop_across_cell(before, d);
    return kick.duration * metric.inverse_spacing(d) * rise + kick.boost[d];
  };
  return {along(0), along(1), along(2)};
}

void sum_cell_tiles(const State& state, int first, double factor, std::span<ExactSum> sums) {
  TileSums terms(sums);
  for_each_tile(state.block.interior(), Stream<var::energy>{state.cells},
                [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                  for (int n = 0; n < std::ssize(sums); ++n)
                    terms.put(n, cells, factor * load(state.cells.cell(at), first + n));
                  terms.next();
                });
}

void sum_pressure_tiles(const State& state, ExactSum& sum) {
  TileSums terms({&sum, 1});
  const Gas gas = state.gas;
  for_each_tile(state.block.interior(), Stream<var::conserved>{state.cells},
                [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                  const ConservedOf<Simd> q = load_conserved(state.cells.cell(at));
                  const Simd heat = q.energy - 0.5 * (dot(q.momentum, q.momentum) / q.density +
                                                      dot(q.field, q.field));
                  terms.put(0, cells,
                            gas.isothermal() ? Simd((gas.shared_sound2() + q.energy) * q.density)
                                             : Simd((gas.gamma - 1) * heat));
                  terms.next();
                });
}

void find_drop_tiles(const Block& block, const Array& potential, const GravityTable* external,
                     GravityTable& table) {
  for_each_tile(block.interior(), Stream<1>{potential, stencil_front},
                [&](const Index3& at, Mask /*cells*/) SOLENOID_INLINE {
                  const TileStencil phi(potential, at);
                  const auto along = [&](int d) SOLENOID_INLINE {
                    if (!block.grid.active(d)) return;
                    Simd cell = drop_across_cell(phi, d), face = phi(0, unit(d, -1)) - phi(0);
                    if (external != nullptr && external->drops[d].variables() > 0) {
                      cell = cell + load(external->drops[d].cell(at), drop::cell);
                      face = face + load(external->drops[d].cell(at), drop::face);
                    }
                    store(table.drops[d].cell(at), drop::cell, cell);
                    store(table.drops[d].cell(at), drop::face, face);
                  };
                  along(0), along(1), along(2);
                });
}

void sum_impulse_tiles(const State& state, const Kick& kick, std::span<ExactSum> sums) {
  TileSums terms(sums);
  for_each_tile(state.block.interior(), Stream<1>{state.cells},
                [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                  const Triple<Simd> change = change_of_velocity(kick, state.metric, at);
                  for (int d = 0; d < 3; ++d)
                    terms.put(d, cells, load(state.cells.cell(at), var::density) * change[d]);
                  terms.next();
                });
}

void kick_tiles(State& state, const Kick& kick, ExactSum& energy) {
  TileSums terms({&energy, 1});
  const double volume = state.metric.volume({});
  for_each_tile(state.block.interior(), Stream<var::field>{state.cells},
                [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                  const Tile q(state.cells, at);
                  const Triple<Simd> change = change_of_velocity(kick, state.metric, at);
                  const Triple<Simd> before = q.vector(var::momentum);
                  const Triple<Simd> after = before + q(var::density) * change;
                  const Simd work = 0.5 * dot(before + after, change);
                  q.set(var::momentum, after, cells);
                  if (!state.gas.isothermal()) q.set(var::energy, q(var::energy) + work, cells);
                  terms.put(0, counted(state, at, cells), volume * work);
                  terms.next();
                });
}

Strongest find_strongest_tiles(const State& state, const Array& potential) {
  Simd pull = 0, density = 0;
  for_each_tile(state.block.interior(), Stream<1>{state.cells},
                [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                  const TileStencil phi(potential, at);
                  const auto along = [&](int d) SOLENOID_INLINE -> Simd {
                    const double per_width = state.metric.inverse_spacing(d);
                    return per_width * per_width * abs(drop_across_cell(phi, d));
                  };
                  const Simd own = max(along(0), max(along(1), along(2)));
                  const Simd mass = load(state.cells.cell(at), var::density);
                  pull = where(cells && own > pull, own, pull);
                  density = where(cells && mass > density, mass, density);
                });
  return {largest_lane(pull), largest_lane(density)};
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(sum_cell_tiles);
HWY_EXPORT(sum_pressure_tiles);
HWY_EXPORT(find_drop_tiles);
HWY_EXPORT(sum_impulse_tiles);
HWY_EXPORT(kick_tiles);
HWY_EXPORT(find_strongest_tiles);

void sum_cells(const State& state, int first, double factor, std::span<ExactSum> sums) {
  HWY_DYNAMIC_DISPATCH(sum_cell_tiles)(state, first, factor, sums);
}

void sum_pressure(const State& state, ExactSum& sum) {
  HWY_DYNAMIC_DISPATCH(sum_pressure_tiles)(state, sum);
}

void find_drops(const Block& block, const Array& potential, const GravityTable* external,
                GravityTable& table) {
  HWY_DYNAMIC_DISPATCH(find_drop_tiles)(block, potential, external, table);
}

void sum_impulse(const State& state, const Kick& kick, std::span<ExactSum> sums) {
  HWY_DYNAMIC_DISPATCH(sum_impulse_tiles)(state, kick, sums);
}

void give_kick(State& state, const Kick& kick, ExactSum& energy) {
  HWY_DYNAMIC_DISPATCH(kick_tiles)(state, kick, energy);
}

Strongest find_strongest(const State& state, const Array& potential) {
  return HWY_DYNAMIC_DISPATCH(find_strongest_tiles)(state, potential);
}

}  // namespace solenoid
#endif
