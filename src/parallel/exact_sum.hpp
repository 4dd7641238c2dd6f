// Sums of reals that do not depend on the order of adding.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <map>
#include <span>
#include <string>

#include "parallel/communicator.hpp"

namespace solenoid {

/// A fixed-point accumulator that spans the whole range of double, so that adding never rounds.
class ExactSum {
 public:
  /// The sum in base 2^32, lowest digit first, then the count of terms that were not finite.
  /// Digits of several sums may be added place by place.
  using Digits = std::array<std::int64_t, 68>;

  ExactSum() = default;
  explicit ExactSum(const Digits& digits);

  /// Has room for 2^42 terms.
  void add(double term) {
    const auto bits = std::bit_cast<std::int64_t>(term);
    const std::int64_t exponent = (bits >> 52) & 0x7ff;
    const std::int64_t fraction = bits & ((std::int64_t{1} << 52) - 1);
    const std::int64_t mantissa = exponent == 0 ? 2 * fraction : fraction | std::int64_t{1} << 52;
    const std::int64_t sign = bits >> 63;
    bins_[exponent >> 5] += Wide{(mantissa ^ sign) - sign} * (std::int64_t{1} << (exponent & 31));
    if (exponent == 0x7ff) ++not_finite_;
  }

  /// The same as adding each term, but faster, and fastest in whole batches. Overwrites them.
  static constexpr std::int64_t batch = 512;
  void consume(std::span<double> terms);

  Digits digits() const;

  /// The sum, within an ulp. NaN if any term was not finite.
  double value() const;

 private:
  __extension__ using Wide = __int128;
  std::array<Wide, 67> bins_{};  // Bin b counts units of 2^(32 b - 1075).
  std::int64_t not_finite_ = 0;
};

/// Replaces each sum by its total over all ranks, in one reduction.
void sum_over_ranks(const Communicator& communicator, std::span<ExactSum> sums);

/// Running totals since the start of a run, such as the energy that a source has added. Each is
/// kept in checkpoints, and is a column of the history unless its name starts with a slash. A rank
/// holds its own share, and all ranks must hold the same names: make an entry at construction, not
/// when it is first needed.
using Ledger = std::map<std::string, ExactSum>;

/// The ledger's totals over all ranks.
Ledger sum_over_ranks(const Communicator& communicator, const Ledger& shares);

}  // namespace solenoid
