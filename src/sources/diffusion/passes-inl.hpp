// What the passes of all processes over a block are made of.
#if defined(SOLENOID_PASSES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_PASSES_INL
#undef SOLENOID_PASSES_INL
#else
#define SOLENOID_PASSES_INL
#endif

#include "grid/calculus-inl.hpp"
#include "grid/tiles-inl.hpp"
#include "sources/diffusion/crossings.hpp"
#include "sources/diffusion/process.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Compiles a process twice: for any grid, and for speed on a plain one.
template <template <bool plain> class Kind>
std::unique_ptr<diffusion::Process> make_process(const SourceContext& context,
                                                 const auto& settings) {
  if (diffusion::is_plain(context.state.block.grid))
    return std::make_unique<Kind<true>>(context, settings);
  return std::make_unique<Kind<false>>(context, settings);
}

template <bool plain>
HWY_INLINE TileStencil around(const Array& array, const Index3& at) {
  return {array, at, plain || array.has_rows()};
}

/// The change of a quantity in a tile's cells, but 0 where a region holds it.
HWY_INLINE Simd unless_held(const Holds& holds, int quantity, const Index3& at, Simd change) {
  if (HWY_LIKELY(holds.cells.variables() == 0)) return change;
  return where(load(holds.cells.cell(at), quantity) > 0, 0, change);
}

/// A value for each index along an axis. It repeats its ends as far as the tiles of ghosts reach.
class AxisTable {
 public:
  AxisTable() = default;
  AxisTable(const Block& block, int axis, const std::function<double(Index)>& value) {
    for (Index i = -margin; i <= block.cells[axis] + margin; ++i)
      values_.push_back(
          value(block.grid.active(axis) ? std::clamp<Index>(i, -1, block.cells[axis]) : 0));
  }

  HWY_INLINE double value(Index i) const { return values_[i + margin]; }
  HWY_INLINE Simd row(Index i) const { return load_unaligned(&values_[i + margin]); }

  /// For a tile, by its index along the table's axis.
  HWY_INLINE Simd operator()(int axis, Index i) const { return axis == 0 ? row(i) : value(i); }

 private:
  static constexpr Index margin = lanes + 1;
  std::vector<double> values_;
};

template <std::size_t N>
HWY_NOINLINE void add_crossings(const diffusion::Crossings& crossings, int axis, Index3 at,
                                std::array<Simd, N> lower, std::array<Simd, N> upper) {
  for (std::size_t n = 0; n < N; ++n)
    crossings.add_tile(axis, at, n, unpack(lower[n]), unpack(upper[n]));
}

/// The divergence in a tile's cells of the N values that `flux(axis, cell)` gives on the lower face
/// of a cell. That is named by its distance, and the axis by its type.
///
/// Each face is thus worked out twice, with the same bits. That takes less time than to store it.
/// The fluxes also go to `crossings`, if those are given.
template <std::size_t N, bool plain>
HWY_INLINE std::array<Simd, N> flux_divergence(const Metric& metric, const Index3& at,
                                               const auto& flux,
                                               const diffusion::Crossings* crossings = nullptr) {
  std::array<Simd, N> sum{};
  const auto add = [&](auto axis) SOLENOID_INLINE {
    if (metric.inverse_spacing(axis) == 0) return;
    const std::array<Simd, N> lower = flux(axis, Index3{}), upper = flux(axis, unit(axis));
    if (crossings != nullptr && HWY_UNLIKELY(crossings->meets(axis, at[axis])))
      add_crossings<N>(*crossings, axis, at, lower, upper);
    const double flat = metric.inverse_spacing(axis);
    const TileWeights weights = plain ? TileWeights{flat, flat} : tile_weights(metric, axis, at);
#pragma GCC unroll 4
    for (std::size_t n = 0; n < N; ++n) sum[n] = sum[n] + net(weights, lower[n], upper[n]);
  };
  add(std::integral_constant<int, 0>{});
  add(std::integral_constant<int, 1>{});
  add(std::integral_constant<int, 2>{});
  return sum;
}

/// Sets the first variables of an array to `read(at)`, which gives those of a tile from the state's
/// cells. Fills one layer of ghosts too. Collective.
HWY_INLINE void load_cells(const diffusion::Sides& sides, const SourceContext& context,
                           Array& array, std::span<const Quantity> quantities, const auto& streams,
                           const auto& read) {
  for_each_tile(context.state.block.interior(), streams,
                [&](const Index3& at, Mask) SOLENOID_INLINE {
                  const auto values = read(at);
                  double* tile = array.cell(at);
#pragma GCC unroll 8
                  for (std::size_t n = 0; n < values.size(); ++n) {
                    if (n < quantities.size()) store(tile, n, values[n]);
                  }
                });
  context.ghosts.fill(array, quantities, 1);
  for (const Index3& at : sides.inflow_cells()) {
    const auto values = read(Index3{at[0] & -lanes, at[1], at[2]});
    for (const Quantity& quantity : quantities)
      array(quantity.variable, at) = unpack(values[quantity.variable])[at[0] & (lanes - 1)];
  }
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
