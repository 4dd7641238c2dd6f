// The eight waves between two cells: Roe's linearisation as Cargo & Gallice (1997) give it for MHD.
//
// Sums over the two cells are written so that a mirror image gets the mirrored bits.
#if defined(SOLENOID_WAVES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_WAVES_INL
#undef SOLENOID_WAVES_INL
#else
#define SOLENOID_WAVES_INL
#endif

#include "scheme/cell-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// The waves in the order of equation 14, then the jump of the normal field.
enum Wave { fast_up, alfven_up, slow_up, entropy, slow_down, alfven_down, fast_down, monopole };
using PerWave = std::array<V, 8>;

struct Face {
  using Value = Kept<3>;
  // Roe's state.
  Value density, root_density, over_root_density;
  std::array<Value, 3> velocity, field;
  Value field_jump2;  ///< X of Cargo & Gallice: half the squared jump of the field, as a speed.
  Value sound2;

  // The eigenvectors.
  Value sound_field;  ///< The field whose Alfven speed is the sound speed.
  Value over_sound_field;
  Value alpha_f, alpha_s;      ///< How much of the fast and of the slow wave is sound.
  Value fast_flow, slow_flow;  ///< Those times the waves' speeds.
  std::array<Value, 2> along;  ///< The direction of the transverse field.
  Value sign;                  ///< Of the normal field.

  std::array<Kept<2>, 3> speed;  ///< Fast, Alfven and slow, relative to the gas.
  Kept<2> alfven_speed;          ///< Of the whole field.
  std::array<Kept<2>, 3> velocity_jump, field_jump;
};

/// Works out a face in five steps. Each ends in roots or divisions that only the next one needs,
/// so the caller can put other work between them. Until the last steps a speed is held as the field
/// whose Alfven speed it is.
class FaceBuilder {
 public:
  HWY_INLINE void weigh(const Cell& left, const Cell& right, Face& face) {
    const V density = left.root * right.root;
    over_roots_ = all(1) / (left.root + right.root);
    face.density = density;
    face.root_density = sqrt(density);
  }

  template <bool isothermal>
  HWY_INLINE void average(const Cell& left, const Cell& right, const GasConstants& gas,
                          Face& face) {
    const V over_roots = over_roots_;
    const V wl = left.root * over_roots;
    const V wr = right.root * over_roots;
    V3 b, db, dv;
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      const V l = left.q.field[d];
      const V r = right.q.field[d];
      face.field[d] = b[d] = d == 0 ? all(0.5) * (l + r) : wr * l + wl * r;
      face.field_jump[d] = db[d] = r - l;
    }
    const V transverse2 = mul_add(b[1], b[1], b[2] * b[2]);
    transverse2_ = transverse2;
    transverse_ = sqrt(transverse2);
    const V x = mul_add(db[1], db[1], db[2] * db[2]) * (all(0.5) * over_roots * over_roots);
    face.field_jump2 = x;
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      const V l = left.velocity[d];
      const V r = right.velocity[d];
      face.velocity[d] = wl * l + wr * r;
      face.velocity_jump[d] = dv[d] = r - l;
    }
    V sound2 = gas.sound2 + x;
    if constexpr (!isothermal) {
      const V temperature = wl * left.temperature + wr * right.temperature;
      sound2 = mul_add(gas.gamma, temperature + x, gas.half_gamma_1 * (wl * wr) * dot(dv, dv));
      face.sound2 = sound2;
    }
    const V sound_field2 = sound2 * face.density;
    sound_field2_ = sound_field2;
    face.sound_field = sqrt(sound_field2);
  }

  /// A normal field below `reversed_below` counts as reversed: see SchemeSettings::signed_speeds.
  HWY_INLINE void find_speeds(V reversed_below, Face& face) {
    const V sign = minus_where(face.field[0] < reversed_below);
    const V normal = times_sign(face.field[0], sign);
    const V sound = face.sound_field;
    const V transverse2 = transverse2_;
    face.sign = sign;
    normal_ = normal;
    // The sum and the difference of the fast and slow speeds, free of cancellation.
    sum_ = sqrt(mul_add(sound + normal, sound + normal, transverse2));
    difference_ = sqrt(mul_add(sound - normal, sound - normal, transverse2));
    strength_ = sqrt(mul_add(normal, normal, transverse2));
    over_transverse_ = all(1) / transverse_;
    face.over_root_density = all(1) / face.root_density;
  }

  HWY_INLINE void find_eigenvectors(Face& face) {
    // alpha_f and alpha_s, not yet normalised. Where all speeds meet, the fast wave is the sound.
    const V sum = sum_;
    const V difference = difference_;
    const V normal = normal_;
    const V transverse = transverse_;
    const V sound2 = sound_field2_;
    const V gap = sum * difference;
    const V excess = mul_add(normal, normal, transverse2_) - sound2;
    const V larger = gap + abs(excess);
    const V smaller = (transverse + transverse) * face.sound_field;
    const Mask apart = gap > all(1e-14) * sound2;
    const Mask magnetic = excess > zero();
    const V alpha_f = where(apart, where(magnetic, smaller, larger), sound2);
    const V alpha_s = zero_unless(apart, where(magnetic, larger, smaller));
    norm_ = sqrt(mul_add(alpha_f, alpha_f, alpha_s * alpha_s));
    face.alpha_f = alpha_f;
    face.alpha_s = alpha_s;

    const V over_root = face.over_root_density;
    const V half_over_root = all(0.5) * over_root;
    assign(face.speed, {(sum + difference) * half_over_root, normal * over_root,
                        (sum - difference) * half_over_root});
    face.alfven_speed = strength_ * over_root;
    const Mask has_direction = transverse > all(1e-100);
    const V over_transverse = over_transverse_;
    face.along[0] = where(has_direction, face.field[1] * over_transverse, all(1));
    face.along[1] = zero_unless(has_direction, face.field[2] * over_transverse);
  }

  HWY_INLINE void normalise(Face& face) const {
    const V norm = norm_;
    const V over_both = all(1) / (norm * face.sound_field);
    const V over_norm = over_both * face.sound_field;
    const V alpha_f = face.alpha_f * over_norm;
    const V alpha_s = face.alpha_s * over_norm;
    face.over_sound_field = over_both * norm;
    face.alpha_f = alpha_f;
    face.alpha_s = alpha_s;
    face.fast_flow = alpha_f * face.speed[0];
    face.slow_flow = alpha_s * face.speed[2];
  }

 private:
  V over_roots_, sound_field2_, normal_, transverse_, transverse2_, over_transverse_;
  V sum_, difference_, strength_, norm_;
};

