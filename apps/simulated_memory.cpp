// Lets thousands of simulated ranks fit into one process. Arrays are all that comes from calloc,
// and messages all that has an alignment. No kernel reads either, so all ranks share the same
// memory for them. SimGrid does not copy messages from there. See cmake/SimGrid.cmake for the
// linking.

#include <smpi/smpi.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <map>
#include <new>

namespace {

/// By size. The ranks take turns on one thread.
std::map<std::size_t, void*>& shared_blocks() {
  static auto* blocks = new std::map<std::size_t, void*>;  // `free` may be called at exit.
  return *blocks;
}

}  // namespace

extern "C" {

void __real_free(void* memory);

void* __wrap_calloc(std::size_t count, std::size_t bytes) {
  const std::size_t size = std::bit_ceil(count * bytes);
  void*& block = shared_blocks()[size];
  if (block == nullptr) block = SMPI_SHARED_MALLOC(size);
  return block;
}

void __wrap_free(void* memory) {
  const auto is_it = [&](const auto& block) { return block.second == memory; };
  if (std::ranges::none_of(shared_blocks(), is_it)) __real_free(memory);
}
}

void* operator new(std::size_t bytes, std::align_val_t /*alignment*/) {
  return __wrap_calloc(1, bytes);
}
void operator delete(void* /*memory*/, std::align_val_t /*alignment*/) noexcept {}
void operator delete(void* /*memory*/, std::size_t /*bytes*/,
                     std::align_val_t /*alignment*/) noexcept {}
