// The values of an array around one cell, or around each cell of a tile. `stencil(variable, by)`
// gives those up to one cell away; along an inactive axis, every cell is its own neighbour.
#if defined(SOLENOID_STENCIL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_STENCIL_INL
#undef SOLENOID_STENCIL_INL
#else
#define SOLENOID_STENCIL_INL
#endif

#include "grid/state.hpp"
#include "simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

struct CellStencil {
  double operator()(int variable, const Index3& by = {}) const {
    return array(variable, {at[0] + (array.has_rows() ? by[0] : 0), at[1] + by[1], at[2] + by[2]});
  }

  /// A table along an axis, from the entry of the first cell on.
  static double along(int /*axis*/, const double* table) { return *table; }

  const Array& array;
  Index3 at;
};

/// `at` must be the first cell of its tile.
class TileStencil {
 public:
  TileStencil(const Array& array, const Index3& at) : TileStencil(array, at, array.has_rows()) {}
  TileStencil(const Array& array, const Index3& at, bool has_rows)
      : tile_(array.cell(at)),
        stride_{array.stride(0), array.stride(1), array.stride(2)},
        has_rows_(has_rows) {}

  HWY_INLINE Simd operator()(int variable, const Index3& by = {}) const {
    const double* own = place(variable, {0, by[1], by[2]});
    if (by[0] == 0 || HWY_UNLIKELY(!has_rows_)) return load(own);
    return by[0] > 0 ? straddle<1>(load(own), load(own + stride_[0]))
                     : straddle<lanes - 1>(load(own - stride_[0]), load(own));
  }

  HWY_INLINE Triple<Simd> vector(int first, const Index3& by = {}) const {
    return {(*this)(first, by), (*this)(first + 1, by), (*this)(first + 2, by)};
  }

  HWY_INLINE static Simd along(int axis, const double* table) {
    return axis == 0 ? load_unaligned(table) : Simd(*table);
  }

  /// Where a variable lies, some tiles, rows and planes away.
  HWY_INLINE const double* place(int variable, const Index3& by = {}) const {
    return tile_ + variable * lanes + by[0] * stride_[0] + by[1] * stride_[1] + by[2] * stride_[2];
  }

  HWY_INLINE void move(Index tiles) { tile_ += tiles * stride_[0]; }

 private:
  const double* tile_;
  Index3 stride_;
  bool has_rows_;
};

/// The same for an array that may be changed.
struct Tile : TileStencil {
  Tile(Array& array, const Index3& at) : TileStencil(array, at) {}

  HWY_INLINE void set(int variable, Simd value) const {
    store(const_cast<double*>(place(variable)), 0, value);
  }
  HWY_INLINE void set(int first, const Triple<Simd>& v) const {
    set(first, v[0]), set(first + 1, v[1]), set(first + 2, v[2]);
  }
  /// In some lanes only.
  HWY_INLINE void set(int variable, Simd value, Mask wanted) const {
    set(variable, where(wanted, value, (*this)(variable)));
  }
  HWY_INLINE void set(int first, const Triple<Simd>& v, Mask wanted) const {
    set(first, v[0], wanted), set(first + 1, v[1], wanted), set(first + 2, v[2], wanted);
  }
};

/// The distance from the nth of a row's tiles to one that is some way ahead: in the next row, if
/// need be. Memory that is asked for then arrives in time, and is still in the nearest cache.
class Lookahead {
 public:
  Lookahead(const Array& array, Index tiles, const Index3& next_row)
      : turn_(tiles - std::min(tiles, 40 / lanes)),
        within_((tiles - turn_) * array.stride(0)),
        beyond_(array.distance(next_row) - turn_ * array.stride(0)) {}

  HWY_INLINE Index operator()(Index n) const { return n < turn_ ? within_ : beyond_; }

 private:
  Index turn_, within_, beyond_;
};

/// The places of a vector's three components, in the order in which they are wanted.
using Order = std::array<int, 3>;
constexpr Order xyz{0, 1, 2};

HWY_INLINE Triple<Simd> load_vector(const double* tile, int first, const Order& order = xyz) {
  return {load(tile, first + order[0]), load(tile, first + order[1]), load(tile, first + order[2])};
}

HWY_INLINE void store_vector(double* tile, int first, const Triple<Simd>& v,
                             const Order& order = xyz) {
#pragma GCC unroll 3
  for (int d = 0; d < 3; ++d) store(tile, first + order[d], v[d]);
}

template <bool with_field = true>
HWY_INLINE ConservedOf<Simd> load_conserved(const double* tile, const Order& order = xyz) {
  return {load(tile, var::density), load_vector(tile, var::momentum, order),
          load(tile, var::energy),
          with_field ? load_vector(tile, var::field, order) : Triple<Simd>{}};
}

template <bool with_field = true>
HWY_INLINE void store_conserved(double* tile, const ConservedOf<Simd>& q,
                                const Order& order = xyz) {
  store(tile, var::density, q.density);
  store_vector(tile, var::momentum, q.momentum, order);
  store(tile, var::energy, q.energy);
  if (with_field) store_vector(tile, var::field, q.field, order);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