/// Equation 9: the jump between the cells, as twice the strengths alpha_k of the waves.
template <bool isothermal>
HWY_INLINE void decompose(const Cell& left, const Cell& right, const Face& face, PerWave& twice) {
  const auto& dv = face.velocity_jump;
  const auto& db = face.field_jump;
  const V e1 = face.along[0];
  const V e2 = face.along[1];
  const V sign = face.sign;

  // Transverse jumps are taken in the plane of the field and out of it.
  const V v_out = mul_sub(e1, dv[2], e2 * dv[1]);
  const V b_out = times_sign(mul_sub(e1, db[2], e2 * db[1]) * face.over_root_density, sign);
  twice[alfven_up] = v_out - b_out;
  twice[alfven_down] = v_out + b_out;
  twice[monopole] = db[0] + db[0];

  const V over_sound_field = face.over_sound_field;
  const V softness = over_sound_field * over_sound_field;
  const V over_sound2 = softness * face.density;
  const V drho = right.q.density - left.q.density;
  const V dp = mul_add(face.field_jump2, drho, right.pressure - left.pressure);
  if constexpr (!isothermal) {
    const V contact = sub_mul(drho, dp, over_sound2);
    twice[entropy] = contact + contact;
  }

  const V squeeze = dp * softness;
  const V b_in = mul_add(e1, db[1], e2 * db[2]) * over_sound_field;
  const V v_in = times_sign(mul_add(e1, dv[1], e2 * dv[2]), sign) * over_sound2;
  const V v_normal = dv[0] * over_sound2;
  const V fast_even = mul_add(face.alpha_f, squeeze, face.alpha_s * b_in);
  const V slow_even = mul_sub(face.alpha_s, squeeze, face.alpha_f * b_in);
  const V fast_odd = mul_sub(face.fast_flow, v_normal, face.slow_flow * v_in);
  const V slow_odd = mul_add(face.slow_flow, v_normal, face.fast_flow * v_in);
  twice[fast_up] = fast_even + fast_odd;
  twice[fast_down] = fast_even - fast_odd;
  twice[slow_up] = slow_even + slow_odd;
  twice[slow_down] = slow_even - slow_odd;
}

/// Coefficients of the waves: for the fast, Alfven and slow pairs, their sum and difference.
struct Paired {
  V3 even, odd;
  V entropy, monopole;
};

/// The jump that some waves make: the sum of beta_k R_k in equations 6 and 7.
struct Jump {
  V density;
  V3 impulse;  ///< The density times the jump in velocity.
  V heat;      ///< What it adds to the energy, besides through velocity and field.
  V3 field;
};

template <bool isothermal>
HWY_INLINE Jump recompose(const Face& face, const Paired& beta, const GasConstants& gas) {
  const V density = face.density;
  const V squeeze = density * mul_add(face.alpha_f, beta.even[0], face.alpha_s * beta.even[2]);
  const V b_in =
      mul_sub(face.alpha_s, beta.even[0], face.alpha_f * beta.even[2]) * face.sound_field;
  const V drho = isothermal ? squeeze : squeeze + beta.entropy;
  V heat = zero();
  if constexpr (!isothermal) {
    const V x = face.field_jump2 * drho;
    heat = mul_add(mul_sub(squeeze, face.sound2, x), gas.over_gamma_1, x);
  }
  const V m_normal = mul_add(face.fast_flow, beta.odd[0], face.slow_flow * beta.odd[2]) * density;
  const V m_in =
      times_sign(mul_sub(face.fast_flow, beta.odd[2], face.slow_flow * beta.odd[0]), face.sign) *
      density;
  const V m_out = beta.even[1] * density;
  const V b_back = times_sign(beta.odd[1], face.sign) * face.root_density;
  const V e1 = face.along[0];
  const V e2 = face.along[1];
  return {drho,
          {m_normal, mul_sub(e1, m_in, e2 * m_out), mul_add(e2, m_in, e1 * m_out)},
          heat,
          {beta.monopole, mul_add(e1, b_in, e2 * b_back), mul_sub(e2, b_in, e1 * b_back)}};
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
