// Thermal conduction: the heat flux is -rho (chi_iso + chi_par b b) . grad e, where b is the
// field's direction and e the thermal energy per mass, which stands for the temperature.
//
// The flux through a face needs the gradient along it. An average of the four nearest differences
// can drive heat from cold to hot, so they are limited instead (Sharma & Hammett's method).
#include <limits>

#include "method/limiter-inl.hpp"
#include "sources/diffusion/process.hpp"
#include "sources/diffusion/sides.hpp"

namespace solenoid::diffusion {
namespace {

constexpr std::array<Quantity, 1> temperature_quantity{};

double limited_mean(double a, double b) {
  return HWY_NAMESPACE::limit(Limiter::monotonised_central, a, b);
}

class Conduction final : public Process {
 public:
  Conduction(const SourceContext& context, const Mesh& mesh, const DiffusionSettings& settings)
      : context_(context),
        mesh_(mesh),
        isotropic_(settings.isotropic_conduction),
        parallel_(settings.parallel_conduction),
        integrator_(mesh, 1, settings.stepping),
        temperature_(mesh.block(), 1),
        specific_volume_(mesh.block(), 1),
        across_(mesh.block(), 3),
        step_(mesh.steps(temperature_)),
        vector_step_(mesh.steps(across_)) {
    if (parallel_ > 0) {
      along_ = PlainArray(mesh.block(), 6);
      vectors_ = PlainArray(mesh.block(), 3);
    }
    context.ledger["conduction_energy"];
    context.ledger["conduction_clipped_heat"];
  }

  // With harmonic means of the density on the faces, this holds at any contrast.
  double fastest_decay() const override {
    return (isotropic_ + parallel_) * scalar_stiffness(mesh_.block().grid);
  }

  Index advance(double time, double duration) override {
    const Sides sides(context_, mesh_, time);
    load(sides);
    const auto warming = [&](PlainArray& temperature, double /*elapsed*/, PlainArray& rate) {
      sides.fill(temperature, temperature_quantity, temperature_);
      find_warming(temperature, rate);
    };
    integrator_.value().copy_from(temperature_);
    const Index stages = integrator_.advance(warming, fastest_decay(), duration);
    keep_within_extremes(integrator_.value());
    store(integrator_.value());
    return stages;
  }

 private:
  void load(const Sides& sides) {
    const State& state = context_.state;
    sides.load(specific_volume_, temperature_quantity,
               [&](const Index3& at, double* specific_volume) {
                 *specific_volume = 1 / state.cells(var::density, at);
               });
    sides.load(temperature_, temperature_quantity, [&](const Index3& at, double* temperature) {
      const Conserved q = state.conserved(at);
      *temperature = (q.energy - kinetic_energy(q) - magnetic_energy(q)) * specific_volume_(0, at);
    });
    if (parallel_ > 0) {
      std::array<Quantity, 3> field{};
      for (int c = 0; c < 3; ++c) field[c] = {c, Quantity::Kind::field, c};
      sides.load(vectors_, field, [&](const Index3& at, double* b) {
        for (int c = 0; c < 3; ++c) b[c] = state.cells(var::field + c, at);
      });
    }
    mesh_.for_each_face([&](auto axis, const Index3& at) { find_conductances(axis, at); });
    if (parallel_ > 0) insulate_outflows(sides);
  }

  /// A slanting field would carry heat through a side even at zero gradient across it. That acts
  /// as an advection along the side, for which long super-steps are unstable.
  void insulate_outflows(const Sides& sides) {
    sides.for_each_side([&](int axis, int side) {
      if (context_.ghosts.boundaries().physical(axis, side)->kind != BoundaryKind::outflow) return;
      for_each(mesh_.block().beyond(axis, side, 1, mesh_.block().interior()),
               [&](const Index3& at) {
                 if (context_.ghosts.boundaries().prescribes(axis, side, at)) return;
                 for (int n = 0; n < 2; ++n) along_(2 * axis + n, shifted(at, axis, 1 - side)) = 0;
               });
    });
  }

  void find_conductances(int axis, const Index3& at) {
    const double* specific_volume = specific_volume_.cell(at);
    const double density = 2 / (specific_volume[-step_[axis]] + *specific_volume);
    double normal = isotropic_;
    if (parallel_ > 0) {
      const double* upper = vectors_.cell(at);
      const double* lower = upper - vector_step_[axis];
      const Vec3 b{lower[0] + upper[0], lower[1] + upper[1], lower[2] + upper[2]};
      const double b2 = dot(b, b);
      // Without a field there is no direction to conduct along.
      const double share = b2 >= std::numeric_limits<double>::min() ? b[axis] / b2 : 0;
      normal += parallel_ * (share * b[axis]);
      for (int n = 0; n < 2; ++n) {
        const int c = (axis + 1 + n) % 3;
        along_(2 * axis + n, at) =
            density * parallel_ * (share * b[c]) * mesh_.metric().inverse_spacing(c);
      }
    }
    across_(axis, at) = density * normal * mesh_.metric().inverse_spacing(axis);
  }

