// Harten's TVD flux, equations 6 and 7, and what it takes from a cell.
#if defined(SOLENOID_FLUX_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_FLUX_INL
#undef SOLENOID_FLUX_INL
#else
#define SOLENOID_FLUX_INL
#endif

#include "scheme/harten-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Twice the flux through a face. Every term has a half in it, which the update applies once.
struct Flux {
  using Value = Kept<3>;
  ConservedOf<Value> twice;
  Value twice_normal_field;  ///< Half a step on, for Powell's source.
  /// The part of the transverse field's flux that is no mean, doubled, over `upwind_scale`.
  std::array<Value, 2> upwind;
};

/// The mean of the cells' fluxes and the upwind part. The default scheme's waves are those of the
/// eight-wave equations; the drift of the normal field takes Powell's term out of the flux again.
template <class M>
HWY_INLINE void harten_flux(const Cell& left, const Cell& right, const Face& face, V twice_courant,
                            const Jump& waves, const SweepConstants& c, Flux& out) {
  V powell = zero();
  if constexpr (!M::ryu98) {
    const V twice_drift = twice_courant * (right.q.field[0] - left.q.field[0]);
    out.twice_normal_field = sub_mul(left.q.field[0] + right.q.field[0], all(0.5), twice_drift);
    powell = twice_drift * c.powell_scale;
  }
  const V scale = c.upwind_scale;
  auto& f = out.twice;
  f.density = mul_add(scale, waves.density, left.q.momentum[0] + right.q.momentum[0]);
  const V half_density = all(0.5) * waves.density;
  V energy = waves.heat;
#pragma GCC unroll 3
  for (int d = 0; d < 3; ++d) {
    const V u = face.velocity[d];
    const V b = face.field[d];
    const V field = M::ryu98 ? waves.field[d] : mul_add(powell, u, waves.field[d]);
    if (d == 0) {
      f.field[0] = scale * field;
    } else {
      out.upwind[d - 1] = waves.field[d];
      f.field[d] = mul_add(scale, field, left.field_flux[d - 1] + right.field_flux[d - 1]);
    }
    energy = mul_add(u, mul_add(u, half_density, waves.impulse[d]), mul_add(b, field, energy));
    V momentum = mul_add(u, waves.density, waves.impulse[d]);
    if constexpr (!M::ryu98) momentum = mul_add(powell, b, momentum);
    f.momentum[d] = mul_add(scale, momentum, left.momentum_flux[d] + right.momentum_flux[d]);
  }
  if constexpr (!M::isothermal) {
    f.energy = mul_add(scale, energy, left.energy_flux + right.energy_flux);
  }
}

/// Twice what leaves a cell through its faces, less what enters.
struct Outflow {
  Conserveds twice;
  V twice_convergence;  ///< Of the normal field: what enters, less what leaves.
};

HWY_INLINE Outflow outflow(const Flux& lower, const Flux& upper) {
  const auto& in = lower.twice;
  const auto& away = upper.twice;
  Outflow net{{away.density - in.density, {}, away.energy - in.energy, {}},
              lower.twice_normal_field - upper.twice_normal_field};
#pragma GCC unroll 3
  for (int d = 0; d < 3; ++d) {
    net.twice.momentum[d] = away.momentum[d] - in.momentum[d];
    net.twice.field[d] = away.field[d] - in.field[d];
  }
  return net;
}

/// Leaves only the forces on a wall, in some lanes. Along it, those are the field's tension and,
/// as far as the wall has a grip, the rest of the flux.
HWY_INLINE void seal(Mask wall, V grip, const Cell& left, const Cell& right, Flux& flux) {
  auto& f = flux.twice;
  f.density = where(wall, zero(), f.density);
  f.energy = where(wall, zero(), f.energy);
  for (int t = 1; t < 3; ++t) {
    const V tension =
        all(-0.5) * (left.q.field[0] + right.q.field[0]) * (left.q.field[t] + right.q.field[t]);
    f.momentum[t] = where(wall, mul_add(grip, f.momentum[t] - tension, tension), f.momentum[t]);
    f.field[t] = where(wall, zero(), f.field[t]);
    flux.upwind[t - 1] = where(wall, zero(), flux.upwind[t - 1]);
  }
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
