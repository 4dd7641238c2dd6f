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
  back_.emplace(kin.communicator, outside, fine);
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
  const Box cells = levels_.finer({at, plus(at, {1, 1, 1})}, &patch == patch_ ? 1 : 0);
  const Box faces = faces_on(patch.state().block.local(cells), axis, side);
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
      const Index3 first = faces_on(faces, d, levels_.active(d) ? end : 0).begin;
      values[crossing::emf(n, end)] +=
          0.5 * (plane.emf(first)[e] + plane.emf(shifted(first, e, faces.extent(e) - 1))[e]);
    }
  }
}

void SideCrossings::add_fine_step() {
  for_each(fine_.box, [&](const Index3& at) { add_crossings(*patch_, at, fine_(at)); });
}

std::vector<Records>& SideCrossings::find_excess() {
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
  return excess_;
}

void SideCrossings::send_back(const std::function<void(const Index3&, const double*)>& take) const {
  const Index outward = 2 * side - 1;
  back_->run(
      width_,
      [&](Index3 at, double* values) {
        at[axis] = (at[axis] + outward + period_) % period_ - outward;  // As this rank knows it.
        const auto part =
            std::ranges::find_if(excess_, [&](const Records& r) { return r.box.contains(at); });
        std::copy_n((*part)(at), width_, values);
      },
      [&](int /*label*/, const Index3& at, const double* values) { take(at, values); });
}

}  // namespace solenoid
