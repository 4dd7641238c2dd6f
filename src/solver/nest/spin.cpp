#include "solver/nest/spin.hpp"

#include <utility>

#include "solver/nest/heat.hpp"

namespace solenoid {
namespace {

/// Adds up `part(r m V)` over the cells that count.
void add_spins(const Commons& commons, ExactSum& sum, const auto& part) {
  for (const State* state : commons.states) {
    for_each(state->block.own(), [&](const Index3& at) {
      sum.add(part(state->cells(var::momentum + 2, at) * state->metric.scale_factor(2, at) *
                   state->counted_volume(at)));
    });
  }
}

}  // namespace

void count_spin(Commons& commons, double sign) {
  if (commons.problem.grid.cylindrical())
    add_spins(commons, commons.spin_owed, [&](double spin) { return sign * spin; });
}

bool repay_spin(const Communicator& communicator, Commons& commons) {
  if (!commons.problem.grid.cylindrical()) return false;
  ExactSum owed = std::exchange(commons.spin_owed, {}), gross;
  sum_over_ranks(communicator, {&owed, 1});
  if (owed.value() == 0) return false;
  add_spins(commons, gross, [](double spin) { return std::abs(spin); });
  sum_over_ranks(communicator, {&gross, 1});
  if (!(gross.value() > 0)) return false;
  const double share = owed.value() / gross.value();
  for (State* state : commons.states) {
    for_each(state->block.own(), [&](const Index3& at) {
      Conserved q = state->conserved(at);
      if (q.momentum[2] == 0) return;
      const double heat = thermal_energy(q);
      q.momentum[2] += share * std::abs(q.momentum[2]);
      const AddedHeat added =
          state->gas.isothermal()
              ? AddedHeat{}
              : heat_to_add(energies_of(q), heat, 0.5, state->gas, commons.problem.scheme);
      q.energy += added.energy;
      if (added.entry != nullptr)
        commons.ledger[added.entry].add(added.energy * state->counted_volume(at));
      state->set(at, q);
    });
  }
  return true;
}

}  // namespace solenoid
