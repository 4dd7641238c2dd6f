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

  /// Whether the block has a field, or can ever get one from a side.
  bool sees_field() const;

  /// Call after setting the state. Unless the gas is `magnetised` somewhere, steps leave out all
  /// work on the field. Also finds the orbital flow. Collective.
  void begin(bool magnetised);

  /// The block's largest signal speed over cell width; infinity if a cell is not finite.
  double rate() const;

  /// Advances the fields from the state's time, but not the time itself. Returns the new `rate`, if
  /// that is wanted. Collective.
  double advance(double dt, bool with_rate = true);

  /// Has every step from now on hand out what crosses some of the block's faces, in one layer along
  /// an active axis. Parts of the same layer share a plane.
  const Plane& watch(int axis, const Box& faces);

  /// Takes back all such calls.
  void watch_only_sides();

  Workspace& workspace() { return work_; }

 private:
  void clear_planes();
  void copy_emf_to_planes();
  double draining_rate() const;

  Workspace work_;
  std::optional<Index> thickness_;
  double rotation_rate_ = 0;
};

}  // namespace solenoid
