// One time step of ideal MHD, for one box on the ranks of one topology.
#pragma once

#include <optional>

#include "scheme/workspace.hpp"

namespace solenoid {

/// The axes in the order of a step's sweeps: xy, yx, ... in 2D, and xyz, zyx, yzx, xzy, zxy, yxz,
/// ... in 3D. Inactive axes keep their place.
std::array<int, 3> sweep_order(Index step, const Grid& grid);

class IdealStep {
 public:
  /// `thickness` overrides that of the slabs, which has no bearing on the result.
  IdealStep(State& state, Ghosts& ghosts, const SchemeSettings& scheme, Ledger& ledger,
            Timers& timers, std::optional<Index> thickness = {});

  /// The memory that the step takes beside the state.
  static std::size_t bytes(const Block& block) {
    const Index pencils = block.grid.cartesian() && block.grid.uniform()
                              ? 0
                              : block.cells[0] + block.cells[1] + block.cells[2];
    return Array::bytes(block, sum::count + 3) + pencils * sizeof(PencilCell);
  }

  /// Finds out whether the gas has a field, or can ever get one. If not, steps leave out all work
  /// on it. Also finds the orbital flow. Call after setting the state. Collective.
  void begin();

  /// The block's largest signal speed over cell width; infinity if a cell is not finite.
  double rate() const;

  /// Advances the fields from the state's time, but not the time itself. Returns the new `rate`, if
  /// that is wanted. Collective.
  double advance(double dt, bool with_rate = true);

  /// Has every step from now on hand out what crosses the block's faces `face` along an active
  /// axis.
  const Plane& watch(int axis, Index face);

  Workspace& workspace() { return work_; }

 private:
  void look_for_field();
  void measure_pencils();
  void clear_planes();
  void copy_emf_to_planes();
  double draining_rate() const;

  Workspace work_;
  std::optional<Index> thickness_;
  double rotation_rate_ = 0;
};

}  // namespace solenoid
