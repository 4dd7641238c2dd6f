// The ghosts of a sweep beyond a nested box's rim: those of boundary/rim.hpp, but made a bundle at
// a time and in the form in which the sweep reads them.
#if defined(SOLENOID_RIM_ENDS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_RIM_ENDS_INL
#undef SOLENOID_RIM_ENDS_INL
#else
#define SOLENOID_RIM_ENDS_INL
#endif

#include "scheme/bundle-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Turns the packed last layers inside a side into the ghosts beyond it. Where their slopes would
/// leave little pressure, they are copies of the last cell.
inline void continue_ends(const State& state, int side, Index bundles, double* ends) {
  const Index layer = packed_layer(state), outward = side == 0 ? -layer : layer;
  const auto heat = [](const ConservedOf<Simd>& q) SOLENOID_INLINE {
    return q.energy - 0.5 * (dot(q.momentum, q.momentum) / q.density + dot(q.field, q.field));
  };
  for (Index bundle = 0; bundle < bundles; ++bundle, ends += ghost_layers * layer) {
    double *middle = ends + layer, *last = middle + outward, *first = middle - outward;
    const ConservedOf<Simd> inside = load_conserved(last);
    for (int v = 0; v < layer / lanes; ++v) {
      const Simd q = load(last, v), rise = q - load(middle, v);
      Simd slope = minmod(rise, load(middle, v) - load(first, v), rise);
      if (v == var::density || v == var::energy || v >= var::conserved) {
        const Simd most = 0.5 / ghost_layers * abs(q);
        slope = max(-most, min(most, slope));
      }
      store(first, v, q + slope), store(middle, v, q + 2 * slope), store(last, v, q + 3 * slope);
    }
    if (state.gas.isothermal()) continue;
    // Pressure is concave in the conserved variables, so the farthest ghost has the least.
    const Mask cold = !(heat(load_conserved(last)) > 0.25 * heat(inside));
    if (HWY_LIKELY(!any(cold))) continue;
    alignas(Simd) std::array<double, var::conserved * lanes> copy{};
    store_conserved(copy.data(), inside);
    for (double* ghost : {first, middle, last}) {
      for (int v = 0; v < var::conserved; ++v)
        store(ghost, v, where(cold, load(copy.data(), v), load(ghost, v)));
    }
  }
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
