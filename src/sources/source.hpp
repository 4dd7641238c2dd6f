// The one interface behind which all optional physics lives.
#pragma once

#include <deque>
#include <functional>
#include <memory>

#include "boundary/ghosts.hpp"
#include "grid/state.hpp"
#include "method/settings.hpp"
#include "parallel/exact_sum.hpp"
#include "scheme/gravity_table.hpp"
#include "scheme/plane.hpp"

namespace solenoid {

/// The edge along an axis at the lower corner of a cell.
struct Edge {
  int axis;
  Index3 at;
};

/// What regions keep as it is. Diffusion takes many stages, and must respect that in each.
struct Holds {
  // The variables of `cells`.
  static constexpr int velocity = 0, pressure = 3, tracer = 4;

  std::vector<Edge> edges;  ///< Of a frozen field. Whoever moves the field gives them no EMF.
  Array cells;              ///< 1 where a quantity is held. Without variables if none matters.
};

/// What a source works on. All of it outlives the source.
struct SourceContext {
  State& state;
  Ghosts& ghosts;
  const Communicator& communicator;
  Ledger& ledger;
  const SchemeSettings& scheme;
  const GravityTable*& gravity;  ///< What the sweeps will read.
  /// Faces of the block where levels meet. A source that moves anything between cells adds to them
  /// what it has moved along their axis: whole amounts, with the angular momentum in the place of
  /// that around an axis of symmetry. If it changes the field, it adds its EMF times the time.
  std::deque<Plane>& crossings;
  /// Those of all boxes that have a block on this rank, the base grid's first.
  const std::vector<State*>& states;
  Array& sums;  ///< Workspace::sums. Just after the ideal step, they hold its EMF on the edges.
  Holds& holds;
};

/// Physics that is Strang-split around the ideal step: every source acts for the first half of the
/// step in turn, then come the sweeps, then every source acts for the second half in reverse order.
///
/// A source is made before the state has its values. It keeps what must survive a restart in the
/// ledger or in State::memory, and nothing in itself that it could not work out again.
///
/// Each nested box has sources of its own, which share the ledger, and enter only the cells that
/// count: see State::counts. A factory gives null for a box that needs none.
class Source {
 public:
  enum class Half { first, second };

  virtual ~Source() = default;

  /// Acts on the block's own cells for half of the step from `time` to `time + dt`. Collective.
  /// Ghosts are stale on entry. Whoever changes the face fields also centres them.
  virtual void apply(Half half, double time, double dt) = 0;

  /// Comes between all sources' first half and the ideal step, and between that and their second
  /// half. For what must hold there, whatever the others do. Collective.
  virtual void flank_ideal_step(Half /*half*/, double /*time*/, double /*dt*/) {}

  /// False if `apply` will leave the cells alone in that half of that step. The ideal step can then
  /// spare passes over them.
  virtual bool changes_cells(Half /*half*/, Index /*step*/) const { return true; }

  /// True if the base grid's source acts on all of SourceContext::states. With nested boxes, its
  /// halves then come before and after the steps of all levels.
  virtual bool spans_boxes() const { return false; }

  /// This block's limit on the next step, which will be at most the Courant number over the rate.
  /// Does not communicate.
  virtual double rate() { return 0; }

  /// The potential energy per mass that it gives each cell, if any, as of the last `rate`.
  virtual const Array* potential() const { return nullptr; }
};

using SourceFactory = std::function<std::unique_ptr<Source>(const SourceContext&)>;

}  // namespace solenoid
