// Tracer diffusion: the flux of each tracer is -rho D grad c, where c is its concentration.
//
// The super-step gives the time integral of c, and from that what crosses each face. RKL2 can
// overshoot, so those amounts are cut back where a cell would leave the range that the grid had.
#include <limits>

#include "sources/diffusion/process.hpp"
#include "sources/diffusion/rkl2.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/diffusion/tracer_diffusion.cpp"
#include <hwy/foreach_target.h>

#include "sources/diffusion/passes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

class TracerDiffusion final : public diffusion::Process {
 public:
  TracerDiffusion(const SourceContext& context, const Coefficient& diffusivity)
      : context_(context),
        state_(context.state),
        block_(state_.block),
        diffusivity_(diffusivity, context, diffusion::scalar_stiffness(block_.grid)),
        specific_volume_(block_, 1),
        start_(block_, 1),
        conductance_(block_, 3),
        moved_(block_, 3),
        shares_(block_, 2),
        stages_{Array(block_, 1), Array(block_, 1)} {}

  double fastest_decay() override { return diffusivity_.fastest_decay(); }
  void freeze(const diffusion::Sides& sides) override { diffusivity_.freeze(sides); }

  // With harmonic means of the density on the faces, this holds at any contrast.
  double loaded_decay() override { return diffusivity_.frozen_decay(); }

  void load(const diffusion::Sides& sides) override {
    load_cells(sides, context_, specific_volume_, scalar,
               std::tuple{Stream<1>{state_.cells}, Stream<1>{specific_volume_}},
               [&](const Index3& at) SOLENOID_INLINE { return std::array{1 / density(at)}; });
    for_each_face(conductance_, [&](auto axis, const Index3& at) SOLENOID_INLINE -> Simd {
      const auto sum = [&](const Array& cells) SOLENOID_INLINE {
        return TileStencil(cells, at)(0) + TileStencil(cells, at)(0, unit(axis, -1));
      };
      const Simd twice =
          diffusivity_.varies() ? sum(diffusivity_.values()) : 2 * diffusivity_.constant();
      return twice / sum(specific_volume_) *
             tile_inverse_width(state_.metric, axis, at, on_face(axis));
    });
  }

  void step(const diffusion::Sides& sides, int stages, double dt) override {
    for (int t = 0; t < state_.tracers.variables(); ++t) {
      tracer_ = t;
      load_cells(sides, context_, start_, scalar, std::tuple{Stream<1>{start_}},
                 [&](const Index3& at) SOLENOID_INLINE {
                   return std::array{TileStencil(state_.tracers, at)(t) / density(at)};
                 });
      const Array& integral = integrate(sides, stages, dt);
      for_each_face(moved_, [&](auto axis, const Index3& at)
                                SOLENOID_INLINE { return flux(integral, at, axis, {}); });
      const Range range = find_range(sides, stages);
      for (balance_sheared_sides(); find_shares(range); balance_sheared_sides()) cut_back(sides);
      store_gains();
    }
  }

 private:
  static constexpr std::array<Quantity, 1> scalar{};
  /// The variables of `shares_`: how much of what leaves a cell, and of what enters it, may do so.
  static constexpr int leaving = 0, entering = 1;

  struct Range {
    double least, greatest;
    double round_off;  ///< Of a super-step, relative to the values.
  };

  HWY_INLINE Simd density(const Index3& at) const {
    return TileStencil(state_.cells, at)(var::density);
  }

  /// The rise of the concentration for an amount per volume.
  HWY_INLINE Simd susceptibility(const Index3& at) const {
    return unless_held(context_.holds, Holds::tracer + tracer_, at,
                       TileStencil(specific_volume_, at)(0));
  }

  /// Sets the lower faces of each tile to `value(axis, at)`.
  HWY_INLINE void for_each_face(Array& faces, const auto& value) const {
    for_each_tile(block_.points(at_corner), Stream<3>{faces},
                  [&](const Index3& at, Mask) SOLENOID_INLINE {
                    const auto set = [&](auto axis) SOLENOID_INLINE {
                      if (block_.grid.active(axis)) store(faces.cell(at), axis, value(axis, at));
                    };
                    set(std::integral_constant<int, 0>{});
                    set(std::integral_constant<int, 1>{});
                    set(std::integral_constant<int, 2>{});
                  });
  }

  /// On the lower face of the cell that is `upper` away.
  HWY_INLINE Simd flux(const Array& concentration, const Index3& at, int axis,
                       const Index3& upper) const {
    const TileStencil c(concentration, at);
    return TileStencil(conductance_, at)(axis, upper) *
           (c(0, shifted(upper, axis, -1)) - c(0, upper));
  }

