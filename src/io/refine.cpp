#include "io/refine.hpp"

#include "grid/metric.hpp"
#include "method/limiter-inl.hpp"

namespace solenoid {
namespace {

Index3 with_index(Index3 at, int axis, Index index) {
  at[axis] = index;
  return at;
}

/// The lesser of the two differences to the neighbours, or 0 at an extreme.
double minmod_slope(const BoxValues& values, const Index3& at, int axis) {
  if (at[axis] == values.box.begin[axis] || at[axis] + 1 == values.box.end[axis]) return 0;
  const double below = values(at) - values(shifted(at, axis, -1));
  const double above = values(shifted(at, axis, 1)) - values(at);
  return HWY_NAMESPACE::limit(Limiter::minmod, below, above);
}

/// Refines cell averages, or face averages across the face. The mean over each coarse cell is kept,
/// with `weight(fine index)` for the size of each part.
template <class Weight>
BoxValues refine_averages(const BoxValues& coarse, int axis, Index factor, const Weight& weight) {
  const Box& box = coarse.box;
  BoxValues fine(box.with(axis, box.begin[axis] * factor, box.end[axis] * factor));
  for_each(box, [&](const Index3& at) {
    const Index3 first = with_index(at, axis, at[axis] * factor);
    double total = 0;
    double moment = 0;
    for (Index n = 0; n < factor; ++n) {
      const double size = weight(shifted(first, axis, n));
      total += size;
      moment += size * n;
    }
    const double centroid = total > 0 ? moment / total : 0;
    const double slope = minmod_slope(coarse, at, axis) / factor;
    for (Index n = 0; n < factor; ++n) {
      fine(shifted(first, axis, n)) = coarse(at) + slope * (n - centroid);
    }
  });
  return fine;
}

/// Sizes in a box of a grid, by global index.
class Sizes {
 public:
  Sizes(const Grid& grid, const Box& box)
      : metric_({grid, box.begin, {box.extent(0), box.extent(1), box.extent(2)}}),
        first_(box.begin) {}

  double operator()(Stagger element, const Index3& at) const {
    return metric_.size(element, {at[0] - first_[0], at[1] - first_[1], at[2] - first_[2]});
  }

 private:
  Metric metric_;
  Index3 first_;
};

/// The faces normal to the axis, once the others are refined. The old ones keep their values, and
/// the new ones are chosen so that all parts of a coarse cell have its divergence.
BoxValues refine_normal_faces(const StatePatch& coarse, const StatePatch& fine, const Sizes& size,
                              int axis, Index factor) {
  const Box& cells = fine.density.box;
  BoxValues faces(cells.with(axis, cells.begin[axis], cells.end[axis] + 1));
  std::vector<double> outflows(factor);
  for_each(coarse.density.box, [&](const Index3& at) {
    const Index start = at[axis] * factor;
    const auto part = [&](Index n) { return with_index(at, axis, start + n); };
    faces(part(0)) = coarse.faces[axis](at);
    faces(part(factor)) = coarse.faces[axis](shifted(at, axis, 1));

    const auto through = [&](const BoxValues& field, int d, const Index3& face) {
      return size(on_face(d), face) * field(face);
    };
    double flux = through(faces, axis, part(0));
    double outflow = through(faces, axis, part(factor)) - flux;
    double volume = 0;
    for (Index n = 0; n < factor; ++n) {
      outflows[n] = 0;
      for (const int d : {(axis + 1) % 3, (axis + 2) % 3}) {
        outflows[n] +=
            through(fine.faces[d], d, shifted(part(n), d, 1)) - through(fine.faces[d], d, part(n));
      }
      volume += size(at_centre, part(n));
      outflow += outflows[n];
    }
    for (Index n = 0; n + 1 < factor; ++n) {
      flux += outflow * size(at_centre, part(n)) / volume - outflows[n];
      faces(part(n + 1)) = flux / size(on_face(axis), part(n + 1));
    }
  });
  return faces;
}

}  // namespace

Grid coarsened(const Grid& grid, const Index3& cells) {
  Grid coarse = grid;
  coarse.cells = cells;
  for (int d = 0; d < 3; ++d) {
    coarse.stretch[d] = nullptr;
    if (!grid.stretched(d) || cells[d] <= 1) continue;
    Stretch stretch{{}, grid.stretch[d]->wraps};
    for (Index i = 0; i <= cells[d]; ++i)
      stretch.nodes.push_back(grid.stretch[d]->nodes[i * grid.cells[d] / cells[d]]);
    coarse.stretch[d] = std::make_shared<Stretch>(std::move(stretch));
  }
  return coarse;
}

StatePatch refine(const StatePatch& coarse, int axis, Index factor,
                  std::shared_ptr<const Stretch> stretch) {
  StatePatch fine;
  fine.grid = coarse.grid;
  fine.grid.cells[axis] *= factor;
  fine.grid.stretch[axis] = std::move(stretch);
  const Box& box = coarse.density.box;
  const Sizes size(fine.grid, box.with(axis, box.begin[axis] * factor, box.end[axis] * factor));
  const auto volume = [&](const Index3& at) { return size(at_centre, at); };
  const auto mass = [&](const Index3& at) { return volume(at) * fine.density(at); };

  fine.density = refine_averages(coarse.density, axis, factor, volume);
  fine.pressure = refine_averages(coarse.pressure, axis, factor, volume);
  for (const BoxValues& values : coarse.per_mass) {
    fine.per_mass.push_back(refine_averages(values, axis, factor, mass));
  }
  for (const int d : {(axis + 1) % 3, (axis + 2) % 3}) {
    const auto area = [&](const Index3& at) { return size(on_face(d), at); };
    fine.faces[d] = refine_averages(coarse.faces[d], axis, factor, area);
  }
  fine.faces[axis] = refine_normal_faces(coarse, fine, size, axis, factor);
  return fine;
}

}  // namespace solenoid
