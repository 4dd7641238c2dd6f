// For loops over the tiles of a row, with the compiler's own vectors.
#pragma once

#include <cstdint>
#include <cstdlib>  // Defines __GLIBC__.

/// Compiles a function once for each width of vector, and picks one when the program starts. All
/// give the same bits, since nothing is fused or reordered.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define SOLENOID_WIDEST_VECTORS __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define SOLENOID_WIDEST_VECTORS
#endif

namespace solenoid {

/// One variable of a tile, and its bits.
template <int lanes>
struct TileVectors {
  using Values [[gnu::vector_size(8 * lanes)]] = double;
  using Bits [[gnu::vector_size(8 * lanes)]] = std::uint64_t;
};

}  // namespace solenoid
