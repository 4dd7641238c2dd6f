// `Simd`, a vector of doubles that computes as one double does. A function of `Real` takes either.
//
// Highway includes each *-inl.hpp once for every instruction set; hence their include guards.
// Lanes never mix in arithmetic, so a cell gets the same bits in any lane and on any rank.
#if defined(SOLENOID_SIMD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_SIMD_INL
#undef SOLENOID_SIMD_INL
#else
#define SOLENOID_SIMD_INL
#endif

#include <hwy/highway.h>

#include <cstdint>

#include "physics/gas.hpp"

// SOLENOID_INLINE is for a lambda in a kernel what HWY_INLINE is for a function. Clang simplifies
// nothing that it is forced to inline, and would need many gigabytes. cmake/Layer.cmake urges it.
#if HWY_COMPILER_CLANG
#undef HWY_INLINE
#define HWY_INLINE inline
#define SOLENOID_INLINE HWY_ATTR
#else
#define SOLENOID_INLINE HWY_ATTR __attribute__((always_inline))
#endif

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<double>;
constexpr std::int64_t lanes = hn::MaxLanes(Tag());

struct alignas(lanes * sizeof(double)) Simd {
// On ARM, Highway's own constructor would undo the zeros of `Simd{}`. And unless it optimises,
// GCC 12 crashes where a function that is not built for AVX makes those zeros.
#if HWY_ARCH_ARM || !defined(NDEBUG)
  Simd() : Simd(0.0) {}
#else
  Simd() = default;
#endif
  HWY_INLINE Simd(double value) : raw(hn::Set(Tag(), value)) {}
  HWY_INLINE Simd(hn::Vec<Tag> vector) : raw(vector) {}
  hn::Vec<Tag> raw;
};

/// A `bool` in each lane.
struct Mask {
  hn::Mask<Tag> raw;
};

/// A product is fused into the sum that takes it, which saves a quarter of a sweep's operations.
/// The compiler is not left to do that, since it would choose differently from loop to loop. Of two
/// products the first is fused; where their order must not count, make both `rounded`.
struct Product {
  HWY_INLINE operator Simd() const { return a.raw * b.raw; }
  Simd a, b;
};

HWY_INLINE Product operator*(Simd a, Simd b) { return {a, b}; }
HWY_INLINE Simd operator/(Simd a, Simd b) { return a.raw / b.raw; }
HWY_INLINE Simd operator+(Simd a, Simd b) { return a.raw + b.raw; }
HWY_INLINE Simd operator+(Product p, Simd c) { return hn::MulAdd(p.a.raw, p.b.raw, c.raw); }
HWY_INLINE Simd operator+(Simd c, Product p) { return p + c; }
HWY_INLINE Simd operator+(Product p, Product q) { return p + Simd(q); }
HWY_INLINE Simd operator-(Simd a) { return hn::Neg(a.raw); }
HWY_INLINE Simd operator-(Simd a, Simd b) { return a.raw - b.raw; }
HWY_INLINE Simd operator-(Product p, Simd c) { return hn::MulSub(p.a.raw, p.b.raw, c.raw); }
HWY_INLINE Simd operator-(Simd c, Product p) { return hn::NegMulAdd(p.a.raw, p.b.raw, c.raw); }
HWY_INLINE Simd operator-(Product p, Product q) { return p - Simd(q); }
HWY_INLINE Mask operator<(Simd a, Simd b) { return {a.raw < b.raw}; }
HWY_INLINE Mask operator>(Simd a, Simd b) { return b < a; }
HWY_INLINE Mask operator&&(Mask a, Mask b) { return {hn::And(a.raw, b.raw)}; }
HWY_INLINE Mask operator&&(bool a, Mask b) { return a ? b : Mask{hn::FirstN(Tag(), 0)}; }
HWY_INLINE Mask operator||(Mask a, Mask b) { return {hn::Or(a.raw, b.raw)}; }
HWY_INLINE Mask operator!(Mask a) { return {hn::Not(a.raw)}; }

HWY_INLINE Simd rounded(Simd a) { return a; }
HWY_INLINE Simd abs(Simd a) { return hn::Abs(a.raw); }
HWY_INLINE Simd sqrt(Simd a) { return hn::Sqrt(a.raw); }
/// `size` must not be negative.
HWY_INLINE Simd copysign(Simd size, Simd sign) {
  return hn::OrAnd(size.raw, sign.raw, Simd(-0.0).raw);
}
HWY_INLINE Simd where(Mask is, Simd yes, Simd no) {
  return hn::IfThenElse(is.raw, yes.raw, no.raw);
}
HWY_INLINE bool any(Mask is) { return !hn::AllFalse(Tag(), is.raw); }

