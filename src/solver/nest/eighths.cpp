#include "solver/nest/eighths.hpp"

namespace solenoid {

// With the mean flux through each middle face, the parts' outflows differ. What varies along one
// axis goes through the middle faces along it. What varies as the product of two is shared by both.
void find_middle_faces(const Metric& fine, const Parts& parts, std::array<FaceEighths, 3>& field) {
  std::array<Eighths, 3> mean{}, outflows{};
  std::array<std::array<double, 2>, 3> areas{};  // They vary along the first axis at most.
#pragma GCC unroll 3
  for (int d = 0; d < 3; ++d) {
    const auto area = [&](Index which) {
      return std::array{fine.area(d, parts.face(d, 0, which)),
                        fine.area(d, parts.face(d, 1, which))};
    };
    areas[d] = area(1);
    const std::array lower = d == 0 ? area(0) : areas[d], upper = d == 0 ? area(2) : areas[d];
    const Eighths in = eighths([&](int c) { return lower[c & 1] * field[d].lower[c]; });
    const Eighths out = eighths([&](int c) { return upper[c & 1] * field[d].upper[c]; });
    mean[d] = eighths([&](int c) { return 0.5 * (in[c] + out[c]); });
    outflows[d] = eighths([&](int c) { return 0.5 * (out[c] - in[c]); });
  }
#pragma GCC unroll 3
  for (int d = 0; d < 3; ++d) {
    const int i = (d + 1) % 3, j = (d + 2) % 3;
    const double along =
        sum_of(eighths([&](int c) { return half_of(c, d) * (outflows[i][c] + outflows[j][c]); }));
    const auto shared_with = [&](int other) {
      const Eighths& third = outflows[3 - d - other];
      const double ratio = areas[other][0] / areas[d][0];
      return sum_of(eighths([&](int c) { return half_of(c, d) * half_of(c, other) * third[c]; })) /
             (1 + ratio * ratio);
    };
    const double with_i = shared_with(i), with_j = shared_with(j);
    const std::array over_area{1 / areas[d][0], 1 / areas[d][1]};
    field[d].middle = eighths([&](int c) {
      const double extra = along + (half_of(c, i) * with_i + half_of(c, j) * with_j);
      return (mean[d][c] + 0.125 * extra) * over_area[c & 1];
    });
    if (parts.step(d) == 0) field[d].middle = field[d].lower;
  }
}

}  // namespace solenoid
