#include "setup/cartesian_vectors.hpp"

namespace solenoid {

VectorFunction along_axes(const VectorFunction& cartesian, const Grid& grid) {
  VectorFunction vector;
  for (int d = 0; d < 3; ++d) {
    ScalarFunction& component = vector[d] = {{}, false, {}};
    VectorFunction parts;
    for (int c = 0; c < 3; ++c) {
      const bool contributes = c < 2 || (grid.spherical() && d < 2);
      if (!cartesian[c] || !contributes) continue;
      parts[c] = cartesian[c];
      component.varies_in_time |= parts[c].varies_in_time;
      for (int e = 0; e < 3; ++e) component.varies_along[e] |= parts[c].varies_along[e];
      component.varies_along[grid.azimuth()] |= c < 2;
      component.varies_along[1] |= grid.spherical() && d < 2;
    }
    if (!parts[0] && !parts[1] && !parts[2]) continue;
    component.evaluate = [parts, grid, d](const Vec3& position, double time) {
      return dot(evaluate(parts, position, time), grid.unit_vectors(position)[d]);
    };
  }
  if (grid.polar()) vector[2] = cartesian[2];
  return vector;
}

bool is_uniform(const VectorFunction& vector) {
  return std::ranges::all_of(vector, [](const ScalarFunction& component) {
    return !component || component.varies_along == std::array<bool, 3>{};
  });
}

ScalarFunction potential_of_uniform(const VectorFunction& cartesian, const Grid& grid) {
  return {[cartesian, grid](const Vec3& position, double time) {
            return -dot(evaluate(cartesian, position, time), grid.to_cartesian(position));
          },
          false};
}

// B x r / 2. On a polar grid z may be periodic or inactive, so there a gauge takes it out.
VectorFunction vector_potential_of_uniform(const VectorFunction& cartesian, const Grid& grid) {
  VectorFunction potential;
  for (int d = 1; d < 3; ++d) {
    const bool has_part =
        d == grid.azimuth() ? grid.spherical() || cartesian[2] : cartesian[0] || cartesian[1];
    if (!has_part) continue;
    potential[d].evaluate = [cartesian, grid, d](Vec3 position, double time) {
      if (grid.polar()) position[2] = 0;
      const Vec3 turned = cross(evaluate(cartesian, position, time), grid.to_cartesian(position));
      return (grid.polar() && d == 2 ? 1 : 0.5) * dot(turned, grid.unit_vectors(position)[d]);
    };
  }
  return potential;
}

}  // namespace solenoid
