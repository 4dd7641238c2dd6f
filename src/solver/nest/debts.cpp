#include "solver/nest/debts.hpp"

#include "solver/nest/amounts.hpp"
#include "solver/nest/heat.hpp"

namespace solenoid {
namespace {

/// A cell can afford a correction that leaves it this share of its density and of its pressure,
constexpr double share_to_keep = 0.5;
/// and this share of the least density around it.
constexpr double deepest_dip = 0.9;

}  // namespace

/// What a cell is left with, over what it needs: at least 1 if it can afford that share.
double Correction::means(const Index3& at, double share, double least_density) const {
  const Conserved before = state.conserved(at);
  Conserved after = with_amounts(state, at, before, amounts, share);
  if (at == cell) after.field = state.centre_field(at);
  const double mass =
      after.density / std::max(share_to_keep * before.density, deepest_dip * least_density);
  if (state.gas.isothermal() || mass <= 0) return mass;
  const Energies had = energies_of(before);
  if (entry_if_cold(had, state.gas, scheme) != nullptr) return mass;
  return std::min(mass, std::max(0.0, thermal_energy(after) / (share_to_keep * had.thermal)));
}

bool Correction::is_affordable() const {
  return !(means(cell, 1, state.cells(var::density, cell)) < 1);
}

Correction::Split Correction::split(std::span<const Index3> others) const {
  Split best{1, std::ranges::max(others, {}, [&](const Index3& at) { return means(at, 1, 0); })};
  double least = state.cells(var::density, cell);
  for (const Index3& at : others) least = std::min(least, state.cells(var::density, at));
  double most = means(cell, 1, least);
  for (int eighths = 7; eighths >= 0 && most < 1; --eighths) {
    const double share = eighths / 8.0;
    const double worse = std::min(means(cell, share, least), means(best.payer, 1 - share, least));
    if (worse > most) most = worse, best.share = share;
  }
  return best;
}

Index3 roomiest(const State& state, std::span<const Index3> cells, const double* tracers) {
  return std::ranges::max(cells, {}, [&](const Index3& at) {
    double room = HUGE_VAL;
    for (int t = 0; t < state.tracers.variables(); ++t) {
      if (tracers[t] != 0)
        room = std::min(room, room_for(state, at, t, tracers[t]) / std::abs(tracers[t]));
    }
    return room;
  });
}

}  // namespace solenoid
