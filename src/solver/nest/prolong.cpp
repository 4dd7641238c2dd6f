#include "solver/nest/prolong.hpp"

#include "solver/nest/eighths.hpp"
#include "solver/nest/heat.hpp"
#include "solver/nest/spin.hpp"

namespace solenoid {
namespace {

/// The monotonised central slope. Its mean of the two differences leans toward the lesser, which
/// makes it fifth order for an exponential, such as an atmosphere.
double limited_slope(double below, double above) {
  if (!(below * above > 0)) return 0;
  const double sum = below + above, unlike = (above - below) / sum;
  return std::copysign(std::min(std::abs(sum) * (0.5 - 0.375 * unlike * unlike),
                                2 * std::min(std::abs(below), std::abs(above))),
                       sum);
}

class Prolongation {
 public:
  Prolongation(const Records& coarse, std::span<const Box> kept, Commons& commons, State& fine)
      : coarse_(coarse), kept_(kept), commons_(commons), fine_(fine), parts_(fine.block) {
    for (int d = 0; d < 3; ++d)
      strides_[d] =
          parts_.step(d) * coarse.width * (coarse.box.place(unit(d)) - coarse.box.place({}));
  }

  void split_cell(const Index3& at, bool magnetised) {
    if (is_kept(at)) return;
    parts_.select(at);
    cell_ = coarse_(at);
    const Metric& metric = fine_.metric;
    const double inner = metric.volume(parts_.cell(0)), outer = metric.volume(parts_.cell(1));
    const Vec3 by_volume{(outer - inner) / (outer + inner), 0, 0};
    const Eighths volumes =
        eighths([&](int c) { return 0.125 * (1 + by_volume[0] * half_of(c, 0)); });

    const Eighths density = split(var::density, by_volume);
    const double per_mass = 1 / cell_[var::density];
    const Eighths masses = eighths([&](int c) { return volumes[c] * density[c] * per_mass; });
    Vec3 by_mass{};
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d)
      by_mass[d] = sum_of(eighths([&](int c) { return masses[c] * half_of(c, d); }));
    std::array<Eighths, 3> velocity{};
    // Across an axis of symmetry the velocity grows as r, through its value at the cell's centre.
    const bool is_round = fine_.block.grid.cylindrical();
    for (int d = 0; d < 3; ++d)
      velocity[d] =
          split(record::velocity + d, is_round && d != 1 ? Vec3{0, by_mass[1], 0} : by_mass);
    if (is_round) keep_angular_momentum(volumes, masses, velocity[2]);
    const std::array<Eighths, 3> field =
        magnetised ? split_faces(at, by_volume) : std::array<Eighths, 3>{};

    std::array<Conserved, 8> q;
    for (int c = 0; c < 8; ++c) {
      q[c].density = density[c];
      for (int d = 0; d < 3; ++d)
        q[c].momentum[d] = density[c] * velocity[d][c], q[c].field[d] = field[d][c];
    }
    if (!fine_.gas.isothermal()) add_energy(split(record::pressure, by_volume), volumes, q);
    for_each_part([&](int c) { set_cell(fine_, parts_.cell(c), q[c]); });
    for (int t = 0; t < fine_.tracers.variables(); ++t) {
      const Eighths concentration = split(record::tracer + t, by_mass);
      for_each_part(
          [&](int c) { fine_.tracers(t, parts_.cell(c)) = density[c] * concentration[c]; });
    }
  }

 private:
  bool is_kept(const Index3& at) const {
    return std::ranges::any_of(kept_, [&](const Box& box) { return box.contains(at); });
  }

  void for_each_part(const auto& visit) const {
#pragma GCC unroll 8
    for (int c = 0; c < 8; ++c) {
      if (parts_.is_distinct(c)) visit(c);
    }
  }

  /// One value of the record. `lean` is the mean of `half_of` by the weight that is to keep it.
  /// A face has no slope along its own axis.
  Eighths split(int place, const Vec3& lean, int own_axis = -1) const {
    const double* value = cell_ + place;
    Vec3 slopes{};
    double least = *value, most = *value, reach = 0;
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      if (d == own_axis) continue;
      const double below = value[-strides_[d]], above = value[strides_[d]];
      slopes[d] = 0.25 * limited_slope(*value - below, above - *value);
      least = std::min({least, below, above}), most = std::max({most, below, above});
      reach += std::abs(slopes[d]) * (1 + std::abs(lean[d]));
    }
    const double room = std::min(most - *value, *value - least);
    const double share = reach > room ? room / reach : 1;
    return eighths([&](int c) {
      const auto term = [&](int d) { return slopes[d] * (half_of(c, d) - lean[d]); };
      return *value + share * (term(0) + term(1) + term(2));
    });
  }

