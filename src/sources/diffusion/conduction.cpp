// Thermal conduction: the heat flux is -rho (chi_iso + chi_par b b) . grad e, where b is the
// field's direction and e the thermal energy per mass, which stands for the temperature.
//
// The flux through a face needs the gradient along it. An average of the four nearest differences
// can drive heat from cold to hot, so they are limited instead (Sharma & Hammett's method).
#include <limits>

#include "sources/diffusion/process.hpp"
#include "sources/diffusion/rkl2.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/diffusion/conduction.cpp"
#include <hwy/foreach_target.h>

#include "method/limiter-inl.hpp"
#include "parallel/tile_sums-inl.hpp"
#include "sources/diffusion/face_diffusivities-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Minus the least value that it has been shown, and the greatest.
struct Extremes {
  // One that GCC wrote itself would be for the wrong instruction set.
  HWY_INLINE Extremes() : most{-HUGE_VAL, -HUGE_VAL} {}

  HWY_INLINE void add(Simd value, Mask cells) {
    most[0] = where(cells && -value > most[0], -value, most[0]);
    most[1] = where(cells && value > most[1], value, most[1]);
  }

  std::array<Simd, 2> most;
};

class Conduction final : public diffusion::Process {
 public:
  Conduction(const SourceContext& context, const DiffusionSettings& settings)
      : context_(context),
        state_(context.state),
        isotropic_(settings.isotropic_conduction.value),
        parallel_(settings.parallel_conduction.value),
        stiffness_(diffusion::scalar_stiffness(state_.block.grid).of_grid),
        has_parallel_(!settings.parallel_conduction.is_zero()),
        quantities_{{0}, {specific_volume}},
        gas_(state_.block, has_parallel_ ? 5 : 2),
        first_rate_(state_.block, 1),
        stages_{Array(state_.block, 1), Array(state_.block, 1)} {
    for (int c = 0; c < 3 && has_parallel_; ++c)
      quantities_.push_back({field + c, Quantity::Kind::field, c});
    if (settings.conduction_varies()) faces_.emplace(context, settings);
    context.ledger["conduction_energy"];
    context.ledger["conduction_clipped_heat"];
  }

  // With harmonic means of the density on the faces, this holds at any contrast.
  double fastest_decay() override {
    return faces_ ? faces_->fastest_decay() : (isotropic_ + parallel_) * stiffness_;
  }
  double loaded_decay() override { return faces_ ? faces_->frozen_decay() : fastest_decay(); }

  void freeze(const diffusion::Sides& sides) override {
    if (!faces_) return;
    if (faces_->saturates()) load(sides);
    faces_->freeze(sides, gas_);
  }

  void load(const diffusion::Sides& sides) override {
    const std::tuple streams{Stream<var::conserved>{state_.cells}, Stream<5>{gas_}};
    load_cells(sides, context_, gas_, quantities_, streams, [&](const Index3& at) SOLENOID_INLINE {
      const auto& [density, m, energy, b] = load_conserved(state_.cells.cell(at));
      const Simd thermal = energy - 0.5 * (dot(m, m) * (1 / density) + dot(b, b));
      return std::array<Simd, 5>{thermal * (1 / density), 1 / density, b[0], b[1], b[2]};
    });
    if (has_parallel_) insulate_outflows(sides);
  }

  void step(const diffusion::Sides& sides, int stages, double dt) override {
    const std::vector<diffusion::Rkl2Stage> list = diffusion::rkl2_stages(stages, dt);
    const auto make = faces_                                   ? stage_maker<false, true>()
                      : diffusion::is_plain(state_.block.grid) ? stage_maker<true, false>()
                                                               : stage_maker<false, false>();
    Extremes before, after;
    for (int n = 0; n < stages; ++n) {
      const Array& previous = n == 0 ? gas_ : stages_[1 - n % 2];
      after = (this->*make)(list[n], previous, stages_[n % 2], before);
      if (n + 1 < stages) sides.fill(stages_[n % 2], std::span(quantities_).first(1), gas_);
    }
    for (const Index3& at : sides.inflow_cells()) before.add(gas_(0, at), first_lanes(1));

    // The limited fluxes make no new extreme, but RKL2, some of whose weights are negative, can. So
    // the result is clipped to the range that the whole grid had before.
    Array& result = stages_[1 - stages % 2];
    std::array most{largest_lane(before.most[0]), largest_lane(before.most[1]),
                    largest_lane(after.most[0]), largest_lane(after.most[1])};
    context_.communicator.max(most);
    if (most[2] > most[0] || most[3] > most[1]) clip(result, -most[0], most[1]);
    store_heat(result);
  }

