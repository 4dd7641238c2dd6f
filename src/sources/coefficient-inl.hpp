// For kernels that evaluate a coefficient themselves.
#if defined(SOLENOID_COEFFICIENT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_COEFFICIENT_INL
#undef SOLENOID_COEFFICIENT_INL
#else
#define SOLENOID_COEFFICIENT_INL
#endif

#include "grid/stencil-inl.hpp"
#include "simd/math-inl.hpp"
#include "sources/coefficient.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

constexpr int batch_tiles = FormulaBatch::capacity / lanes;

/// A value for each cell of a batch.
struct alignas(64) BatchColumn {
  HWY_INLINE Simd operator[](Index slot) const { return load(values.data(), slot); }
  HWY_INLINE void set(Index slot, Simd value) { store(values.data(), slot, value); }

  std::array<double, FormulaBatch::capacity> values;
};

/// Calls `visit(tiles)` with the first indices of a box's tiles, a batch at a time.
inline void for_each_batch(const Box& box, auto&& visit) {
  std::array<Index3, batch_tiles> tiles{};
  std::size_t count = 0;
  for_each_row(box, [&](Index3 at) HWY_ATTR {
    for (; at[0] < box.end[0]; at[0] += lanes) {
      tiles[count++] = at;
      if (count < tiles.size()) continue;
      visit(std::span<const Index3>(tiles));
      count = 0;
    }
  });
  if (count > 0) visit(std::span<const Index3>(tiles.data(), count));
}

/// The lanes of a tile whose values are bad. Those among `cells` are noted.
HWY_INLINE Mask find_faults(Simd values, Mask cells, const Coefficient& coefficient,
                            const CoefficientFaults::Site& tile, const double* warmth = nullptr) {
  const Mask bad = !is_finite(values) || (!coefficient.may_be_negative && values < 0) ||
                   (!coefficient.may_be_zero && is_zero(values));
  if (HWY_LIKELY(!any(bad && cells))) return bad;
  const Lanes is_noted = unpack(where(bad && cells, 1, 0)), value = unpack(values);
  for (Index n = 0; n < lanes; ++n) {
    if (is_noted[n] == 0) continue;
    coefficient.faults->note(coefficient, {tile.state, shifted(tile.at, 0, n), tile.time}, value[n],
                             warmth != nullptr ? warmth + n : nullptr);
  }
  return bad;
}

/// The values, with 0 for those.
HWY_INLINE Simd checked(Simd values, Mask cells, const Coefficient& coefficient,
                        const CoefficientFaults::Site& tile, const double* warmth = nullptr) {
  return where(find_faults(values, cells, coefficient, tile, warmth), 0, values);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
