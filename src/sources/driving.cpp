// The gas is kicked by A (f - F), where f is the forcing's pattern, F its mean by mass, and A the
// amplitude that does the work asked for. One pass over the cells finds F and A, and one kicks.
//
// There is one kick per step, before the sweeps on even steps and after them on odd ones. Each pair
// of steps is thus symmetric in time, and second order, just as the order of the sweeps makes it.
#include "sources/driving.hpp"

#include "physics/errors.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/driving.cpp"
#include <hwy/foreach_target.h>

#include "grid/stencil-inl.hpp"
#include "grid/tiles-inl.hpp"
#include "parallel/tile_sums-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

HWY_INLINE Triple<Simd> force_at(const Forcing& forcing, const Index3& at) {
  const Forcing::Row row = forcing.row(at[1], at[2]);
  Triple<Simd> force{};
  for (Index m = 0; m < row.terms; ++m) {
    const Simd cosine = load_unaligned(&row.cosines[m * row.stride + at[0]]);
    const Simd sine = load_unaligned(&row.sines[m * row.stride + at[0]]);
#pragma GCC unroll 3
    for (int c = 0; c < 3; ++c) {
      force[c] =
          force[c] + row.amplitudes[m][c].real() * cosine - row.amplitudes[m][c].imag() * sine;
    }
  }
  return force;
}

/// Sums rho, m, rho f, m . f and rho f . f over the block.
void sum_flow(const State& state, const Forcing& forcing, std::span<ExactSum> sums) {
  TileSums terms(sums);
  for_each_tile(state.block.interior(), Stream<var::energy>{state.cells},
                [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                  const ConservedOf<Simd> q = load_conserved(state.cells.cell(at));
                  const Triple<Simd> f = force_at(forcing, at);
                  terms.put(0, cells, q.density);
#pragma GCC unroll 3
                  for (int c = 0; c < 3; ++c) {
                    terms.put(1 + c, cells, q.momentum[c]);
                    terms.put(4 + c, cells, q.density * f[c]);
                  }
                  terms.put(7, cells, dot(q.momentum, f));
                  terms.put(8, cells, q.density * dot(f, f));
                  terms.next();
                });
}

void kick_flow(State& state, const Forcing& forcing, double amplitude, const Vec3& mean,
               ExactSum& work_done) {
  TileSums terms({&work_done, 1});
  const double volume = state.metric.volume({});
  for_each_tile(
      state.block.interior(), Stream<var::field>{state.cells},
      [&](const Index3& at, Mask cells) SOLENOID_INLINE {
        double* tile = state.cells.cell(at);
        const ConservedOf<Simd> q = load_conserved(tile);
        const Triple<Simd> dv =
            rounded(amplitude * (force_at(forcing, at) - Triple<Simd>{mean[0], mean[1], mean[2]}));
        const Triple<Simd> momentum = q.momentum + q.density * dv;
        const Simd work = 0.5 * dot(q.momentum + momentum, dv);
        store_vector(tile, var::momentum, momentum);
        if (!state.gas.isothermal()) store(tile, var::energy, q.energy + work);
        terms.put(0, cells, work * volume);
        terms.next();
      });
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(sum_flow);
HWY_EXPORT(kick_flow);

namespace {

class Driving final : public Source {
 public:
  Driving(const DrivingSettings& settings, const SourceContext& context)
      : power_(settings.power),
        forcing_(settings, context.state.block),
        state_(context.state),
        communicator_(context.communicator),
        energy_(context.ledger["driving_energy"]) {}

  bool changes_cells(Half half, Index step) const override {
    return (half == Half::first) == (step % 2 == 0);
  }

  void apply(Half half, double time, double dt) override {
    if (!changes_cells(half, state_.step)) return;
    forcing_.set_time(time + 0.5 * dt);
    std::array<ExactSum, 9> sums;
    HWY_DYNAMIC_DISPATCH(sum_flow)(state_, forcing_, sums);
    sum_over_ranks(communicator_, sums);
    const auto per_mass = [&](int s) { return sums[s].value() / sums[0].value(); };
    const Vec3 velocity{per_mass(1), per_mass(2), per_mass(3)};
    const Vec3 mean{per_mass(4), per_mass(5), per_mass(6)};
    const double overlap = per_mass(7) - dot(mean, velocity);
    const double square = per_mass(8) - dot(mean, mean);
    // The positive root of A overlap + A^2 square / 2 = energy, in the form that does not cancel.
    const double energy = power_ * dt;
    const double root = std::sqrt(overlap * overlap + 2 * square * energy);
    const double amplitude =
        overlap > 0 ? 2 * energy / (root + overlap) : (root - overlap) / square;
    if (!std::isfinite(amplitude)) return;
    HWY_DYNAMIC_DISPATCH(kick_flow)(state_, forcing_, amplitude, mean, energy_);
  }

  /// A kick from rest reaches about 3 sqrt(2 power dt). In a step, that is to carry gas at most a
  /// quarter of a cell. Developed turbulence has a much shorter step of its own.
  double rate() override {
    const Grid& grid = state_.block.grid;
    double largest = 0;
    for (int d = 0; d < 3; ++d) {
      if (!grid.active(d)) continue;
      largest = std::max(largest, std::cbrt(288 * power_ / (grid.spacing(d) * grid.spacing(d))));
    }
    return largest;
  }

 private:
  double power_;
  Forcing forcing_;
  State& state_;
  const Communicator& communicator_;
  ExactSum& energy_;
};

}  // namespace

SourceFactory driving_source(const DrivingSettings& settings) {
  return [settings](const SourceContext& context) {
    const Grid& grid = context.state.block.grid;
    const std::array<bool, 3> periodic = context.ghosts.settings().periodic();
    for (int d = 0; d < 3; ++d) {
      if (!grid.cartesian() || (grid.active(d) && !periodic[d])) {
        throw InputError("physics.driving: needs a Cartesian grid that is periodic on all sides");
      }
    }
    return std::make_unique<Driving>(settings, context);
  };
}

}  // namespace solenoid
#endif
