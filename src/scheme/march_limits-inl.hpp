// The cases in which a face does not take its two cells' g as they are. Each changes kept::g of the
// cell below, and kept::g_above.
#if defined(SOLENOID_MARCH_LIMITS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_MARCH_LIMITS_INL
#undef SOLENOID_MARCH_LIMITS_INL
#else
#define SOLENOID_MARCH_LIMITS_INL
#endif

#include "scheme/march_plan-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

using FacePlace = Place<lag::flux>;

/// The entropy wave of an atmosphere. On a wall its layers meet their mirror image, but they have
/// no extreme there.
HWY_INLINE void limit_layers(FacePlace i, bool wall_below, bool wall_above, auto long_cells,
                             Simd steepest, const auto& method) {
  Simd below = kept::load(i.before()).up * kept::waves(i.before()).alpha[entropy];
  Simd above = kept::load(i).down * kept::waves(i.after()).alpha[entropy];
  if (wall_below) below = above;
  if (wall_above) above = below;
  const auto g =
      limit_strengths(entropy, kept::waves(i), below, above, long_cells, steepest, method);
  PerWave<Simd> left = kept::g(i.before()), right = kept::g_above(i);
  left[entropy] = g[0], right[entropy] = g[1];
  kept::g.set(i.before(), left);
  kept::g_above.set(i, right);
}

/// All waves, where cold gas stagnates.
template <class Long, class M>
HWY_NOINLINE void limit_at_stagnation(FacePlace i, Mask wanted, Long long_cells, Simd steepest,
                                      const M& method) {
  const PerWave<Simd> below = across_cell(i.before(), kept::waves(i.before()).alpha, method),
                      above = across_cell(i, kept::waves(i.after()).alpha, method);
  PerWave<Simd> left = kept::g(i.before()), right = kept::g_above(i);
  const Waves<Simd> w = kept::waves(i);
#pragma GCC unroll 8
  for (int k = 0; k < wave_count; ++k) {
    if (!has_wave(k, method)) continue;
    const auto g = limit_strengths(k, w, below[k], above[k], long_cells, steepest, method);
    left[k] = where(wanted, g[0], left[k]), right[k] = where(wanted, g[1], right[k]);
  }
  kept::g.set(i.before(), left);
  kept::g_above.set(i, right);
}

/// All waves, within a shock that crosses thin cells.
HWY_NOINLINE inline void flatten_face(FacePlace i) {
  Waves<Simd> w = kept::waves(i);
  PerWave<Simd> below = kept::g(i.before()), above = kept::g_above(i);
  flatten(kept::shocked(i.before()), kept::shocked(i), w, below, above);
  kept::waves.set(i, w);
  kept::g.set(i.before(), below);
  kept::g_above.set(i, above);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
