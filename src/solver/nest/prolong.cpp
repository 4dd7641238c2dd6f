#include "solver/nest/prolong.hpp"

#include "solver/nest/heat.hpp"
#include "solver/nest/spin.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solver/nest/prolong.cpp"
#include <hwy/foreach_target.h>

#include "simd/lanes-inl.hpp"
#include "solver/nest/eighths-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// The monotonised central slope. Its mean of the two differences leans toward the lesser, which
/// makes it fifth order for an exponential, such as an atmosphere.
HWY_INLINE Simd leaning_slope(Simd below, Simd above) {
  const Mask agree = Simd(below * above) > 0;
  const Simd sum = below + above, unlike = (above - below) / where(agree, sum, 1);
  const Simd size =
      min(abs(sum) * (0.5 - 0.375 * unlike * unlike), 2 * min(abs(below), abs(above)));
  return where(agree, copysign(size, sum), 0);
}

/// Splits coarse cells, one in each lane. They need not be neighbours: a rim is one cell thick.
class Prolongation {
 public:
  Prolongation(const Records& coarse, std::span<const Box> kept, bool magnetised, Commons& commons,
               State& fine)
      : coarse_(coarse),
        kept_(kept),
        commons_(commons),
        fine_(fine),
        magnetised_(magnetised),
        is_round_(fine.block.grid.cylindrical()),
        parts_(lanes, Parts(fine.block)),
        stencil_(7 * coarse.width) {}

  void add(const Index3& at) {
    if (is_kept(at)) return;
    cells_[count_] = at;
    parts_[count_].select(at);
    // The memory arrives while the slopes are found.
    const Index3 first = parts_[count_].cell(0);
    for (int row = 0;
         row < 4 && (count_ == 0 || first[0] % lanes == 0 || at[1] != cells_[count_ - 1][1]);
         ++row) {
      const Index3 tile{first[0] & -lanes, first[1] + row % 2, first[2] + row / 2};
      prefetch<var::conserved>(fine_.cells.cell(tile)), prefetch<3>(fine_.faces.cell(tile));
    }
    if (++count_ == lanes) split_cells();
  }

  /// Those that have been added since the last call.
  HWY_NOINLINE void split_cells() {
    if (count_ == 0) return;
    for (Index lane = count_; lane < lanes; ++lane)
      cells_[lane] = cells_[0], parts_[lane] = parts_[0];
    read_stencil();
    const auto volume = [&](int c) SOLENOID_INLINE {
      return by_radius([&](const Parts& parts) { return fine_.metric.volume(parts.cell(c)); });
    };
    const Triple<Simd> by_volume{(volume(1) - volume(0)) / (volume(1) + volume(0)), 0, 0};
    const Parted volumes =
        eighths([&](int c) SOLENOID_INLINE { return 0.125 * (1 + by_volume[0] * half_of(c, 0)); });

    const Parted density = split(var::density, by_volume);
    const Simd per_mass = 1 / own(var::density);
    const Parted masses =
        eighths([&](int c) SOLENOID_INLINE { return volumes[c] * density[c] * per_mass; });
    Triple<Simd> by_mass{};
    for (int d = 0; d < 3; ++d)
      by_mass[d] = sum_of([&](int c) SOLENOID_INLINE { return masses[c] * half_of(c, d); });
    // Across an axis of symmetry the velocity grows as r, through its value at the cell's centre.
    const auto velocity_along = [&](int d) SOLENOID_INLINE {
      return split(record::velocity + d,
                   is_round_ && d != 1 ? Triple<Simd>{0, by_mass[1], 0} : by_mass);
    };
    std::array velocity{velocity_along(0), velocity_along(1), velocity_along(2)};
    if (is_round_) keep_angular_momentum(volumes, masses, velocity[2]);
    const std::array field = magnetised_ ? split_faces(by_volume) : std::array<Parted, 3>{};

    write(fine_.cells, var::density, density);
    for (int d = 0; d < 3; ++d) {
      write(fine_.cells, var::momentum + d,
            eighths([&](int c) SOLENOID_INLINE { return density[c] * velocity[d][c]; }));
      write(fine_.cells, var::field + d, field[d]);
    }
    for (int t = 0; t < fine_.tracers.variables(); ++t) {
      const Parted concentration = split(record::tracer + t, by_mass);
      write(fine_.tracers, t,
            eighths([&](int c) SOLENOID_INLINE { return density[c] * concentration[c]; }));
    }
    if (!fine_.gas.isothermal()) {
      const Parted pressures = split(record::pressure, by_volume);
      const Parted energy = eighths([&](int c) SOLENOID_INLINE {
        const Triple<Simd> v{velocity[0][c], velocity[1][c], velocity[2][c]},
            b{field[0][c], field[1][c], field[2][c]};
        return 1 / (fine_.gas.gamma - 1) * pressures[c] +
               0.5 * (density[c] * dot(v, v) + dot(b, b));
      });
      write(fine_.cells, var::energy, energy);
      keep_energy(sum_of([&](int c) SOLENOID_INLINE { return volumes[c] * energy[c]; }), pressures);
    }
    count_ = 0;
  }

