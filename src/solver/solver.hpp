// One rank's share of a simulation: the state, and all that advances it.
#pragma once

#include "solver/nest/box.hpp"

namespace solenoid {

class Nest;

class Solver {
 public:
  /// Cuts the grid and allocates a state of zeros, as yet without boxes. Collective, and fails on
  /// all ranks or none.
  Solver(const Communicator& communicator, Problem problem);
  ~Solver();

  const Problem& problem() const { return commons_.problem; }
  const Timers& timers() const { return commons_.timers; }

  // Those of the base grid, onto which any boxes are averaged.
  const Topology& topology() const { return base_->topology(); }
  const Communicator& communicator() const { return base_->communicator(); }
  State& state() { return base_->state(); }
  const State& state() const { return base_->state(); }
  Ghosts& ghosts() { return base_->ghosts(); }
  const Array* potential() const { return base_->potential(); }

  /// The nested boxes, by level and then by place: the same list on every rank.
  std::span<const NestedBox> boxes() const;

  /// Those that this rank has, the base grid's first.
  std::vector<const Patch*> patches() const;

  /// Holds "fallbacks", "floors", "floor_mass", "floor_energy", "low_beta_energy" and the sources'
  /// entries.
  Ledger& ledger() { return commons_.ledger; }
  const Ledger& ledger() const { return commons_.ledger; }

  /// Replaces the problem's floors, which may depend on the state. Call before `begin`. Collective.
  void set_floors(double density, double pressure);

  // Boxes are made before `begin`, in one of these ways. Each is collective, and throws InputError
  // if they do not fit into memory.

  /// Once the base grid has its first state: makes the problem's boxes, and has `fill` give each
  /// its own. Under `gravity`, which may be empty, an atmosphere's levels are brought into balance.
  void start_boxes(const std::function<void(Patch&)>& fill, const VectorFunction& gravity);

  /// Makes these boxes, whose cells and faces the caller then sets, but for the rims.
  void restore_boxes(const Layout& layout);

  /// Changes the boxes that there are, if any, into the problem's. That conserves everything.
  void renew_boxes();

  /// Call after setting the state. Returns what `step` would have. Changes no part of the solution.
  /// Collective.
  double begin();

  /// Advances the state by dt, with its time, step count and frame. Collective, and without boxes
  /// it has no global reduction of its own. Returns this rank's largest signal speed over the base
  /// grid's cell width, or infinity if a cell is not finite: the next dt is the Courant number over
  /// the largest of these on any rank.
  double step(double dt) { return step(dt, state().time + dt); }

  /// The same for a step that must end on an exact time, which the sum might miss by rounding.
  double step(double dt, double time_after);

  /// Why boxes could not follow the flow; empty if they could. The run must then stop.
  const std::string& lack_of_memory() const;

  /// How many cells have been advanced by a step so far, on all ranks and without the rims.
  double cell_updates() const;

 private:
  Commons commons_;
  std::unique_ptr<Nest> nest_;
  Patch* base_;
};

}  // namespace solenoid
