// Viscosity: the stress is rho nu (grad v + transpose - 2/3 div v).
//
// The stress on a face is the mean of one from each of its two cells, which takes the derivative
// across the face from the face and the others from the cell. That makes the operator symmetric at
// any density, so its eigenvalues are real, as RKL2 needs.
//
// The stress is linear in v. So the integrator advances the time integral of v, whose stress is
// the momentum that has crossed each face; momentum and energy then change once, by fluxes.
//
// In cylindrical geometry the third component is the angular velocity, and its force a torque.
#include "sources/diffusion/heating.hpp"
#include "sources/diffusion/process.hpp"
#include "sources/diffusion/sides.hpp"

namespace solenoid::diffusion {
namespace {

class Viscosity final : public Process {
 public:
  Viscosity(const SourceContext& context, const Mesh& mesh, Rkl2& integrator, double viscosity)
      : context_(context),
        mesh_(mesh),
        integrator_(integrator),
        viscosity_(viscosity),
        velocity_(mesh.block(), 3),
        specific_volume_(mesh.block(), 1),
        dynamic_(mesh.block(), 1),
        power_(mesh.block(), 1),
        step_(mesh.steps(velocity_)),
        scalar_step_(mesh.steps(dynamic_)) {
    for (int c = 0; c < 3; ++c) components_[c] = {c, Quantity::Kind::velocity, c};
    if (mesh.cylindrical()) components_[2].kind = Quantity::Kind::angular_velocity;
    heating();
  }

  // The dissipation is at most twice rho nu times the squared gradient.
  double fastest_decay() const override {
    return 2 * viscosity_ * vector_stiffness(mesh_.block().grid);
  }

  Index advance(double time, double duration) override {
    const Sides sides(context_, mesh_, time);
    load(sides);
    const auto velocity_then = [&](PlainArray& integral, double elapsed, PlainArray& velocity) {
      if (elapsed == 0) return velocity.copy_from(velocity_);
      sides.fill(integral, components_, velocity_, elapsed);
      find_gain(integral, velocity);
      add_to_velocity(velocity, 1, velocity);
    };
    integrator_.value().fill(0);
    const Index stages =
        integrator_.advance(velocity_then, fastest_decay() * density_contrast(), duration);
    store(sides, duration);
    return stages;
  }

 private:
  Heating heating() const { return {context_, "viscosity_energy", "viscous_heat"}; }

  void load(const Sides& sides) {
    const State& state = context_.state;
    const std::array<Quantity, 1> scalar{};
    sides.load(specific_volume_, scalar, [&](const Index3& at, double* specific_volume) {
      *specific_volume = 1 / state.cells(var::density, at);
    });
    sides.load(velocity_, components_, [&](const Index3& at, double* v) {
      for (int c = 0; c < 3; ++c)
        v[c] = state.cells(var::momentum + c, at) * specific_volume_(0, at);
      v[2] /= mesh_.radius(at[0]);
    });
    // The harmonic mean of the density around a cell: dense gas cannot then make its thin
    // neighbour stiff.
    scan(mesh_.block().interior(), [&](const Index3& at) {
      const double* specific_volume = specific_volume_.cell(at);
      double sum = *specific_volume;
      for (const Index step : scalar_step_) sum += specific_volume[-step] + specific_volume[step];
      dynamic_(0, at) = viscosity_ * stencil_cells / sum;
    });
    context_.ghosts.fill(dynamic_, scalar, 1);
  }

  /// How much faster than in uniform gas a mode can decay, anywhere on the grid. Collective.
  double density_contrast() const {
    double most = viscosity_;
    mesh_.for_each_face([&](int axis, const Index3& at) {
      const double* mu = dynamic_.cell(at);
      const double* specific_volume = specific_volume_.cell(at);
      const Index back = -scalar_step_[axis];
      most = std::max({most, 0.25 * (mu[back] + *mu) * (specific_volume[back] + *specific_volume),
                       mu[back] * specific_volume[back], *mu * *specific_volume});
    });
    return std::min(stencil_cells, context_.communicator.max(most) / viscosity_);
  }

  /// The derivative at a cell's centre of the component that `v` points to.
  double slope(const double* v, int axis, const CellMetric& ring) const {
    const Index step = step_[axis];
    if (step == 0) return 0;
    if (axis == 0)
      return 0.5 * (ring.flux.upper * (v[step] - *v) + ring.flux.lower * (*v - v[-step]));
    return 0.5 * mesh_.metric().inverse_spacing(axis) * (v[step] - v[-step]);
  }

  /// The part of the strain on faces normal to `Axis` that is not a derivative along it.
  template <int Axis>
  Vec3 transverse_strain(const double* v, const CellMetric& ring) const {
    constexpr int a = (Axis + 1) % 3;
    constexpr int b = (Axis + 2) % 3;
    Vec3 strain{};
    strain[Axis] = -2.0 / 3 * (slope(v + a, a, ring) + slope(v + b, b, ring) + ring.curvature * *v);
    strain[a] = slope(v + Axis, a, ring);
    strain[b] = slope(v + Axis, b, ring);
    return strain;
  }

