// What keeps the pressure sound where levels exchange total energy.
#pragma once

#include "method/settings.hpp"

namespace solenoid {

inline double thermal_energy(const Conserved& q) {
  return q.energy - kinetic_energy(q) - magnetic_energy(q);
}

/// Energy per volume that a cell gets besides what is conserved, and the ledger's entry for it.
struct AddedHeat {
  double energy = 0;
  const char* entry = nullptr;
};

/// The thermal energy of `q` is a small difference of large terms at low beta, and in cold gas if
/// the scheme follows its entropy. There a cell gets what is `expected`, as after a sweep.
/// Any other gets at least a share of that.
inline AddedHeat heat_to_add(const Conserved& q, double expected, double least_share,
                             const Gas& gas, const SchemeSettings& scheme) {
  const double pressure = (gas.gamma - 1) * expected, heat = thermal_energy(q);
  if (pressure < 0.02 * magnetic_energy(q)) return {expected - heat, "low_beta_energy"};
  if (scheme.follows_entropy && pressure < 0.02 * (kinetic_energy(q) + magnetic_energy(q)))
    return {expected - heat, "cold_gas_energy"};
  if (heat < least_share * expected) return {least_share * expected - heat, "floor_energy"};
  return {};
}

}  // namespace solenoid
