// Half a kick before the sweeps and half a kick after them, each with the field of its own time.
#include "sources/gravity.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "sources/accelerate.hpp"

namespace solenoid {
namespace {

class Gravity final : public Source {
 public:
  Gravity(VectorFunction acceleration, const SourceContext& context)
      : acceleration_(std::move(acceleration)),
        varies_in_time_(std::ranges::any_of(
            acceleration_, [](const ScalarFunction& g) { return g && g.varies_in_time; })),
        state_(context.state),
        energy_(context.ledger["gravity_energy"]),
        samples_(state_.block.interior().count()) {}

  void apply(Half half, double time, double dt) override {
    sample(half == Half::first ? time : time + dt);
    const Block& block = state_.block;
    const double kick = 0.5 * dt;
    auto next = samples_.begin();
    for_each(block.interior(), [&](const Index3& at) {
      const Vec3& g = *next++;
      const double work = accelerate(state_, at, {g[0] * kick, g[1] * kick, g[2] * kick});
      energy_.add(work * state_.metric.volume(at));
    });
  }

  /// Gas falls from rest by at most an eighth of a cell in a step, so the first kick cannot take
  /// the sweeps far past their Courant number.
  double rate() override {
    sample(state_.time);
    return 2 * std::sqrt(steepest_);
  }

 private:
  /// All that the samples depend on.
  struct Occasion {
    double time;
    Vec3 offset;
    bool operator==(const Occasion&) const = default;
  };

  void sample(double time) {
    const Occasion now{varies_in_time_ ? time : 0, state_.frame.offset};
    if (sampled_ == now) return;
    const Block& block = state_.block;
    Vec3 largest{};
    bool finite = true;
    auto next = samples_.begin();
    for_each(block.interior(), [&](const Index3& at) {
      Vec3 position = block.position(at);
      for (int d = 0; d < 3; ++d) position[d] += now.offset[d];
      const Vec3 g = *next++ = evaluate(acceleration_, position, time);
      for (int d = 0; d < 3; ++d) largest[d] = std::max(largest[d], std::abs(g[d]));
      finite = finite && std::isfinite(dot(g, g));
    });
    steepest_ = finite ? 0 : std::numeric_limits<double>::infinity();
    for (int d = 0; d < 3; ++d) {
      if (block.grid.active(d)) steepest_ = std::max(steepest_, largest[d] / block.grid.spacing(d));
    }
    sampled_ = now;
  }

  VectorFunction acceleration_;
  bool varies_in_time_;
  State& state_;
  ExactSum& energy_;
  std::vector<Vec3> samples_;
  std::optional<Occasion> sampled_;
  double steepest_ = 0;  ///< The largest acceleration over cell width.
};

}  // namespace

VectorFunction acceleration_in(const ScalarFunction& potential, const Grid& grid) {
  VectorFunction acceleration;
  for (int d = 0; d < 3; ++d) {
    if (!grid.active(d)) continue;
    const auto slope = [potential, d, width = grid.spacing(d)](const Vec3& position, double time) {
      Vec3 below = position;
      Vec3 above = position;
      below[d] -= 0.5 * width;
      above[d] += 0.5 * width;
      return (potential(below, time) - potential(above, time)) / width;
    };
    acceleration[d] = {slope, potential.varies_in_time};
  }
  return acceleration;
}

SourceFactory gravity_source(const VectorFunction& acceleration) {
  return [acceleration](const SourceContext& context) {
    return std::make_unique<Gravity>(acceleration, context);
  };
}

}  // namespace solenoid
