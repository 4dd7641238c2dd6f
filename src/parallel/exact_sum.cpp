#include "parallel/exact_sum.hpp"

#include <limits>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "parallel/exact_sum.cpp"
#include <hwy/foreach_target.h>

#include "simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Adding a large number rounds a term to a fixed place, coarse enough for a batch of such parts to
/// add up exactly. Takes two such parts from each term, until nothing is left.
void consume_batch(ExactSum& sum, double* terms, std::int64_t count) {
  constexpr int batch_bits = std::bit_width(std::size_t{ExactSum::batch - 1});
  for (; count % lanes != 0; --count) sum.add(terms[count - 1]);
  Simd left = 1e-200;  // Parts are taken even from zeros: a NaN among them shows only in the sums.
  for (std::int64_t n = 0; n < count; n += lanes) left = max(abs(load_unaligned(terms + n)), left);
  double largest = largest_lane(left);
  for (; largest >= 1e-200 && largest < 1e200; largest = largest_lane(left)) {
    const double coarse = std::ldexp(1.5, std::ilogb(largest) + batch_bits + 2);
    const double fine = std::ldexp(coarse, batch_bits - 52);
    Simd first = left = 0, second = 0;
    for (std::int64_t n = 0; n < count; n += lanes) {
      const Simd high = (load_unaligned(terms + n) + coarse) - coarse;
      const Simd rest = load_unaligned(terms + n) - high;
      const Simd low = (rest + fine) - fine;
      hn::StoreU((rest - low).raw, Tag(), terms + n);
      first = first + high;
      second = second + low;
      left = max(abs(rest - low), left);
    }
    for (const Simd parts : {first, second}) sum.add(hn::GetLane(hn::SumOfLanes(Tag(), parts.raw)));
  }
  for (std::int64_t n = 0; n < count && largest != 0; ++n) sum.add(terms[n]);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(consume_batch);

void ExactSum::consume(std::span<double> terms) {
  for (std::int64_t n = 0; n < std::ssize(terms); n += batch) {
    HWY_DYNAMIC_DISPATCH(consume_batch)(*this, &terms[n], std::min(batch, std::ssize(terms) - n));
  }
}

ExactSum::ExactSum(const Digits& digits) : not_finite_(digits.back()) {
  std::copy(digits.begin(), digits.end() - 1, bins_.begin());
}

ExactSum::Digits ExactSum::digits() const {
  Digits digits{};
  Wide carry = 0;
  for (std::size_t b = 0; b < bins_.size(); ++b) {
    carry += bins_[b];
    // The highest digit takes the sign; the others lie in [0, 2^32).
    digits[b] = static_cast<std::int64_t>(b + 1 < bins_.size() ? carry & 0xffffffff : carry);
    carry >>= 32;
  }
  digits.back() = not_finite_;
  return digits;
}

double ExactSum::value() const {
  if (not_finite_ != 0) return std::numeric_limits<double>::quiet_NaN();
  Digits number = digits();
  const int places = static_cast<int>(bins_.size());
  if (number[places - 1] < 0) {
    for (std::int64_t& digit : number) digit = -digit;
    return -ExactSum(number).value();
  }
  int top = places - 1;
  while (top > 2 && number[top] == 0) --top;
  const Wide leading = (Wide{number[top]} << 64) + (Wide{number[top - 1]} << 32) + number[top - 2];
  return std::ldexp(static_cast<double>(leading), 32 * (top - 2) - 1075);
}

void sum_over_ranks(const Communicator& communicator, std::span<ExactSum> sums) {
  std::vector<std::int64_t> all;
  for (const ExactSum& sum : sums) {
    const ExactSum::Digits digits = sum.digits();
    all.insert(all.end(), digits.begin(), digits.end());
  }
  communicator.sum(all);
  for (std::size_t n = 0; n < sums.size(); ++n) {
    ExactSum::Digits digits{};
    std::copy_n(&all[n * digits.size()], digits.size(), digits.begin());
    sums[n] = ExactSum(digits);
  }
}

Ledger sum_over_ranks(const Communicator& communicator, const Ledger& shares) {
  std::vector<ExactSum> sums;
  sums.reserve(shares.size());
  for (const auto& entry : shares) sums.push_back(entry.second);
  sum_over_ranks(communicator, sums);
  Ledger totals;
  auto next = sums.begin();
  for (const auto& entry : shares) totals[entry.first] = *next++;
  return totals;
}

}  // namespace solenoid
#endif
