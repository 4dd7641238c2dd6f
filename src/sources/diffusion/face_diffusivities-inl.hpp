// The thermal diffusivities on the faces, if they are formulas or the heat flux saturates.
//
// A face takes the arithmetic mean of its two cells. With a harmonic one, no front could enter gas
// that is too cold to conduct.
#if defined(SOLENOID_FACE_DIFFUSIVITIES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_FACE_DIFFUSIVITIES_INL
#undef SOLENOID_FACE_DIFFUSIVITIES_INL
#else
#define SOLENOID_FACE_DIFFUSIVITIES_INL
#endif

#include <limits>

#include "sources/diffusion/passes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// The variables of conduction's array `gas`, after the temperature.
namespace thermal {
constexpr int specific_volume = 1;
constexpr int field = 2;
}  // namespace thermal

class FaceDiffusivities {
 public:
  /// The first of three variables, for the lower faces along each axis.
  static constexpr int isotropic = 0, parallel = 3;

  FaceDiffusivities(const SourceContext& context, const DiffusionSettings& settings)
      : context_(context),
        state_(context.state),
        stiffness_(diffusion::scalar_stiffness(state_.block.grid)),
        isotropic_(settings.isotropic_conduction, context, stiffness_),
        parallel_(settings.parallel_conduction, context, stiffness_),
        has_parallel_(!settings.parallel_conduction.is_zero()),
        saturation_(settings.saturation),
        values_(state_.block, has_parallel_ ? 6 : 3) {}

  const Array& values() const { return values_; }
  bool saturates() const { return saturation_ > 0; }

  /// The sum of two largest values would depend on the cut, unless one is the same everywhere.
  double fastest_decay() {
    const double across = isotropic_.fastest_decay(), along = parallel_.fastest_decay();
    return isotropic_.varies() && parallel_.varies() ? 2 * std::max(across, along) : across + along;
  }

  /// Reads `gas` only if the flux saturates. Collective.
  HWY_NOINLINE void freeze(const diffusion::Sides& sides, const Array& gas) {
    isotropic_.freeze(sides);
    parallel_.freeze(sides);
    for (const int axis : state_.block.grid.active_axes()) {
      for_each_tile(state_.block.points(on_face(axis)), Stream<3>{values_},
                    [&](const Index3& at, Mask) SOLENOID_INLINE {
                      const Simd across = mean(isotropic_, axis, at);
                      const Simd along = mean(parallel_, axis, at);
                      const Simd share =
                          saturates() ? unsaturated_share(gas, axis, at, across, along) : 1;
                      store(values_.cell(at), isotropic + axis, share * across);
                      if (has_parallel_) store(values_.cell(at), parallel + axis, share * along);
                    });
    }
  }

  /// With harmonic means of the density on the faces, this holds at any contrast. Collective.
  HWY_NOINLINE double frozen_decay() const {
    const std::vector<int> axes = state_.block.grid.active_axes();
    Simd most = 0;
    for_each_tile(state_.block.interior(), Stream<3>{values_, stencil_front},
                  [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                    const TileStencil faces(values_, at);
                    Simd largest = 0, stiffness = 0;
                    for (const int d : axes) {
                      const auto on = [&](const Index3& face) SOLENOID_INLINE {
                        return faces(isotropic + d, face) +
                               (has_parallel_ ? faces(parallel + d, face) : 0);
                      };
                      largest = max(largest, max(on({}), on(unit(d))));
                      const Simd inverse = tile_inverse_width(state_.metric, d, at);
                      stiffness = stiffness + stiffness_.weights[d] * inverse * inverse;
                    }
                    most = max(most, where(cells, largest * stiffness, 0));
                  });
    return context_.communicator.max(largest_lane(most));
  }

 private:
  HWY_INLINE static Simd mean(const diffusion::Diffusivity& of, int axis, const Index3& at) {
    if (!of.varies()) return of.constant();
    const TileStencil cells(of.values(), at);
    return 0.5 * (cells(0) + cells(0, unit(axis, -1)));
  }

  /// The flux is q / (1 + |q| / q_sat), for the classical q, and q_sat = 5 saturation rho c^3.
  HWY_INLINE Simd unsaturated_share(const Array& gas_array, int axis, const Index3& at, Simd across,
                                    Simd along) const {
    const TileStencil gas(gas_array, at);
    const Index3 lower = unit(axis, -1);
    const Simd rise = gas(0) - gas(0, lower);
    Triple<Simd> gradient;
#pragma GCC unroll 3
    for (int c = 0; c < 3; ++c) {
      const auto central = [&](const Index3& cell) SOLENOID_INLINE {
        return gas(0, shifted(cell, c, 1)) - gas(0, shifted(cell, c, -1));
      };
      gradient[c] = tile_inverse_width(state_.metric, c, at, on_face(axis)) *
                    (c == axis ? rise : rounded(0.25 * (central({}) + central(lower))));
    }
    Triple<Simd> flux = rounded(across * gradient);
    if (has_parallel_) {
      const Triple<Simd> b = gas.vector(thermal::field, lower) + gas.vector(thermal::field);
      const Mask has_direction = dot(b, b) > std::numeric_limits<double>::min();
      flux = flux + where(has_direction, along * dot(b, gradient) / dot(b, b), 0) * b;
    }
    const Simd classical = 2 * sqrt(dot(flux, flux)) /
                           (gas(thermal::specific_volume, lower) + gas(thermal::specific_volume));
    const auto most = [&](const Index3& cell) SOLENOID_INLINE {
      const Simd sound2 = (state_.gas.gamma - 1) * max(gas(0, cell), 0);
      return 5 * saturation_ * sound2 * sqrt(sound2) / gas(thermal::specific_volume, cell);
    };
    // A saturated flux is an advection, for which the mean of two cells would make stairs. So q_sat
    // leans toward the hotter cell's by the Peclet number, which leaves it second order.
    const Simd below = most(lower), above = most({}), central = 0.5 * (below + above);
    const Simd peclet = 2 * rise / (gas(0) + gas(0, lower)) * (1 + classical / central);
    const Simd saturated = central + 0.5 * (above - below) * (peclet / (1 + abs(peclet)));
    return where(saturated > 0, saturated / (saturated + classical), 0);
  }

  const SourceContext& context_;
  const State& state_;
  const diffusion::Stiffness stiffness_;
  diffusion::Diffusivity isotropic_, parallel_;
  const bool has_parallel_;
  const double saturation_;
  Array values_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
