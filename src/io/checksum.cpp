#include "io/checksum.hpp"

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "io/checksum.cpp"
#include <hwy/foreach_target.h>

#include "simd/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

HWY_INLINE std::uint64_t hash(std::uint64_t place, std::uint64_t bits) {
  constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;  // 2^64 over it, which is odd.
  std::uint64_t x = bits + (place + 1) * golden_ratio;
  x = (x ^ (x >> 32)) * golden_ratio;
  x = (x ^ (x >> 29)) * golden_ratio;
  return x ^ (x >> 32);
}

std::uint64_t sum_of_hashes(Index place, const double* values, Index count) {
  std::uint64_t sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index n = 0; n < count; ++n) sum += hash(place + n, std::bit_cast<std::uint64_t>(values[n]));
  return sum;
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(sum_of_hashes);

void Checksum::add(Index place, const double* values, Index count) {
  sum_ += HWY_DYNAMIC_DISPATCH(sum_of_hashes)(place, values, count);
}

void Checksum::add(Index place, const float* values, Index count) {
  std::array<double, 256> doubles{};
  for (Index done = 0; done < count; done += std::ssize(doubles)) {
    const Index length = std::min<Index>(count - done, std::ssize(doubles));
    std::copy_n(values + done, length, doubles.begin());
    add(place + done, doubles.data(), length);
  }
}

std::int64_t Checksum::of(std::string_view bytes) {
  Checksum checksum;
  for (Index n = 0; n < std::ssize(bytes); ++n) {
    const auto bits = std::bit_cast<double>(std::uint64_t{static_cast<unsigned char>(bytes[n])});
    checksum.add(n, &bits, 1);
  }
  return checksum.value();
}

std::int64_t Checksum::total(const Communicator& communicator) const {
  std::array<std::int64_t, 2> halves{static_cast<std::int64_t>(sum_ & 0xffffffff),
                                     static_cast<std::int64_t>(sum_ >> 32)};
  communicator.sum(halves);
  return static_cast<std::int64_t>(static_cast<std::uint64_t>(halves[0]) +
                                   (static_cast<std::uint64_t>(halves[1]) << 32));
}

}  // namespace solenoid
#endif
