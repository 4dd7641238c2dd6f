// Viscosity: the stress changes the momentum, and its work the energy.
#include "sources/diffusion/process.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/diffusion/viscosity.cpp"
#include <hwy/foreach_target.h>

#include "sources/diffusion/curved_stress-inl.hpp"
#include "sources/diffusion/heating-inl.hpp"
#include "sources/diffusion/integral-inl.hpp"
#include "sources/diffusion/stress-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

template <bool plain>
class Viscosity final : public diffusion::Process {
 public:
  Viscosity(const SourceContext& context, const Coefficient& viscosity)
      : context_(context),
        block_(context.state.block),
        viscosity_(viscosity, context, diffusion::vector_stiffness(block_.grid)),
        gas_(block_, 5),
        integral_(block_),
        stress_(context, gas_) {
    for (int c = 0; c < 3; ++c) quantities_[c] = {c, Quantity::Kind::velocity, c};
    quantities_[3] = {specific_volume};
    heating();
  }

  // The dissipation is at most twice rho nu times the squared gradient.
  double fastest_decay() override { return 2 * viscosity_.fastest_decay(); }

  void freeze(const diffusion::Sides& sides) override { viscosity_.freeze(sides); }

  void load(const diffusion::Sides& sides) override {
    const Array& cells = context_.state.cells;
    load_cells(sides, context_, gas_, quantities_, std::tuple{Stream<4>{cells}, Stream<4>{gas_}},
               [&](const Index3& at) SOLENOID_INLINE {
                 const ConservedOf<Simd> q = load_conserved(cells.cell(at));
                 const Triple<Simd> v = stress_.per_length(rounded(1 / q.density * q.momentum), at);
                 return std::array{v[0], v[1], v[2], 1 / q.density};
               });
    // The mean viscosity around a cell, times the harmonic mean of the density: dense gas cannot
    // then make its thin neighbour stiff, and a uniform rho nu stays so.
    for_each_tile(block_.interior(), Stream<2, specific_volume>{gas_, stencil_front},
                  [&](const Index3& at, Mask) SOLENOID_INLINE {
                    const Simd kinematic = viscosity_.varies()
                                               ? stencil_sum(viscosity_.values(), 0, at)
                                               : viscosity_.constant() * stencil_cells;
                    store(gas_.cell(at), dynamic,
                          max(least_dynamic, kinematic / stencil_sum(gas_, specific_volume, at)));
                  });
    context_.ghosts.fill(gas_, std::array{Quantity{dynamic}}, 1);
    stress_.mark_walls(sides);
  }

  double loaded_decay() override {
    Simd most = viscosity_.constant();
    for_each_tile(block_.interior(), Stream<2, specific_volume>{gas_, stencil_front},
                  [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                    const TileStencil gas = around<plain>(gas_, at);
                    Simd own = gas(dynamic) * gas(specific_volume);
#pragma GCC unroll 6
                    for (int n = 0; n < 6; ++n) {
                      const Index3 next = unit(n / 2, n % 2 == 0 ? -1 : 1);
                      own = max(own, 0.25 * (gas(dynamic) + gas(dynamic, next)) *
                                         (gas(specific_volume) + gas(specific_volume, next)));
                    }
                    if (viscosity_.varies()) own = own * TileStencil(viscosity_.stiffness(), at)(0);
                    most = max(most, where(cells, own, 0));
                  });
    const double largest = context_.communicator.max(largest_lane(most));
    if (viscosity_.varies()) return 2 * largest;
    return fastest_decay() * std::min(stencil_cells, largest / viscosity_.constant());
  }

  /// The stress works on the mean of the old and the new velocity, as the gain of momentum does on
  /// the kinetic energy. So the heat is the stress times the strain of that mean.
  void step(const diffusion::Sides& sides, int stages, double dt) override {
    const std::span components = std::span(quantities_).first(3);
    const Array& integral = integral_.over(
        dt, stages, gas_, [&](const NextStage& next) HWY_ATTR { accelerate(next.previous, &next); },
        [&](Array& stage, double time) { sides.fill(stage, components, gas_, time); });
    accelerate(integral, nullptr);
    sides.fill(gas_, components, gas_);
    store_gains(integral);
  }

