#include "parallel/exact_sum.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "grid/row_loops.hpp"

namespace solenoid {
namespace {

constexpr int batch_bits = 9;

SOLENOID_WIDEST_VECTORS
double largest_size(const double* terms, std::size_t count) {
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (std::size_t n = 0; n < count; ++n) {
    const double size = std::abs(terms[n]);
    largest = size > largest ? size : largest;
  }
  return largest;
}

/// Adding a large number rounds a term to a fixed place, coarse enough for a batch of such parts to
/// add up exactly. Takes two such parts from each term, and returns their sums.
SOLENOID_WIDEST_VECTORS
std::array<double, 2> take_leading_parts(double* terms, std::size_t count, double largest) {
  const double coarse = std::ldexp(1.5, std::ilogb(largest) + batch_bits + 2);
  const double fine = std::ldexp(coarse, batch_bits - 52);
  double first = 0;
  double second = 0;
#pragma omp simd reduction(+ : first, second)
  for (std::size_t n = 0; n < count; ++n) {
    const double high = (terms[n] + coarse) - coarse;
    const double rest = terms[n] - high;
    const double low = (rest + fine) - fine;
    terms[n] = rest - low;
    first += high;
    second += low;
  }
  return {first, second};
}

}  // namespace

void ExactSum::consume(std::span<double> terms) {
  while (!terms.empty()) {
    const std::span batch = terms.first(std::min(terms.size(), std::size_t{1} << batch_bits));
    terms = terms.subspan(batch.size());
    // Takes parts even from zeros, since a NaN among them shows only in the sums.
    double largest = std::max(largest_size(batch.data(), batch.size()), 1e-200);
    while (largest >= 1e-200 && largest < 1e200) {
      for (const double part : take_leading_parts(batch.data(), batch.size(), largest)) add(part);
      largest = largest_size(batch.data(), batch.size());
    }
    if (largest == 0) continue;
    for (const double term : batch) add(term);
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
