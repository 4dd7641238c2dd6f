// Vectors of doubles, and the few operations on them that the kernels use.
//
// Highway includes each *-inl.hpp once for every instruction set; hence their include guards.
// Lanes never mix in arithmetic and every fused multiply-add is written out, so a cell gets the
// same bits in any lane, on any rank, and with any of the sets that have such an instruction.
#if defined(SOLENOID_SIMD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_SIMD_INL
#undef SOLENOID_SIMD_INL
#else
#define SOLENOID_SIMD_INL
#endif

#include <hwy/highway.h>

#include <array>

#include "grid/box.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::ScalableTag<double>;
using V = hn::Vec<Tag>;
using Mask = hn::Mask<Tag>;
using V3 = std::array<V, 3>;
constexpr Index lanes = hn::MaxLanes(Tag());
using Lanes = std::array<double, lanes>;

HWY_INLINE V all(double value) { return hn::Set(Tag(), value); }
HWY_INLINE V zero() { return hn::Zero(Tag()); }
HWY_INLINE V load(const double* from) { return hn::Load(Tag(), from); }
HWY_INLINE void store(double* to, V value) { hn::Store(value, Tag(), to); }

/// Variable `variable` of a tile.
HWY_INLINE V load(const double* tile, Index variable) { return load(tile + variable * lanes); }
HWY_INLINE void store(double* tile, Index variable, V v) { store(tile + variable * lanes, v); }

HWY_INLINE Lanes unpack(V value) {
  Lanes values{};
  hn::StoreU(value, Tag(), values.data());
  return values;
}
HWY_INLINE V pack(const Lanes& values) { return hn::LoadU(Tag(), values.data()); }

HWY_INLINE V mul_add(V a, V b, V c) { return hn::MulAdd(a, b, c); }     ///< a b + c
HWY_INLINE V mul_sub(V a, V b, V c) { return hn::MulSub(a, b, c); }     ///< a b - c
HWY_INLINE V sub_mul(V c, V a, V b) { return hn::NegMulAdd(a, b, c); }  ///< c - a b
HWY_INLINE V min(V a, V b) { return hn::Min(a, b); }
HWY_INLINE V max(V a, V b) { return hn::Max(a, b); }
HWY_INLINE V abs(V a) { return hn::Abs(a); }
HWY_INLINE V sqrt(V a) { return hn::Sqrt(a); }
HWY_INLINE V negate(V a) { return hn::Neg(a); }
HWY_INLINE V dot(const auto& a, const auto& b) {
  return mul_add(a[0], b[0], mul_add(a[1], b[1], a[2] * b[2]));
}

HWY_INLINE V where(Mask condition, V yes, V no) { return hn::IfThenElse(condition, yes, no); }
HWY_INLINE V zero_unless(Mask condition, V yes) { return hn::IfThenElseZero(condition, yes); }
HWY_INLINE Mask both(Mask a, Mask b) { return hn::And(a, b); }
HWY_INLINE Mask either(Mask a, Mask b) { return hn::Or(a, b); }
HWY_INLINE Mask unless(Mask a, Mask b) { return hn::AndNot(b, a); }  ///< a and not b
HWY_INLINE bool any(Mask condition) { return !hn::AllFalse(Tag(), condition); }
HWY_INLINE Index count(Mask condition) { return hn::CountTrue(Tag(), condition); }
HWY_INLINE Mask first_lanes(Index n) { return hn::FirstN(Tag(), n < lanes ? n : lanes); }

/// A sign, as the sign bit alone: minus where the condition holds.
HWY_INLINE V minus_where(Mask condition) { return hn::IfThenElseZero(condition, all(-0.0)); }
HWY_INLINE V sign_of(V value) { return hn::And(value, all(-0.0)); }
HWY_INLINE V times_sign(V value, V sign) { return hn::Xor(value, sign); }

// AVX-512 has one instruction for each of these, which Highway does not offer.
#if HWY_TARGET == HWY_AVX3
HWY_INLINE V larger_size(V a, V b) { return V{_mm512_range_pd(a.raw, b.raw, 0b1011)}; }

HWY_INLINE V times_sign_of(V value, V other) {
  const auto bits = [](V v) HWY_ATTR { return _mm512_castpd_si512(v.raw); };
  constexpr int a_xor_b_and_c = 0x78;
  return V{_mm512_castsi512_pd(
      _mm512_ternarylogic_epi64(bits(value), bits(other), bits(all(-0.0)), a_xor_b_and_c))};
}

HWY_INLINE V min_unless_minus(V a, V b, V sign) {
  const __mmask8 plus =
      _mm512_cmpge_epi64_mask(_mm512_castpd_si512(sign.raw), _mm512_setzero_si512());
  return V{_mm512_maskz_min_pd(plus, a.raw, b.raw)};
}
#else
HWY_INLINE V larger_size(V a, V b) { return max(abs(a), abs(b)); }
HWY_INLINE V times_sign_of(V value, V other) { return times_sign(value, sign_of(other)); }

