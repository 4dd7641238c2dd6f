#include "solver/nest/rim.hpp"

#include "solver/nest/prolong.hpp"

namespace solenoid {
namespace {

/// What a box has outside another, as up to six slabs. Those with the longest rows come first.
std::vector<Box> slabs_outside(Box box, const Box& inner) {
  std::vector<Box> slabs;
  for (int d = 2; d >= 0; --d) {
    if (box.begin[d] < inner.begin[d]) slabs.push_back(box.with(d, box.begin[d], inner.begin[d]));
    if (box.end[d] > inner.end[d]) slabs.push_back(box.with(d, inner.end[d], box.end[d]));
    box = intersection(box, box.with(d, inner.begin[d], inner.end[d]));
  }
  return slabs;
}

}  // namespace

Rim::Rim(const Kin& kin)
    : commons_(kin.commons),
      patch_(kin.box.patch.get()),
      covered_(kin.levels.coarser(kin.box.place.cells)),
      parent_(kin, [&](const Box& block) { return slabs_outside(block, covered_); }) {}

void Rim::start(bool magnetised) {
  parent_.fetch(before_);
  fill_from(before_, magnetised);
}

void Rim::fill(double share, bool magnetised) {
  if (between_.empty()) between_ = before_;
  for (std::size_t n = 0; n < between_.size(); ++n) {
    const double *before = before_[n].values.data(), *after = after_[n].values.data();
    std::vector<double>& values = between_[n].values;
#pragma omp simd
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = (1 - share) * before[i] + share * after[i];
  }
  fill_from(between_, magnetised);
}

void Rim::fill_from(const std::vector<Records>& records, bool magnetised) const {
  for (std::size_t n = 0; n < records.size(); ++n)
    prolong(records[n], parent_.regions()[n], {&covered_, 1}, magnetised, commons_,
            patch_->state());
}

}  // namespace solenoid
