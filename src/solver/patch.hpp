// One rank's block of one uniform grid, be it the base grid or a nested box, and what advances it.
#pragma once

#include <memory>
#include <optional>

#include "scheme/timers.hpp"
#include "solver/problem.hpp"

namespace solenoid {

class IdealStep;
class SelfGravity;

/// What all patches of a rank share.
struct Commons {
  Problem problem;
  Ledger ledger{};
  Timers timers{};
  std::vector<State*> states{};  ///< See SourceContext.
  ExactSum spin_owed{};          ///< See nest/spin.hpp. It is 0 between steps.
};

class Patch {
 public:
  /// Cuts a whole grid or box, and allocates a state of zeros. Collective, and fails on all ranks
  /// or none.
  Patch(const Communicator& communicator, Commons& commons, const Block& whole, const Ranks& ranks,
        const BoundarySettings& boundaries);
  ~Patch();

  /// The memory that a patch takes, without that of its sources.
  static std::size_t bytes(const Block& block, int tracer_count);

  const Topology& topology() const { return topology_; }
  const Communicator& communicator() const { return topology_.communicator(); }
  State& state() { return *state_; }
  const State& state() const { return *state_; }
  Ghosts& ghosts() { return *ghosts_; }

  /// Gravity's potential in each cell, from the first `rate` on. Null if none is known.
  const Array* potential() const;
  /// The part of that which is the gas's own. Null without self-gravity, as is the source.
  const Array* own_potential() const;
  SelfGravity* self_gravity() { return self_gravity_; }

  /// What the last step's sweeps have read. Null without gravity.
  const GravityTable* gravity() const;

  /// By axis, the most by which one of the block's upper faces differs from its other copy, which
  /// may lie across a periodic seam. Leaves the state as it was. Collective.
  Vec3 seam_jumps() const;

  /// See IdealStep.
  bool sees_field() const;
  void begin(bool magnetised);

  /// Advances the cells, the faces and the frame by dt, but not the clock. Returns the ideal step's
  /// new rate, if that is wanted. Collective.
  double advance(double dt, bool with_rate);

  /// With nested boxes, `advance` leaves out the sources that span them. This applies those, and
  /// returns whether they have changed cells.
  bool apply_across_boxes(Source::Half half, double time, double dt);

  /// The block's largest signal speed over cell width, or what a source or an inflow asks for.
  /// Infinity if a cell is not finite.
  double rate(std::optional<double> of_ideal_step = {});

  /// Has every step from now on find what crosses some of the block's faces along an axis.
  void watch(int axis, const Box& faces);
  void watch_nothing();

  /// That of the last step, in whole amounts: see SourceContext::crossings.
  const Plane& crossings(int axis, Index face) const;

 private:
  /// Gives half of a step to the sources that do or do not span boxes.
  bool apply_sources(bool spanning, Source::Half half, double time, double dt);
  void add_ideal_crossings(double dt);

  Commons& commons_;
  Topology topology_;
  std::unique_ptr<State> state_;
  std::unique_ptr<Ghosts> ghosts_;
  std::unique_ptr<IdealStep> ideal_;
  std::deque<Plane> crossings_;
  Holds holds_;
  std::vector<std::unique_ptr<Source>> sources_;
  SelfGravity* self_gravity_ = nullptr;  ///< One of those.
};

}  // namespace solenoid
