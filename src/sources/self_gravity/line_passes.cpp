#include "sources/self_gravity/line_passes.hpp"

#include <cmath>
#include <numeric>

namespace solenoid {
namespace {

/// Lines across the rows are fetched this many at a time, so that whole cache lines are used.
constexpr Index lines_in_batch = 16;

/// The nth of some nearly equal parts along an axis, as a grid is cut.
Box part_along(const Box& box, int axis, Index n, Index parts) {
  const Index share = box.extent(axis) / parts, extra = box.extent(axis) % parts;
  const Index first = box.begin[axis] + n * share + std::min(n, extra);
  return box.with(axis, first, first + share + (n < extra ? 1 : 0));
}

}  // namespace

// Slabs spare one transfer in two, but each rank then has a message for every other.
std::vector<Box> pencils(const Box& whole, int axis, int ranks) {
  constexpr double values_per_message = 512, cost_of_two_cuts = 1.2;
  const int inner = axis == 0 ? 1 : 0, outer = axis == 2 ? 1 : 2;
  int best = 1;
  double least = HUGE_VAL;
  for (int p = 1; p <= ranks; ++p) {
    if (ranks % p != 0) continue;
    const int q = ranks / p;
    const double largest = part_along(part_along(whole, inner, 0, p), outer, 0, q).count();
    const double cost = (p > 1 ? cost_of_two_cuts : 1) * largest + values_per_message * (p + q);
    if (cost < least) least = cost, best = p;
  }
  std::vector<Box> boxes(ranks);
  for (int n = 0; n < ranks; ++n)
    boxes[n] = part_along(part_along(whole, inner, n % best, best), outer, n / best, ranks / best);
  return boxes;
}

LinePasses::LinePasses(const Communicator& communicator, std::vector<Box> boxes)
    : communicator_(communicator), boxes_(std::move(boxes)) {}

const std::vector<Box>& LinePasses::add(int axis, Index from, Index to, Index room, Work work) {
  const Box whole = std::accumulate(boxes_.begin(), boxes_.end(), Box{}, hull);
  move_to(pencils(whole, axis, communicator_.size()));
  const Box before = boxes_[communicator_.rank()];
  for (Box& box : boxes_) box = box.with(axis, from, to);
  passes_.push_back({axis, before, boxes_[communicator_.rank()], std::move(work)});
  pitch_ = std::max(pitch_, (room + 9) / 16 * 16 + 8);  // An odd number of cache lines.
  return boxes_;
}

void LinePasses::move_to(const std::vector<Box>& boxes) {
  const int own = communicator_.rank();
  most_values_ = std::max({most_values_, boxes_[own].count(), boxes[own].count()});
  transfers_.emplace_back(communicator_, boxes_, boxes);
  boxes_ = boxes;
}

void LinePasses::end_on(const std::vector<Box>& boxes) {
  move_to(boxes);
  values_.resize(most_values_), spare_.resize(most_values_);
  lines_.resize(lines_in_batch * pitch_);
}

void LinePasses::run() {
  for (std::size_t n = 0; n < passes_.size(); ++n) {
    transfers_[n].run(values_, spare_);
    run(passes_[n]);
    values_.swap(spare_);
  }
  transfers_.back().run(values_, spare_);
}

void LinePasses::run(const Pass& pass) {
  const int axis = pass.axis;
  const Box &before = pass.before, &after = pass.after;
  const Index given = before.extent(axis), found = after.extent(axis), pitch = pitch_;
  const Index stride = before.place(shifted(before.begin, axis, 1));
  double* const lines = &lines_[1];
  double* const results = lines + after.begin[axis];
  for_each_row(before.layer(axis, before.begin[axis]), [&](const Index3& row) {
    const double* from = &values_[before.place(row)];
    double* to = &spare_[after.place(shifted(row, axis, after.begin[axis] - row[axis]))];
    if (axis == 0) {
      std::copy_n(from, given, lines);
      pass.work(row, lines);
      return void(std::copy_n(results, found, to));
    }
    for (Index first = 0; first < before.extent(0); first += lines_in_batch) {
      const Index count = std::min(lines_in_batch, before.extent(0) - first);
      for (Index i = 0; i < given; ++i) {
        for (Index n = 0; n < count; ++n) lines[n * pitch + i] = from[i * stride + first + n];
      }
      for (Index n = 0; n < count; ++n) pass.work(shifted(row, 0, first + n), lines + n * pitch);
      for (Index i = 0; i < found; ++i) {
        for (Index n = 0; n < count; ++n) to[i * stride + first + n] = results[n * pitch + i];
      }
    }
  });
}

}  // namespace solenoid
