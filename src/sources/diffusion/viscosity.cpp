// Viscosity: the stress is rho nu (grad v + transpose - 2/3 div v).
//
// The stress on a face is the mean of one from each of its two cells, which takes the derivative
// across the face from the face and the others from the cell. That makes the operator symmetric at
// any density, so its eigenvalues are real, as RKL2 needs.
//
// In cylindrical geometry the third component is the angular velocity, and its force a torque.
#include "sources/diffusion/process.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/diffusion/viscosity.cpp"
#include <hwy/foreach_target.h>

#include "sources/diffusion/heating-inl.hpp"
#include "sources/diffusion/integral-inl.hpp"
#include "sources/diffusion/passes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

template <bool plain>
class Viscosity final : public diffusion::Process {
 public:
  Viscosity(const SourceContext& context, double viscosity)
      : context_(context),
        block_(context.state.block),
        metric_(context.state.metric),
        viscosity_(viscosity),
        gas_(block_, 5),
        integral_(block_),
        over_radius_(block_,
                     [&](Index i) {
                       return 1 / metric_.scale_factor(2, {i, 0, 0});
                     }),
        curvature_(block_, [&](Index i) { return metric_.cell(0, i).curvature[1]; }),
        levers_{RowTable(block_, [&](Index i) { return lever_squared(0, i); }),
                RowTable(block_, [&](Index i) { return lever_squared(1, i); })} {
    for (int c = 0; c < 3; ++c) quantities_[c] = {c, Quantity::Kind::velocity, c};
    if (block_.grid.cylindrical()) quantities_[2].kind = Quantity::Kind::angular_velocity;
    quantities_[3] = {specific_volume};
    heating();
  }

  // The dissipation is at most twice rho nu times the squared gradient.
  double fastest_decay() const override {
    return 2 * viscosity_ * diffusion::vector_stiffness(block_.grid);
  }

  void load(const diffusion::Sides& sides) override {
    const Array& cells = context_.state.cells;
    load_cells(sides, context_, gas_, quantities_, std::tuple{Stream<4>{cells}, Stream<4>{gas_}},
               [&](const Index3& at) SOLENOID_INLINE {
                 const ConservedOf<Simd> q = load_conserved(cells.cell(at));
                 const Triple<Simd> v = rounded(1 / q.density * q.momentum);
                 return std::array{v[0], v[1], per_radius(v[2], at), 1 / q.density};
               });
    // The harmonic mean of the density around a cell: dense gas cannot then make its thin
    // neighbour stiff.
    for_each_tile(block_.interior(), Stream<2, specific_volume>{gas_, stencil_front},
                  [&](const Index3& at, Mask) SOLENOID_INLINE {
                    const TileStencil gas = around<plain>(gas_, at);
                    Simd sum = gas(specific_volume);
#pragma GCC unroll 3
                    for (int d = 0; d < 3; ++d)
                      sum =
                          sum + (gas(specific_volume, unit(d, -1)) + gas(specific_volume, unit(d)));
                    store(gas_.cell(at), dynamic, viscosity_ * stencil_cells / sum);
                  });
    context_.ghosts.fill(gas_, std::array{Quantity{dynamic}}, 1);
  }