 private:
  static constexpr int specific_volume = thermal::specific_volume, field = thermal::field;

  using StageMaker = Extremes (Conduction::*)(diffusion::Rkl2Stage, const Array&, Array&,
                                              Extremes&);

  template <bool plain, bool varies>
  StageMaker stage_maker() const {
    return has_parallel_ ? &Conduction::make_stage<plain, true, varies>
                         : &Conduction::make_stage<plain, false, varies>;
  }

  /// A slanting field would carry heat through a side even at zero gradient across it. That acts
  /// as an advection along the side, for which long super-steps are unstable. So it gets no field.
  void insulate_outflows(const diffusion::Sides& sides) {
    const Boundaries& boundaries = context_.ghosts.boundaries();
    sides.for_each_side([&](int axis, int side) {
      if (boundaries.physical(axis, side)->kind != BoundaryKind::outflow) return;
      for_each(state_.block.beyond(axis, side, 1, state_.block.interior()), [&](const Index3& at) {
        for (int c = 0; c < 3 && !boundaries.prescribes(axis, side, at); ++c)
          gas_(field + c, at) *= -1;
      });
    });
  }

  /// The rise of temperature per time in a tile's cells.
  template <bool plain, bool has_parallel, bool varies>
  HWY_INLINE Simd warming(const TileStencil& e, const TileStencil& gas, const Index3& at,
                          const diffusion::Crossings* crossings) const {
    const Metric& metric = state_.metric;
    // Across a cell's lower face. To save work, the plain one is still to be divided by the width.
    const auto slope = [&](int c, const Index3& cell) SOLENOID_INLINE -> Simd {
      const Simd difference = e(0, cell) - e(0, shifted(cell, c, -1));
      if (plain) return difference;
      const Index3 face{at[0] + cell[0], at[1] + cell[1], at[2] + cell[2]};
      const Simd inverse = tile_inverse_width(metric, c, face, on_face(c));
      // Along an inactive first axis the stencil reads lanes that hold no cell.
      return c == 0 ? where(inverse > 0, difference * inverse, 0) : rounded(difference * inverse);
    };
    const auto per_width = [&](int c, Simd value) SOLENOID_INLINE -> Simd {
      return plain ? Simd(metric.inverse_spacing(c) * value) : value;
    };
    const auto limited = [&](int c, const Index3& cell) SOLENOID_INLINE {
      return limit(Limiter::monotonised_central, slope(c, cell), slope(c, shifted(cell, c, 1)));
    };
    const Triple<Simd> own{limited(0, {}), limited(1, {}), limited(2, {})};
    const auto backward_flux = [&](auto axis, const Index3& upper) SOLENOID_INLINE {
      const Index3 lower = shifted(upper, axis, -1);
      const Simd density = 2 / (gas(specific_volume, lower) + gas(specific_volume, upper));
      const auto diffusivity = [&](int kind, double constant) SOLENOID_INLINE -> Simd {
        return varies ? around<true>(faces_->values(), at)(kind + axis, upper) : constant;
      };
      const Simd isotropic = diffusivity(FaceDiffusivities::isotropic, isotropic_);
      Triple<Simd> gradient{};
      gradient[axis] = per_width(axis, slope(axis, upper));
      if (!has_parallel) return std::array<Simd, 1>{density * isotropic * gradient[axis]};
#pragma GCC unroll 2
      for (int n = 1; n < 3; ++n) {
        const int c = (axis + n) % 3;
        const bool is_above = upper[axis] > 0;
        const Simd other = limited(c, is_above ? upper : lower);
        gradient[c] = per_width(c, limit(Limiter::monotonised_central, is_above ? own[c] : other,
                                         is_above ? other : own[c]));
      }
      const Triple<Simd> b = gas.vector(field, lower) + gas.vector(field, upper);
      // Without a field there is no direction to conduct along.
      const Simd share =
          where(dot(b, b) > std::numeric_limits<double>::min(), b[axis] / dot(b, b), 0);
      const Simd parallel = diffusivity(FaceDiffusivities::parallel, parallel_);
      return std::array<Simd, 1>{
          density * (isotropic * gradient[axis] + parallel * share * dot(b, gradient))};
    };
    return gas(specific_volume) *
           flux_divergence<1, plain>(metric, at, backward_flux, crossings)[0];
  }

