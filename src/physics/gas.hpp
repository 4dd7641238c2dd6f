// The state of magnetised gas at a point. Units have magnetic pressure B^2/2.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace solenoid {

template <class Real>
using Triple = std::array<Real, 3>;
using Vec3 = Triple<double>;

inline double dot(const Vec3& a, const Vec3& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

inline Vec3 cross(const Vec3& a, const Vec3& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// The equation of state: adiabatic, or isothermal if it has a sound speed.
struct Gas {
  double gamma = 5.0 / 3.0;  ///< 1 if isothermal.
  double sound_speed = 0;
  /// Whether each cell has a sound speed of its own. That above then only marks the gas.
  bool is_local = false;

  bool isothermal() const { return sound_speed > 0; }
  /// The square of an isothermal sound speed is this plus ConservedOf::energy.
  double shared_sound2() const { return is_local ? 0 : sound_speed * sound_speed; }
};

struct Primitive {
  double density = 0;
  Vec3 velocity{};
  double pressure = 0;
  Vec3 field{};
};

/// The vector q of equation 5, or its flux.
template <class Real>
struct ConservedOf {
  Real density{};
  Triple<Real> momentum{};
  /// Thermal, kinetic and magnetic. Isothermal gas keeps 0 here, or its local sound speed squared.
  Real energy{};
  Triple<Real> field{};
};
using Conserved = ConservedOf<double>;

inline double kinetic_energy(const Conserved& q) {
  return 0.5 * dot(q.momentum, q.momentum) / q.density;
}

inline double magnetic_energy(const Conserved& q) { return 0.5 * dot(q.field, q.field); }

inline double pressure(const Conserved& q, const Gas& gas) {
  if (gas.isothermal()) return (gas.shared_sound2() + q.energy) * q.density;
  return (gas.gamma - 1) * (q.energy - kinetic_energy(q) - magnetic_energy(q));
}

inline Primitive to_primitive(const Conserved& q, const Gas& gas) {
  const Vec3& m = q.momentum;
  return {
      q.density, {m[0] / q.density, m[1] / q.density, m[2] / q.density}, pressure(q, gas), q.field};
}

inline Conserved to_conserved(const Primitive& w, const Gas& gas) {
  const Vec3& v = w.velocity;
  Conserved q{w.density, {w.density * v[0], w.density * v[1], w.density * v[2]}, 0, w.field};
  if (!gas.isothermal()) {
    q.energy = w.pressure / (gas.gamma - 1) + kinetic_energy(q) + magnetic_energy(q);
  }
  if (gas.is_local) q.energy = w.pressure / w.density;
  return q;
}

/// The fast magnetosonic speed along an axis.
inline double fast_speed(const Primitive& w, int axis, const Gas& gas) {
  const double sound2 =
      gas.isothermal() && !gas.is_local ? gas.shared_sound2() : gas.gamma * w.pressure / w.density;
  const double sum = sound2 + dot(w.field, w.field) / w.density;
  const double alfven2 = w.field[axis] * w.field[axis] / w.density;
  return std::sqrt(0.5 * (sum + std::sqrt(std::max(0.0, sum * sum - 4 * sound2 * alfven2))));
}

/// The electric field of ideal MHD, -v x B.
inline Vec3 ideal_emf(const Primitive& w) { return cross(w.field, w.velocity); }

}  // namespace solenoid