  double contrast() const override {
    Simd most = viscosity_;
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
                    most = max(most, where(cells, own, 0));
                  });
    return std::min(stencil_cells, context_.communicator.max(largest_lane(most)) / viscosity_);
  }

  /// The stress works on the mean of the old and the new velocity, as the gain of momentum does on
  /// the kinetic energy. So the heat is the stress times the strain of that mean.
  void step(const diffusion::Sides& sides, int stages, double dt) override {
    const std::span components = std::span(quantities_).first(3);
    const Array& integral = integral_.over(
        dt, stages, gas_, [&](const NextStage& next) HWY_ATTR { make_stage(next); },
        [&](Array& stage, double time) { sides.fill(stage, components, gas_, time); });
    find_mean_velocity(integral);
    sides.fill(gas_, components, gas_);
    store_gains(integral);
  }

 private:
  // The variables of `gas_`. The velocity comes first: that at the start, and in the end the mean.
  static constexpr int specific_volume = 3;
  static constexpr int dynamic = 4;  ///< rho nu.

  /// The cells along each axis and the one between them, inactive axes included.
  static constexpr double stencil_cells = 7;

  Heating heating() const { return {context_, "viscosity_energy", "viscous_heat"}; }

  HWY_INLINE Simd per_radius(Simd value, const Index3& at) const {
    return plain ? value : Simd(value * over_radius_(at[0]));
  }

  /// The squared radius that turns a gradient of angular velocity into a torque. On radial faces
  /// the correction makes an angular velocity of r^2 exact, right up to the axis.
  double lever_squared(int axis, Index i) const {
    const double radius = metric_.scale_factor(2, {i, 0, 0}, on_face(axis));
    const double dr = axis == 0 && block_.grid.cylindrical() ? block_.grid.spacing(0) : 0;
    return std::max(0.0, radius * radius - 0.5 * dr * dr);
  }

  /// The derivative of component c along an axis, at the centre of a cell beside the tile at `at`.
  HWY_INLINE Simd slope(const TileStencil& v, int c, int axis, const Index3& at,
                        const Index3& cell) const {
    const Simd before = v(c, shifted(cell, axis, -1)), after = v(c, shifted(cell, axis, 1));
    if (plain || axis != 0) return 0.5 * metric_.inverse_spacing(axis) * (after - before);
    const TileWeights ring = tile_weights(metric_, 0, shifted(at, 0, cell[0]));
    return 0.5 * (ring.upper * (after - v(c, cell)) + ring.lower * (v(c, cell) - before));
  }

  /// The strain that a cell gives to a face normal to `axis`, across which the derivative is given.
  template <int axis>
  HWY_INLINE Triple<Simd> strain(const TileStencil& v, const Index3& at, const Index3& cell,
                                 Triple<Simd> across) const {
    constexpr int a = (axis + 1) % 3, b = (axis + 2) % 3;
    Simd spreading = slope(v, a, a, at, cell) + slope(v, b, b, at, cell);
    if (!plain) spreading = spreading + curvature_(at[0] + cell[0]) * v(0, cell);
    across[axis] = 4.0 / 3 * across[axis] - 2.0 / 3 * spreading;
    across[a] = across[a] + slope(v, axis, a, at, cell);
    across[b] = across[b] + slope(v, axis, b, at, cell);
    return across;
  }

  /// What the stress of a velocity, or of its time integral, gives to a tile's cells: momentum, and
  /// then the work that it does on the velocity of `gas_`.
  HWY_INLINE std::array<Simd, 4> gains(const Array& velocity, const Index3& at) const {
    const TileStencil v = around<plain>(velocity, at), gas = around<plain>(gas_, at);
    std::array<Simd, 4> sum =
        flux_divergence<4>(metric_, at, [&](auto axis, const Index3& upper) SOLENOID_INLINE {
          const Index3 lower = shifted(upper, axis, -1);
          const Triple<Simd> across =
              rounded(metric_.inverse_spacing(axis) * (v.vector(0, upper) - v.vector(0, lower)));
          Triple<Simd> stress =
              rounded(rounded(0.5 * gas(dynamic, lower)) * strain<axis>(v, at, lower, across)) +
              rounded(rounded(0.5 * gas(dynamic, upper)) * strain<axis>(v, at, upper, across));
          if (!plain) stress[2] = stress[2] * levers_[axis == 0 ? 0 : 1](at[0] + upper[0]);
          return std::array<Simd, 4>{
              stress[0], stress[1], stress[2],
              0.5 * dot(gas.vector(0, lower) + gas.vector(0, upper), stress)};
        });
    if (plain) return sum;
    const Simd curvature = curvature_(at[0]);
    const Simd hoop_strain =
        4.0 / 3 * curvature * v(0) - 2.0 / 3 * (slope(v, 0, 0, at, {}) + slope(v, 1, 1, at, {}));
    sum[0] = sum[0] - gas(dynamic) * hoop_strain * curvature;
    sum[2] = per_radius(sum[2], at);
    return sum;
  }

  HWY_INLINE Triple<Simd> velocity_gain(const Array& velocity, const Index3& at) const {
    const auto [x, y, z, work] = gains(velocity, at);
    return rounded(TileStencil(gas_, at)(specific_volume) * Triple<Simd>{x, y, per_radius(z, at)});
  }

  auto streams(const Array& velocity) const {
    return std::tuple{Stream<5>{gas_, stencil_front}, Stream<3>{velocity, stencil_front}};
  }

  HWY_NOINLINE void make_stage(const NextStage& next) const {
    for_each_tile(block_.interior(),
                  std::tuple_cat(streams(next.previous), std::tuple(Stream<3>{next.older})),
                  [&](const Index3& at, Mask)
                      SOLENOID_INLINE { next.set(at, velocity_gain(next.previous, at)); });
  }

  HWY_NOINLINE void find_mean_velocity(const Array& integral) {
    for_each_tile(block_.interior(), streams(integral),
                  [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                    const Tile gas(gas_, at);
                    gas.set(0, gas.vector(0) + 0.5 * velocity_gain(integral, at), cells);
                  });
  }

  HWY_NOINLINE void store_gains(const Array& integral) const {
    Array& state = context_.state.cells;
    Heating heat = heating();
    for_each_tile(block_.interior(),
                  std::tuple_cat(streams(integral), std::tuple(Stream<var::conserved>{state})),
                  [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                    const auto [x, y, z, work] = gains(integral, at);
                    const ConservedOf<Simd> q = load_conserved(state.cell(at));
                    const Triple<Simd> momentum = q.momentum + Triple<Simd>{x, y, z};
                    Tile(state, at).set(var::momentum, momentum, cells);
                    heat.deposit(
                        at, cells, q,
                        0.5 * dot(momentum - q.momentum, momentum + q.momentum) / q.density, work);
                  });
  }

  const SourceContext& context_;
  const Block& block_;
  const Metric& metric_;
  const double viscosity_;
  std::array<Quantity, 4> quantities_;
  Array gas_;
  TimeIntegral integral_;
  const RowTable over_radius_, curvature_;
  const std::array<RowTable, 2> levers_;  ///< Squared, on radial faces and on the others.
};

std::unique_ptr<diffusion::Process> new_viscosity(const SourceContext& context, double viscosity) {
  return make_process<Viscosity>(context, viscosity);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(new_viscosity);

std::unique_ptr<diffusion::Process> diffusion::make_viscosity(const SourceContext& context,
                                                              double viscosity) {
  return HWY_DYNAMIC_DISPATCH(new_viscosity)(context, viscosity);
}

}  // namespace solenoid
#endif
