#include "scheme/orbit.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/orbit.cpp"
#include <hwy/foreach_target.h>

#include "grid/calculus-inl.hpp"
#include "grid/tiles-inl.hpp"
#include "parallel/tile_sums-inl.hpp"
#include "scheme/orbit-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

void boost_cells(Workspace& work, double sign) {
  State& state = work.state;
  const TileOrbit orbit(state);
  std::optional<TileSums> gained;
  if (!state.gas.isothermal()) gained.emplace(std::span(&work.ledger["orbital_energy"], 1));
  for_each_tile(state.block.interior(), Stream<var::field>{state.cells},
                [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                  const ConservedOf<Simd> before = load_conserved<false>(state.cells.cell(at));
                  const ConservedOf<Simd> q = orbit.boosted(before, at, sign);
                  store_conserved<false>(state.cells.cell(at), q);
                  if (!gained) return;
                  gained->put(0, cells,
                              (q.energy - before.energy) * tile_volumes(state.metric, at));
                  gained->next();
                });
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(boost_cells);

void add_orbit(Workspace& work, double sign) { HWY_DYNAMIC_DISPATCH(boost_cells)(work, sign); }

namespace {

std::vector<double> angular_velocities(const State& state, const Communicator& communicator) {
  const Block& block = state.block;
  const int around = block.grid.azimuth();
  std::vector<ExactSum> sums(2 * block.grid.cells[0]);  // Angular momentum, and inertia.
  for_each(block.interior(), [&](const Index3& at) {
    const double arm = state.metric.scale_factor(around, at), volume = state.metric.volume(at);
    const Index place = 2 * (block.offset[0] + at[0]);
    sums[place].add(state.cells(var::momentum + around, at) * arm * volume);
    sums[place + 1].add(state.cells(var::density, at) * arm * arm * volume);
  });
  sum_over_ranks(communicator, sums);
  std::vector<double> rates;
  for (std::size_t n = 0; n < sums.size(); n += 2)
    rates.push_back(sums[n].value() / sums[n + 1].value());
  return rates;
}

}  // namespace

void find_orbit(State& state, const Communicator& communicator) {
  const Grid& grid = state.block.grid;
  const Rotation& rotation = state.rotation;
  if (rotation.shear != 0) {
    state.orbit = {{0, 1}, {0, -rotation.shear * rotation.omega}};
  } else if (rotation.orbital_advection) {
    std::vector<double>& rates = state.memory["orbital_flow"];
    if (std::ssize(rates) != grid.cells[0]) rates = angular_velocities(state, communicator);
    std::vector<double> radii;
    for (Index i = 0; i < grid.cells[0]; ++i) radii.push_back(grid.coordinate(0, i + 0.5));
    state.orbit = {radii, rates};
  }
}

// In a step the gas turns by at most a fifth of a radian, and neighbours slip by under half a cell.
double rotation_rate(const State& state) {
  const Grid& grid = state.block.grid;
  const double omega = state.rotation.omega;
  const double fineness = grid.active(grid.azimuth()) ? 1 / grid.spacing(grid.azimuth()) : 0;
  double rate = 4 * std::abs(omega);
  for (Index i = 0; i < grid.cells[0] && state.orbit; ++i) {
    const double lower = state.orbit.rate(grid.coordinate(0, i)),
                 upper = state.orbit.rate(grid.coordinate(0, i + 1));
    rate = std::max(rate, 2 * std::abs(upper - lower) * fineness);
    if (!grid.cartesian()) rate = std::max(rate, 2 * std::abs(2 * omega + lower + upper));
    if (!state.rotation.orbital_advection)
      rate = std::max(rate, std::max(std::abs(lower), std::abs(upper)) * fineness);
  }
  return rate;
}

}  // namespace solenoid
#endif
