// What the stages of a step share, on one block.
#pragma once

#include <hwy/aligned_allocator.h>

#include <deque>

#include "boundary/ghosts.hpp"
#include "method/settings.hpp"
#include "parallel/exact_sum.hpp"
#include "scheme/gravity_table.hpp"
#include "scheme/pencil_table.hpp"
#include "scheme/plane.hpp"
#include "scheme/timers.hpp"

namespace solenoid {

/// The variables of Workspace::sums, which the sweeps gather and the field update uses up.
namespace sum {
/// Momentum, then energy, that the cell has from Powell's source, less what the ripple's stress
/// owes it. The end of the step takes it back.
constexpr int borrowed = 0;
constexpr int emf = 4;  ///< Three components at the cell's centre; in the end, on its edges.
/// The upwind part of the EMF's component e on the lower face along axis d.
constexpr int upwind(int d, int e) { return 7 + 2 * d + (e == (d + 1) % 3 ? 0 : 1); }
constexpr int count = 13;
}  // namespace sum

struct Workspace {
  State& state;
  Ghosts& ghosts;
  const SchemeSettings& scheme;
  Ledger& ledger;
  Timers& timers;

  Array sums;                                     ///< See namespace sum.
  Array ripple_emf;                               ///< On the edges. `ryu98` has none.
  hwy::AlignedFreeUniquePtr<double[]> scratch{};  ///< The ripple pass's own.
  std::deque<Plane> planes{};
  std::array<PencilTable, 3> pencils{};
  const GravityTable* gravity = nullptr;  ///< For the middle of the step.
  bool magnetised = true;  ///< If not, the arrays above are never touched, and take no memory.
  double dt = 0;
  double rate = 0;  ///< The largest signal speed over cell width among the finished cells.
};

}  // namespace solenoid
