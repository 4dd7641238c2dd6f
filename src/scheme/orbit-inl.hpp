// The orbital flow in a tile of cells.
#if defined(SOLENOID_ORBIT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_ORBIT_INL
#undef SOLENOID_ORBIT_INL
#else
#define SOLENOID_ORBIT_INL
#endif

#include "grid/stencil-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

class TileOrbit {
 public:
  explicit TileOrbit(const State& state)
      : metric_(state.metric),
        azimuth_(state.block.grid.azimuth()),
        has_energy_(!state.gas.isothermal()) {
    for (Index i = 0; i < state.block.cells[0] + lanes; ++i)
      speeds_.push_back(state.orbit.rate(state.block.centre(0, i)) *
                        *metric_.scales(azimuth_, at_centre, 0, i));
  }

  /// Gives the flow to the cells (1), or takes it from them (-1).
  HWY_INLINE ConservedOf<Simd> boosted(ConservedOf<Simd> q, const Index3& at, double sign) const {
    const Simd speed =
        sign * *metric_.scales(azimuth_, at_centre, 1, at[1]) * load_unaligned(&speeds_[at[0]]);
    const Simd before = azimuth_ == 1 ? q.momentum[1] : q.momentum[2];
    const Simd after = before + q.density * speed;
    if (has_energy_) q.energy = q.energy + 0.5 * (before + after) * speed;
    q.momentum = {q.momentum[0], azimuth_ == 1 ? after : q.momentum[1],
                  azimuth_ == 1 ? q.momentum[2] : after};
    return q;
  }

 private:
  const Metric& metric_;
  std::vector<double> speeds_;  // Along the first axis, at the equator.
  int azimuth_;
  bool has_energy_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
