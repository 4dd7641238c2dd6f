// Gas so cold that the truncation error of its kinetic or magnetic energy swamps its heat.
//
// Unless it is in a shock, such gas takes its pressure from its entropy, which the sweep carries on
// the mass flux as it does a tracer. Nothing is stored between sweeps.
#if defined(SOLENOID_COLD_GAS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_COLD_GAS_INL
#undef SOLENOID_COLD_GAS_INL
#else
#define SOLENOID_COLD_GAS_INL
#endif

#include "method/equations-inl.hpp"
#include "method/tracer-inl.hpp"
#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// The squares of a change in velocity and of one in the field.
template <class Real>
struct Jumps {
  HWY_INLINE Jumps operator+(const Jumps& other) const {
    return {velocity + other.velocity, field + other.field};
  }
  HWY_INLINE Real energy(Real density) const { return density * velocity + field; }

  Real velocity, field;
};

template <class Real>
HWY_INLINE Jumps<Real> jumps_of(const Triple<Real>& dv, const Triple<Real>& db,
                                const auto& method) {
  return {dot(dv, dv), method.magnetised ? Real(dot(db, db)) : Real(0)};
}

template <class Real>
HWY_INLINE Jumps<Real> jumps_between(const Fluid<Real>& left, const Fluid<Real>& right,
                                     const auto& method) {
  return jumps_of<Real>(right.velocity - left.velocity, right.q.field - left.q.field, method);
}

/// Whether the middle one of five cells takes its pressure from its entropy. `cell(n)` gives the
/// one n places on, and `jumps` is the sum over the four faces between them.
///
/// It must be cold beside the energy of those jumps. Then it follows its adiabat if the flow is
/// smooth. If its heat is under a hundredth of its other energy, it does so in rougher flow too,
/// but not in a shock, nor in a shear layer or current sheet that the grid fails to resolve. Their
/// heat is real. They show in the pressure as well, as the kinks that the limiter leaves do not.
template <class Real>
HWY_INLINE auto follows_adiabat(const auto& cell, const Jumps<Real>& jumps, const Turns& turns,
                                const auto& method) {
  const Fluid<Real> own = cell(0);
  const Real density = own.q.density;
  const auto energy = [&](const Triple<Real>& v, const Triple<Real>& b)
                          SOLENOID_INLINE { return jumps_of(v, b, method).energy(density); };
  Real bent = 0;
#pragma GCC unroll 2
  for (int t = 1; t < 3; ++t) {
    if (const double turn = turns[t - 1]; turn != 0)
      bent = bent + 4 * turn * turn *
                        energy({own.velocity[0], 0, own.velocity[t]}, {0, 0, own.q.field[t]});
  }
  const Real differences = jumps.energy(density) + bent;
  const auto cold = own.pressure < 5 * differences;
  const auto deep = own.pressure < 0.01 * (energy(own.velocity, own.q.field) + differences);
  const Real below = cell(-1).pressure, above = cell(1).pressure;
  const auto steep =
      max(own.pressure, max(below, above)) > 1.3 * min(own.pressure, min(below, above));
  if (!any(cold && (steep || !deep))) return cold;

  std::array<Triple<Real>, 4> v, b;
#pragma GCC unroll 4
  for (int n = 0; n < 4; ++n) {
    v[n] = cell(n - 1).velocity - cell(n - 2).velocity;
    b[n] = cell(n - 1).q.field - cell(n - 2).q.field;
  }
  const Triple<Real> across = v[1] + v[2];
  const Real fall = -across[0], ram = density * fall * abs(fall);
  const Real kink =
      max(abs(v[2][0] - v[1][0]), max(abs(v[1][0] - v[0][0]), abs(v[3][0] - v[2][0])));
  const auto shock = ram > 0.01 * (method.gamma * own.pressure + field_squared(own.q, method)) &&
                     9 * ram > density * dot(across, across) + bent && kink > 0.3 * fall;
  const auto third = [](const auto& d) SOLENOID_INLINE { return (d[0] + d[3]) - (d[1] + d[2]); };
  const auto fourth = [](const auto& d)
                          SOLENOID_INLINE { return (d[3] - d[0]) - 3 * (d[2] - d[1]); };
  const Real roughness = energy(third(v), third(b)) + 0.25 * energy(fourth(v), fourth(b));
  const auto is_heated = steep && (shock || roughness > 0.1 * differences);
  return cold && ((deep && !is_heated) || (!steep && roughness < 0.01 * differences));
}

/// Whether a face lies within ten cells of where the flow along the sweep stops, in gas whose sound
/// speed is not far above the jump in velocity. See limit_strengths.
template <class Real>
HWY_INLINE auto cold_gas_stagnates(const Cell<Real>& left, const Cell<Real>& right) {
  const Real jump = abs(right.velocity[0] - left.velocity[0]);
  return abs(left.velocity[0] + right.velocity[0]) < 20 * jump &&
         max(left.temperature, right.temperature) < 10 * jump * jump;
}

/// p^(1/gamma) / rho. Unlike other measures of entropy, it mixes by mass at constant pressure.
HWY_INLINE Simd adiabat_of(const Fluid<Simd>& fluid, const auto& method) {
  return pow(fluid.pressure, 1 / method.gamma) * (1 / fluid.q.density);
}

/// The energy of a state that had a `pressure`, and has lost a share of its density times adiabat.
HWY_INLINE Simd energy_on_adiabat(const ConservedOf<Simd>& q, Simd pressure, Simd loss,
                                  const auto& method) {
  Simd factor =
      1;  // (1 - loss)^gamma. For a small loss the binomial series is as good, and quicker.
#pragma GCC unroll 8
  for (int n = 8; n > 0; --n) factor = 1 + (n - 1 - method.gamma) * (1.0 / n) * loss * factor;
  if (const Mask large = abs(loss) > 0.03; any(large))
    factor = where(large, pow(1 - loss, method.gamma), factor);
  return method.over_gamma_1 * pressure * factor +
         0.5 * (dot(q.momentum, q.momentum) * (1 / q.density) + field_squared(q, method));
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
