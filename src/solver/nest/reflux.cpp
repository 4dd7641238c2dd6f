#include "solver/nest/reflux.hpp"

#include "solver/nest/amounts.hpp"

namespace solenoid {
namespace {

/// A cell can afford a correction that leaves it this share of its density and of its pressure.
constexpr double share_to_keep = 0.5;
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

}  // namespace

Reflux::Reflux(const Kin& kin)
    : levels_(kin.levels),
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

bool Reflux::settle(const Restriction& restriction, double dt, bool magnetised) {
  std::vector<Conserved> before;
  before.reserve(restriction.shell().size());
  for (const Index3& at : restriction.shell()) before.push_back(parent_->state().conserved(at));
  restriction.run(magnetised);

  std::vector<std::pair<const SideCrossings*, Records*>> parts;
  for (SideCrossings& side : sides_) {
    for (Records& part : side.find_excess()) parts.emplace_back(&side, &part);
  }
  const auto for_each_excess = [&](const auto& visit) {
    for (const auto& part : parts)
      for_each(part.second->box,
               [&](const Index3& at) { visit(*part.first, at, (*part.second)(at)); });
  };
  if (magnetised) for_each_excess([&](auto&&... which) { this->correct_faces(which...); });
  bool is_owing = false;
  for_each_excess(
      [&](auto&&... which) { is_owing = this->correct_cell(which..., dt) || is_owing; });
  for (std::size_t n = 0; n < before.size(); ++n) keep_sound(restriction.shell()[n], before[n]);
  return is_owing;
}

/// `at` is a cell of the lining. Leaves in `excess` what the cell outside has not taken, as a gain
/// of the lining's. Returns whether that is anything.
bool Reflux::correct_cell(const SideCrossings& side, const Index3& at, double* excess,
                          double dt) const {
  State& state = parent_->state();
  const int axis = side.axis, outward = 2 * side.side - 1;
  const Index3 inside = state.block.local(at), cell = shifted(inside, axis, outward);
  if (!state.block.interior().contains(cell)) return false;
  const Index3& face = side.side == 0 ? inside : cell;
  excess[var::momentum + axis] += dt * state.metric.area(axis, face) *
                                  overstated_pressure(state, parent_->gravity(), axis, face, cell);

  const double share = affordable_share(cell, inside, excess, outward);
  const Conserved before = state.conserved(cell),
                  after = with_amounts(state, cell, before, excess, share * outward);
  state.set(cell, after);
  for (int v = 0; v < var::field; ++v) excess[v] *= outward * (1 - share);
  bool is_owing = share < 1;
  for (int t = 0; t < state.tracers.variables(); ++t) {
    double &held = state.tracers(t, cell), &amount = excess[crossing::tracer + t];
    const double own = held / before.density,
                 other = state.tracers(t, inside) / state.cells(var::density, inside);
    const double volume = state.metric.volume(cell),
                 wanted = held + share * outward * amount / volume;
    const double bounded = std::max(std::min(wanted, after.density * std::max({1.0, own, other})),
                                    after.density * std::min({0.0, own, other}));
    held = std::abs(bounded - wanted) > faint_trace * after.density ? bounded : wanted;
    amount = outward * (1 - share) * amount + (wanted - held) * volume;
    is_owing = is_owing || amount != 0;
  }
  return is_owing;
}

// Beside a sharp front, the coarse step may have passed on what the box now says never came. If
// neither cell can afford its part, this finds the share that is best for the worse off.
double Reflux::affordable_share(const Index3& outside, const Index3& inside, const double* excess,
                                double outward) const {
  const State& state = parent_->state();
  const auto kept = [&](const Index3& at, const Vec3& field, double share) {
    const Conserved before = state.conserved(at);
    Conserved after = with_amounts(state, at, before, excess, share * outward);
    after.field = field;
    const double mass = std::min(share_to_keep, after.density / before.density);
    if (state.gas.isothermal() || mass <= 0) return mass;
    const Energies had = energies_of(before);
    if (entry_if_cold(had, state.gas, commons_.problem.scheme) != nullptr) return mass;
    return std::min(mass, std::max(0.0, thermal_energy(after) / had.thermal));
  };
  const Vec3 field = state.centre_field(outside);
  double best_share = 1, best = kept(outside, field, 1);
  for (int eighths = 7; eighths >= 0 && best < share_to_keep; --eighths) {
    const double share = eighths / 8.0;
    const double worse = std::min(kept(outside, field, share),
                                  kept(inside, state.conserved(inside).field, 1 - share));
    if (worse > best) best = worse, best_share = share;
  }
  return best_share;
}

void Reflux::take_back() {
  for (const SideCrossings& side : sides_) {
    side.send_back([&](const Index3& at, const double* owed) {
      State& state = patch_->state();
      const double* tracers = owed + crossing::tracer;
      const auto is_zero = [](double amount) { return amount == 0; };
      if (std::all_of(owed, owed + var::field, is_zero) &&
          std::all_of(tracers, tracers + state.tracers.variables(), is_zero))
        return;
      share_among(state.block.local(levels_.finer({at, plus(at, {1, 1, 1})})), owed, tracers,
                  commons_, state);
    });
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