 private:
  static constexpr int specific_volume = viscous::specific_volume, dynamic = viscous::dynamic;

  /// The cells along each axis and the one between them, inactive axes included.
  static constexpr double stencil_cells = 7;

  /// Only the ghosts beyond a wall may have none: see CurvedStress::mark_walls.
  static constexpr double least_dynamic = 1e-150;

  HWY_INLINE static Simd stencil_sum(const Array& array, int variable, const Index3& at) {
    const TileStencil values = around<plain>(array, at);
    Simd sum = values(variable);
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d)
      sum = sum + (values(variable, unit(d, -1)) + values(variable, unit(d)));
    return sum;
  }

  HWY_INLINE Triple<Simd> free_part(const Triple<Simd>& force, const Index3& at) const {
    const auto part = [&](int c) SOLENOID_INLINE {
      return unless_held(context_.holds, Holds::velocity + c, at, force[c]);
    };
    return {part(0), part(1), part(2)};
  }

  Heating heating() const { return {context_, "viscosity_energy", "viscous_heat"}; }

  auto streams(const Array& velocity) const {
    return std::tuple{Stream<5>{gas_, stencil_front}, Stream<3>{velocity, stencil_front}};
  }

  /// Makes the next stage from the stress of a velocity. Without one, that is the whole integral,
  /// and `gas_` gets the mean velocity. One pass does both, since each takes long to compile.
  HWY_NOINLINE void accelerate(const Array& velocity, const NextStage* next) {
    stress_.prepare(velocity, nullptr);
    const Stream<3> result{next != nullptr ? next->older : gas_};
    for_each_tile(
        block_.interior(), std::tuple_cat(streams(velocity), std::tuple(result)),
        [&](const Index3& at, Mask cells) SOLENOID_INLINE {
          const Tile gas(gas_, at);
          const Triple<Simd> force = free_part(stress_.gains(velocity, at, nullptr).momentum, at);
          const Triple<Simd> gain = rounded(gas(specific_volume) * stress_.per_length(force, at));
          if (next != nullptr) return next->set(at, gain);
          gas.set(0, gas.vector(0) + 0.5 * gain, cells);
        });
  }

  HWY_NOINLINE void store_gains(const Array& integral) {
    const diffusion::Crossings crossings(context_, var::momentum, -1);
    stress_.prepare(integral, &crossings);
    Array& state = context_.state.cells;
    Heating heat = heating();
    for_each_tile(block_.interior(),
                  std::tuple_cat(streams(integral), std::tuple(Stream<var::conserved>{state})),
                  [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                    auto [gain, work] = stress_.gains(integral, at, &crossings);
                    const ConservedOf<Simd> q = load_conserved(state.cell(at));
                    if (context_.holds.cells.variables() > 0) {  // What holds the gas works too.
                      const Triple<Simd> free = free_part(gain, at);
                      work = work - dot(gain - free, q.momentum) / q.density;
                      gain = free;
                    }
                    const Triple<Simd> momentum = q.momentum + gain;
                    Tile(state, at).set(var::momentum, momentum, cells);
                    heat.deposit(
                        at, cells, q,
                        0.5 * dot(momentum - q.momentum, momentum + q.momentum) / q.density, work);
                  });
  }

  const SourceContext& context_;
  const Block& block_;
  diffusion::Diffusivity viscosity_;
  std::array<Quantity, 4> quantities_;
  Array gas_;
  TimeIntegral integral_;
  std::conditional_t<plain, PlainStress, CurvedStress> stress_;
};

std::unique_ptr<diffusion::Process> new_viscosity(const SourceContext& context,
                                                  const Coefficient& viscosity) {
  return make_process<Viscosity>(context, viscosity);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(new_viscosity);

std::unique_ptr<diffusion::Process> diffusion::make_viscosity(const SourceContext& context,
                                                              const Coefficient& viscosity) {
  return HWY_DYNAMIC_DISPATCH(new_viscosity)(context, viscosity);
}

}  // namespace solenoid
#endif