/// Zero where `sign` has its sign bit set.
HWY_INLINE V min_unless_minus(V a, V b, V sign) {
  const hn::RebindToSigned<Tag> integers;
  return hn::BitCast(Tag(), hn::IfNegativeThenElse(hn::BitCast(integers, sign), hn::Zero(integers),
                                                   hn::BitCast(integers, min(a, b))));
}
#endif

/// The values one cell further along the first axis, given a tile and the next one.
HWY_INLINE V next_cells(V tile, [[maybe_unused]] V next_tile) {
#if HWY_TARGET == HWY_SCALAR
  (void)tile;
  return next_tile;
#elif HWY_TARGET == HWY_AVX2
  return hn::CombineShiftRightBytes<8>(Tag(), hn::ConcatLowerUpper(Tag(), next_tile, tile), tile);
#else
  const hn::RebindToSigned<Tag> integers;
  const auto from = hn::And(hn::Iota(integers, 1), hn::Set(integers, lanes - 1));
  return hn::TableLookupLanes(where(first_lanes(1), next_tile, tile),
                              hn::IndicesFromVec(Tag(), from));
#endif
}

/// The values one cell back, given the previous tile and this one.
HWY_INLINE V previous_cells(V previous_tile, [[maybe_unused]] V tile) {
#if HWY_TARGET == HWY_SCALAR
  return previous_tile;
#elif HWY_TARGET == HWY_AVX2
  return hn::CombineShiftRightBytes<8>(Tag(), tile,
                                       hn::ConcatLowerUpper(Tag(), tile, previous_tile));
#else
  const hn::RebindToSigned<Tag> integers;
  const auto from = hn::And(hn::Iota(integers, lanes - 1), hn::Set(integers, lanes - 1));
  return hn::TableLookupLanes(where(first_lanes(lanes - 1), tile, previous_tile),
                              hn::IndicesFromVec(Tag(), from));
#endif
}

using Square = std::array<V, lanes>;

HWY_INLINE Square transpose(Square rows) {
#if HWY_TARGET == HWY_AVX2
  const Tag tag;
  const V even_01 = hn::InterleaveLower(tag, rows[0], rows[1]);
  const V odd_01 = hn::InterleaveUpper(tag, rows[0], rows[1]);
  const V even_23 = hn::InterleaveLower(tag, rows[2], rows[3]);
  const V odd_23 = hn::InterleaveUpper(tag, rows[2], rows[3]);
  return {hn::ConcatLowerLower(tag, even_23, even_01), hn::ConcatLowerLower(tag, odd_23, odd_01),
          hn::ConcatUpperUpper(tag, even_23, even_01), hn::ConcatUpperUpper(tag, odd_23, odd_01)};
#elif HWY_TARGET == HWY_AVX3
  // Pairs of neighbouring rows first, which is the fastest shuffle; then those pairs as a whole.
  Square mixed;
#pragma GCC unroll 4
  for (Index n = 0; n < lanes; n += 2) {
    mixed[n] = hn::InterleaveLower(Tag(), rows[n], rows[n + 1]);
    mixed[n + 1] = hn::InterleaveUpper(Tag(), rows[n], rows[n + 1]);
  }
  const auto part_pairs = [](V a, V b, V& even, V& odd) HWY_ATTR {
    even = V{_mm512_shuffle_f64x2(a.raw, b.raw, 0b10001000)};
    odd = V{_mm512_shuffle_f64x2(a.raw, b.raw, 0b11011101)};
  };
#pragma GCC unroll 4
  for (const Index n : {0, 1, 4, 5}) part_pairs(mixed[n], mixed[n + 2], rows[n], rows[n + 2]);
#pragma GCC unroll 4
  for (Index n = 0; n < 4; ++n) part_pairs(rows[n], rows[n + 4], mixed[n], mixed[n + 4]);
  return mixed;
#elif HWY_TARGET == HWY_SCALAR
  return rows;
#else
  // Parting the even elements from the odd rotates their numbers by one bit.
#pragma GCC unroll 4
  for (Index round = 1; round < lanes; round *= 2) {
    const Square before = rows;
#pragma GCC unroll 8
    for (Index n = 0; n < lanes / 2; ++n) {
      rows[n] = hn::ConcatEven(Tag(), before[2 * n + 1], before[2 * n]);
      rows[n + lanes / 2] = hn::ConcatOdd(Tag(), before[2 * n + 1], before[2 * n]);
    }
  }
  return rows;
#endif
}

/// Asks for the cache lines of a tile's first `variables` variables. Their order should be that of
/// the pass, which the processor then recognises.
template <int variables, bool downward = false>
HWY_INLINE void prefetch(const double* tile) {
  constexpr Index line = 8;
  constexpr Index last = (variables * lanes - 1) / line * line;
  asm("" : "+r"(tile));  // Or GCC works out each line's address from the start.
#pragma GCC unroll 16
  for (Index n = 0; n <= last; n += line) __builtin_prefetch(tile + (downward ? last - n : n));
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
