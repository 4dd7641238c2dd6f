// One time step of ideal MHD.
#pragma once

#include <optional>
#include <vector>

#include "boundary/ghosts.hpp"
#include "scheme/pencil_ends.hpp"
#include "scheme/slabs.hpp"
#include "scheme/sweep.hpp"
#include "scheme/timers.hpp"
#include "scheme/transport.hpp"

namespace solenoid {

/// The axes in the order of a step's sweeps: xy, yx, ... in 2D, and xyz, zyx, yzx, xzy, zxy, yxz,
/// ... in 3D. Inactive axes keep their place.
std::array<int, 3> sweep_order(Index step, const Grid& grid);

class IdealStep {
 public:
  /// `thickness` overrides that of the slabs, which has no bearing on the result.
  IdealStep(State& state, Ghosts& ghosts, const Ranks& ranks, const SchemeSettings& scheme,
            Ledger& ledger, Timers& timers, std::optional<Index> thickness = {});

  /// The memory that the step takes beside the state.
  static std::size_t bytes(const Block& block) { return Array::bytes(block, part::count + 3); }

  /// Call when something else has set or changed the state. Returns the block's largest signal
  /// speed over cell width; infinity if a cell is not finite.
  double adopt_state();

  /// Advances the fields from the state's time, but not the time itself. Returns what
  /// `adopt_state` would, `with_rate`.
  double advance(double dt, bool with_rate = true);

  /// The working space in which the EMF is gathered.
  Array& emf_parts() { return emf_parts_; }

 private:
  std::vector<Sweep> plan_sweeps(double dt);
  void lead_in(std::span<const Sweep> sweeps);
  double conclude(const Sweep& last, const Transport& transport);
  void add_emf_stages(std::span<const int> axes, std::vector<Stage>& stages);
  void send_ends(int axis, const Slab& slab);
  void sweep_slab(const Sweep& task, const Slab& slab);

  /// The active axes, in the order in which the EMF gets its ghosts after the last sweep.
  std::vector<int> emf_order(int last_axis) const;
  const std::vector<Slab>& final_slabs(int last_axis) const;

  State& state_;
  Ghosts& ghosts_;
  const SchemeSettings& scheme_;
  Tally tally_;
  Timers& timers_;
  Array emf_parts_;
  Array ripple_emf_;
  std::array<std::array<FluxPlane, 2>, 3> inflow_fluxes_;
  std::vector<Ring> rings_;
  PencilEnds ends_;
  RowMeasures measures_;
  std::vector<Slab> whole_;
  std::array<std::vector<Slab>, 3> slabs_;  // By the axis that they lie across.
};

}  // namespace solenoid