  /// The integral Y of the concentration obeys dY/dt = c(0) + L(Y): see TimeIntegral.
  const Array& integrate(const diffusion::Sides& sides, int stages, double dt) {
    const std::vector<diffusion::Rkl2Stage> list = diffusion::rkl2_stages(stages, dt);
    const double first = list[0].time;  // The first stage is that times c(0), and is never stored.
    for (int n = 1; n < stages; ++n) {
      const diffusion::Rkl2Stage& stage = list[n];
      make_stage(stage, n == 1 ? start_ : stages_[1 - n % 2], n == 1 ? first : 1,
                 n <= 2 ? start_ : stages_[n % 2], n <= 2 ? first : 1, stages_[n % 2]);
      sides.fill(stages_[n % 2], scalar, start_, stage.time);
    }
    return stages_[1 - stages % 2];
  }

  /// Each of the last two stages is an array times a factor.
  HWY_NOINLINE void make_stage(const diffusion::Rkl2Stage weights, const Array& previous,
                               double of_previous, const Array& older, double of_older,
                               Array& next) const {
    const std::tuple streams{Stream<3>{conductance_, stencil_front},
                             Stream<1>{previous, stencil_front}, Stream<1>{specific_volume_},
                             Stream<1>{start_}, Stream<1>{next}};
    for_each_tile(block_.interior(), streams, [&](const Index3& at, Mask) SOLENOID_INLINE {
      const auto own = [&](const Array& array)
                           SOLENOID_INLINE { return TileStencil(array, at)(0); };
      const Simd loss = susceptibility(at) *
                        flux_divergence<1, false>(
                            state_.metric, at, [&](auto axis, const Index3& upper) SOLENOID_INLINE {
                              return std::array{flux(previous, at, axis, upper)};
                            })[0];
      store(next.cell(at), 0,
            (weights.rate + weights.first_rate) * own(start_) +
                of_previous * (weights.previous * own(previous) - weights.rate * loss) +
                of_older * weights.older * own(older));
    });
  }

  /// That of the cells and the inflows at the start. Collective.
  HWY_NOINLINE Range find_range(const diffusion::Sides& sides, int stages) const {
    Simd lowest = -HUGE_VAL, highest = -HUGE_VAL;  // The first is minus the least value.
    for_each_tile(block_.interior(), Stream<1>{start_},
                  [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                    const Simd c = TileStencil(start_, at)(0);
                    lowest = max(where(cells, -c, lowest), lowest);
                    highest = max(where(cells, c, highest), highest);
                  });
    std::array most{largest_lane(lowest), largest_lane(highest)};
    sides.for_each_side([&](int axis, int side) {
      for_each(block_.beyond(axis, side, 1, block_.interior()), [&](const Index3& at) {
        if (context_.ghosts.boundaries().prescribes(axis, side, at))
          most = {std::max(most[0], -start_(0, at)), std::max(most[1], start_(0, at))};
      });
    });
    context_.communicator.max(most);
    return {-most[0], most[1], 4 * stages * stages * std::numeric_limits<double>::epsilon()};
  }

  /// The shares that would keep each cell in range, if its neighbours changed nothing. Returns
  /// whether any is below 1. Collective.
  HWY_NOINLINE bool find_shares(const Range range) {
    const std::tuple streams{Stream<3>{moved_, stencil_front}, Stream<1>{specific_volume_},
                             Stream<1>{start_}, Stream<2>{shares_}};
    bool any_outside = false;
    for_each_tile(block_.interior(), streams, [&](const Index3& at, Mask cells) SOLENOID_INLINE {
      const TileStencil moved(moved_, at);
      Simd in = 0, out = 0;
#pragma GCC unroll 3
      for (int d = 0; d < 3; ++d) {
        if (!block_.grid.active(d)) continue;
        const TileWeights weights = tile_weights(state_.metric, d, at);
        const Simd lower = weights.lower * moved(d), upper = weights.upper * moved(d, unit(d));
        in = in + (max(lower, 0) + max(-upper, 0));
        out = out + (max(-lower, 0) + max(upper, 0));
      }
      const Simd volume = susceptibility(at), c = TileStencil(start_, at)(0);
      const Simd gain = volume * in, loss = volume * out;
      const Simd slack =
          range.round_off * (abs(c) + min(gain, loss)) + std::numeric_limits<double>::min();
      const Simd may_lose = gain + (c - range.least), may_gain = loss + (range.greatest - c);
      const Mask too_low = loss > may_lose + slack, too_high = gain > may_gain + slack;
      store(shares_.cell(at), leaving, where(too_low, may_lose / loss, 1));
      store(shares_.cell(at), entering, where(too_high, may_gain / gain, 1));
      any_outside = any_outside || any(cells && (too_low || too_high));
    });
    return context_.communicator.max(any_outside ? 1.0 : 0.0) > 0;
  }

