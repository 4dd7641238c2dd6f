// The divergence and the curl, for one cell or for a tile of them.
#if defined(SOLENOID_CALCULUS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_CALCULUS_INL
#undef SOLENOID_CALCULUS_INL
#else
#define SOLENOID_CALCULUS_INL
#endif

#include "grid/metric.hpp"
#include "grid/stencil-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

HWY_INLINE Simd tile_volumes(const Metric& metric, const Index3& at) {
  const auto factors = [&](int d) { return metric.factors(at_centre, d, at[d]); };
  return load_unaligned(factors(0)) * (*factors(1) * *factors(2));
}

/// Those of some lanes of a tile whose cells count: see State::counts.
HWY_INLINE Mask counted(const State& state, const Index3& at, Mask cells) {
  return state.counted.variables() == 0 ? cells : cells && load(state.counted.cell(at)) > 0;
}

struct TileWeights {
  Simd lower, upper;
};

/// Metric::across, for a cell or a tile as the `Stencil` is, and an axis that is not flat.
template <class Stencil>
HWY_INLINE auto across(const Metric& metric, Stagger element, int axis, const Index3& at) {
  auto factor = Stencil::along(0, metric.across(element, axis, 0, at[0]));
  if (axis == 2) factor = factor * *metric.across(element, 2, 1, at[1]);
  return factor;
}

/// Those of a tile's cells.
HWY_INLINE TileWeights tile_weights(const Metric& metric, int axis, const Index3& at) {
  const TileWeights own{TileStencil::along(axis, metric.lower_weights(at_centre, axis, at[axis])),
                        TileStencil::along(axis, metric.upper_weights(at_centre, axis, at[axis]))};
  if (axis == 0 || metric.flat(axis)) return own;
  const Simd factor = across<TileStencil>(metric, at_centre, axis, at);
  return {factor * own.lower, factor * own.upper};
}

/// Metric::inverse_width, for a tile.
HWY_INLINE Simd tile_inverse_width(const Metric& metric, int axis, const Index3& at,
                                   Stagger element = at_centre) {
  const auto factors = [&](int d) { return metric.inverse_widths(axis, element, d, at[d]); };
  return load_unaligned(factors(0)) * (*factors(1) * *factors(2));
}

/// What leaves an element along one axis, per size.
template <class Real>
HWY_INLINE Real net(const auto& weights, Real lower, Real upper) {
  return rounded(weights.upper * upper) - rounded(weights.lower * lower);
}

/// The same for a variable on the two ends of the element at `at`.
template <int axis>
HWY_INLINE auto net(const Metric& metric, Stagger element, const Index3& at, const auto& ends,
                    int variable) {
  const auto lower = ends(variable), upper = ends(variable, unit(axis));
  if (metric.flat(axis)) return rounded(metric.inverse_spacing(axis) * (upper - lower));
  const auto own =
      rounded(ends.along(axis, metric.upper_weights(element, axis, at[axis])) * upper) -
      rounded(ends.along(axis, metric.lower_weights(element, axis, at[axis])) * lower);
  if (axis == 0) return own;
  return rounded(across<std::remove_cvref_t<decltype(ends)>>(metric, element, axis, at) * own);
}

/// Equations 3 and 4: the field in a tile's cells, from that on their faces.
HWY_INLINE Triple<Simd> centred(const TileStencil& faces) {
  return rounded(0.5 * (faces.vector(0) +
                        Triple<Simd>{faces(0, unit(0)), faces(1, unit(1)), faces(2, unit(2))}));
}

/// In a cell, of the three variables on its faces. `faces` is a stencil around `at`.
HWY_INLINE auto divergence(const Metric& metric, const Index3& at, const auto& faces) {
  return net<0>(metric, at_centre, at, faces, 0) + net<1>(metric, at_centre, at, faces, 1) +
         net<2>(metric, at_centre, at, faces, 2);
}

/// On the face normal to axis d, of the variables `first` to `first + 2` on its edges.
template <int d>
HWY_INLINE auto curl(const Metric& metric, const Index3& at, const auto& edges, int first) {
  constexpr int i = (d + 1) % 3, j = (d + 2) % 3;
  return net<i>(metric, on_face(d), at, edges, first + j) -
         net<j>(metric, on_face(d), at, edges, first + i);
}

HWY_INLINE auto curl(const Metric& metric, const Index3& at, const auto& edges) {
  return std::array{curl<0>(metric, at, edges, 0), curl<1>(metric, at, edges, 0),
                    curl<2>(metric, at, edges, 0)};
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
