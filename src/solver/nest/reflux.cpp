#include "solver/nest/reflux.hpp"

namespace solenoid {
namespace {

/// The places of what crosses a coarse face. Those before the EMFs are as in State::cells.
namespace crossing {
/// On the face's lower (0) or upper (1) edge along the nth axis after the normal.
constexpr int emf(int n, int end) { return var::field + 2 * n + end; }
constexpr int tracer = emf(2, 0);
}  // namespace crossing

/// The correction leaves a cell at least this share of its density and of its pressure.
constexpr double least_share = 0.01;

Box in_global_indices(const Block& block) { return block.own().moved(block.offset); }

/// The sweeps take the pressure on a face for the mean of its two cells', which in an atmosphere is
/// too high by an eighth of the second difference. A cell's weight makes up for that on its own
/// level, and so must not lose it to a finer one.
double overstated_pressure(const State& state, const GravityTable* gravity, int axis,
                           const Index3& above, const Index3& outside) {
  if (gravity == nullptr || !gravity->has_floor[axis]) return 0;
  const auto weight = [&](const Index3& at) {
    return state.cells(var::density, at) * gravity->drops[axis](drop::cell, at);
  };
  const double heights = std::abs(weight(outside)) / pressure(state.conserved(outside), state.gas);
  const double most = 2 * std::abs(weight(outside)) * std::clamp(2 - heights, 0.0, 1.0);
  return std::clamp(weight(above) - weight(shifted(above, axis, -1)), -most, most) / 8;
}

}  // namespace

Reflux::Reflux(const Kin& kin)
    : levels_(kin.levels),
      commons_(kin.commons),
      parent_(kin.parent.patch.get()),
      patch_(kin.box.patch.get()),
      width_(crossing::tracer + commons_.problem.tracer_count) {
  const BoxPlace& place = kin.box.place;
  const Box covered = levels_.coarser(place.cells);
  std::vector<Part> fine_offers = kin.box.own_parts(), near;
  for (Part& offer : fine_offers) offer.box = levels_.coarser(offer.box);
  for (const Part& block : kin.parent.blocks)
    levels_.wish(place.level - 1, {block.rank, levels_.grown(block.box, 1)}, near);

  for (int n = 0; n < 6; ++n) {
    const int axis = n / 2, side = n % 2;
    if (!levels_.has_rim(place.level, place.cells, axis, side)) continue;
    const Box lining = covered.layer(axis, side == 0 ? covered.begin[axis] : covered.end[axis] - 1);
    Side& added = sides_.emplace_back(Side{axis, side, lining});
    if (patch_ != nullptr)
      added.fine = {intersection(lining, levels_.coarser(in_global_indices(patch_->state().block))),
                    width_};
    std::vector<Records>& excess = excess_.emplace_back();
    std::vector<Part> wishes;
    for (Part wish : near) {
      wish.box = intersection(wish.box, lining), wish.label = static_cast<int>(excess.size());
      if (wish.box.empty()) continue;
      wishes.push_back(wish);
      if (wish.rank == kin.communicator.rank())
        excess.emplace_back(wish.box.moved(wish.shift), width_);
    }
    from_fine_.emplace_back(kin.communicator, fine_offers, wishes);
    from_coarse_.emplace_back(kin.communicator, kin.parent.own_parts(), wishes);
  }
}

void Reflux::watch(bool parent_too) const {
  for (const Side& side : sides_) {
    const auto on = [&](Patch* patch, const Box& lining) {
      if (patch == nullptr) return;
      const Block& block = patch->state().block;
      const Box cells = intersection(block.local(lining), block.own());
      if (cells.empty()) return;
      patch->watch(side.axis,
                   cells.layer(side.axis, (side.side == 0 ? cells.begin : cells.end)[side.axis]));
    };
    if (parent_too) on(parent_, side.lining);
    on(patch_, levels_.finer(side.lining));
  }
}

/// Adds those of the last step to the values, for a coarse cell of the lining.
void Reflux::read_crossings(const Patch& patch, const Side& side, const Index3& at,
                            double* values) const {
  const int axis = side.axis;
  const Box cells =
      patch.state().block.local(levels_.finer({at, plus(at, {1, 1, 1})}, &patch == patch_ ? 1 : 0));
  const Box faces = cells.layer(axis, (side.side == 0 ? cells.begin : cells.end)[axis]);
  const Plane& plane = patch.crossings(axis, faces.begin[axis]);
  for_each(faces, [&](const Index3& face) {
    const Conserved& amount = plane.flux(face);
    values[var::density] += amount.density;
    for (int d = 0; d < 3; ++d) values[var::momentum + d] += amount.momentum[d];
    values[var::energy] += amount.energy;
    for (std::size_t t = 0; t < plane.tracer_flux.size(); ++t)
      values[crossing::tracer + t] += plane.tracer_flux[t](face);
  });
  for (int n = 0; n < 2; ++n) {
    const int d = (axis + 1 + n) % 3, e = 3 - axis - d;
    for (int end = 0; end < 2; ++end) {
      const Index node = end == 1 && levels_.active(d) ? faces.end[d] : faces.begin[d];
      const Index3 first = faces.layer(d, node).begin;
      values[crossing::emf(n, end)] +=
          0.5 * (plane.emf(first)[e] + plane.emf(shifted(first, e, faces.extent(e) - 1))[e]);
    }
  }
}

void Reflux::add_fine_step() {
  for (Side& side : sides_)
    for_each(side.fine.box,
             [&](const Index3& at) { read_crossings(*patch_, side, at, side.fine(at)); });
}

void Reflux::settle(const Restriction& restriction, double dt, bool magnetised) {
  std::vector<Conserved> before;
  before.reserve(restriction.shell().size());
  for (const Index3& at : restriction.shell()) before.push_back(parent_->state().conserved(at));
  restriction.run(magnetised);

  for (std::size_t s = 0; s < sides_.size(); ++s) {
    Side& side = sides_[s];
    std::vector<Records>& excess = excess_[s];
    from_fine_[s].run(
        width_,
        [&](const Index3& at, double* values) { std::copy_n(side.fine(at), width_, values); },
        [&](int n, const Index3& at, const double* values) {
          std::copy_n(values, width_, excess[n](at));
        });
    from_coarse_[s].run(
        width_,
        [&](const Index3& at, double* values) {
          std::fill_n(values, width_, 0.0);
          read_crossings(*parent_, side, at, values);
        },
        [&](int n, const Index3& at, const double* values) {
          double* own = excess[n](at);
          for (Index v = 0; v < width_; ++v) own[v] -= values[v];
        });
    std::ranges::fill(side.fine.values, 0.0);
    for (const Records& part : excess) {
      for_each(part.box, [&](const Index3& at) {
        correct_cell(side, at, part(at), dt);
        if (magnetised) correct_faces(side, at, part(at));
      });
    }
  }
  for (std::size_t n = 0; n < before.size(); ++n) keep_sound(restriction.shell()[n], before[n]);
}

/// `at` is a cell of the lining, and `excess` what the box has found there beyond its parent.
void Reflux::correct_cell(const Side& side, const Index3& at, const double* excess,
                          double dt) const {
  State& state = parent_->state();
  const Metric& metric = state.metric;
  const int axis = side.axis, outward = 2 * side.side - 1;
  const Index3 cell = shifted(state.block.local(at), axis, outward);
  if (!state.block.interior().contains(cell)) return;
  const double gain = outward / metric.volume(cell);
  for (int v = 0; v < (state.gas.isothermal() ? var::energy : var::field); ++v)
    state.cells(v, cell) +=
        gain * excess[v] / (v == var::momentum + 2 ? metric.scale_factor(2, cell) : 1);
  for (int t = 0; t < state.tracers.variables(); ++t)
    state.tracers(t, cell) += gain * excess[crossing::tracer + t];
  const Index3 face = shifted(cell, axis, 1 - side.side);
  state.cells(var::momentum + axis, cell) +=
      gain * dt * metric.area(axis, face) *
      overstated_pressure(state, parent_->gravity(), axis, face, cell);
}

// Each face beside the box has one edge on this side. That is the lower edge of a cell of the
// lining, or the upper edge of its last.
void Reflux::correct_faces(const Side& side, const Index3& at, const double* excess) const {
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
  Conserved q = state.conserved(at);
  const double volume = state.metric.volume(at);
  const bool is_drained = q.density < least_share * before.density;
  if (is_drained) {
    Primitive w = to_primitive(before, state.gas);
    w.density *= least_share, w.pressure *= least_share, w.field = q.field;
    const Conserved floor = to_conserved(w, state.gas);
    ledger["floors"].add(1);
    ledger["floor_mass"].add(volume * (floor.density - q.density));
    if (!state.gas.isothermal()) ledger["floor_energy"].add(volume * (floor.energy - q.energy));
    return set_cell(state, at, floor);
  }
  if (state.gas.isothermal()) return;
  const AddedHeat added = heat_to_add(q, thermal_energy(before) * q.density / before.density,
                                      least_share, state.gas, commons_.problem.scheme);
  if (added.entry == nullptr) return;
  state.cells(var::energy, at) += added.energy;
  ledger[added.entry].add(volume * added.energy);
}

}  // namespace solenoid
