// Moving values between memory and lanes, and from lane to lane.
#if defined(SOLENOID_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_LANES_INL
#undef SOLENOID_LANES_INL
#else
#define SOLENOID_LANES_INL
#endif

#include "simd/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// From memory that is aligned as a vector is; `variable` counts vectors.
HWY_INLINE Simd load(const double* tile, std::int64_t variable = 0) {
  return hn::Load(Tag(), tile + variable * lanes);
}
HWY_INLINE void store(double* tile, std::int64_t variable, Simd value) {
  hn::Store(value.raw, Tag(), tile + variable * lanes);
}
HWY_INLINE Simd load_unaligned(const double* from) { return hn::LoadU(Tag(), from); }

using Lanes = std::array<double, lanes>;

HWY_INLINE Lanes unpack(Simd value) {
  Lanes values{};
  hn::StoreU(value.raw, Tag(), values.data());
  return values;
}

HWY_INLINE Mask first_lanes(std::int64_t n) { return {hn::FirstN(Tag(), std::min(n, lanes))}; }
HWY_INLINE double largest_lane(Simd a) { return hn::GetLane(hn::MaxOfLanes(Tag(), a.raw)); }

/// The vector that starts `n` lanes into `a` and goes on into `b`. `n` is 1 or `lanes` - 1.
template <int n>
HWY_INLINE Simd straddle(Simd a, [[maybe_unused]] Simd b) {
#if HWY_TARGET == HWY_SCALAR
  return n == 0 ? a : b;
#elif HWY_TARGET == HWY_AVX3
  return hn::Vec<Tag>{_mm512_castsi512_pd(
      _mm512_alignr_epi64(_mm512_castpd_si512(b.raw.raw), _mm512_castpd_si512(a.raw.raw), n))};
#elif HWY_TARGET == HWY_AVX2
  const auto middle = hn::ConcatLowerUpper(Tag(), b.raw, a.raw);
  return hn::CombineShiftRightBytes<8>(Tag(), n == 1 ? middle : b.raw, n == 1 ? a.raw : middle);
#else
  static_assert(lanes == 2);
  return hn::ConcatLowerUpper(Tag(), b.raw, a.raw);
#endif
}

using Square = std::array<Simd, lanes>;

HWY_INLINE Square transpose(Square rows) {
#if HWY_TARGET == HWY_SCALAR
  return rows;
#else
  // Pairs of neighbouring rows first, which is the fastest shuffle; then those pairs as a whole.
  Square mixed;
#pragma GCC unroll 4
  for (int n = 0; n < lanes; n += 2) {
    mixed[n] = hn::InterleaveLower(Tag(), rows[n].raw, rows[n + 1].raw);
    mixed[n + 1] = hn::InterleaveUpper(Tag(), rows[n].raw, rows[n + 1].raw);
  }
#if HWY_TARGET == HWY_AVX2
  return {hn::ConcatLowerLower(Tag(), mixed[2].raw, mixed[0].raw),
          hn::ConcatLowerLower(Tag(), mixed[3].raw, mixed[1].raw),
          hn::ConcatUpperUpper(Tag(), mixed[2].raw, mixed[0].raw),
          hn::ConcatUpperUpper(Tag(), mixed[3].raw, mixed[1].raw)};
#elif HWY_TARGET == HWY_AVX3
  const auto part_pairs = [](Simd a, Simd b, Simd& even, Simd& odd) HWY_ATTR {
    even.raw.raw = _mm512_shuffle_f64x2(a.raw.raw, b.raw.raw, 0b10001000);
    odd.raw.raw = _mm512_shuffle_f64x2(a.raw.raw, b.raw.raw, 0b11011101);
  };
#pragma GCC unroll 4
  for (const int n : {0, 1, 4, 5}) part_pairs(mixed[n], mixed[n + 2], rows[n], rows[n + 2]);
#pragma GCC unroll 4
  for (int n = 0; n < 4; ++n) part_pairs(rows[n], rows[n + 4], mixed[n], mixed[n + 4]);
#endif
  return mixed;
#endif
}

/// Asks for the cache lines of a tile's first `variables` variables. Their order should be that of
/// the pass, which the processor then recognises.
template <int variables, bool downward = false>
HWY_INLINE void prefetch(const double* tile) {
  constexpr int line = 8;
  constexpr int last = (variables * lanes - 1) / line * line;
  asm("" : "+r"(tile));  // Or GCC works out each line's address from the start.
#pragma GCC unroll 16
  for (int n = 0; n <= last; n += line) __builtin_prefetch(tile + (downward ? last - n : n));
  // A tile of short vectors may start within a line, and so reach into one more.
  if ((variables - 1) * lanes > last) __builtin_prefetch(tile + (variables - 1) * lanes);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
