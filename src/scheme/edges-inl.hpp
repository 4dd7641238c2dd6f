// The EMF on the edges, from the parts that the sweeps have left.
#if defined(SOLENOID_EDGES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_EDGES_INL
#undef SOLENOID_EDGES_INL
#else
#define SOLENOID_EDGES_INL
#endif

#include "boundary/ghosts.hpp"
#include "scheme/settings.hpp"
#include "scheme/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Each edge takes the mean of the centred part in its four cells, and for each of the two axes
/// across it the mean of the upwind part on its two faces. Going down through the indices, no
/// centred value is needed again once its place has been given to an edge.
class EdgeAverage {
 public:
  EdgeAverage(const Block& block, const SchemeSettings& scheme, const Array& parts)
      : dy_(parts.stride(1)), dz_(parts.stride(2)), along_x_(block.grid.active(0)) {
    for (int e = 0; e < 3; ++e) {
      // ryu98 has the whole flux on the faces for a field along an inactive axis.
      const bool whole = scheme.name == SchemeName::ryu98 &&
                         !(block.grid.active((e + 1) % 3) && block.grid.active((e + 2) % 3));
      centre_weight_[e] = all(whole ? 0 : 0.5);
    }
  }

  HWY_INLINE void start_row(const double* last_tile) {
    y_here_ = before_x_mean<1>(last_tile, dz_);
    z_here_ = before_x_mean<2>(last_tile, dy_);
  }

  /// The tiles of a row must come from last to first.
  template <bool ryu98>
  HWY_INLINE void do_tile(double* tile, const double* ripple) {
    constexpr Index dx = part::count * lanes;
    const V y_back = before_x_mean<1>(tile - dx, dz_);
    const V z_back = before_x_mean<2>(tile - dx, dy_);
    const V centres = pair(tile, dy_, part::centre) + pair(tile - dz_, dy_, part::centre);
    const V x = mul_add(centre_weight_[0], centres,
                        pair(tile, dz_, part::upwind(1, 0)) + pair(tile, dy_, part::upwind(2, 0)));
    const V y = pair_along_x(y_back, y_here_) + pair(tile, dz_, part::upwind(0, 1));
    const V z = pair_along_x(z_back, z_here_) + pair(tile, dy_, part::upwind(0, 2));
    const V3 twice{x, y, z};
#pragma GCC unroll 3
    for (int e = 0; e < 3; ++e) {
      store(tile, part::centre + e,
            ryu98 ? all(0.5) * twice[e] : mul_add(all(0.5), twice[e], load(ripple, e)));
    }
    y_here_ = y_back;
    z_here_ = z_back;
  }

 private:
  HWY_INLINE static V pair(const double* tile, Index back, int variable) {
    return load(tile, variable) + load(tile - back, variable);
  }

  HWY_INLINE V pair_along_x(V back, V here) const {
    return here + (along_x_ ? previous_cells(back, here) : here);
  }

  /// All of component e that is averaged along the first axis.
  template <int e>
  HWY_INLINE V before_x_mean(const double* tile, Index back) const {
    return mul_add(centre_weight_[e], pair(tile, back, part::centre + e),
                   load(tile, part::upwind(3 - e, e)));
  }

  V3 centre_weight_;
  V y_here_ = zero(), z_here_ = zero();
  Index dy_, dz_;
  bool along_x_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
