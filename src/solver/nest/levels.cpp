#include "solver/nest/levels.hpp"

namespace solenoid {

Grid Levels::grid(int level) const {
  Grid grid = base_;
  grid.cells = whole(level).end;
  return grid;
}

Box Levels::grown(Box box, Index by) const {
  for (int d = 0; d < 3; ++d) {
    if (active(d)) box = box.with(d, box.begin[d] - by, box.end[d] + by);
  }
  return box;
}

Box Levels::finer(Box box, int levels) const {
  for (int d = 0; d < 3; ++d) {
    if (active(d)) box = box.with(d, box.begin[d] << levels, box.end[d] << levels);
  }
  return box;
}

Box Levels::coarser(Box box) const {
  for (int d = 0; d < 3; ++d) {
    if (active(d)) box = box.with(d, box.begin[d] >> 1, (box.end[d] + 1) >> 1);
  }
  return box;
}

bool Levels::has_rim(int level, const Box& cells, int axis, int side) const {
  const std::array inside{cells.begin[axis] > 0, cells.end[axis] < whole(level).end[axis]};
  return inside[side] || (periodic(axis) && inside[1 - side]);
}

Nesting Levels::nesting(int level, const Box& cells) const {
  Nesting nesting{level, cells, cells};
  for (int d = 0; d < 3; ++d) {
    if (has_rim(level, cells, d, 0)) nesting.with_rim.begin[d] -= 2;
    if (has_rim(level, cells, d, 1)) nesting.with_rim.end[d] += 2;
    nesting.wraps[d] = periodic(d) && has_rim(level, cells, d, 0);
  }
  return nesting;
}

std::vector<Index3> Levels::shifts(int level) const {
  Box turns{{}, {1, 1, 1}};
  for (int d = 0; d < 3; ++d) {
    if (periodic(d)) turns = turns.with(d, -1, 2);
  }
  const Index3 n = whole(level).end;
  std::vector<Index3> all;
  for_each(turns, [&](const Index3& t) { all.push_back({t[0] * n[0], t[1] * n[1], t[2] * n[2]}); });
  return all;
}

void Levels::wish(int level, const Part& wanted, std::vector<Part>& wishes) const {
  for (const Index3& shift : shifts(level)) {
    const Box inside = intersection(wanted.box.moved(minus({}, shift)), whole(level));
    if (!inside.empty()) wishes.push_back({wanted.rank, inside, shift, wanted.label});
  }
}

std::vector<Box> Levels::images(int level, const Box& cells) const {
  std::vector<Box> all;
  for (const Index3& shift : shifts(level)) all.push_back(cells.moved(shift));
  return all;
}

}  // namespace solenoid
