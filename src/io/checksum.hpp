// A checksum of an array that does not depend on how the array is cut.
#pragma once

#include <cstdint>
#include <string_view>

#include "grid/box.hpp"
#include "parallel/communicator.hpp"

namespace solenoid {

/// The sum, modulo 2^64, of a hash of each value's bits and place. The hash is one-to-one in the
/// bits, so any change to a single value changes the sum. It is part of the file format.
class Checksum {
 public:
  /// Adds values that follow each other from a place in the whole array. Single precision counts
  /// as the double of the same value.
  void add(Index place, const double* values, Index count);
  void add(Index place, const float* values, Index count);

  static std::int64_t of(std::string_view bytes);

  /// The sum over all ranks. Collective.
  std::int64_t total(const Communicator& communicator) const;

  /// This rank's sum alone.
  std::int64_t value() const { return static_cast<std::int64_t>(sum_); }

 private:
  std::uint64_t sum_ = 0;
};

}  // namespace solenoid
