// The eight parts of a cell, and a field among them that has no divergence.
#pragma once

#include "grid/state.hpp"

namespace solenoid {

/// Bit d of the index says in which half along axis d a part lies. Along an inactive axis both
/// halves stand for the whole, so the same formulas serve one, two and three dimensions.
using Eighths = std::array<double, 8>;

constexpr double half_of(int part, int axis) { return (part >> axis & 1) != 0 ? 1 : -1; }

/// Has the same bits for a mirror image.
inline double sum_of(const Eighths& v) {
  return ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]));
}

template <class Value>
[[gnu::always_inline]] inline Eighths eighths(const Value& of_part) {
  return {of_part(0), of_part(1), of_part(2), of_part(3),
          of_part(4), of_part(5), of_part(6), of_part(7)};
}

/// Where the parts of a coarse cell lie in a fine block.
class Parts {
 public:
  explicit Parts(const Block& fine) : offset_(fine.offset) {
    for (int d = 0; d < 3; ++d) step_[d] = fine.grid.active(d) ? 1 : 0;
  }

  void select(const Index3& coarse) {
    for (int d = 0; d < 3; ++d) first_[d] = (coarse[d] << step_[d]) - offset_[d];
  }

  /// 1 along an active axis, else 0.
  Index step(int axis) const { return step_[axis]; }

  /// Whether a part is the first of those that stand for the same fine cell.
  bool is_distinct(int part) const {
    return (part & ~(step_[0] + 2 * step_[1] + 4 * step_[2])) == 0;
  }

  Index3 cell(int part) const {
    return {first_[0] + (part & step_[0]), first_[1] + (part >> 1 & step_[1]),
            first_[2] + (part >> 2 & step_[2])};
  }

  /// The lower (0), middle (1) or upper (2) face along an axis, in line with a part.
  Index3 face(int axis, int part, Index which) const {
    return shifted(cell(part & ~(1 << axis)), axis, which * step_[axis]);
  }

 private:
  Index3 offset_, step_{}, first_{};
};

/// The field on the faces along one axis, in line with each part.
struct FaceEighths {
  Eighths lower, middle, upper;
};

/// Sets the middle faces so that all parts share the cell's net flux alike, with the least
/// departure from the mean of the outer ones (Toth & Roe 2002).
void find_middle_faces(const Metric& fine, const Parts& parts, std::array<FaceEighths, 3>& field);

}  // namespace solenoid
