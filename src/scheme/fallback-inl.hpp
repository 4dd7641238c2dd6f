// What keeps density and pressure positive: a first-order flux, and then the floors.
#if defined(SOLENOID_FALLBACK_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_FALLBACK_INL
#undef SOLENOID_FALLBACK_INL
#else
#define SOLENOID_FALLBACK_INL
#endif

#include "scheme/flux-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Whether a state's density and pressure are above the given ones. False for NaN.
template <bool isothermal>
HWY_INLINE Mask exceeds(const Conserveds& q, V density, V pressure, const GasConstants& gas) {
  if constexpr (isothermal) return q.density > density;
  return both(q.density > density, adiabatic_pressure(q, all(1) / q.density, gas) > pressure);
}

/// Whether a new velocity is within the sound speed of the range in a cell and its neighbours. A
/// cell that loses most of its mass but not its momentum runs away. In adiabatic gas its pressure
/// betrays that; isothermal gas needs this test.
HWY_INLINE Mask keeps_pace(const Conserveds& q, const Cell& left, const Cell& own,
                           const Cell& right, const GasConstants& gas) {
  V beyond = zero();
#pragma GCC unroll 3
  for (int d = 0; d < 3; ++d) {
    const V highest = max(own.velocity[d], max(left.velocity[d], right.velocity[d]));
    const V lowest = min(own.velocity[d], min(left.velocity[d], right.velocity[d]));
    beyond = max(beyond, max(sub_mul(q.momentum[d], q.density, highest),
                             mul_sub(q.density, lowest, q.momentum[d])));
  }
  return beyond < gas.sound * q.density;
}

/// Replaces a flux by that of Harten, Lax and van Leer in some lanes.
template <class M>
HWY_INLINE void use_hll(Mask lanes_to_redo, const Cell& left, const Cell& right,
                        const GasConstants& gas, const SweepConstants& c, Flux& flux) {
  V lowest = zero();
  V highest = zero();
  for (const Cell* cell : {&left, &right}) {
    const auto& b = cell->q.field;
    const V volume = all(1) / cell->q.density;
    const V sound2 = M::isothermal ? gas.sound2 : gas.gamma * cell->temperature;
    const V fast = fast_speed(sound2, dot(b, b) * volume, b[0] * b[0] * volume);
    lowest = min(lowest, cell->velocity[0] - fast);
    highest = max(highest, cell->velocity[0] + fast);
  }
  const V scale = all(2) / (highest - lowest);
  const auto blend = [&](auto& twice, V flux_left, V flux_right, V q_left, V q_right) HWY_ATTR {
    const V hll =
        (highest * flux_left - lowest * flux_right) + lowest * highest * (q_right - q_left);
    twice = where(lanes_to_redo, scale * hll, twice);
  };
  auto& f = flux.twice;
  blend(f.density, left.q.momentum[0], right.q.momentum[0], left.q.density, right.q.density);
  if constexpr (!M::isothermal) {
    blend(f.energy, left.energy_flux, right.energy_flux, left.q.energy, right.q.energy);
  }
  for (int d = 0; d < 3; ++d) {
    blend(f.momentum[d], left.momentum_flux[d], right.momentum_flux[d], left.q.momentum[d],
          right.q.momentum[d]);
  }
  for (int t = 0; t < 2; ++t) {
    const V l = left.field_flux[t];
    const V r = right.field_flux[t];
    blend(f.field[t + 1], l, r, left.q.field[t + 1], right.q.field[t + 1]);
    flux.upwind[t] =
        where(lanes_to_redo, (f.field[t + 1] - (l + r)) * c.over_upwind_scale, flux.upwind[t]);
  }
  if constexpr (!M::ryu98) {
    blend(f.field[0], zero(), zero(), left.q.field[0], right.q.field[0]);
    blend(flux.twice_normal_field, left.q.field[0], right.q.field[0], zero(), zero());
  }
}

/// Adds the lanes of `amount` that are not 0 to a sum.
HWY_INLINE void add_lanes(V amount, ExactSum& sum) {
  for (const double term : unpack(amount)) {
    if (term != 0) sum.add(term);
  }
}

/// Raises a state to the floors, in the lanes that hold cells, and counts what that adds. A
/// pressure below its floor becomes a tenth of what the cell had before.
template <bool isothermal>
HWY_INLINE void apply_floors(Conserveds& q, V pressure_before, Mask cells, V volumes,
                             const GasConstants& gas, const Tally& tally) {
  const Mask low =
      unless(cells, exceeds<isothermal>(q, gas.density_floor, gas.pressure_floor, gas));
  if (!any(low)) return;
  tally.floors.add(static_cast<double>(count(low)));
  const Conserveds before = q;
  q.density = where(q.density < gas.density_floor, gas.density_floor, q.density);
  add_lanes(where(low, (q.density - before.density) * volumes, zero()), tally.floor_mass);
  if constexpr (!isothermal) {
    const V pressure = adiabatic_pressure(q, all(1) / q.density, gas);
    const V wanted = max(gas.pressure_floor, all(0.1) * pressure_before);
    const Mask cold = unless(low, pressure > gas.pressure_floor);
    q.energy = where(cold, mul_add(wanted - pressure, gas.over_gamma_1, q.energy), q.energy);
    add_lanes(where(cold, (q.energy - before.energy) * volumes, zero()), tally.floor_energy);
  }
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
