// The viscous stress rho nu (grad v + transpose - 2/3 div v), and what it gives to the cells.
//
// The stress on a face is the mean of one from each of its two cells, which takes the derivative
// across the face from the face and the others from the cell. That makes the operator symmetric at
// any density, so its eigenvalues are real, as RKL2 needs.
#if defined(SOLENOID_STRESS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_STRESS_INL
#undef SOLENOID_STRESS_INL
#else
#define SOLENOID_STRESS_INL
#endif

#include "sources/diffusion/passes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// The variables of viscosity's array `gas`. The velocity comes first: that at the start, and in
/// the end the mean over the step.
namespace viscous {
constexpr int specific_volume = 3;
constexpr int dynamic = 4;  ///< rho nu.
}  // namespace viscous

/// Per volume, from the stress of a velocity or of its time integral.
struct Gains {
  Triple<Simd> momentum;
  Simd work;  ///< On the velocity of `gas`.
};

/// The strain on a face, from the derivative across it and the cell's gradient, which
/// `slope(component, axis)` gives.
template <int axis>
HWY_INLINE Triple<Simd> face_strain(Triple<Simd> across, const auto& slope) {
  constexpr int a = (axis + 1) % 3, b = (axis + 2) % 3;
  const Simd spreading = slope(a, a) + slope(b, b);
  across[axis] = 4.0 / 3 * across[axis] - 2.0 / 3 * spreading;
  across[a] = across[a] + slope(axis, a);
  across[b] = across[b] + slope(axis, b);
  return across;
}

/// On a uniform Cartesian grid whose first axis is active. It stores nothing.
class PlainStress {
 public:
  PlainStress(const SourceContext& context, Array& gas)
      : metric_(context.state.metric), gas_(gas) {}

  HWY_INLINE static Triple<Simd> per_length(const Triple<Simd>& v, const Index3& /*at*/) {
    return v;
  }
  void mark_walls(const diffusion::Sides& /*sides*/) {}
  void prepare(const Array& /*velocity*/, const diffusion::Crossings* /*crossings*/) {}

  /// With crossings, it also finds the work, and adds to them what it moves.
  HWY_INLINE Gains gains(const Array& velocity, const Index3& at,
                         const diffusion::Crossings* crossings) const {
    const TileStencil v = around<true>(velocity, at), gas = around<true>(gas_, at);
    const auto backward_flux = [&](auto axis, const Index3& upper) SOLENOID_INLINE {
      const Index3 lower = shifted(upper, axis, -1);
      const Triple<Simd> across =
          rounded(metric_.inverse_spacing(axis) * (v.vector(0, upper) - v.vector(0, lower)));
      const auto half = [&](const Index3& cell) SOLENOID_INLINE {
        const auto slope = [&](int c, int d) SOLENOID_INLINE -> Simd {
          return 0.5 * metric_.inverse_spacing(d) *
                 (v(c, shifted(cell, d, 1)) - v(c, shifted(cell, d, -1)));
        };
        return rounded(rounded(0.5 * gas(viscous::dynamic, cell)) *
                       face_strain<axis>(across, slope));
      };
      const Triple<Simd> stress = half(lower) + half(upper);
      Simd power = 0;
      if (crossings != nullptr)
        power = 0.5 * dot(gas.vector(0, lower) + gas.vector(0, upper), stress);
      return std::array<Simd, 4>{stress[0], stress[1], stress[2], power};
    };
    const auto [x, y, z, work] = flux_divergence<4, true>(metric_, at, backward_flux, crossings);
    return {{x, y, z}, work};
  }

 private:
  const Metric& metric_;
  const Array& gas_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
