// A block, in the form that the diffusive stencils read.
#pragma once

#include <array>
#include <type_traits>
#include <utility>

#include "grid/calculus-inl.hpp"

namespace solenoid::diffusion {

/// An Array of a Mesh's block. Without tiles, the place of a cell is a sum that loops can step.
class PlainArray : public Array {
 public:
  using Array::Array;

  double* cell(const Index3& at) { return Array::cell({}) + offset(at); }
  const double* cell(const Index3& at) const { return Array::cell({}) + offset(at); }

  double& operator()(int variable, const Index3& at) { return cell(at)[variable]; }
  double operator()(int variable, const Index3& at) const { return cell(at)[variable]; }

 private:
  Index offset(const Index3& at) const {
    return at[0] * stride(0) + (at[1] * stride(1) + at[2] * stride(2));
  }
};

/// `for_each` for the hot loops: all that `visit` calls is inlined.
template <class Visit>
[[gnu::flatten]] void scan(const Box& box, Visit&& visit) {
  for_each(box, visit);
}

/// A block whose arrays are not tiled: a cell's variables follow each other, and its neighbour
/// along an axis is always the same step away.
class Mesh {
 public:
  explicit Mesh(const State& state) : block_(state.block), metric_(state.metric) {
    block_.lanes = 1;
  }

  const Block& block() const { return block_; }
  bool active(int axis) const { return block_.grid.active(axis); }
  bool cylindrical() const { return block_.grid.cylindrical(); }
  const Metric& metric() const { return metric_; }
  double radius(Index i) const { return metric_.scale_factor(2, {i, 0, 0}); }

  /// Whether a cell is the block's own.
  bool holds(const Index3& at) const {
    const auto within = [&](int d) { return at[d] >= 0 && at[d] < block_.cells[d]; };
    return within(0) && within(1) && within(2);
  }

  /// The block's cells and one layer of ghosts.
  Box with_ghosts() const;

  /// The distance to the next cell along each axis; zero on an inactive one.
  Index3 steps(const PlainArray& array) const {
    return {active(0) ? array.stride(0) : 0, array.stride(1), array.stride(2)};
  }

  /// The index of the cell before `at` along an axis; itself on an inactive one.
  Index3 before(const Index3& at, int axis) const {
    return shifted(at, axis, active(axis) ? -1 : 0);
  }

  /// Sets the first N variables of each cell to the divergence of `flux(axis, at)`, which gives N
  /// values on the lower face of a cell.
  template <std::size_t N, class Flux>
  void find_divergence(PlainArray& divergence, Flux&& flux) const {
    divergence.fill(0);
    std::array<OnBox<std::array<double, N>>, 3> earlier;
    for (int d = 0; d < 3; ++d)
      earlier[d] = OnBox<std::array<double, N>>(active(d) ? block_.interior().layer(d, 0) : Box{});
    for_each_face([&](auto axis, const Index3& at) {
      const std::array<double, N> upper = flux(axis, at);
      const auto lower = std::exchange(earlier[axis](shifted(at, axis, -at[axis])), upper);
      if (at[axis] == 0) return;
      const Weights weights = metric_.weights(at_centre, axis, at[axis] - 1);
      double* cell = divergence.cell(shifted(at, axis, -1));
      for (std::size_t n = 0; n < N; ++n)
        cell[n] += HWY_NAMESPACE::net(weights, lower[n], upper[n]);
    });
  }

  /// Calls `visit(axis, at)` for the block's faces along each active axis. The axis is a constant
  /// of its type, so that the compiler unrolls the stencils.
  template <class Visit>
  void for_each_face(Visit&& visit) const {
    const auto along = [&](auto axis) {
      if (!active(axis)) return;
      scan(block_.points(on_face(axis)), [&](const Index3& at) { visit(axis, at); });
    };
    along(std::integral_constant<int, 0>{});
    along(std::integral_constant<int, 1>{});
    along(std::integral_constant<int, 2>{});
  }

 private:
  Block block_;
  const Metric& metric_;
};

/// A bound on the decay rate of any mode of a scalar on the grid, at unit diffusivity.
double scalar_stiffness(const Grid& grid);

/// The same for the components of a vector, which also decay as 1 / r^2 near the axis.
double vector_stiffness(const Grid& grid);

}  // namespace solenoid::diffusion
