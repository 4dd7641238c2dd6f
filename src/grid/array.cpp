#include "grid/array.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <new>

namespace solenoid {
namespace {

struct Layout {
  Index3 stride;
  Index origin;
  Index size;
};

Layout lay_out(const Block& block, int variables) {
  const Index lanes = block.lanes;
  const Index3 before{(ghost_layers + lanes - 1) / lanes, ghost_layers, ghost_layers};
  const Index3 after{(block.cells[0] + ghost_layers + lanes - 1) / lanes,
                     block.cells[1] + ghost_layers, block.cells[2] + ghost_layers};
  Layout layout{{}, 0, variables * lanes};
  for (int d = 0; d < 3; ++d) {
    if (d > 0 && !block.grid.active(d)) continue;
    layout.stride[d] = layout.size;
    layout.origin += before[d] * layout.size;
    // Multiples of 4 would have the cells of a pencil fall into few cache sets.
    const Index count = before[d] + after[d];
    layout.size *= d == 0 && count % 4 != 0 ? count : count | (d < 2 ? 1 : 0);
  }
  // A stencil on the first or last tile loads the one beside it, for lanes that hold no cell.
  const Index spare = (variables * lanes + 7) / 8 * 8;  // In whole cache lines.
  return {layout.stride, layout.origin + spare, layout.size + 2 * spare};
}

/// Zeros, whose pages take no memory until they are written. Large arrays ask for huge pages: a
/// pencil along the last axis changes page at every cell. Returns the start, which is aligned.
double* allocate(std::size_t bytes, auto& owner) {
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  const std::size_t alignment = bytes >= huge_page ? huge_page : 64;
  std::size_t room = bytes + alignment;
  void* memory = std::calloc(room, 1);
  if (memory == nullptr) throw std::bad_alloc();
  owner.reset(static_cast<double*>(memory));
  std::align(alignment, bytes, memory, room);
#ifdef MADV_HUGEPAGE
  if (alignment == huge_page) madvise(memory, bytes, MADV_HUGEPAGE);  // Advice: may be declined.
#endif
  return static_cast<double*>(memory);
}

}  // namespace

void Array::Free::operator()(double* memory) const { std::free(memory); }

Array::Array(const Block& block, int variables)
    : variables_(variables),
      lanes_(block.lanes),
      lane_bits_(std::countr_zero(static_cast<unsigned>(block.lanes))),
      has_rows_(block.grid.active(0)) {
  const Layout layout = lay_out(block, variables);
  stride_ = layout.stride;
  size_ = layout.size;
  first_ = allocate(size_ * sizeof(double), memory_);
  origin_ = first_ + layout.origin;
}

std::size_t Array::bytes(const Block& block, int variables) {
  return lay_out(block, variables).size * sizeof(double);
}

void Array::fill(double value) { std::fill_n(first_, size_, value); }

void Array::copy_from(const Array& other) { std::copy_n(other.first_, size_, first_); }

}  // namespace solenoid
