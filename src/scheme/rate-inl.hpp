// The Courant condition.
#if defined(SOLENOID_RATE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_RATE_INL
#undef SOLENOID_RATE_INL
#else
#define SOLENOID_RATE_INL
#endif

#include <limits>

#include "grid/calculus-inl.hpp"
#include "grid/tiles-inl.hpp"
#include "method/equations-inl.hpp"
#include "scheme/orbit-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// The largest signal speed over cell width, among the axes of a tile's fluid.
HWY_INLINE Simd rate_of(const Fluid<Simd>& fluid, const Metric& metric, const Index3& at,
                        const auto& method) {
  Simd rate = 0;
#pragma GCC unroll 3
  for (int d = 0; d < 3; ++d) {
    if (metric.inverse_spacing(d) == 0) continue;
    rate = max(rate, (abs(fluid.velocity[d]) + fast_speed_along(d, fluid, method)) *
                         tile_inverse_width(metric, d, at));
  }
  return rate;
}

/// Finds the largest signal speed over cell width among the cells that it is shown.
class RateSurvey {
 public:
  RateSurvey(const Metric& metric, double at_least) : metric_(metric), uniform_(metric.uniform()) {
    raise_to(at_least);
  }

  HWY_INLINE void add(const ConservedOf<Simd>& q, const Index3& at, Mask cells,
                      const auto& method) {
    const Fluid<Simd> fluid = find_primitives(q, method);
    const Triple<Simd>& v = fluid.velocity;
    const Simd fastest2 =
        sound_speed_squared(fluid, method) + field_squared(q, method) * (1 / q.density);
    const Mask finite =
        abs(fastest2 + dot(v, v) + q.energy) + q.density < infinity && q.density > 0;

    // Most cells are too slow to matter, as a bound on the fast speed shows without any root.
    Mask is_slow = finite;
    if (HWY_LIKELY(uniform_)) {
      const Simd room = min(min(safe_[0] - abs(v[0]), safe_[1] - abs(v[1])), safe_[2] - abs(v[2]));
      is_slow = is_slow && room * abs(room) > fastest2;
    } else {
#pragma GCC unroll 3
      for (int d = 0; d < 3; ++d) {
        const Simd fineness = tile_inverse_width(metric_, d, at);
        const Simd room = margin * largest_ - fineness * abs(v[d]);
        is_slow = is_slow && room * abs(room) > fineness * fineness * fastest2;
      }
    }
    if (!any(cells && !is_slow)) return;

    const Simd rate = where(cells, where(finite, rate_of(fluid, metric_, at, method), infinity), 0);
    if (any(rate > largest_)) raise_to(largest_lane(rate));
  }

  double largest() const { return largest_; }

 private:
  static constexpr double infinity = std::numeric_limits<double>::infinity();
  static constexpr double margin = 1 - 1e-9;

  HWY_INLINE void raise_to(double rate) {
    largest_ = rate;
    for (int d = 0; d < 3; ++d) {
      safe_[d] =
          metric_.inverse_spacing(d) > 0 ? margin * rate / metric_.inverse_spacing(d) : infinity;
    }
  }

  const Metric& metric_;
  const bool uniform_;
  Vec3 safe_{};  // Signal speeds that stay below the largest rate, rounding and all.
  double largest_ = 0;
};

/// Leaves out the orbital flow.
template <class M>
double survey(const State& state, const Box& box, double at_least, const M& method) {
  RateSurvey cells(state.metric, at_least);
  std::optional<TileOrbit> orbit;
  if (state.orbit) orbit.emplace(state);
  const Stream<M::magnetised ? var::conserved : var::field> stream{state.cells};
  for_each_tile(box, stream, [&](const Index3& at, Mask inside) SOLENOID_INLINE {
    ConservedOf<Simd> q = load_conserved<M::magnetised>(state.cells.cell(at));
    if (HWY_UNLIKELY(orbit)) q = orbit->boosted(q, at, -1);
    cells.add(q, at, inside, method);
  });
  return cells.largest();
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