// Of two zeros, or where either is NaN, these give `b`. Only x86's own instructions do so.
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
HWY_INLINE Simd min(Simd a, Simd b) { return hn::Min(a.raw, b.raw); }
HWY_INLINE Simd max(Simd a, Simd b) { return hn::Max(a.raw, b.raw); }
#else
HWY_INLINE Simd min(Simd a, Simd b) { return where(a < b, a, b); }
HWY_INLINE Simd max(Simd a, Simd b) { return where(a > b, a, b); }
#endif

/// The one that is nearest to 0; but 0 if `a` and `b` differ in sign. `c` must lie on their side.
HWY_INLINE Simd minmod(Simd a, Simd b, Simd c) {
#if HWY_TARGET == HWY_AVX3  // In four instructions for six.
  constexpr int smaller_size = 0b0110;
  const __mmask8 agree = _mm512_testn_epi64_mask(_mm512_castpd_si512(hn::Xor(a.raw, b.raw).raw),
                                                 _mm512_set1_epi64(INT64_MIN));
  return hn::Vec<Tag>{_mm512_maskz_range_pd(
      agree, _mm512_range_pd(a.raw.raw, b.raw.raw, smaller_size), c.raw.raw, smaller_size)};
#else
  return max(min(max(a, b), 0), min(max(min(a, b), 0), c));
#endif
}

HWY_INLINE double rounded(double a) { return a; }
HWY_INLINE double min(double a, double b) { return a < b ? a : b; }
HWY_INLINE double max(double a, double b) { return a > b ? a : b; }
HWY_INLINE double abs(double a) { return std::abs(a); }
HWY_INLINE double sqrt(double a) { return std::sqrt(a); }
HWY_INLINE double copysign(double size, double sign) { return std::copysign(size, sign); }
HWY_INLINE double where(bool is, double yes, double no) { return is ? yes : no; }
HWY_INLINE bool any(bool is) { return is; }
HWY_INLINE double minmod(double a, double b, double c) {
  return max(min(max(a, b), 0.0), min(max(min(a, b), 0.0), c));
}

// The same for three components, and for the eight conserved variables.

template <class A, class B>
HWY_INLINE auto operator+(const Triple<A>& a, const Triple<B>& b) {
  return std::array{a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
template <class A, class B>
HWY_INLINE auto operator-(const Triple<A>& a, const Triple<B>& b) {
  return std::array{a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
template <class Real>
HWY_INLINE auto operator*(std::type_identity_t<Real> s, const Triple<Real>& a) {
  return std::array{s * a[0], s * a[1], s * a[2]};
}
template <class A>
HWY_INLINE auto rounded(const Triple<A>& a) {
  return std::array{rounded(a[0]), rounded(a[1]), rounded(a[2])};
}
template <class Real>
HWY_INLINE Triple<Real> where(auto is, const Triple<Real>& yes, const Triple<Real>& no) {
  return {where(is, yes[0], no[0]), where(is, yes[1], no[1]), where(is, yes[2], no[2])};
}
template <class Real>
HWY_INLINE Real dot(const Triple<Real>& a, const Triple<Real>& b) {
  return a[0] * b[0] + (a[1] * b[1] + a[2] * b[2]);
}
template <class Real>
HWY_INLINE Triple<Real> cross(const Triple<Real>& a, const Triple<Real>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

template <class A, class B>
HWY_INLINE auto operator+(const ConservedOf<A>& a, const ConservedOf<B>& b) {
  return ConservedOf<decltype(a.density + b.density)>{
      a.density + b.density, a.momentum + b.momentum, a.energy + b.energy, a.field + b.field};
}
template <class A, class B>
HWY_INLINE auto operator-(const ConservedOf<A>& a, const ConservedOf<B>& b) {
  return ConservedOf<decltype(a.density - b.density)>{
      a.density - b.density, a.momentum - b.momentum, a.energy - b.energy, a.field - b.field};
}
template <class Real>
HWY_INLINE auto operator*(std::type_identity_t<Real> s, const ConservedOf<Real>& a) {
  return ConservedOf<decltype(s * s)>{s * a.density, s * a.momentum, s * a.energy, s * a.field};
}
template <class A>
HWY_INLINE auto rounded(const ConservedOf<A>& a) {
  return ConservedOf<decltype(rounded(a.density))>{rounded(a.density), rounded(a.momentum),
                                                   rounded(a.energy), rounded(a.field)};
}
template <class Real>
HWY_INLINE ConservedOf<Real> where(auto is, const ConservedOf<Real>& a,
                                   const ConservedOf<Real>& b) {
  return {where(is, a.density, b.density), where(is, a.momentum, b.momentum),
          where(is, a.energy, b.energy), where(is, a.field, b.field)};
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
