// Values on the eight parts of a cell, and a field among them that has no divergence.
#if defined(SOLENOID_EIGHTHS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_EIGHTHS_INL
#undef SOLENOID_EIGHTHS_INL
#else
#define SOLENOID_EIGHTHS_INL
#endif

#include "simd/simd-inl.hpp"
#include "solver/nest/parts.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// By part: see Parts.
template <class Real>
using Eighths = std::array<Real, 8>;

HWY_INLINE auto eighths(const auto& of_part) {
  Eighths<decltype(rounded(of_part(0)))> values;
#pragma GCC unroll 8
  for (int c = 0; c < 8; ++c) values[c] = of_part(c);
  return values;
}

/// Has the same bits for a mirror image.
HWY_INLINE auto sum_of(const auto& of_part) {
  const auto v = eighths(of_part);
  return ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]));
}

/// The field on the faces along one axis, in line with each part.
template <class Real>
struct FaceEighths {
  Eighths<Real> lower, middle, upper;
};

/// Sets the middle faces so that all parts share the cell's net flux alike, with the least
/// departure from the mean of the outer ones (Toth & Roe 2002). `area(axis, part, which)` gives
/// that of a face, as Parts::face names it. Areas may vary along the first axis only.
///
/// With the mean flux through each middle face, the parts' outflows differ. What varies along one
/// axis goes through the middle faces along it. What varies as the product of two is shared by
/// both.
template <class Real>
HWY_INLINE void find_middle_faces(const Grid& grid, const auto& area,
                                  std::array<FaceEighths<Real>, 3>& field) {
  std::array<Eighths<Real>, 3> mean, outflows;
  std::array<std::array<Real, 2>, 3> areas;
  for (int d = 0; d < 3; ++d) {
    const auto both = [&](Index which) SOLENOID_INLINE {
      return std::array<Real, 2>{area(d, 0, which), area(d, 1, which)};
    };
    areas[d] = both(1);
    const std::array lower = d == 0 ? both(0) : areas[d], upper = d == 0 ? both(2) : areas[d];
    for (int c = 0; c < 8; ++c) {
      const Real in = lower[c & 1] * field[d].lower[c], out = upper[c & 1] * field[d].upper[c];
      mean[d][c] = 0.5 * (in + out), outflows[d][c] = 0.5 * (out - in);
    }
  }
  for (int d = 0; d < 3; ++d) {
    const int i = (d + 1) % 3, j = (d + 2) % 3;
    const Real along = sum_of(
        [&](int c) SOLENOID_INLINE { return half_of(c, d) * (outflows[i][c] + outflows[j][c]); });
    const auto shared_with = [&](int other) SOLENOID_INLINE {
      const Eighths<Real>& third = outflows[3 - d - other];
      const Real ratio = areas[other][0] / areas[d][0];
      return sum_of([&](int c)
                        SOLENOID_INLINE { return half_of(c, d) * half_of(c, other) * third[c]; }) /
             (1 + ratio * ratio);
    };
    const Real with_i = shared_with(i), with_j = shared_with(j);
    const std::array<Real, 2> over_area{1 / areas[d][0], 1 / areas[d][1]};
    for (int c = 0; c < 8; ++c) {
      const Real extra = along + (half_of(c, i) * with_i + half_of(c, j) * with_j);
      field[d].middle[c] = (mean[d][c] + 0.125 * extra) * over_area[c & 1];
    }
    if (!grid.active(d)) field[d].middle = field[d].lower;
  }
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
