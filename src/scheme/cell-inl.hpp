// The state of a cell, as a sweep sees it: components are ordered normal first.
#if defined(SOLENOID_CELL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_CELL_INL
#undef SOLENOID_CELL_INL
#else
#define SOLENOID_CELL_INL
#endif

#include "scheme/sweep.hpp"
#include "scheme/window-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// The choices that are made when the kernel is compiled.
template <bool is_isothermal, bool is_ryu98>
struct Method {
  static constexpr bool isothermal = is_isothermal;
  static constexpr bool ryu98 = is_ryu98;
};

/// The numbers of a gas, in every lane.
struct GasConstants {
  GasConstants(const Gas& gas, const SchemeSettings& scheme)
      : gamma(all(gas.gamma)),
        gamma_1(all(gas.gamma - 1)),
        half_gamma_1(all(0.5 * (gas.gamma - 1))),
        over_gamma_1(all(gas.isothermal() ? 0 : 1 / (gas.gamma - 1))),
        sound(all(gas.sound_speed)),
        sound2(all(gas.sound_speed * gas.sound_speed)),
        density_floor(all(scheme.density_floor)),
        pressure_floor(all(scheme.pressure_floor)) {}

  V gamma, gamma_1, half_gamma_1, over_gamma_1;
  V sound, sound2;  ///< Of isothermal gas.
  V density_floor, pressure_floor;
};

/// The conserved variables, or their fluxes.
template <class T>
struct ConservedOf {
  T density;
  std::array<T, 3> momentum;
  T energy;
  std::array<T, 3> field;
};
using Conserveds = ConservedOf<V>;

template <int cells>
HWY_INLINE void assign(ConservedOf<Kept<cells>>& to, const Conserveds& from) {
  to.density = from.density;
  assign(to.momentum, from.momentum);
  to.energy = from.energy;
  assign(to.field, from.field);
}

struct Primitives {
  V3 velocity;
  V pressure;
  V volume;  ///< One over the density.
};

/// The pressure, with no floor. `volume` is one over the density.
HWY_INLINE V adiabatic_pressure(const Conserveds& q, V volume, const GasConstants& gas) {
  const V twice_other = mul_add(dot(q.momentum, q.momentum), volume, dot(q.field, q.field));
  return gas.gamma_1 * sub_mul(q.energy, all(0.5), twice_other);
}

template <bool isothermal>
HWY_INLINE Primitives find_primitives(const Conserveds& q, const GasConstants& gas) {
  const V volume = all(1) / q.density;
  return {{q.momentum[0] * volume, q.momentum[1] * volume, q.momentum[2] * volume},
          isothermal ? gas.sound2 * q.density
                     : max(adiabatic_pressure(q, volume, gas), gas.pressure_floor),
          volume};
}

struct Cell {
  using Value = Kept<6>;
  ConservedOf<Value> q;
  std::array<Value, 3> velocity;
  Value pressure;
  Value temperature;  ///< Pressure over density.
  Value root;         ///< Of the density: the weight in Roe's averages.
  Value v_dot_b;
  Value compression;
  // The fluxes. That of the density is the normal momentum; the normal field has none.
  std::array<Value, 3> momentum_flux;
  Value energy_flux;
  std::array<Value, 2> field_flux;
};

template <bool isothermal>
HWY_INLINE void set_cell(const Conserveds& q, const Primitives& w, Cell& cell) {
  const V3& v = w.velocity;
  const V3& b = q.field;
  assign(cell.q, q);
  cell.root = sqrt(q.density);
  assign(cell.velocity, v);
  cell.pressure = w.pressure;
  const V total_pressure = mul_add(all(0.5), dot(b, b), w.pressure);
  if constexpr (!isothermal) {
    const V v_dot_b = dot(v, b);
    cell.temperature = w.pressure * w.volume;
    cell.v_dot_b = v_dot_b;
    cell.energy_flux = mul_sub(q.energy + total_pressure, v[0], b[0] * v_dot_b);
  }
  cell.momentum_flux[0] = mul_add(q.momentum[0], v[0], sub_mul(total_pressure, b[0], b[0]));
#pragma GCC unroll 2
  for (int t = 1; t < 3; ++t) {
    cell.momentum_flux[t] = mul_sub(q.momentum[t], v[0], b[t] * b[0]);
    cell.field_flux[t - 1] = mul_sub(b[t], v[0], v[t] * b[0]);
  }
}

/// The fast speed, from the squares of the sound speed, of the whole Alfven speed and of its
/// normal part.
HWY_INLINE V fast_speed(V sound2, V alfven2, V normal_alfven2) {
  const V sum = sound2 + alfven2;
  const V gap2 = sub_mul(sum * sum, all(4) * sound2, normal_alfven2);
  return sqrt(all(0.5) * (sum + sqrt(max(gap2, zero()))));
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
