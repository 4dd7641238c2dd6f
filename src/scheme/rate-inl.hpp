// The Courant condition.
#if defined(SOLENOID_RATE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_RATE_INL
#undef SOLENOID_RATE_INL
#else
#define SOLENOID_RATE_INL
#endif

#include <limits>

#include "grid/tiles-inl.hpp"
#include "method/equations-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// The largest signal speed over cell width, among a fluid's axes.
HWY_INLINE Simd rate_of(const Fluid<Simd>& fluid, const Metric& metric, const auto& method) {
  Simd rate = 0;
#pragma GCC unroll 3
  for (int d = 0; d < 3; ++d) {
    if (metric.inverse_spacing(d) == 0) continue;
    rate = max(rate, (abs(fluid.velocity[d]) + fast_speed_along(d, fluid, method)) *
                         metric.inverse_spacing(d));
  }
  return rate;
}

/// Finds the largest signal speed over cell width among the cells that it is shown.
class RateSurvey {
 public:
  RateSurvey(const Metric& metric, double at_least) : metric_(metric) { raise_to(at_least); }

  HWY_INLINE void add(const ConservedOf<Simd>& q, Mask cells, const auto& method) {
    const Fluid<Simd> fluid = find_primitives(q, method);
    const Triple<Simd>& v = fluid.velocity;
    const Simd fastest2 =
        sound_speed_squared(fluid, method) + field_squared(q, method) * (1 / q.density);
    const Mask finite =
        abs(fastest2 + dot(v, v) + q.energy) + q.density < infinity && q.density > 0;

    // Most cells are too slow to matter, as a bound on the fast speed shows without any root.
    const Simd room = min(min(safe_[0] - abs(v[0]), safe_[1] - abs(v[1])), safe_[2] - abs(v[2]));
    if (!any(cells && !(finite && room * abs(room) > fastest2))) return;

    const Simd rate = where(cells, where(finite, rate_of(fluid, metric_, method), infinity), 0);
    if (any(rate > largest_)) raise_to(largest_lane(rate));
  }

  double largest() const { return largest_; }

 private:
  static constexpr double infinity = std::numeric_limits<double>::infinity();

  HWY_INLINE void raise_to(double rate) {
    largest_ = rate;
    for (int d = 0; d < 3; ++d) {
      safe_[d] = metric_.inverse_spacing(d) > 0 ? (1 - 1e-9) * rate / metric_.inverse_spacing(d)
                                                : infinity;
    }
  }

  const Metric& metric_;
  Vec3 safe_{};  // Signal speeds that stay below the largest rate, rounding and all.
  double largest_ = 0;
};

template <class M>
double survey(const State& state, const Box& box, double at_least, const M& method) {
  RateSurvey cells(state.metric, at_least);
  const Stream<M::magnetised ? var::conserved : var::field> stream{state.cells};
  for_each_tile(box, stream, [&](const Index3& at, Mask inside) SOLENOID_INLINE {
    cells.add(load_conserved<M::magnetised>(state.cells.cell(at)), inside, method);
  });
  return cells.largest();
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
