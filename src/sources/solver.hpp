// One rank's share of a simulation: the state, and all that advances it.
#pragma once

#include <memory>
#include <vector>

#include "boundary/ghosts.hpp"
#include "method/settings.hpp"
#include "scheme/timers.hpp"
#include "sources/source.hpp"

namespace solenoid {

class IdealStep;

/// The equations and where they are solved.
struct Problem {
  Grid grid;
  Gas gas;
  int tracer_count = 0;
  BoundarySettings boundaries;
  SchemeSettings scheme;
  std::vector<SourceFactory> sources;
  Ranks ranks{};           ///< Zeros are chosen for least surface.
  bool as_if_cut = false;  ///< See Topology.
  Rotation rotation{};     ///< Its centrifugal force is gravity's: see with_centrifugal_force.
  ScalarFunction sound_speed{};  ///< If the gas's is local. Solver::begin gives it to the cells.
};

class Solver {
 public:
  /// Cuts the grid and allocates a state of zeros. Collective, and fails on all ranks or none.
  Solver(const Communicator& communicator, Problem problem);
  ~Solver();

  /// The memory that a solver takes for a block, without that of its sources.
  static std::size_t bytes(const Block& block, int tracer_count);

  const Problem& problem() const { return problem_; }
  const Topology& topology() const { return topology_; }
  const Communicator& communicator() const { return topology_.communicator(); }
  State& state() { return *state_; }
  const State& state() const { return *state_; }
  Ghosts& ghosts() { return *ghosts_; }
  const Timers& timers() const { return timers_; }

  /// Holds "fallbacks", "floors", "floor_mass", "floor_energy", "low_beta_energy" and the sources'
  /// entries.
  Ledger& ledger() { return ledger_; }
  const Ledger& ledger() const { return ledger_; }

  /// Gravity's potential in each cell, from `begin` on. Null if none is known.
  const Array* potential() const;

  /// Replaces the problem's floors, which may depend on the state. Call before `begin`. Collective.
  void set_floors(double density, double pressure);

  /// By axis, the most by which one of the block's upper faces differs from its other copy, which
  /// may lie across a periodic seam. Leaves the state as it was. Collective.
  Vec3 seam_jumps() const;

  /// Call after setting the state. Returns what `step` would have. Changes no part of the solution.
  /// Collective.
  double begin();

  /// Advances the state by dt, with its time, step count and frame. Collective, with no global
  /// reduction of its own. Returns this block's largest signal speed over cell width, or infinity
  /// if a cell is not finite: the next dt is the Courant number over the largest of these on any
  /// rank.
  double step(double dt) { return step(dt, state_->time + dt); }

  /// The same for a step that must end on an exact time, which the sum might miss by rounding.
  double step(double dt, double time_after);

 private:
  bool changes_cells(Source::Half half, Index step) const;
  double with_source_rates(double rate);

  Problem problem_;
  Topology topology_;
  Ledger ledger_;
  Timers timers_;
  std::unique_ptr<State> state_;
  std::unique_ptr<Ghosts> ghosts_;
  std::unique_ptr<IdealStep> ideal_;
  std::vector<std::unique_ptr<Source>> sources_;
};

}  // namespace solenoid
