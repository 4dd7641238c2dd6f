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

/// One variable of a tile, which may lie at any double's address, and its bits.
template <int lanes>
struct TileVectors {
  // As aliases, these would lose their attributes in GCC.
  typedef double Values __attribute__((vector_size(8 * lanes), aligned(8), may_alias));
  typedef std::uint64_t Bits __attribute__((vector_size(8 * lanes)));
};

}  // namespace solenoid
