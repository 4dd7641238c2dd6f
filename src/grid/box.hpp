// Ranges of indices in three dimensions.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace solenoid {

using Index = std::int64_t;
using Index3 = std::array<Index, 3>;

/// To change `at[axis]` would go through memory, and stall the next copy of the whole index.
[[gnu::always_inline]] constexpr Index3 shifted(const Index3& at, int axis, Index by) {
  return {at[0] + (axis == 0 ? by : 0), at[1] + (axis == 1 ? by : 0), at[2] + (axis == 2 ? by : 0)};
}

constexpr Index3 unit(int axis, Index by = 1) { return shifted({}, axis, by); }

constexpr Index3 plus(const Index3& a, const Index3& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
constexpr Index3 minus(const Index3& a, const Index3& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

/// The indices from `begin` up to, but without, `end`.
struct Box {
  Index3 begin{};
  Index3 end{};

  Index extent(int axis) const { return std::max<Index>(0, end[axis] - begin[axis]); }
  Index count() const { return extent(0) * extent(1) * extent(2); }
  bool empty() const { return extent(0) == 0 || extent(1) == 0 || extent(2) == 0; }

  /// The place of an index among the box's, the first axis fastest.
  [[gnu::always_inline]] Index place(const Index3& at) const {
    return at[0] - begin[0] + extent(0) * (at[1] - begin[1] + extent(1) * (at[2] - begin[2]));
  }

  /// The same box with another range along one axis.
  Box with(int axis, Index from, Index to) const {
    Box box = *this;
    box.begin[axis] = from;
    box.end[axis] = to;
    return box;
  }

  Box layer(int axis, Index index) const { return with(axis, index, index + 1); }

  Box moved(const Index3& by) const { return {plus(begin, by), plus(end, by)}; }

  bool contains(const Index3& at) const {
    return at[0] >= begin[0] && at[0] < end[0] && at[1] >= begin[1] && at[1] < end[1] &&
           at[2] >= begin[2] && at[2] < end[2];
  }

  auto operator<=>(const Box&) const = default;  // NOLINT(modernize-use-nullptr)
};

inline Box intersection(Box a, const Box& b) {
  for (int d = 0; d < 3; ++d)
    a = a.with(d, std::max(a.begin[d], b.begin[d]), std::min(a.end[d], b.end[d]));
  return a;
}

/// The least box that holds both. Either may be empty.
inline Box hull(Box a, const Box& b) {
  if (a.empty() || b.empty()) return a.empty() ? b : a;
  for (int d = 0; d < 3; ++d)
    a = a.with(d, std::min(a.begin[d], b.begin[d]), std::max(a.end[d], b.end[d]));
  return a;
}

/// A value for each index of a box.
template <class Value>
struct OnBox {
  OnBox() = default;
  explicit OnBox(const Box& range) : box(range), values(range.count()) {}

  Value& operator()(const Index3& at) { return values[box.place(at)]; }
  const Value& operator()(const Index3& at) const { return values[box.place(at)]; }

  Box box;
  std::vector<Value> values;
};

/// Calls `visit(Index3)` for every index of the box, the first axis fastest.
template <class Visit>
void for_each(const Box& box, Visit&& visit) {
  for (Index k = box.begin[2]; k < box.end[2]; ++k) {
    for (Index j = box.begin[1]; j < box.end[1]; ++j) {
      for (Index i = box.begin[0]; i < box.end[0]; ++i) visit(Index3{i, j, k});
    }
  }
}

/// Calls `visit(Index3)` for the first index of every row of the box.
template <class Visit>
void for_each_row(const Box& box, Visit&& visit) {
  if (box.count() > 0) for_each(box.with(0, box.begin[0], box.begin[0] + 1), visit);
}

}  // namespace solenoid