 private:
  using Parted = Eighths<Simd>;

  bool is_kept(const Index3& at) const {
    return std::ranges::any_of(kept_, [&](const Box& box) { return box.contains(at); });
  }

  /// A measure of the metric, which is the same in all cells of a Cartesian grid.
  HWY_INLINE Simd by_radius(const auto& measure) const {
    if (!is_round_) return measure(parts_[0]);
    Lanes values{};
    for (Index lane = 0; lane < lanes; ++lane) values[lane] = measure(parts_[lane]);
    return load_unaligned(values.data());
  }

  /// Turns the records of the cells and of their six neighbours into vectors.
  HWY_NOINLINE void read_stencil() {
    const Index width = coarse_.width;
    std::array<const double*, lanes> records{};
    for (Index lane = 0; lane < lanes; ++lane) records[lane] = coarse_(cells_[lane]);
    for (int n = 0; n < 7; ++n) {
      const Index3 way =
          n == 6 ? Index3{} : unit(n / 2, (n % 2 == 0 ? -1 : 1) * parts_[0].step(n / 2));
      const Index apart = width * (coarse_.box.place(way) - coarse_.box.place({}));
      for (Index next = 0; next < width; next += lanes) {
        const Index first = std::min(next, width - lanes);
        Square rows;
#pragma GCC unroll 8
        for (Index lane = 0; lane < lanes; ++lane)
          rows[lane] = load_unaligned(records[lane] + apart + first);
        rows = transpose(rows);
#pragma GCC unroll 8
        for (Index v = 0; v < lanes; ++v) stencil_[7 * (first + v) + n] = rows[v];
      }
    }
  }

  HWY_INLINE Simd own(Index place) const { return stencil_[7 * place + 6]; }
  HWY_INLINE Simd beside(Index place, Index axis, Index side) const {
    return stencil_[7 * place + 2 * axis + side];
  }