  /// Puts it in the place of the stage before the previous one. Returns its extremes, and the first
  /// stage also finds those at the start. A steady state keeps its bits.
  template <bool plain, bool has_parallel, bool varies>
  HWY_NOINLINE Extremes make_stage(const diffusion::Rkl2Stage weights, const Array& previous,
                                   Array& stage, Extremes& at_start) {
    const bool is_first = &previous == &gas_;
    const diffusion::Crossings of_stage(context_, var::energy, -weights.weight);
    const diffusion::Crossings* crossings = context_.crossings.empty() ? nullptr : &of_stage;
    Extremes own;
    const std::tuple streams{Stream < has_parallel ? 5 : 2 > {gas_, stencil_front},
                             Stream<1>{previous, stencil_front}, Stream<1>{first_rate_},
                             Stream<1>{stage}};
    for_each_tile(state_.block.interior(), streams,
                  [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                    const TileStencil e = around<true>(previous, at), gas = around<true>(gas_, at);
                    const Simd rate =
                        unless_held(context_.holds, Holds::pressure, at,
                                    warming<plain, has_parallel, varies>(e, gas, at, crossings));
                    const Simd start = gas(0);
                    Simd change = weights.rate * rate;
                    if (is_first) {
                      store(first_rate_.cell(at), 0, rate);
                      at_start.add(start, cells);
                    } else {
                      change = change + weights.first_rate * TileStencil(first_rate_, at)(0) +
                               weights.previous * (e(0) - start);
                    }
                    if (weights.older != 0)
                      change = change + weights.older * (TileStencil(stage, at)(0) - start);
                    store(stage.cell(at), 0, start + change);
                    own.add(start + change, cells);
                  });
    return own;
  }

  double mass(const Index3& at) const {
    return state_.counted_volume(at) / gas_(specific_volume, at);
  }

  /// Conserves energy: heat that clipping adds is taken from all cells that were warmed, as one
  /// share of what each gained, and likewise for heat that it removes. Cells that do not count
  /// neither pay nor are paid for, so that the others keep just what has crossed their faces.
  void clip(Array& result, double least, double greatest) const {
    std::array<ExactSum, 3> sums;
    ExactSum& added = sums[0];
    ExactSum& gained = sums[1];
    ExactSum& lost = sums[2];
    ExactSum& clipped_heat = context_.ledger["conduction_clipped_heat"];
    for_each(state_.block.interior(), [&](const Index3& at) {
      const double clipped = std::clamp(result(0, at), least, greatest);
      const double excess = (clipped - result(0, at)) * mass(at);
      const double change = (clipped - gas_(0, at)) * mass(at);
      added.add(excess);
      clipped_heat.add(std::abs(excess));
      (change > 0 ? gained : lost).add(change);
      result(0, at) = clipped;
    });
    sum_over_ranks(context_.communicator, sums);

    const double debt = added.value();
    const double funds = (debt > 0 ? gained : lost).value();
    const double share = funds == 0 ? 0 : std::min(1.0, debt / funds);
    for_each(state_.block.interior(), [&](const Index3& at) {
      const double change = result(0, at) - gas_(0, at);
      if ((change > 0) == (debt > 0) && state_.counts(at)) result(0, at) -= share * change;
    });
  }

  HWY_NOINLINE void store_heat(const Array& result) const {
    TileSums net_energy({&context_.ledger["conduction_energy"], 1});
    const std::tuple streams{Stream<1, var::energy>{state_.cells}, Stream<2>{gas_},
                             Stream<1>{result}};
    for_each_tile(
        state_.block.interior(), streams, [&](const Index3& at, Mask cells) SOLENOID_INLINE {
          const Tile q(state_.cells, at);
          const TileStencil gas(gas_, at);
          const Simd heat = (TileStencil(result, at)(0) - gas(0)) / gas(specific_volume);
          q.set(var::energy, q(var::energy) + heat, cells);
          net_energy.put(0, counted(state_, at, cells), heat * tile_volumes(state_.metric, at));
          net_energy.next();
        });
  }

  const SourceContext& context_;
  State& state_;
  const double isotropic_, parallel_, stiffness_;
  const bool has_parallel_;
  std::optional<FaceDiffusivities> faces_;  ///< In the place of the constants.
  std::vector<Quantity> quantities_;
  Array gas_, first_rate_;
  std::array<Array, 2> stages_;
};

std::unique_ptr<diffusion::Process> new_conduction(const SourceContext& context,
                                                   const DiffusionSettings& settings) {
  return std::make_unique<Conduction>(context, settings);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(new_conduction);

std::unique_ptr<diffusion::Process> diffusion::make_conduction(const SourceContext& context,
                                                               const DiffusionSettings& settings) {
  return HWY_DYNAMIC_DISPATCH(new_conduction)(context, settings);
}

}  // namespace solenoid
#endif
