// Random numbers that are functions of their arguments alone.
#pragma once

#include <cstdint>

namespace solenoid {

/// Output number `count` of SplitMix64 from a seed.
constexpr std::uint64_t split_mix(std::uint64_t seed, std::int64_t count = 0) {
  std::uint64_t z = seed + (static_cast<std::uint64_t>(count) + 1) * 0x9e3779b97f4a7c15U;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31);
}

}  // namespace solenoid
