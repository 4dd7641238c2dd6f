// How strongly the flow converges on each cell: the sweeps add dissipation there.
#if defined(SOLENOID_COMPRESSION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_COMPRESSION_INL
#undef SOLENOID_COMPRESSION_INL
#else
#define SOLENOID_COMPRESSION_INL
#endif

#include "grid/state.hpp"
#include "scheme/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Sets the compression of a tile, given `velocity(tile, axis)`.
class Compression {
 public:
  explicit Compression(const State& state)
      : dy_(state.cells.stride(1)),
        dz_(state.cells.stride(2)),
        along_x_(state.block.grid.active(0)) {}

  /// Has the bits of the velocity that the field update leaves.
  HWY_INLINE static V velocity(const double* tile, int axis) {
    return load(tile, var::momentum + axis) * (all(1) / load(tile, var::density));
  }

  HWY_INLINE static V left_by_update(const double* tile, int axis) {
    return load(tile, var::borrowed + axis);
  }

  template <V (*speed)(const double*, int)>
  HWY_INLINE void do_tile(double* tile) const {
    constexpr Index dx = var::count * lanes;
    V fall = zero();
    if (along_x_) {
      const V here = speed(tile, 0);
      fall = max(fall,
                 previous_cells(speed(tile - dx, 0), here) - next_cells(here, speed(tile + dx, 0)));
    }
    if (dy_ != 0) fall = max(fall, speed(tile - dy_, 1) - speed(tile + dy_, 1));
    if (dz_ != 0) fall = max(fall, speed(tile - dz_, 2) - speed(tile + dz_, 2));
    store(tile, var::compression, fall);
  }

 private:
  Index dy_, dz_;
  bool along_x_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