  /// This can put the next cell along the flow out of range, so it is repeated. That ends, since
  /// the flow is down a gradient and so has no loops. Collective.
  HWY_NOINLINE void cut_back(const diffusion::Sides& sides) {
    context_.ghosts.fill(shares_, std::array{Quantity{leaving}, Quantity{entering}}, 1);
    sides.for_each_side([&](int axis, int side) {
      for_each(block_.beyond(axis, side, 1, block_.interior()),
               [&](const Index3& at) { shares_(leaving, at) = shares_(entering, at) = 1; });
    });
    for_each_face(moved_, [&](auto axis, const Index3& at) SOLENOID_INLINE -> Simd {
      const TileStencil share(shares_, at);
      const Index3 below = unit(axis, -1);
      const Simd moved = TileStencil(moved_, at)(axis);
      return moved * where(moved > 0, min(share(leaving, below), share(entering)),
                           min(share(leaving), share(entering, below)));
    });
  }

  /// What enters through sheared sides differs by truncation error from what leaves. This cuts the
  /// larger back to the smaller. Collective.
  void balance_sheared_sides() {
    if (context_.ghosts.settings().sides[0][0].kind != BoundaryKind::shear_periodic) return;
    // Calls `visit(amount per area, area, 0 if it enters or else 1)`.
    const auto for_each_sheared_face = [&](const auto& visit) {
      for (int side = 0; side < 2; ++side) {
        if (context_.ghosts.boundaries().physical(0, side) == nullptr) continue;
        for_each(block_.interior().layer(0, side * block_.cells[0]), [&](const Index3& at) {
          visit(moved_(0, at), state_.metric.area(0, at), moved_(0, at) > 0 ? side : 1 - side);
        });
      }
    };
    std::array<ExactSum, 2> sums;
    for_each_sheared_face(
        [&](double moved, double area, int way) { sums[way].add(std::abs(moved) * area); });
    sum_over_ranks(context_.communicator, sums);
    const std::array totals{sums[0].value(), sums[1].value()};
    for_each_sheared_face([&](double& moved, double /*area*/, int way) {
      if (totals[way] > totals[1 - way]) moved *= totals[1 - way] / totals[way];
    });
  }

  HWY_NOINLINE void store_gains() const {
    const int t = tracer_;
    const diffusion::Crossings crossings(context_, diffusion::Crossings::tracer + t, 1);
    for_each_tile(
        block_.interior(), Stream<3>{moved_, stencil_front},
        [&](const Index3& at, Mask cells) SOLENOID_INLINE {
          const auto moved = [&](auto axis, const Index3& upper) SOLENOID_INLINE {
            return std::array{TileStencil(moved_, at)(axis, upper)};
          };
          const Simd loss = flux_divergence<1, false>(state_.metric, at, moved, &crossings)[0];
          const Tile tracers(state_.tracers, at);
          tracers.set(t, tracers(t) - unless_held(context_.holds, Holds::tracer + t, at, loss),
                      cells);
        });
  }

  const SourceContext& context_;
  State& state_;
  const Block& block_;
  diffusion::Diffusivity diffusivity_;
  Array specific_volume_;
  int tracer_ = 0;     ///< The one at hand.
  Array start_;        ///< Its concentration.
  Array conductance_;  ///< On the faces: rho D over the distance between the cells.
  Array moved_;        ///< Through the faces in a super-step, per area.
  Array shares_;
  std::array<Array, 2> stages_;
};

std::unique_ptr<diffusion::Process> new_tracer_diffusion(const SourceContext& context,
                                                         const Coefficient& diffusivity) {
  return std::make_unique<TracerDiffusion>(context, diffusivity);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(new_tracer_diffusion);

std::unique_ptr<diffusion::Process> diffusion::make_tracer_diffusion(
    const SourceContext& context, const Coefficient& diffusivity) {
  return HWY_DYNAMIC_DISPATCH(new_tracer_diffusion)(context, diffusivity);
}

}  // namespace solenoid
#endif
