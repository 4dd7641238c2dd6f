// The eight parts of a coarse cell.
#pragma once

#include "grid/state.hpp"

namespace solenoid {

/// Bit d of a part says in which half along axis d a part lies. Along an inactive axis both
/// halves stand for the whole, so the same formulas serve one, two and three dimensions.
constexpr double half_of(int part, int axis) { return (part >> axis & 1) != 0 ? 1 : -1; }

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

  /// The distances from the first part to each, which are the same for all cells.
  std::array<Index, 8> ways_in(const Array& array) const {
    const Index x = array.distance(unit(0, step_[0])), y = array.stride(1), z = array.stride(2);
    return {0, x, y, x + y, z, x + z, y + z, x + y + z};
  }

 private:
  Index3 offset_, step_{}, first_{};
};

}  // namespace solenoid