  /// Makes up for the parts' other lever arms by a solid rotation.
  void keep_angular_momentum(const Eighths& volumes, const Eighths& masses, Eighths& around) const {
    const Eighths r = eighths([&](int c) { return fine_.metric.scale_factor(2, parts_.cell(c)); });
    const Eighths arms = eighths([&](int c) { return true_arm(fine_, parts_.cell(c)); });
    const auto moment = [&](const Eighths& weights, const Eighths& velocity) {
      return sum_of(eighths([&](int c) { return weights[c] * arms[c] * velocity[c]; }));
    };
    const double whole = moment(volumes, r) * cell_[record::velocity + 2] / (0.5 * (r[0] + r[1]));
    const double rate = (whole - moment(masses, around)) / moment(masses, r);
    for (int c = 0; c < 8; ++c) around[c] += rate * r[c];
  }

  /// Sets the faces, and returns the field at the centres.
  std::array<Eighths, 3> split_faces(const Index3& at, const Vec3& by_volume) {
    std::array<FaceEighths, 3> faces;
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      const auto outer = [&](Index side) {
        if (is_kept(shifted(at, d, (2 * side - 1) * parts_.step(d))))
          return eighths([&](int c) { return fine_.faces(d, parts_.face(d, c, 2 * side)); });
        // Of the faces around an axis of symmetry, only those along z grow with r.
        return split(record::lower_face + 3 * side + d, d == 1 ? by_volume : Vec3{}, d);
      };
      faces[d].lower = outer(0), faces[d].upper = outer(1);
    }
    find_middle_faces(fine_.metric, parts_, faces);
    std::array<Eighths, 3> centres;
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      const auto& [lower, middle, upper] = faces[d];
      const FaceEighths& own = faces[d];
      for_each_part([&](int c) {
        if (half_of(c, d) > 0) return;
        fine_.faces(d, parts_.face(d, c, 0)) = own.lower[c];
        fine_.faces(d, parts_.face(d, c, 1)) = own.middle[c];
        fine_.faces(d, parts_.face(d, c, 2)) = own.upper[c];
      });
      for (int c = 0; c < 8; ++c)
        centres[d][c] = 0.5 * (middle[c] + (half_of(c, d) > 0 ? upper : lower)[c]);
    }
    return centres;
  }

  void add_energy(const Eighths& pressures, const Eighths& volumes,
                  std::array<Conserved, 8>& q) const {
    const Gas& gas = fine_.gas;
    const double heat_per_pressure = 1 / (gas.gamma - 1);
    for (int c = 0; c < 8; ++c)
      q[c].energy = heat_per_pressure * pressures[c] + kinetic_energy(q[c]) + magnetic_energy(q[c]);
    if (!fine_.block.own().contains(parts_.cell(0))) return;

    const double expected = heat_per_pressure * cell_[record::pressure];
    Conserved whole = conserved_in(cell_);
    for (double& momentum : whole.momentum) momentum *= whole.density;
    const double total = expected + kinetic_energy(whole) + magnetic_energy(whole);
    const double excess = sum_of(eighths([&](int c) { return volumes[c] * q[c].energy; })) - total;
    whole.energy = total - excess;  // With the thermal energy that the parts would be left.
    const AddedHeat added =
        heat_to_add(energies_of(whole), expected, 0.5, gas, commons_.problem.scheme);
    for (int c = 0; c < 8; ++c)
      q[c].energy += (added.energy - excess) * pressures[c] / cell_[record::pressure];
    if (added.entry == nullptr) return;
    ExactSum& entry = commons_.ledger[added.entry];
    for_each_part([&](int c) { entry.add(added.energy * fine_.metric.volume(parts_.cell(c))); });
  }

  const Records& coarse_;
  std::span<const Box> kept_;
  Commons& commons_;
  State& fine_;
  Parts parts_;
  Index3 strides_{};
  const double* cell_ = nullptr;
};

}  // namespace

void prolong(const Records& coarse, const Box& region, std::span<const Box> kept, bool magnetised,
             Commons& commons, State& fine) {
  Prolongation prolongation(coarse, kept, commons, fine);
  for_each(region, [&](const Index3& at) { prolongation.split_cell(at, magnetised); });
}

}  // namespace solenoid