  /// Each cell's limited difference along each axis, for the ghosts beside it on other axes too.
  void find_differences(const PlainArray& temperature) {
    for (int c = 0; c < 3; ++c) {
      if (!mesh_.active(c)) continue;
      scan(mesh_.with_ghosts().with(c, 0, mesh_.block().cells[c]), [&](const Index3& at) {
        const double* e = temperature.cell(at);
        vectors_.cell(at)[c] = limited_mean(*e - e[-step_[c]], e[step_[c]] - *e);
      });
    }
  }

  /// What the gradient along a cell's lower face adds to minus the heat flux through it.
  double transverse_part(int axis, const Index3& at) const {
    const double* upper = vectors_.cell(at);
    const double* lower = upper - vector_step_[axis];
    const double* conductance = along_.cell(at) + 2 * axis;
    double sum = 0;
    for (int n = 0; n < 2; ++n) {
      const int c = (axis + 1 + n) % 3;
      if (mesh_.active(c)) sum += conductance[n] * limited_mean(lower[c], upper[c]);
    }
    return sum;
  }

  void find_warming(const PlainArray& temperature, PlainArray& rate) {
    if (parallel_ > 0) find_differences(temperature);
    mesh_.find_divergence<1>(rate, [&](auto axis, const Index3& at) {
      const double* e = temperature.cell(at);
      double flux = across_.cell(at)[axis] * (*e - e[-step_[axis]]);
      if (parallel_ > 0) flux += transverse_part(axis, at);
      return std::array{flux};
    });
    scan(mesh_.block().interior(),
         [&](const Index3& at) { *rate.cell(at) *= *specific_volume_.cell(at); });
  }

  double mass(const Index3& at) const {
    return mesh_.metric().volume(at) / specific_volume_(0, at);
  }

  /// Minus the least value in a box, and the greatest.
  static std::array<double, 2> extremes(const PlainArray& array, const Box& box) {
    std::array<double, 2> most{};
    most.fill(std::numeric_limits<double>::lowest());
    scan(box, [&](const Index3& at) {
      most = {std::max(most[0], -*array.cell(at)), std::max(most[1], *array.cell(at))};
    });
    return most;
  }

  /// The limited fluxes make no new extreme, but RKL2, some of whose weights are negative, can.
  /// This clips the result to the range that the whole grid had before. Collective.
  void keep_within_extremes(PlainArray& result) {
    const auto before = extremes(temperature_, mesh_.with_ghosts());
    const auto after = extremes(result, mesh_.block().interior());
    std::array most{before[0], before[1], after[0], after[1]};
    context_.communicator.max(most);
    if (most[2] > most[0] || most[3] > most[1]) clip(result, -most[0], most[1]);
  }

  /// Conserves energy: heat that clipping adds is taken from all cells that were warmed, as one
  /// share of what each gained, and likewise for heat that it removes.
  void clip(PlainArray& result, double least, double greatest) {
    std::array<ExactSum, 3> sums;
    ExactSum& added = sums[0];
    ExactSum& gained = sums[1];
    ExactSum& lost = sums[2];
    ExactSum& clipped_heat = context_.ledger["conduction_clipped_heat"];
    scan(mesh_.block().interior(), [&](const Index3& at) {
      const double clipped = std::clamp(result(0, at), least, greatest);
      const double excess = (clipped - result(0, at)) * mass(at);
      const double change = (clipped - temperature_(0, at)) * mass(at);
      added.add(excess);
      clipped_heat.add(std::abs(excess));
      (change > 0 ? gained : lost).add(change);
      result(0, at) = clipped;
    });
    sum_over_ranks(context_.communicator, sums);

    const double debt = added.value();
    const double funds = (debt > 0 ? gained : lost).value();
    const double share = funds == 0 ? 0 : std::min(1.0, debt / funds);
    scan(mesh_.block().interior(), [&](const Index3& at) {
      const double change = result(0, at) - temperature_(0, at);
      if ((change > 0) == (debt > 0)) result(0, at) -= share * change;
    });
  }

  void store(const PlainArray& result) {
    Array& cells = context_.state.cells;
    ExactSum& net_energy = context_.ledger["conduction_energy"];
    scan(mesh_.block().interior(), [&](const Index3& at) {
      const double heat = cells(var::density, at) * (result(0, at) - temperature_(0, at));
      cells(var::energy, at) += heat;
      net_energy.add(heat * mesh_.metric().volume(at));
    });
  }

  const SourceContext& context_;
  const Mesh& mesh_;
  double isotropic_;
  double parallel_;
  Rkl2 integrator_;
  PlainArray temperature_;      ///< At the start.
  PlainArray specific_volume_;  ///< 1 / rho.
  PlainArray across_;           ///< For each face, its flux per difference across it.
  PlainArray along_;            ///< The same per difference along each of the two other axes.
  PlainArray vectors_;  ///< The field while conductances are found; then the limited differences.
  Index3 step_;
  Index3 vector_step_;
};

}  // namespace

std::unique_ptr<Process> make_conduction(const SourceContext& context, const Mesh& mesh,
                                         const DiffusionSettings& settings) {
  return std::make_unique<Conduction>(context, mesh, settings);
}

}  // namespace solenoid::diffusion
