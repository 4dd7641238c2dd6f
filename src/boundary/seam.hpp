// Sides beyond which the grid goes on elsewhere along its azimuth: half a turn on beyond a pole,
// and at the far side, as far on as the shear has gone, beyond a sheared one.
#pragma once

#include <span>

#include "boundary/quantity.hpp"
#include "grid/state.hpp"
#include "parallel/topology.hpp"

namespace solenoid {

/// Only blocks at an end of Grid::meridian have one. Its functions are collective over
/// Topology::ring, whose blocks each get the layers beside the sides for the whole azimuth.
class Seam {
 public:
  Seam(const Topology& topology, const BoundarySettings& settings, State& state);

  int axis() const { return axis_; }
  bool is_sheared() const { return is_sheared_; }

  /// Whether a side of the block is part of it.
  bool has(int side) const { return is_seam_[side] && state_.block.at_grid_edge(axis_, side); }

  /// Sets the time for which the orbital flow has carried the gas.
  void shear_until(double time) { time_ = time; }

  /// Does what Boundaries::fill does.
  void fill(Array& array, std::span<const Quantity> quantities, Index width, const Box& across,
            double boost) const;

  /// Makes values that lie on the sides agree, by their mean: all around a pole, or on both sheared
  /// sides. `value(side, at, n)` is one of `count` at an index of `across`, which is on the side.
  void match(int count, const Box& across,
             const std::function<double&(int side, const Index3& at, int n)>& value) const;

  /// The same for the edges, which are variables `first` to `first + 2`.
  void match_edges(Array& edges, int first) const;

  /// A pole's faces have no area. This gives them the mean of the faces on both sides of the pole.
  void continue_pole_faces() const;

 private:
  /// Some values for each place on a side.
  struct Layers {
    Box across;
    int count;
    std::array<std::vector<double>, 2> by_side;
  };
  using Reader = std::function<double(int side, const Index3& at, int n)>;

  Layers gather(int count, const Box& across, const Reader& read) const;
  double in_ring(const Layers& layers, int side, const Index3& at, Index by, int n) const;
  double beyond(const Layers& layers, int side, const Index3& at, int n) const;
  Box on_side(int side, const Box& across) const;
  double slip(int side) const;

  const Topology& topology_;
  State& state_;
  const Grid& grid_;
  const int axis_, around_, third_;
  const std::array<bool, 2> is_seam_;
  const bool is_sheared_;
  double time_ = 0;
};

}  // namespace solenoid
