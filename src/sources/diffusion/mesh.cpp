#include "sources/diffusion/mesh.hpp"

namespace solenoid::diffusion {

Box Mesh::with_ghosts() const {
  Box box = block_.interior();
  for (int d = 0; d < 3; ++d) {
    if (active(d)) box = box.with(d, -1, block_.cells[d] + 1);
  }
  return box;
}

double scalar_stiffness(const Grid& grid) {
  double sum = 0;
  for (int d = 0; d < 3; ++d) {
    if (grid.active(d)) sum += 4 / (grid.spacing(d) * grid.spacing(d));
  }
  return sum;
}

double vector_stiffness(const Grid& grid) {
  const double innermost = grid.coordinate(0, 0.5);
  return scalar_stiffness(grid) + (grid.cylindrical() ? 1 / (innermost * innermost) : 0);
}

}  // namespace solenoid::diffusion
