// What keeps the pressure sound where levels exchange total energy.
#pragma once

#include "method/settings.hpp"

namespace solenoid {

/// If all else fails, a correction leaves a cell this share of its density and of its pressure.
constexpr double least_share_left = 0.01;

inline double thermal_energy(const Conserved& q) {
  return q.energy - kinetic_energy(q) - magnetic_energy(q);
}

struct Energies {
  double thermal, kinetic, magnetic;
};

inline Energies energies_of(const Conserved& q) {
  return {thermal_energy(q), kinetic_energy(q), magnetic_energy(q)};
}

/// The thermal energy is a small difference of large terms at low beta, and in cold gas if the
/// scheme follows its entropy. There it is not taken from the total, as after a sweep. Returns the
/// ledger's entry for such gas, and null for any other.
inline const char* entry_if_cold(const Energies& gas_has, const Gas& gas,
                                 const SchemeSettings& scheme) {
  const double pressure = (gas.gamma - 1) * gas_has.thermal;
  if (pressure < 0.02 * gas_has.magnetic) return "low_beta_energy";
  if (scheme.follows_entropy && pressure < 0.02 * (gas_has.kinetic + gas_has.magnetic))
    return "cold_gas_energy";
  return nullptr;
}

/// Energy that gas gets besides what is conserved, and the ledger's entry for it.
struct AddedHeat {
  double energy = 0;
  const char* entry = nullptr;
};

/// Cold gas gets the thermal energy that is `expected`, and any other at least a share of that.
inline AddedHeat heat_to_add(const Energies& now, double expected, double least_share,
                             const Gas& gas, const SchemeSettings& scheme) {
  if (const char* entry = entry_if_cold({expected, now.kinetic, now.magnetic}, gas, scheme))
    return {expected - now.thermal, entry};
  if (now.thermal < least_share * expected)
    return {least_share * expected - now.thermal, "floor_energy"};
  return {};
}

}  // namespace solenoid
