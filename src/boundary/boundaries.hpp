// The physical sides of one block, and the ghosts beyond them.
#pragma once

#include <span>

#include "boundary/inflow.hpp"
#include "boundary/seam.hpp"
#include "parallel/halo.hpp"

namespace solenoid {

/// In what follows, `across` gives the range along the other two axes. Beside an oblique side or a
/// seam, filling is collective.
class Boundaries {
 public:
  Boundaries(const Topology& topology, BoundarySettings settings, State& state, Halo& halo);

  const BoundarySettings& settings() const { return settings_; }

  /// The values in the block's cells, which must last.
  void set_resistivity(const Array& values) { settings_.local_resistivity = &values; }

  /// The boundary beyond a side of the block, or null if that side faces a block or is inactive.
  const Boundary* physical(int axis, int side) const;

  /// The inflow beyond a side of the block, or null.
  const InflowSide* inflow(int axis, int side) const { return inflow_[axis][side].get(); }

  /// Brings the inflows up to a time. Returns their largest signal speed over cell width, or 0.
  double update_inflows(double time);

  /// Whether they give the ghosts in the column of a cell.
  bool prescribes(int axis, int side, const Index3& at) const;

  /// Whether they leave a conducting wall there.
  bool is_wall(int axis, int side, const Index3& at) const;

  /// Null unless the grid has one, and the block lies at an end of its axis.
  Seam* seam() const { return seam_.get(); }

  // Each of these fills the ghosts beyond the physical sides along an axis, if there are any.

  /// Any variables. Inflow is left to the side's own kind. Beyond a sheared side, velocities gain
  /// `boost` times its own: 0 if they lack the orbital flow, 1 if not, or the time of an integral.
  void fill(Array& array, std::span<const Quantity> quantities, int axis, Index width,
            const Box& across, double boost = 0);

  /// The state's conserved variables, with inflow as it is at `time`. Not within the ideal step.
  void fill_state(int axis, Index width, const Box& across, double time);

  /// One layer of density, momentum and faces, and a second of the faces normal to the axis.
  void fill_flow(int axis, const Box& across, double time);

  /// All that a sweep reads. `swept` is the time for which each axis has been swept in this step.
  void fill_for_sweep(int axis, const Box& across, double time, const Vec3& swept);

 private:
  void fill_side(Array& array, std::span<const Quantity> quantities, int axis, int side,
                 Index width, const Box& across);
  void continue_front(Array& array, std::span<const Quantity> quantities, int axis, int side,
                      Index width, const Box& across);
  void continue_normal_faces(int axis, int side, const Box& across);
  void turn_back(int axis, int side, const Box& ghosts);
  void pour_in(int axis, int side, const Box& ghosts, double time, const Vec3* swept,
               bool with_orbit = false);

  const Topology& topology_;
  BoundarySettings settings_;
  State& state_;
  Halo& halo_;
  std::vector<Quantity> cell_quantities_;  // Density and momentum first.
  std::vector<Quantity> tracer_quantities_;
  std::array<std::array<std::unique_ptr<InflowSide>, 2>, 3> inflow_;
  std::unique_ptr<Seam> seam_;
};

}  // namespace solenoid
