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

#include "grid/calculus-inl.hpp"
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

/// Sums rho, m, rho f, m . f and rho f . f over the block, each times the size of its cells.
void sum_flow(const State& state, const Forcing& forcing, double size, std::span<ExactSum> sums) {
  TileSums terms(sums);
  for_each_tile(state.block.interior(), Stream<var::energy>{state.cells},
                [&](const Index3& at, Mask cells) SOLENOID_INLINE {
                  const ConservedOf<Simd> q = load_conserved(state.cells.cell(at));
                  const Triple<Simd> f = force_at(forcing, at);
                  cells = counted(state, at, cells);
                  const Simd mass = size * q.density;
                  const Triple<Simd> momentum = rounded(size * q.momentum);
                  terms.put(0, cells, mass);
#pragma GCC unroll 3
                  for (int c = 0; c < 3; ++c) {
                    terms.put(1 + c, cells, momentum[c]);
                    terms.put(4 + c, cells, mass * f[c]);
                  }
                  terms.put(7, cells, dot(momentum, f));
                  terms.put(8, cells, mass * dot(f, f));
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
        terms.put(0, counted(state, at, cells), work * volume);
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
      : settings_(settings),
        state_(context.state),
        states_(context.states),
        communicator_(context.communicator),
        energy_(context.ledger["driving_energy"]) {
    match_states();
  }

  bool spans_boxes() const override { return true; }

  bool changes_cells(Half half, Index step) const override {
    return (half == Half::first) == (step % 2 == 0);
  }

  void apply(Half half, double time, double dt) override {
    if (!changes_cells(half, state_.step)) return;
    match_states();
    std::array<ExactSum, 9> sums;
    const int dimensions = static_cast<int>(state_.block.grid.active_axes().size());
    for (std::size_t n = 0; n < states_.size(); ++n) {
      forcings_[n].set_time(time + 0.5 * dt);
      const double size = std::ldexp(1, -dimensions * states_[n]->block.nesting.level);
      HWY_DYNAMIC_DISPATCH(sum_flow)(*states_[n], forcings_[n], size, sums);
    }
    sum_over_ranks(communicator_, sums);
    const auto per_mass = [&](int s) { return sums[s].value() / sums[0].value(); };
    const Vec3 velocity{per_mass(1), per_mass(2), per_mass(3)};
    const Vec3 mean{per_mass(4), per_mass(5), per_mass(6)};
    const double overlap = per_mass(7) - dot(mean, velocity);
    const double square = per_mass(8) - dot(mean, mean);
    // The positive root of A overlap + A^2 square / 2 = energy, in the form that does not cancel.
    const double energy = settings_.power * dt;
    const double root = std::sqrt(overlap * overlap + 2 * square * energy);
    const double amplitude =
        overlap > 0 ? 2 * energy / (root + overlap) : (root - overlap) / square;
    if (!std::isfinite(amplitude)) return;
    for (std::size_t n = 0; n < states_.size(); ++n)
      HWY_DYNAMIC_DISPATCH(kick_flow)(*states_[n], forcings_[n], amplitude, mean, energy_);
  }

  /// A kick from rest reaches about 3 sqrt(2 power dt). In a step, that is to carry gas at most a
  /// quarter of a cell. Developed turbulence has a much shorter step of its own.
  double rate() override {
    const Grid& grid = state_.block.grid;
    double largest = 0;
    for (int d = 0; d < 3; ++d) {
      if (!grid.active(d)) continue;
      largest =
          std::max(largest, std::cbrt(288 * settings_.power / (grid.spacing(d) * grid.spacing(d))));
    }
    return largest;
  }

 private:
  /// Boxes may have moved.
  void match_states() {
    const auto fits = [](const Forcing& forcing, const State* state) {
      const Block &a = forcing.block(), &b = state->block;
      return a.nesting.level == b.nesting.level && a.offset == b.offset && a.cells == b.cells;
    };
    forcings_.erase(std::ranges::mismatch(forcings_, states_, fits).in1, forcings_.end());
    while (forcings_.size() < states_.size())
      forcings_.emplace_back(settings_, states_[forcings_.size()]->block);
  }

  DrivingSettings settings_;
  std::vector<Forcing> forcings_;
  State& state_;
  const std::vector<State*>& states_;
  const Communicator& communicator_;
  ExactSum& energy_;
};

}  // namespace

SourceFactory driving_source(const DrivingSettings& settings) {
  return [settings](const SourceContext& context) -> std::unique_ptr<Source> {
    if (context.state.block.nesting.level > 0) return nullptr;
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
