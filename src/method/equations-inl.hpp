// The equations of ideal MHD along one axis. Throughout this folder, vectors have their component
// along that axis first, and `Real` is `double` or `Simd`.
#if defined(SOLENOID_EQUATIONS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_EQUATIONS_INL
#undef SOLENOID_EQUATIONS_INL
#else
#define SOLENOID_EQUATIONS_INL
#endif

#include "method/settings.hpp"
#include "simd/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// A cell's width times the curvature of its two other axes: 0 along a straight one.
using Turns = std::array<double, 2>;

/// Twice the magnetic pressure.
template <class Real>
HWY_INLINE Real field_squared(const ConservedOf<Real>& q, const auto& method) {
  return method.magnetised ? dot(q.field, q.field) : Real(0);
}

/// The square of the sound speed of isothermal gas.
template <class Real>
HWY_INLINE Real isothermal_sound2(const ConservedOf<Real>& q, const auto& method) {
  return method.sound2 + q.energy;
}

/// The pressure, with no floor.
template <class Real>
HWY_INLINE Real gas_pressure(const ConservedOf<Real>& q, const auto& method) {
  if (method.isothermal) return isothermal_sound2(q, method) * q.density;
  const Real rho_v2 = dot(q.momentum, q.momentum) * (1 / q.density);
  return method.gamma_1 * (q.energy - 0.5 * (rho_v2 + field_squared(q, method)));
}

/// A state, with its primitive variables.
template <class Real>
struct Fluid {
  ConservedOf<Real> q;
  Triple<Real> velocity;
  Real pressure;
  Real v_dot_b;
};

template <class Real>
HWY_INLINE Fluid<Real> find_primitives(const ConservedOf<Real>& q, const auto& method) {
  const Triple<Real> v = rounded((1 / q.density) * q.momentum);
  const Real p = gas_pressure(q, method);
  return {q, v, method.isothermal ? p : max(p, method.pressure_floor),
          method.magnetised ? dot(v, q.field) : Real(0)};
}

template <class Real>
HWY_INLINE ConservedOf<Real> physical_flux(const Fluid<Real>& fluid, const auto& method) {
  const auto& [q, v, p, v_dot_b] = fluid;
  const Triple<Real>&m = q.momentum, &b = q.field;
  if (!method.magnetised) {
    return {m[0],
            {m[0] * v[0] + p, m[1] * v[0], m[2] * v[0]},
            method.isothermal ? Real(0) : Real((q.energy + p) * v[0]),
            {}};
  }
  const Real total_pressure = p + 0.5 * dot(b, b);
  return {m[0],
          {m[0] * v[0] + (total_pressure - b[0] * b[0]), m[1] * v[0] - b[1] * b[0],
           m[2] * v[0] - b[2] * b[0]},
          method.isothermal ? Real(0) : (q.energy + total_pressure) * v[0] - b[0] * v_dot_b,
          {0, b[1] * v[0] - v[1] * b[0], b[2] * v[0] - v[2] * b[0]}};
}

/// What multiplies the derivative of the normal field in Powell's eight-wave form of the equations.
template <class Real>
HWY_INLINE ConservedOf<Real> powell_terms(const Triple<Real>& v, const Triple<Real>& b,
                                          Real v_dot_b) {
  return {0, b, v_dot_b, v};
}

template <class Real>
HWY_INLINE Real sound_speed_squared(const Fluid<Real>& fluid, const auto& method) {
  if (method.isothermal) return isothermal_sound2(fluid.q, method);
  return method.gamma * fluid.pressure * (1 / fluid.q.density);
}

/// The fast speed along one of the fluid's three axes.
template <class Real>
HWY_INLINE Real fast_speed_along(int axis, const Fluid<Real>& fluid, const auto& method) {
  const Triple<Real>& b = fluid.q.field;
  const Real a2 = sound_speed_squared(fluid, method);
  const Real sum = a2 + dot(b, b) * (1 / fluid.q.density);
  const Real ca2 = b[axis] * b[axis] * (1 / fluid.q.density);
  return sqrt(0.5 * (sum + sqrt(max(sum * sum - 4 * a2 * ca2, 0))));
}

/// A fluid, with what both of its faces need of it.
template <class Real>
struct Cell : Fluid<Real> {
  ConservedOf<Real> flux;
  Real root_density;
  Real temperature;  ///< Pressure over density.
};

template <class Real>
HWY_INLINE Cell<Real> make_cell(const Fluid<Real>& fluid, const auto& method) {
  return {fluid, physical_flux(fluid, method), sqrt(fluid.q.density),
          method.isothermal ? isothermal_sound2(fluid.q, method)
                            : Real(fluid.pressure * (1 / fluid.q.density))};
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