  /// The squared radius that turns a gradient of angular velocity into a torque. On radial faces
  /// the correction makes an angular velocity of r^2 exact, right up to the axis.
  double lever_squared(int axis, const Index3& at) const {
    const double radius = mesh_.metric().scale_factor(2, at, on_face(axis));
    if (axis != 0) return radius * radius;
    const double dr = mesh_.block().grid.spacing(0);
    return std::max(0.0, radius * radius - 0.5 * dr * dr);
  }

  /// The stress on the lower face of a cell.
  template <int Axis>
  Vec3 stress(const PlainArray& velocity, const Index3& at) const {
    const double* upper = velocity.cell(at);
    const double* lower = upper - step_[Axis];
    const double upper_share = 0.5 * *dynamic_.cell(at);
    const double lower_share = 0.5 * dynamic_.cell(at)[-scalar_step_[Axis]];
    const CellMetric& ring = mesh_.metric().cell(at[0]);
    const Vec3 in_upper = transverse_strain<Axis>(upper, ring);
    const Vec3 in_lower =
        transverse_strain<Axis>(lower, mesh_.metric().cell(at[0] - (Axis == 0 ? 1 : 0)));
    const double across = (lower_share + upper_share) * mesh_.metric().inverse_spacing(Axis);
    Vec3 result{};
    for (int c = 0; c < 3; ++c) {
      result[c] = (c == Axis ? 4.0 / 3 : 1.0) * across * (upper[c] - lower[c]) +
                  (lower_share * in_lower[c] + upper_share * in_upper[c]);
    }
    if (mesh_.cylindrical()) result[2] *= lever_squared(Axis, at);
    return result;
  }

  /// The divergence of the stress of the velocity's time integral.
  void find_gain(const PlainArray& integral, PlainArray& gain) const {
    mesh_.find_divergence<3>(
        gain, [&](auto axis, const Index3& at) { return stress<axis()>(integral, at); });
    if (!mesh_.cylindrical()) return;
    scan(mesh_.block().interior(), [&](const Index3& at) {
      const CellMetric& ring = mesh_.metric().cell(at[0]);
      const double* v = integral.cell(at);
      const double hoop_strain =
          4.0 / 3 * ring.curvature * *v - 2.0 / 3 * (slope(v, 0, ring) + slope(v + 1, 1, ring));
      gain(0, at) -= dynamic_(0, at) * hoop_strain * ring.curvature;
    });
  }

  /// The velocity after a share of a gain of momentum. `result` may be either array that this
  /// reads.
  void add_to_velocity(const PlainArray& gain, double share, PlainArray& result) const {
    scan(mesh_.block().interior(), [&](const Index3& at) {
      const double mobility = share * specific_volume_(0, at);
      const double curvature = mesh_.cylindrical() ? mesh_.metric().cell(at[0]).curvature : 1.0;
      const double* v = velocity_.cell(at);
      const double* push = gain.cell(at);
      double* after = result.cell(at);
      after[0] = v[0] + mobility * push[0];
      after[1] = v[1] + mobility * push[1];
      after[2] = v[2] + mobility * push[2] * curvature * curvature;
    });
  }

  /// Applies the gain of momentum. The stress works on the mean of the old and the new velocity, as
  /// the gain does on the kinetic energy, so the heat is the stress times the strain of that mean.
  void store(const Sides& sides, double duration) {
    PlainArray& integral = integrator_.value();
    PlainArray& gain = integrator_.spare();
    sides.fill(integral, components_, velocity_, duration);
    find_gain(integral, gain);
    add_to_velocity(gain, 0.5, velocity_);
    sides.fill(velocity_, components_, velocity_);

    mesh_.find_divergence<1>(power_, [&](auto axis, const Index3& at) {
      const double* upper = velocity_.cell(at);
      const double* lower = upper - step_[axis];
      const Vec3 sum{lower[0] + upper[0], lower[1] + upper[1], lower[2] + upper[2]};
      return std::array{0.5 * dot(sum, stress<axis()>(integral, at))};
    });

    Heating heat = heating();
    scan(mesh_.block().interior(), [&](const Index3& at) {
      Conserved after = context_.state.conserved(at);
      after.momentum[0] += gain(0, at);
      after.momentum[1] += gain(1, at);
      after.momentum[2] += gain(2, at) / mesh_.radius(at[0]);
      heat.deposit(at, mesh_.metric().volume(at), after, power_(0, at));
    });
  }

  /// The cells along each axis and the one between them, inactive axes included.
  static constexpr double stencil_cells = 7;

  const SourceContext& context_;
  const Mesh& mesh_;
  Rkl2& integrator_;
  double viscosity_;
  std::array<Quantity, 3> components_;
  PlainArray velocity_;         ///< At the start; in the end, half-way.
  PlainArray specific_volume_;  ///< 1 / rho.
  PlainArray dynamic_;          ///< rho nu.
  PlainArray power_;            ///< The work done on each cell, per volume.
  Index3 step_;
  Index3 scalar_step_;
};

}  // namespace

std::unique_ptr<Process> make_viscosity(const SourceContext& context, const Mesh& mesh,
                                        Rkl2& integrator, double viscosity) {
  return std::make_unique<Viscosity>(context, mesh, integrator, viscosity);
}

}  // namespace solenoid::diffusion
