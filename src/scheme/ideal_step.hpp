// One time step of ideal MHD.
#pragma once

#include <vector>

#include "boundary/ghosts.hpp"
#include "scheme/sweep.hpp"
#include "scheme/timers.hpp"
#include "scheme/transport.hpp"

namespace solenoid {

/// The axes in the order of a step's sweeps: xy, yx, ... in 2D, and xyz, zyx, yzx, xzy, zxy, yxz,
/// ... in 3D. Inactive axes keep their place.
std::array<int, 3> sweep_order(Index step, const Grid& grid);

class IdealStep {
 public:
  IdealStep(State& state, Ghosts& ghosts, const Ranks& ranks, const SchemeSettings& scheme,
            Ledger& ledger, Timers& timers);

  /// The memory that the step takes beside the state.
  static std::size_t bytes(const Block& block) { return Array::bytes(block, part::count); }

  /// Call when something else has set or changed the state. Returns the block's largest signal
  /// speed over cell width; infinity if a cell is not finite.
  double adopt_state();

  /// Advances the fields from the state's time, but not the time itself. Returns what
  /// `adopt_state` would, if it is to foresee the rate.
  double advance(double dt, Foresight foresight = {});

  /// The working space in which the EMF is gathered.
  Array& emf_parts() { return emf_parts_; }

 private:
  void sweep_all(double dt);
  void sweep_along(const Sweep& task);

  State& state_;
  Ghosts& ghosts_;
  SchemeSettings scheme_;
  Tally tally_;
  Timers& timers_;
  Array emf_parts_;
  std::vector<Ring> rings_;
  std::array<std::vector<Box>, 3> slabs_;
  bool has_inner_compression_ = false;
};

}  // namespace solenoid
