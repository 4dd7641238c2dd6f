// Exact sums over the tiles of a block.
#if defined(SOLENOID_TILE_SUMS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_TILE_SUMS_INL
#undef SOLENOID_TILE_SUMS_INL
#else
#define SOLENOID_TILE_SUMS_INL
#endif

#include "parallel/exact_sum.hpp"
#include "simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// For terms that are rare.
HWY_INLINE void add_lanes(Mask wanted, Simd terms, ExactSum& sum) {
  if (!any(wanted)) return;
  for (const double term : unpack(where(wanted, terms, 0))) {
    if (term != 0) sum.add(term);
  }
}

/// Gathers the terms of some sums into batches. They are all in the sums once it is destroyed.
class TileSums {
 public:
  explicit TileSums(std::span<ExactSum> sums) : sums_(sums), terms_(sums.size() * apart) {}
  TileSums(const TileSums&) = delete;
  ~TileSums() { flush(); }

  /// Call for every sum, then `next`.
  HWY_INLINE void put(std::size_t sum, Mask cells, Simd term) {
    hn::StoreU(where(cells, term, 0).raw, Tag(), &terms_[sum * apart + filled_]);
  }

  HWY_INLINE void next() {
    filled_ += lanes;
    if (filled_ == ExactSum::batch) flush();
  }

 private:
  static constexpr std::int64_t apart =
      ExactSum::batch + 8;  // Or all would fall into one cache set.

  HWY_NOINLINE void flush() {
    for (std::size_t s = 0; s < sums_.size(); ++s)
      sums_[s].consume(std::span(terms_).subspan(s * apart, filled_));
    filled_ = 0;
  }

  std::span<ExactSum> sums_;
  std::vector<double> terms_;
  std::int64_t filled_ = 0;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
