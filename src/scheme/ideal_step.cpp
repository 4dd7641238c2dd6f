#include "scheme/ideal_step.hpp"

#include "scheme/prelude.hpp"

namespace solenoid {

std::array<int, 3> sweep_order(Index step, const Grid& grid) {
  std::array<int, 3> order = step % 2 == 0 ? std::array{0, 1, 2} : std::array{2, 1, 0};
  if (grid.active(2)) {
    for (int& axis : order) axis = static_cast<int>((axis + step / 2) % 3);
  }
  return order;
}

IdealStep::IdealStep(State& state, Ghosts& ghosts, const Ranks& ranks, const SchemeSettings& scheme,
                     Ledger& ledger, Timers& timers, std::optional<Index> thickness)
    : state_(state),
      ghosts_(ghosts),
      scheme_(scheme),
      tally_{ledger["fallbacks"], ledger["floors"], ledger["floor_mass"], ledger["floor_energy"],
             ledger["low_beta_energy"]},
      timers_(timers),
      emf_parts_(state.block, part::count),
      ripple_emf_(state.block, scheme.name == SchemeName::ryu98 ? 0 : 3),
      ends_(state, ghosts),
      measures_(state.block),
      whole_(whole_block(state.block)) {
  const Block& block = state.block;
  if (block.grid.cylindrical()) rings_ = measure_rings(block, ghosts.settings());
  for (int d = 0; d < 3; ++d) {
    const Index layers = thickness.value_or(slab_thickness(block.grid, ranks, d));
    slabs_[d] = ghosts.allows_slabs() ? cut_slabs(block, d, layers) : whole_;
    for (int side = 0; side < 2; ++side) {
      if (ghosts.inflow(d, side) == nullptr) continue;
      inflow_fluxes_[d][side] = FluxPlane(block.interior().layer(d, side * block.cells[d]));
    }
  }
}

double IdealStep::advance(double dt, bool with_rate) {
  const bool printed = scheme_.name == SchemeName::ryu98;
  if (!printed) {
    timers_.time(Phase::ghosts, [&] { ghosts_.fill_flow(state_.time); });
    timers_.time(Phase::compression, [&] { prelude(state_, ghosts_, measures_, dt, ripple_emf_); });
  }
  const std::vector<Sweep> sweeps = plan_sweeps(dt);
  std::vector<PrescribedEdge> prescribed;
  timers_.time(Phase::emf, [&] {
    ghosts_.inflow_rate(state_.time);
    prescribed = prescribed_edges(state_, ghosts_, dt);
  });
  lead_in(sweeps);
  const double rate =
      conclude(sweeps.back(), {state_, emf_parts_, printed ? nullptr : &ripple_emf_,
                               std::move(prescribed), measures_, scheme_, tally_, dt, with_rate});
  return std::max(rate, draining_rate(state_));
}

double IdealStep::adopt_state() {
  return std::max(signal_rate(state_, scheme_), draining_rate(state_));
}

std::vector<Sweep> IdealStep::plan_sweeps(double dt) {
  const Grid& grid = state_.block.grid;
  std::array<bool, 3> still_to_sweep{true, true, true};
  std::vector<Sweep> sweeps;
  for (const int axis : sweep_order(state_.step, grid)) {
    still_to_sweep[axis] = false;
    if (!grid.active(axis)) continue;
    const auto wanted = [&](int side) {
      return ghosts_.inflow(axis, side) != nullptr ? &inflow_fluxes_[axis][side] : nullptr;
    };
    const Ring* rings = axis == 0 && grid.cylindrical() ? &rings_[ghost_layers] : nullptr;
    const std::array ends{wanted(0), wanted(1)};
    sweeps.push_back({state_, emf_parts_, ghosts_, scheme_, tally_, axis, dt, sweeps.empty(),
                      still_to_sweep, ends, rings});
  }
  return sweeps;
}

std::vector<int> IdealStep::emf_order(int last_axis) const {
  std::vector<int> axes;
  for (int d = 0; d < 3; ++d) {
    if (state_.block.grid.active(d)) axes.push_back(d);
  }
  if (last_axis == 2 && axes.size() == 3) std::swap(axes[1], axes[2]);
  return axes;
}

// The sweep needs whole pencils, and the update whole rows.
const std::vector<Slab>& IdealStep::final_slabs(int last_axis) const {
  const int across = emf_order(last_axis).back();
  return across != 0 && across != last_axis ? slabs_[across] : whole_;
}

// All sweeps but the last, in slabs across the last one's axis. Its ghosts set out as soon as the
// slabs on the rim are done.
void IdealStep::lead_in(std::span<const Sweep> sweeps) {
  const int last = sweeps.back().axis;
  std::vector<Stage> stages;
  for (const Sweep& task : sweeps.first(sweeps.size() - 1)) {
    stages.push_back({[&](const Slab& slab) { send_ends(task.axis, slab); }});
    stages.push_back(
        {[&](const Slab& slab) { sweep_slab(task, slab); }, ghosts_.is_cut(task.axis)});
  }
  if (ghosts_.is_cut(last)) {
    stages.push_back({[&](const Slab& slab) {
      if (slab.completes_rim) {
        for (const Slab& each : final_slabs(last)) send_ends(last, each);
      } else if (slab.after_rim) {
        timers_.time(Phase::ghosts, [&] { ends_.nudge(last); });
      }
    }});
  }
  work_through(sweeps.size() > 1 ? slabs_[last] : whole_, stages);
}

// The last sweep, the ghosts of the EMF and the field update, which follows the slabs down.
double IdealStep::conclude(const Sweep& last, const Transport& transport) {
  const std::vector<int> axes = emf_order(last.axis);
  const std::vector<Slab>& slabs = final_slabs(last.axis);
  const int across = axes.back();
  double rate = 0;
  Box waiting = state_.block.points(at_corner);
  const auto update_down_to = [&](Index node) {
    timers_.time(Phase::update, [&] {
      rate = transport_field(transport, waiting.with(across, node, waiting.end[across]), rate);
    });
    waiting.end[across] = node;
  };

  std::vector<Stage> stages;
  if (!ghosts_.is_cut(last.axis)) {
    stages.push_back({[&](const Slab& slab) { send_ends(last.axis, slab); }});
  }
  stages.push_back({[&](const Slab& slab) { sweep_slab(last, slab); }});
  add_emf_stages(axes, stages);
  stages.push_back({[&](const Slab& slab) {
    const bool is_last = &slab == &slabs.back();
    if (slab.after_rim) update_down_to(is_last ? 0 : slab.cells.begin[across] + 1);
  }});
  work_through(slabs, stages);
  return rate;
}

// The ghosts across the slabs come last, and all at once.
void IdealStep::add_emf_stages(std::span<const int> axes, std::vector<Stage>& stages) {
  for (std::size_t n = 0; n < axes.size(); ++n) {
    for (const bool finishes : {false, true}) {
      const auto work = [=, this](const Slab& slab) {
        const bool across = n + 1 == axes.size();
        if (across && !slab.completes_rim) return;
        const Slab& part = across ? whole_.front() : slab;
        const Ghosts::Pencils pencils{axes[n], part.cells, part.turn};
        timers_.time(Phase::emf, [&] {
          if (finishes) {
            ghosts_.finish_emf_parts(emf_parts_, pencils, axes.first(n));
          } else {
            ghosts_.start_emf_parts(emf_parts_, pencils, axes.first(n));
          }
        });
      };
      stages.push_back({work, finishes && ghosts_.is_cut(axes[n])});
    }
  }
}

void IdealStep::send_ends(int axis, const Slab& slab) {
  timers_.time(Phase::ghosts, [&] { ends_.send(axis, slab.cells); });
}

void IdealStep::sweep_slab(const Sweep& task, const Slab& slab) {
  Ends ends{};
  timers_.time(Phase::ghosts, [&] { ends = ends_.receive(task.axis, slab.cells, task.dt); });
  timers_.time(static_cast<Phase>(task.axis), [&] {
    sweep(task, slab.cells, ends);
    for (int side = 0; side < 2; ++side) {
      if (task.ends[side] == nullptr) continue;
      admit_field(state_, *ghosts_.inflow(task.axis, side), task.axis, side, slab.cells, task.dt,
                  *task.ends[side], emf_parts_);
    }
  });
}

}  // namespace solenoid
