#include "solver/nest/first_state.hpp"

#include "solver/nest/eighths-inl.hpp"
#include "solver/nest/parent_cells.hpp"
#include "solver/nest/restriction.hpp"

namespace solenoid {
namespace {

/// Relative to the largest field.
constexpr double rounding = 1e-13;

/// The parent's faces less the box's means, in the places of a record.
Records face_differences(const Records& coarse, const Box& region, const State& fine,
                         const SchemeSettings& scheme) {
  Records differences(region, coarse.width);
  CellMeans means(fine, scheme);
  for_each(region, [&](const Index3& at) {
    double* own = differences(at);
    means(at, own);
    for (int v = record::lower_face; v < record::tracer; ++v) own[v] = coarse(at)[v] - own[v];
  });
  return differences;
}

/// The largest of them on the sides that have a rim, and the largest field.
std::array<double, 2> largest_on_sides(const Kin& kin, const Records& coarse,
                                       const Records& differences) {
  const BoxPlace& place = kin.box.place;
  const Box covered = kin.levels.coarser(place.cells);
  std::array<double, 2> largest{};
  for_each(differences.box, [&](const Index3& at) {
    for (int n = 0; n < 6; ++n) {
      const int axis = n % 3, side = n / 3, v = record::lower_face + n;
      largest[1] = std::max(largest[1], std::abs(coarse(at)[v]));
      if (at[axis] + side == (side == 0 ? covered.begin : covered.end)[axis] &&
          kin.levels.has_rim(place.level, place.cells, axis, side))
        largest[0] = std::max(largest[0], std::abs(differences(at)[v]));
    }
  });
  return largest;
}

void add_to_faces(const Records& differences, State& fine) {
  Parts parts(fine.block);
  for_each(differences.box, [&](const Index3& at) {
    parts.select(at);
    std::array<HWY_NAMESPACE::FaceEighths<double>, 3> faces{};
    for (int d = 0; d < 3; ++d) {
      faces[d].lower.fill(differences(at)[record::lower_face + d]);
      faces[d].upper.fill(differences(at)[record::upper_face + d]);
    }
    const auto area = [&](int d, int c, Index which) {
      return fine.metric.area(d, parts.face(d, c, which));
    };
    HWY_NAMESPACE::find_middle_faces(fine.block.grid, area, faces);
    for (int n = 0; n < 3 * 8; ++n) {
      const int d = n / 8, c = n % 8;
      if (!parts.is_distinct(c) || half_of(c, d) > 0) continue;
      fine.faces(d, parts.face(d, c, 0)) += faces[d].lower[c];
      if (parts.step(d) == 0) continue;
      fine.faces(d, parts.face(d, c, 1)) += faces[d].middle[c];
      if (at[d] + 1 == differences.box.end[d])
        fine.faces(d, parts.face(d, c, 2)) += faces[d].upper[c];
    }
  });
  for_each(fine.block.own(), [&](const Index3& at) {
    Primitive w = fine.primitive(at);
    w.field = fine.centre_field(at);
    set_cell(fine, at, to_conserved(w, fine.gas));
  });
}

// In cells x scale heights tall, the mean of an atmosphere is x^2 / 24 above its middle value.
void match_atmosphere(const Kin& kin, const Records& coarse, const Box& region,
                      const VectorFunction& gravity, State& fine) {
  const Grid& base = kin.commons.problem.grid;
  for_each(region, [&](const Index3& at) {
    const Box parts = fine.block.local(kin.levels.finer({at, plus(at, {1, 1, 1})}));
    double volume = 0, mass = 0, heat = 0;
    for_each(parts, [&](const Index3& part) {
      const Primitive w = fine.primitive(part);
      const double own = fine.metric.volume(part);
      volume += own, mass += own * w.density, heat += own * w.pressure;
    });
    double heights2 = 0;  // With what the change of gravity adds to the curvature.
    for (const int d : base.active_axes()) {
      const auto fall = [&](Index part) {
        return gravity[d](fine.block.position(shifted(parts.begin, d, part)), fine.time) *
               base.spacing(d) * mass / heat;
      };
      heights2 += std::pow(0.5 * (fall(0) + fall(1)), 2) +
                  std::ldexp(std::abs(fall(1) - fall(0)), kin.box.place.level);
    }
    if (!(heights2 < 1)) return;
    const auto factor = [&](int v, double own) {
      return std::clamp(coarse(at)[v] * volume / own, 1 - heights2 / 16, 1 + heights2 / 16);
    };
    const double denser = factor(var::density, mass), warmer = factor(record::pressure, heat);
    for_each(parts, [&](const Index3& part) {
      Primitive w = fine.primitive(part);
      w.density *= denser, w.pressure *= warmer;
      set_cell(fine, part, to_conserved(w, fine.gas));
      for (int t = 0; t < fine.tracers.variables(); ++t) fine.tracers(t, part) *= denser;
    });
  });
}

}  // namespace

void agree_with_parent(const Kin& kin, const VectorFunction& gravity) {
  const Box covered = kin.levels.coarser(kin.box.place.cells);
  const ParentCells parent(
      kin, [&](const Box& block) { return std::vector{intersection(block, covered)}; });
  std::vector<Records> coarse;
  parent.fetch(coarse);
  if (!kin.box.patch) return;

  State& fine = kin.box.patch->state();
  const Box& region = parent.regions()[0];
  const Records differences = face_differences(coarse[0], region, fine, kin.commons.problem.scheme);
  std::array<double, 2> largest = largest_on_sides(kin, coarse[0], differences);
  kin.box.patch->communicator().max(largest);
  if (largest[0] > rounding * largest[1]) add_to_faces(differences, fine);
  if (gravity[0] || gravity[1] || gravity[2])
    match_atmosphere(kin, coarse[0], region, gravity, fine);
}

}  // namespace solenoid
