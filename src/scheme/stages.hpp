// The stages of a step. IdealStep::advance lists them.
#pragma once

#include "scheme/kernel.hpp"
#include "scheme/overlap.hpp"
#include "scheme/workspace.hpp"

namespace solenoid {

/// A stage without messages that calls `act(slab)`.
inline Stage on_slabs(Workspace& work, Phase phase, std::function<void(const Box&)> act) {
  return {.start = [=, &work](const Box& slab) {
    return [=, &work] { run_kernel(work, phase, slab, [&] { act(slab); }); };
  }};
}

inline Stage on_whole_block(Workspace& work, Phase phase, std::function<void()> act) {
  Stage stage = on_slabs(work, phase, [act = std::move(act)](const Box&) { act(); });
  stage.uncut = {true, true, true};
  return stage;
}

/// Fills the ghosts of the velocity and of the faces, for the next stage.
Stage fill_flow_ghosts(Workspace& work);

/// What the default scheme takes from the state that a step starts with: each cell's compression,
/// the ripple's share of the Maxwell stress, and the EMF that carries the ripple.
Stage find_compression_and_ripple(Workspace& work);

/// One operator L of equation 5. Advances the cells in place, and adds to Workspace::sums. `order`
/// has all three axes, in the order of this step.
Stage sweep(Workspace& work, int axis, const std::array<int, 3>& order);

/// Fills one layer of ghosts of the EMF's parts. After all axes in turn, the blocks that share an
/// edge hold the same parts around it, and so find the same bits on it.
Stage reconcile_emf(Workspace& work, int axis);

/// Averages the EMF onto the edges (equation 15), advances the faces by its curl (16 and 17), and
/// centres the field (3 and 4). Then takes back what was borrowed, and applies the low-beta rule.
Stage advance_field(Workspace& work, bool with_rate);

/// All that is left of the first and of the last stage in gas without a field.
Stage find_compression(Workspace& work);
Stage find_rate(Workspace& work);

/// The block's largest signal speed over cell width; infinity if a cell is not finite.
double signal_rate(const State& state, const SchemeSettings& scheme, bool magnetised);

}  // namespace solenoid
