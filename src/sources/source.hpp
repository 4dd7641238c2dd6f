// The one interface behind which all optional physics lives.
#pragma once

#include <functional>
#include <memory>

#include "boundary/ghosts.hpp"
#include "grid/state.hpp"
#include "method/settings.hpp"
#include "parallel/exact_sum.hpp"
#include "scheme/gravity_table.hpp"

namespace solenoid {

/// What a source works on. All of it outlives the source.
struct SourceContext {
  State& state;
  Ghosts& ghosts;
  const Communicator& communicator;
  Ledger& ledger;
  const SchemeSettings& scheme;
  const GravityTable*& gravity;  ///< What the sweeps will read.
};

/// Physics that is Strang-split around the ideal step: every source acts for the first half of the
/// step in turn, then come the sweeps, then every source acts for the second half in reverse order.
///
/// A source is made before the state has its values. It keeps what must survive a restart in the
/// ledger or in State::memory, and nothing in itself that it could not work out again.
class Source {
 public:
  enum class Half { first, second };

  virtual ~Source() = default;

  /// Acts on the block's own cells for half of the step from `time` to `time + dt`. Collective.
  /// Ghosts are stale on entry. Whoever changes the face fields also centres them.
  virtual void apply(Half half, double time, double dt) = 0;

  /// False if `apply` will leave the cells alone in that half of that step. The ideal step can then
  /// spare passes over them.
  virtual bool changes_cells(Half /*half*/, Index /*step*/) const { return true; }

  /// This block's limit on the next step, which will be at most the Courant number over the rate.
  /// Does not communicate.
  virtual double rate() { return 0; }

  /// The potential energy per mass that it gives each cell, if any, as of the last `rate`.
  virtual const Array* potential() const { return nullptr; }
};

using SourceFactory = std::function<std::unique_ptr<Source>(const SourceContext&)>;

}  // namespace solenoid
