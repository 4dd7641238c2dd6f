#include "solver/nest/crossings.hpp"

namespace solenoid {
namespace {

/// The faces on the lower (0) or upper (1) side of some cells.
Box faces_on(const Box& cells, int axis, int side) {
  return cells.layer(axis, (side == 0 ? cells.begin : cells.end)[axis]);
}

Box lining_of(const Box& cells, int axis, int side) {
  return faces_on(cells, axis, side).moved(unit(axis, -side));
}

}  // namespace

SideCrossings::SideCrossings(const Kin& kin, int normal, int end)
    : axis(normal),
      side(end),
      lining(lining_of(kin.levels.coarser(kin.box.place.cells), axis, side)),
      levels_(kin.levels),
      parent_(kin.parent.patch.get()),
      patch_(kin.box.patch.get()),
      width_(crossing::tracer + kin.commons.problem.tracer_count),
      period_(levels_.whole(kin.parent.place.level).end[axis]) {
  const int self = kin.communicator.rank(), level = kin.parent.place.level;
  std::vector<Part> fine = kin.box.own_parts(), near, wishes, outside;
  for (Part& part : fine) {
    part.box = intersection(levels_.coarser(part.box), lining);
    if (part.rank == self) fine_ = {part.box, width_};
  }
  for (const Part& part : kin.parent.own_parts()) {
    levels_.wish(level, {part.rank, levels_.grown(part.box, 1)}, near);
    levels_.wish(level, {part.rank, part.box.moved(unit(axis, 1 - 2 * side))}, outside);
  }
  for (Part wish : near) {
    wish.box = intersection(wish.box, lining), wish.label = static_cast<int>(excess_.size());
    if (wish.box.empty()) continue;
    wishes.push_back(wish);
    if (wish.rank == self) excess_.emplace_back(wish.box.moved(wish.shift), width_);
  }
  from_fine_.emplace(kin.communicator, fine, wishes);
  from_coarse_.emplace(kin.communicator, kin.parent.own_parts(), wishes);
  for (const int to_box : {0, 1}) {
    std::vector<Part> debts;
    for (const Part& part : to_box == 1 ? fine : kin.parent.own_parts()) {
      if (part.rank == self) payers_[to_box] = part.box;
      if (!part.box.empty()) levels_.wish(level, {part.rank, debtors_of(part.box)}, debts);
    }
    for (Part& part : debts) part.box = intersection(part.box, lining);
    debts_[to_box].emplace(kin.communicator, outside, debts);
  }
}

void SideCrossings::watch(bool parent_too) const {
  const auto on = [&](Patch* patch, const Box& layer) {
    if (patch == nullptr) return;
    const Block& block = patch->state().block;
    const Box cells = intersection(block.local(layer), block.own());
    if (!cells.empty()) patch->watch(axis, faces_on(cells, axis, side));
  };
  if (parent_too) on(parent_, lining);
  on(patch_, levels_.finer(lining));
}

/// Those of the last step, for a coarse cell of the lining.
void SideCrossings::add_crossings(const Patch& patch, const Index3& at, double* values) const {
  const Block& block = patch.state().block;
  const int a = (axis + 1) % 3, b = (axis + 2) % 3;
  Index3 first{}, count{};  // Of the faces.
  for (int d = 0; d < 3; ++d) {
    count[d] = &patch == patch_ && levels_.active(d) ? 2 : 1;
    first[d] = count[d] * (at[d] + (d == axis ? side : 0)) - block.offset[d];
  }
  const Plane& plane = patch.crossings(axis, first[axis]);
  const auto ways_in = [&](const Box& box) {
    return std::array{box.place(first), box.place(unit(a)) - box.place({}),
                      box.place(unit(b)) - box.place({})};
  };
  const auto [face, next_a, next_b] = ways_in(plane.flux.box);
  for (Index j = 0; j < count[b]; ++j) {
    for (Index i = 0; i < count[a]; ++i) {
      const Index place = face + i * next_a + j * next_b;
      const Conserved& amount = plane.flux.values[place];
      values[var::density] += amount.density;
      for (int d = 0; d < 3; ++d) values[var::momentum + d] += amount.momentum[d];
      values[var::energy] += amount.energy;
      for (std::size_t t = 0; t < plane.tracer_flux.size(); ++t)
        values[crossing::tracer + t] += plane.tracer_flux[t].values[place];
    }
  }
  const std::array edges = ways_in(plane.emf.box);
  for (int n = 0; n < 2; ++n) {
    const int d = n == 0 ? a : b, e = n == 0 ? b : a;
    for (int end = 0; end < 2; ++end) {
      const Vec3* emf =
          &plane.emf.values[edges[0] + (levels_.active(d) ? end * count[d] * edges[1 + n] : 0)];
      values[crossing::emf(n, end)] += 0.5 * (emf[0][e] + emf[(count[e] - 1) * edges[2 - n]][e]);
    }
  }
}

void SideCrossings::add_fine_step() {
  for_each(fine_.box, [&](const Index3& at) { add_crossings(*patch_, at, fine_(at)); });
}

void SideCrossings::find_excess() {
  from_fine_->run(
      width_, [&](const Index3& at, double* values) { std::copy_n(fine_(at), width_, values); },
      [&](int n, const Index3& at, const double* values) {
        std::copy_n(values, width_, excess_[n](at));
      });
  from_coarse_->run(
      width_,
      [&](const Index3& at, double* values) {
        std::fill_n(values, width_, 0.0);
        add_crossings(*parent_, at, values);
      },
      [&](int n, const Index3& at, const double* values) {
        double* own = excess_[n](at);
        for (Index v = 0; v < width_; ++v) own[v] -= values[v];
      });
  std::ranges::fill(fine_.values, 0.0);
}

void SideCrossings::pass_on(bool to_box,
                            const std::function<void(const Index3&, const double*)>& take) const {
  const Index outward = 2 * side - 1;
  std::map<Index3, std::vector<double>> debts;
  debts_[to_box ? 1 : 0]->run(
      width_,
      [&](Index3 at, double* values) {
        at[axis] = (at[axis] + outward + period_) % period_ - outward;  // As this rank knows it.
        const auto part =
            std::ranges::find_if(excess_, [&](const Records& r) { return r.box.contains(at); });
        std::copy_n((*part)(at), width_, values);
      },
      [&](int /*label*/, const Index3& at, const double* values) {
        if (std::any_of(values + crossing::payer(0), values + crossing::tracer,
                        [](double way) { return way != 0; }))
          debts[at].assign(values, values + width_);
      });
  for (const auto& [at, values] : debts) {
    Index3 payer = shifted(at, axis, outward);
    for (int d = 0; d < 3; ++d) payer[d] += static_cast<Index>(values[crossing::payer(d)]);
    if (payers_[to_box ? 1 : 0].contains(payer)) take(payer, values.data());
  }
}

}  // namespace solenoid
