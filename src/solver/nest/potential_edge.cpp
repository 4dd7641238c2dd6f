#include "solver/nest/potential_edge.hpp"

namespace solenoid {
namespace {

std::array<bool, 3> spanned_axes(const Levels& levels, const BoxPlace& place) {
  std::array<bool, 3> spans{};
  for (int d = 0; d < 3; ++d)
    spans[d] = levels.periodic(d) && !levels.has_rim(place.level, place.cells, d, 0);
  return spans;
}

}  // namespace

PotentialEdge::PotentialEdge(const Kin& kin)
    : levels_(kin.levels), parent_(kin.parent.patch.get()), patch_(kin.box.patch.get()) {
  Patch* either = patch_ != nullptr ? patch_ : parent_;
  if (either == nullptr || either->self_gravity() == nullptr) return;

  const BoxPlace &outer = kin.parent.place, &inner = kin.box.place;
  const Box whole = levels_.nesting(outer.level, outer.cells).with_rim;
  const std::array<bool, 3> wraps = spanned_axes(levels_, outer);
  std::vector<Part> offers = kin.parent.blocks;
  Box offered = whole, turns{{}, {1, 1, 1}};
  known_ = levels_.grown(whole, 1);
  for (int d = 0; d < 3; ++d) {
    if (wraps[d]) {
      turns = turns.with(d, -1, 2);
      known_ = known_.with(d, -whole.end[d], 2 * whole.end[d]);
    } else {
      offered = offered.with(d, known_.begin[d], known_.end[d]);
    }
    for (Part& offer : offers) {
      if (offer.box.begin[d] == whole.begin[d]) offer.box.begin[d] = offered.begin[d];
      if (offer.box.end[d] == whole.end[d]) offer.box.end[d] = offered.end[d];
    }
  }

  std::vector<Part> wishes;
  for (const Part& block : kin.box.blocks) {
    int label = 0;
    for (const Box& layer :
         edge_layers(levels_.grid(inner.level), levels_.nesting(inner.level, inner.cells).with_rim,
                     block.box, spanned_axes(levels_, inner))) {
      const Box coarse = stencils(layer);
      for_each(turns, [&](const Index3& t) {
        const Index3 shift{t[0] * whole.end[0], t[1] * whole.end[1], t[2] * whole.end[2]};
        const Box part = intersection(coarse.moved(minus({}, shift)), offered);
        if (!part.empty()) wishes.push_back({block.rank, part, shift, label});
      });
      ++label;
      if (block.rank != kin.communicator.rank()) continue;
      coarse_.emplace_back(coarse), before_.emplace_back(layer), after_.emplace_back(layer);
    }
  }
  route_.emplace(kin.communicator, offers, wishes);
}

Index PotentialEdge::middle_of_stencil(int axis, Index fine) const {
  return std::clamp(fine >> 1, known_.begin[axis] + 1, known_.end[axis] - 2);
}

Box PotentialEdge::stencils(const Box& fine) const {
  Box box = fine;
  for (int d = 0; d < 3; ++d) {
    if (!levels_.active(d)) continue;
    box = box.with(d, middle_of_stencil(d, fine.begin[d]) - 1,
                   middle_of_stencil(d, fine.end[d] - 1) + 2);
  }
  return box;
}

/// By a parabola along each axis, so that the force too is of second order.
double PotentialEdge::interpolate(const OnBox<double>& coarse, const Index3& fine) const {
  const Box stencil = stencils({fine, plus(fine, {1, 1, 1})});
  std::array<Vec3, 3> weights{};
  for (int d = 0; d < 3; ++d) {
    const double x = 0.5 * fine[d] - 0.25 - (stencil.begin[d] + 1);
    weights[d] =
        levels_.active(d) ? Vec3{0.5 * x * (x - 1), 1 - x * x, 0.5 * x * (x + 1)} : Vec3{1, 0, 0};
  }
  double sum = 0;
  for_each(stencil, [&](const Index3& at) {
    const Index3 n = minus(at, stencil.begin);
    sum += weights[0][n[0]] * weights[1][n[1]] * weights[2][n[2]] * coarse(at);
  });
  return sum;
}

void PotentialEdge::look() {
  if (!route_) return;
  route_->run(
      1,
      [&](const Index3& at, double* value) {
        *value = (*parent_->self_gravity()->potential())(0, parent_->state().block.local(at));
      },
      [&](int layer, const Index3& at, const double* value) { coarse_[layer](at) = *value; });
  before_.swap(after_);
  for (std::size_t n = 0; n < after_.size(); ++n)
    for_each(after_[n].box, [&](const Index3& at) { after_[n](at) = interpolate(coarse_[n], at); });
}

void PotentialEdge::aim(double share, const SelfGravity::Means& means) const {
  if (!route_ || patch_ == nullptr) return;
  SelfGravity::Surroundings& surroundings = patch_->self_gravity()->surroundings();
  surroundings.means = means;
  for (std::size_t n = 0; n < after_.size(); ++n) {
    std::vector<double>& values = surroundings.edge[n].values = after_[n].values;
    for (std::size_t i = 0; i < values.size() && share < 1; ++i)
      values[i] += (1 - share) * (before_[n].values[i] - values[i]);
  }
}

}  // namespace solenoid
