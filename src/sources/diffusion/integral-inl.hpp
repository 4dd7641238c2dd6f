// The time integral Y of a vector y that changes by a linear operator L, so that y = y0 + L(Y).
//
// Whatever has crossed a face or an edge in a step follows from Y. The state then changes once, by
// fluxes, and does not gather the round-off of many stages.
#if defined(SOLENOID_INTEGRAL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_INTEGRAL_INL
#undef SOLENOID_INTEGRAL_INL
#else
#define SOLENOID_INTEGRAL_INL
#endif

#include "grid/tiles-inl.hpp"
#include "sources/diffusion/rkl2.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Makes one stage from the last two, in the place of the older.
struct NextStage {
  /// `change` is L of the previous stage.
  HWY_INLINE void set(const Index3& at, const Triple<Simd>& change) const {
    const Tile own(older, at);
    Triple<Simd> sum = of_change * change + of_start * load_vector(start.cell(at), 0);
    if (of_previous != 0) sum = sum + of_previous * load_vector(previous.cell(at), 0);
    if (of_older != 0) sum = sum + of_older * own.vector(0);
    own.set(0, sum);
  }

  const Array &start, &previous;
  Array& older;
  double of_start, of_change, of_previous, of_older;
};

class TimeIntegral {
 public:
  explicit TimeIntegral(const Block& block) : stages_{Array(block, 3), Array(block, 3)} {}

  /// y0 is the first three variables of `start`, with their ghosts. `apply(next)` must call
  /// `next.set` for all tiles, and `fill(array, time)` must fill the ghosts of an integral.
  Array& over(double dt, int stages, const Array& start, const auto& apply, const auto& fill) {
    const std::vector<diffusion::Rkl2Stage> list = diffusion::rkl2_stages(stages, dt);
    const double first = list[0].time;  // The first stage is that times y0, and is never stored.
    for (int n = 1; n < stages; ++n) {
      const auto& [previous, older, rate, first_rate, time, weight] = list[n];
      Array& result = stages_[n % 2];
      const double of_start = rate + first_rate;
      if (n == 1) {
        apply(NextStage{start, start, result, of_start + first * previous, first * rate, 0, 0});
      } else {
        apply(NextStage{start, stages_[1 - n % 2], result, of_start + (n == 2 ? first * older : 0),
                        rate, previous, n == 2 ? 0 : older});
      }
      fill(result, time);
    }
    return stages_[1 - stages % 2];
  }

 private:
  std::array<Array, 2> stages_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
