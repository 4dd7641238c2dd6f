#include "run/watch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "run/cold_share.hpp"
#include "run/console.hpp"
#include "run/open_sides.hpp"

namespace solenoid {
namespace {

constexpr double most_share_from_floors = 1e-6;
constexpr double most_share_from_open_sides = 0.5;
constexpr double most_cold_share = 0.3;
constexpr double most_unresolved_share = 0.05;
constexpr Index steps_between_looks_for_cold_gas = 100;

double column_value(const HistoryRow& row, const std::string& name) {
  return std::ranges::find(row, name, &HistoryValue::name)->value;
}

// These return whether they have warned.

bool warn_of_floors(const Solver& solver, const HistoryRow& row) {
  const double mass = column_value(row, "floor_mass") / column_value(row, "mass");
  const double energy = column_value(row, "floor_energy") / column_value(row, "total_energy");
  if (!(mass > most_share_from_floors || energy > most_share_from_floors)) return false;
  const SchemeSettings& scheme = solver.problem().scheme;
  warn(
      solver.communicator(),
      fmt::format("by t = {:.6g} the floors have added {:.2g} of the mass and {:.2g} of the energy "
                  "(scheme.density_floor is {:.3g}, scheme.pressure_floor {:.3g}); see floor_mass "
                  "and floor_energy in the history",
                  solver.state().time, mass, energy, scheme.density_floor, scheme.pressure_floor));
  return true;
}

bool warn_of_open_sides(const Solver& solver, const HistoryRow& row) {
  const double mass = column_value(row, "mass");
  const OpenSideGain gain = gain_through_open_sides(solver, mass);
  if (!(gain.mass > most_share_from_open_sides * mass)) return false;
  warn(
      solver.communicator(),
      fmt::format("by t = {:.6g} about {:.0f}% of the mass has come in through outflow sides, most "
                  "of it at the {}. If that is not meant, make that side a diode, which lets gas "
                  "out but not in",
                  solver.state().time, 100 * gain.mass / mass, gain.side));
  return true;
}

bool warn_of_cold_gas(const Solver& solver) {
  if (solver.state().gas.isothermal() || solver.problem().scheme.follows_entropy) return false;
  const double share = cold_share(solver);
  if (!(share > most_cold_share)) return false;
  warn(solver.communicator(),
       fmt::format(
           "at t = {:.6g} about {:.0f}% of the mass is so cold, beside its flow or its field, "
           "that truncation error will swamp its heat. If its temperature matters, set "
           "scheme.cold_gas: entropy",
           solver.state().time, 100 * share));
  return true;
}

/// Adiabatic gas that turns so fast is also cold, and gets that warning.
void warn_of_unresolved_rotation(const Solver& solver) {
  const State& base = solver.state();
  if (base.block.grid.cartesian() || !base.gas.isothermal() || base.orbit) return;
  std::array<ExactSum, 2> masses;  // Of such gas, and of all.
  for (const Patch* patch : solver.patches()) {
    const State& state = patch->state();
    const Block& block = state.block;
    for_each(block.own(), [&](const Index3& at) {
      const Primitive w = state.primitive(at);
      const double mass = w.density * state.counted_volume(at);
      const double across_cell = w.velocity[block.grid.azimuth()] /
                                 (state.metric.inverse_width(0, at) * block.centre(0, at[0]));
      if (1.5 * std::abs(across_cell) > std::sqrt(w.pressure / w.density)) masses[0].add(mass);
      masses[1].add(mass);
    });
  }
  sum_over_ranks(solver.communicator(), masses);
  const double share = masses[0].value() / masses[1].value();
  if (!(share > most_unresolved_share)) return;
  warn(solver.communicator(),
       fmt::format("{:.0f}% of the mass has under 1.5 cells along r to its sound speed over its "
                   "angular velocity, and will be unstable. Use more cells, or set "
                   "scheme.orbital_advection: true",
                   100 * share));
}

/// Looks for neighbours at rest whose pressures about balance a steep potential. Returns the
/// most scale heights between them.
double tallest_resting_cell(const Patch& patch) {
  const Array* potential = patch.potential();
  if (potential == nullptr) return 0;
  const State& state = patch.state();
  double tallest = 0;
  for (const int d : state.block.grid.active_axes()) {
    for_each(state.block.interior().with(d, 1, state.block.cells[d]), [&](const Index3& at) {
      const Index3 before = shifted(at, d, -1);
      if (!state.counts(before) || !state.counts(at)) return;
      const Primitive a = state.primitive(before), b = state.primitive(at);
      const double temperature = (a.pressure + b.pressure) / (a.density + b.density);
      const double heights = ((*potential)(0, before) - (*potential)(0, at)) / temperature;
      if (std::abs(heights) > tallest && b.velocity[d] * b.velocity[d] < 1e-4 * temperature &&
          std::abs(std::log(b.pressure / a.pressure) - heights) < 0.3 * std::abs(heights))
        tallest = std::abs(heights);
    });
  }
  return tallest;
}

void warn_of_unresolved_atmosphere(const Solver& solver) {
  double tallest = 0;
  for (const Patch* patch : solver.patches())
    tallest = std::max(tallest, tallest_resting_cell(*patch));
  tallest = solver.communicator().max(tallest);
  if (tallest <= 1) return;
  warn(solver.communicator(),
       fmt::format("an atmosphere has cells {:.2g} scale heights tall. Over 1 it will not stay at "
                   "rest; use more cells there",
                   tallest));
}

}  // namespace

void Watch::look(const Solver& solver, const HistoryRow& row) {
  if (!warned_of_floors_) warned_of_floors_ = warn_of_floors(solver, row);
  if (!warned_of_open_sides_) warned_of_open_sides_ = warn_of_open_sides(solver, row);
  if (!std::exchange(has_looked_at_resolution_, true)) {
    warn_of_unresolved_rotation(solver);
    warn_of_unresolved_atmosphere(solver);
  }
  if (!warned_of_cold_gas_ && solver.state().step >= next_look_for_cold_gas_) {
    warned_of_cold_gas_ = warn_of_cold_gas(solver);
    next_look_for_cold_gas_ = solver.state().step + steps_between_looks_for_cold_gas;
  }
}

}  // namespace solenoid
