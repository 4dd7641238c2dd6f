#include "solver/nest/reflux.hpp"

#include "solver/nest/amounts.hpp"
#include "solver/nest/debts.hpp"

namespace solenoid {
namespace {

/// What still counts as rounding in a concentration.
constexpr double faint_trace = 1e-14;

/// The sweeps take the pressure on a face for the mean of its two cells', which in an atmosphere is
/// too high by an eighth of the second difference. A cell's weight makes up for that on its own
/// level, and so must not lose it to a finer one.
double overstated_pressure(const State& state, const GravityTable* gravity, int axis,
                           const Index3& above, const Index3& outside) {
  if (gravity == nullptr || !gravity->has_floor[axis]) return 0;
  const auto weight = [&](const Index3& at) {
    return state.cells(var::density, at) * gravity->drops[axis](drop::cell, at);
  };
  const double heights = std::abs(weight(outside) / pressure(state.conserved(outside), state.gas));
  const double most = 2 * std::abs(weight(outside)) * std::clamp(2 - heights, 0.0, 1.0);
  return std::clamp(weight(above) - weight(shifted(above, axis, -1)), -most, most) / 8;
}

bool owes(const double* amounts, int tracers) {
  const auto is_any = [](double amount) { return amount != 0; };
  return std::any_of(amounts, amounts + var::field, is_any) ||
         std::any_of(amounts + crossing::tracer, amounts + crossing::tracer + tracers, is_any);
}

}  // namespace

Reflux::Reflux(const Kin& kin)
    : levels_(kin.levels),
      communicator_(kin.communicator),
      commons_(kin.commons),
      parent_(kin.parent.patch.get()),
      patch_(kin.box.patch.get()) {
  for (int n = 0; n < 6; ++n) {
    if (levels_.has_rim(kin.box.place.level, kin.box.place.cells, n / 2, n % 2))
      sides_.emplace_back(kin, n / 2, n % 2);
  }
}

void Reflux::watch(bool parent_too) const {
  for (const SideCrossings& side : sides_) side.watch(parent_too);
}

void Reflux::add_fine_step() {
  for (SideCrossings& side : sides_) side.add_fine_step();
}

/// Calls `visit(side, cell, excess)` for those of this rank's block of the parent.
void Reflux::for_each_outside_cell(const auto& visit) {
  for (SideCrossings& side : sides_) {
    for (Records& part : side.excess()) {
      const Block& block = parent_->state().block;
      for_each(part.box, [&](const Index3& at) {
        const Index3 cell = shifted(block.local(at), side.axis, 2 * side.side - 1);
        if (block.interior().contains(cell)) visit(side, cell, part(at));
      });
    }
  }
}

void Reflux::settle(const Restriction& restriction, double dt, bool magnetised) {
  std::vector<Conserved> before;
  before.reserve(restriction.shell().size());
  for (const Index3& at : restriction.shell()) before.push_back(parent_->state().conserved(at));
  restriction.run(magnetised);
  for (SideCrossings& side : sides_) {
    side.find_excess();
    for (const Records& part : side.excess()) {
      if (magnetised)
        for_each(part.box, [&](const Index3& at) { correct_faces(side, at, part(at)); });
    }
  }

  const int tracers = commons_.problem.tracer_count;
  bool is_owing = false;
  for_each_outside_cell([&](const SideCrossings& side, const Index3& cell, double* amounts) {
    const State& state = parent_->state();
    const Index3 face = shifted(cell, side.axis, 1 - side.side);
    amounts[var::momentum + side.axis] +=
        dt * state.metric.area(side.axis, face) *
        overstated_pressure(state, parent_->gravity(), side.axis, face, cell);
    for (int v = 0; v < crossing::tracer + tracers; ++v)
      amounts[v] *= 2 * side.side - 1;  // As its gain.
    if (Correction{state, commons_.problem.scheme, cell, amounts}.is_affordable())
      take_share(side, cell, amounts, 1);
    is_owing = is_owing || owes(amounts, tracers);
  });
  if (communicator_.max(is_owing ? 1.0 : 0.0) > 0) {
    settle_debts();
    restriction.run(magnetised);
  }
  for (std::size_t n = 0; n < before.size(); ++n) keep_sound(restriction.shell()[n], before[n]);
}

/// Leaves in `amounts` what the cell has not taken. That includes what would take a concentration
/// beyond 0 or 1, if it is not there already.
void Reflux::take_share(const SideCrossings& side, const Index3& cell, double* amounts,
                        double share) const {
  State& state = parent_->state();
  const Index3 inside = shifted(cell, side.axis, 1 - 2 * side.side);
  const Conserved before = state.conserved(cell),
                  after = with_amounts(state, cell, before, amounts, share);
  state.set(cell, after);
  for (int v = 0; v < var::field; ++v) amounts[v] *= 1 - share;
  for (int t = 0; t < state.tracers.variables(); ++t) {
    double &held = state.tracers(t, cell), &amount = amounts[crossing::tracer + t];
    const double own = held / before.density,
                 other = state.tracers(t, inside) / state.cells(var::density, inside);
    const double volume = state.metric.volume(cell), wanted = held + share * amount / volume;
    const double bounded = std::max(std::min(wanted, after.density * std::max({1.0, own, other})),
                                    after.density * std::min({0.0, own, other}));
    held = std::abs(bounded - wanted) > faint_trace * after.density ? bounded : wanted;
    amount = (1 - share) * amount + (wanted - held) * volume;
  }
}

/// A cell's neighbours that are coarse, or line this side.
std::vector<Index3> Reflux::possible_payers(const SideCrossings& side, const Index3& cell) const {
  const State& state = parent_->state();
  std::vector<Index3> payers;
  for_each(levels_.grown({cell, plus(cell, {1, 1, 1})}, 1), [&](const Index3& at) {
    Index3 global = plus(at, state.block.offset);
    const Index3& n = state.block.grid.cells;
    for (int d = 0; d < 3; ++d)
      global[d] = levels_.periodic(d) ? (global[d] + n[d]) % n[d] : global[d];
    if (at != cell && Box{{}, n}.contains(global) &&
        (state.counts(at) || side.lining.contains(global)))
      payers.push_back(at);
  });
  return payers;
}

// All cells choose before any changes, so that the cut has no say.
void Reflux::settle_debts() {
  const int tracers = commons_.problem.tracer_count;
  if (parent_ != nullptr) {
    State& state = parent_->state();
    parent_->ghosts().fill_state(state.time, 1);
    for (Array* scalars : {&state.counted, &state.tracers}) {
      for (int v = 0; v < scalars->variables(); ++v)
        parent_->ghosts().fill(*scalars, std::array{Quantity{v}}, 1);
    }
    std::deque<double> shares;
    for_each_outside_cell([&](const SideCrossings& side, const Index3& cell, double* amounts) {
      if (!owes(amounts, tracers)) return;
      const Correction correction{state, commons_.problem.scheme, cell, amounts};
      const std::vector<Index3> others = possible_payers(side, cell);
      const Correction::Split split =
          owes(amounts, 0)
              ? correction.split(others)
              : Correction::Split{0, roomiest(state, others, amounts + crossing::tracer)};
      for (int d = 0; d < 3; ++d) amounts[crossing::payer(d)] = split.payer[d] - cell[d];
      shares.push_back(split.share);
    });
    for_each_outside_cell([&](const SideCrossings& side, const Index3& cell, double* amounts) {
      if (!owes(amounts, tracers)) return;
      take_share(side, cell, amounts, shares.front());
      shares.pop_front();
    });
  }
  for (const SideCrossings& side : sides_) {
    for (Patch* const* patch : {&parent_, &patch_}) {
      side.pass_on(patch == &patch_, [&](const Index3& at, const double* amounts) {
        State& state = (*patch)->state();
        const Box cells =
            state.block.local(levels_.finer({at, plus(at, {1, 1, 1})}, patch == &patch_ ? 1 : 0));
        if (state.counts(cells.begin) && owes(amounts, tracers))
          share_among(cells, amounts, amounts + crossing::tracer, commons_, state);
      });
    }
  }
}

// Each face beside the box has one edge on this side. That is the lower edge of a cell of the
// lining, or the upper edge of its last.
void Reflux::correct_faces(const SideCrossings& side, const Index3& at,
                           const double* excess) const {
  State& state = parent_->state();
  const int axis = side.axis;
  const Index3 cell = shifted(state.block.local(at), axis, 2 * side.side - 1);
  for (int n = 0; n < 2; ++n) {
    const int d = (axis + 1 + n) % 3;
    const Index period = state.block.grid.cells[d];
    const bool is_last = levels_.active(d) && (at[d] + 1 - side.lining.end[d]) % period == 0 &&
                         !(levels_.periodic(d) && side.lining.extent(d) == period);
    for (int end = 0; end <= (is_last ? 1 : 0); ++end) {
      const Index3 face = shifted(cell, d, end);
      if (!state.block.points(on_face(d)).contains(face)) continue;
      const Weights weights = state.metric.weights(on_face(d), axis, face);
      const double net =
          (side.side == 0 ? weights.upper : -weights.lower) * excess[crossing::emf(n, end)];
      state.faces(d, face) += n == 0 ? net : -net;
    }
  }
}

void Reflux::keep_sound(const Index3& at, const Conserved& before) const {
  State& state = parent_->state();
  Ledger& ledger = commons_.ledger;
  centre(state, at);
  const Conserved q = state.conserved(at);
  const double volume = state.metric.volume(at);
  if (q.density < least_share_left * before.density) {
    Primitive w = to_primitive(before, state.gas);
    w.density *= least_share_left, w.pressure *= least_share_left, w.field = q.field;
    const Conserved floor = to_conserved(w, state.gas);
    ledger["floors"].add(1);
    ledger["floor_mass"].add(volume * (floor.density - q.density));
    if (!state.gas.isothermal()) ledger["floor_energy"].add(volume * (floor.energy - q.energy));
    return set_cell(state, at, floor);
  }
  if (state.gas.isothermal()) return;
  const AddedHeat added =
      heat_to_add(energies_of(q), thermal_energy(before) * q.density / before.density,
                  least_share_left, state.gas, commons_.problem.scheme);
  if (added.entry == nullptr) return;
  state.cells(var::energy, at) += added.energy;
  ledger[added.entry].add(volume * added.energy);
}

}  // namespace solenoid