  /// One value of the record. `lean` is the mean of `half_of` by the weight that is to keep it.
  /// A face has no slope along its own axis.
  HWY_NOINLINE Parted split(int place, const Triple<Simd>& lean, int own_axis = -1) const {
    const Simd value = own(place);
    Triple<Simd> slopes{};
    Simd least = value, most = value, reach = 0;
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      if (d == own_axis || parts_[0].step(d) == 0) continue;
      const Simd below = beside(place, d, 0), above = beside(place, d, 1);
      slopes[d] = 0.25 * leaning_slope(value - below, above - value);
      least = min(least, min(below, above)), most = max(most, max(below, above));
      reach = reach + rounded(abs(slopes[d]) * (1 + abs(lean[d])));
    }
    const Simd room = min(most - value, value - least);
    const Simd share = where(reach > room, room / reach, 1);
    return eighths([&](int c) SOLENOID_INLINE {
      const auto term = [&](int d) SOLENOID_INLINE {
        return rounded(slopes[d] * (half_of(c, d) - lean[d]));
      };
      return value + share * (term(0) + term(1) + term(2));
    });
  }

  /// Makes up for the parts' other lever arms by a solid rotation.
  HWY_NOINLINE void keep_angular_momentum(const Parted& volumes, const Parted& masses,
                                          Parted& around) const {
    Parted r, arms;
    for (int c = 0; c < 8; ++c) {
      r[c] = c > 1 ? r[c & 1] : by_radius([&](const Parts& p) {
        return fine_.metric.scale_factor(2, p.cell(c));
      });
      arms[c] = c > 1 ? arms[c & 1]
                      : by_radius([&](const Parts& p) { return true_arm(fine_, p.cell(c)); });
    }
    const auto moment = [&](const Parted& weights, const Parted& velocity) SOLENOID_INLINE {
      return sum_of([&](int c) SOLENOID_INLINE { return weights[c] * arms[c] * velocity[c]; });
    };
    const Simd whole = moment(volumes, r) * own(record::velocity + 2) / (0.5 * (r[0] + r[1]));
    const Simd rate = (whole - moment(masses, around)) / moment(masses, r);
    for (int c = 0; c < 8; ++c) around[c] = around[c] + rate * r[c];
  }

  /// Those on one side of the cells. A neighbour that is kept has them already.
  HWY_NOINLINE Parted outer_faces(int axis, Index side, const Triple<Simd>& by_volume) const {
    // Of the faces around an axis of symmetry, only those along z grow with r.
    Parted faces =
        split(record::lower_face + 3 * side + axis, axis == 1 ? by_volume : Triple<Simd>{}, axis);
    const Index3 way = unit(axis, (2 * side - 1) * parts_[0].step(axis));
    const std::array<Index, 8> ways = parts_[0].ways_in(fine_.faces);
    for (Index lane = 0; lane < count_; ++lane) {
      if (!is_kept(plus(cells_[lane], way))) continue;
      const double* first = &fine_.faces(axis, parts_[lane].face(axis, 0, 2 * side));
      const Mask wanted = first_lanes(lane + 1) && !first_lanes(lane);
      for (int c = 0; c < 8; ++c) faces[c] = where(wanted, first[ways[c & ~(1 << axis)]], faces[c]);
    }
    return faces;
  }

  /// Sets the faces, and returns the field at the centres.
  HWY_NOINLINE std::array<Parted, 3> split_faces(const Triple<Simd>& by_volume) {
    std::array<FaceEighths<Simd>, 3> faces;
    for (int d = 0; d < 3; ++d)
      faces[d].lower = outer_faces(d, 0, by_volume), faces[d].upper = outer_faces(d, 1, by_volume);
    const auto area = [&](int d, int c, Index which) SOLENOID_INLINE {
      return by_radius([&](const Parts& p) { return fine_.metric.area(d, p.face(d, c, which)); });
    };
    find_middle_faces(fine_.block.grid, area, faces);
    std::array<Parted, 3> centres;
    for (int d = 0; d < 3; ++d) {
      const FaceEighths<Simd>& all = faces[d];
      Parted below;
      for (int c = 0; c < 8; ++c) {
        const bool is_upper = half_of(c, d) > 0;
        below[c] = is_upper ? all.middle[c] : all.lower[c];
        centres[d][c] = 0.5 * (all.middle[c] + (is_upper ? all.upper : all.lower)[c]);
      }
      write(fine_.faces, d, below);
      if (parts_[0].step(d) == 1) write(fine_.faces, d, all.upper, d);
    }
    return centres;
  }

  /// Sets a variable of the parts; or else of the faces above the cells along an axis.
  HWY_NOINLINE void write(Array& array, int variable, const Parted& values, int above = -1) const {
    alignas(Simd) std::array<double, 8 * lanes> lined;
    for (int c = 0; c < 8; ++c) store(lined.data(), c, values[c]);
    const std::array<Index, 8> ways = parts_[0].ways_in(array);
    for (Index lane = 0; lane < count_; ++lane) {
      double* first =
          &array(variable, above < 0 ? parts_[lane].cell(0) : parts_[lane].face(above, 0, 2));
      // Of the parts that stand for the same fine cell, the first has the last word.
#pragma GCC unroll 8
      for (int c = 7; c >= 0; --c) {
        if (above < 0 || (c >> above & 1) == 0) first[ways[c]] = lined[c * lanes + lane];
      }
    }
  }

  /// Gives the box's own cells the total energy of the coarse ones, in the place of their `mean`.
  HWY_NOINLINE void keep_energy(Simd mean, const Parted& pressures) const {
    const Box inside = fine_.block.own();
    for (Index lane = 0; lane < count_; ++lane) {
      const Parts& parts = parts_[lane];
      if (!inside.contains(parts.cell(0))) continue;
      const double* cell = coarse_(cells_[lane]);
      const double expected = cell[record::pressure] / (fine_.gas.gamma - 1);
      Conserved whole = conserved_in(cell);
      for (double& momentum : whole.momentum) momentum *= whole.density;
      const double total = expected + kinetic_energy(whole) + magnetic_energy(whole);
      const double excess = unpack(mean)[lane] - total;
      whole.energy = total - excess;  // With the thermal energy that the parts would be left.
      const AddedHeat added =
          heat_to_add(energies_of(whole), expected, 0.5, fine_.gas, commons_.problem.scheme);
      for (int c = 0; c < 8; ++c) {
        if (!parts.is_distinct(c)) continue;
        fine_.cells(var::energy, parts.cell(c)) +=
            (added.energy - excess) * unpack(pressures[c])[lane] / cell[record::pressure];
        if (added.entry != nullptr)
          commons_.ledger[added.entry].add(added.energy * fine_.metric.volume(parts.cell(c)));
      }
    }
  }

  const Records& coarse_;
  std::span<const Box> kept_;
  Commons& commons_;
  State& fine_;
  const bool magnetised_, is_round_;
  Index count_ = 0;  ///< Of the lanes that have a cell.
  std::array<Index3, lanes> cells_{};
  std::vector<Parts> parts_;
  std::vector<Simd> stencil_;  ///< For each place in a record, the six neighbours and the cell.
};

void prolong_cells(const Records& coarse, const Box& region, std::span<const Box> kept,
                   bool magnetised, Commons& commons, State& fine) {
  Prolongation prolongation(coarse, kept, magnetised, commons, fine);
  for_each(region, [&](const Index3& at) HWY_ATTR { prolongation.add(at); });
  prolongation.split_cells();
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(prolong_cells);

void prolong(const Records& coarse, const Box& region, std::span<const Box> kept, bool magnetised,
             Commons& commons, State& fine) {
  HWY_DYNAMIC_DISPATCH(prolong_cells)(coarse, region, kept, magnetised, commons, fine);
}

}  // namespace solenoid
#endif
