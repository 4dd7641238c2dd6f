// Storage for several variables on a block, ghosts included.
#pragma once

#include <cstddef>
#include <memory>

#include "grid/grid.hpp"

namespace solenoid {

/// Variables on a block, stored as [k][j][tile][variable][lane]. A tile is `lanes` cells that
/// follow each other along the first axis, so one variable of a tile is one SIMD vector, and all
/// that a sweep needs of these cells is one run of memory, whatever its direction.
///
/// Indices run from -ghost_layers to cells + ghost_layers - 1 on an active axis. The second and
/// third index are ignored on an inactive axis, where every cell is thus its own neighbour.
class Array {
 public:
  Array() = default;
  /// Starts as zeros.
  Array(const Block& block, int variables);

  /// The memory that such an array takes.
  static std::size_t bytes(const Block& block, int variables);

  int variables() const { return variables_; }
  int lanes() const { return lanes_; }
  bool has_rows() const { return has_rows_; }  ///< Whether the first axis is active.

  /// Doubles from one tile (axis 0), row (1) or plane (2) to the next.
  Index stride(int axis) const { return stride_[axis]; }

  /// Doubles from cell (0, 0, 0) to another.
  Index distance(const Index3& at) const {
    return (at[0] >> lane_bits_) * stride_[0] + (at[0] & (lanes_ - 1)) + at[1] * stride_[1] +
           at[2] * stride_[2];
  }

  /// The place of a cell's first variable. Variable v is `v * lanes()` further on.
  double* cell(const Index3& at) { return origin_ + distance(at); }
  const double* cell(const Index3& at) const { return origin_ + distance(at); }

  double& operator()(int variable, const Index3& at) { return cell(at)[variable * lanes_]; }
  double operator()(int variable, const Index3& at) const { return cell(at)[variable * lanes_]; }

  /// For a pass that goes from row to row: asks for one line in each page of a later row. The
  /// processor then looks up those pages together, and not one by one as it meets them.
  void look_up_pages_after(const Index3& at) const {
    constexpr Index page = 4096 / sizeof(double);
    const double* later = cell(at) + 6 * stride_[1];
    for (Index n = 0; n < stride_[1]; n += page) {
      __builtin_prefetch(later + n);
      asm volatile("");  // Or GCC drops the loop.
    }
  }

  /// Sets every value, ghosts and padding included.
  void fill(double value);

  /// Takes the values of an array of the same shape.
  void copy_from(const Array& other);

 private:
  struct Free {
    void operator()(double* memory) const;
  };

  std::unique_ptr<double, Free> memory_;
  double *first_ = nullptr, *origin_ = nullptr;
  Index size_ = 0;
  Index3 stride_{};
  int variables_ = 0;
  int lanes_ = 1;
  int lane_bits_ = 0;
  bool has_rows_ = false;
};

}  // namespace solenoid
