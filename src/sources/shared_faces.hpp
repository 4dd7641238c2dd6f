// The faces of which there are two copies: between blocks, and on a periodic seam.
#pragma once

#include <vector>

#include "boundary/ghosts.hpp"

namespace solenoid {

/// The faces on one side of a block.
inline Box side_faces(const Block& block, int axis, int side) {
  const Index face = side == 0 ? 0 : block.cells[axis];
  return block.interior().with(axis, face, face + 1);
}

/// Gives the faces on the block's upper sides the values of their other copies. Then calls
/// `visit(axis, at, before)` for each, with the value that it had. Collective.
template <class Visit>
void share_and_compare_faces(State& state, Ghosts& ghosts, Visit&& visit) {
  const auto for_each_upper_face = [&](auto&& act) {
    for (int d = 0; d < 3; ++d) {
      if (!state.block.grid.active(d)) continue;
      for_each(side_faces(state.block, d, 1), [&](const Index3& at) { act(d, at); });
    }
  };
  std::vector<double> before;
  for_each_upper_face([&](int d, const Index3& at) { before.push_back(state.faces(d, at)); });
  ghosts.share_faces();
  auto next = before.begin();
  for_each_upper_face([&](int d, const Index3& at) { visit(d, at, *next++); });
}

}  // namespace solenoid
