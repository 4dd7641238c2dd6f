// The gas is kicked by A (f - F), where f is the forcing's pattern, F its mean by mass, and A the
// amplitude that does the work asked for. One pass over the cells finds F and A, and one kicks.
//
// There is one kick per step, before the sweeps on even steps and after them on odd ones. Each pair
// of steps is thus symmetric in time, and second order, just as the order of the sweeps makes it.
#include "sources/driving.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "physics/errors.hpp"
#include "sources/row_loops.hpp"

namespace solenoid {
namespace {

/// Sums that have no order, as ExactSum's have none, but are cheap enough for a vector loop. Adding
/// a large constant rounds a term to a fixed place, and leaves it as an integer in the low bits.
class FixedPoint {
 public:
  static constexpr Index most_terms = 2048;  ///< Between calls of `collect`.

  FixedPoint() = default;
  /// For terms no larger than `bound`, which are rounded to about 2^-50 of it.
  explicit FixedPoint(double bound)
      : quantum_(std::ldexp(1.0, std::ilogb(std::clamp(bound, 1e-280, 1e280)) - 49)),
        shift_(0x1.8p52 * quantum_) {}

  std::uint64_t operator()(double term) const {
    return std::bit_cast<std::uint64_t>(term + shift_);
  }

  /// Takes the sum of what operator() gave for `count` terms.
  void collect(std::uint64_t sum, Index count) {
    total_ += static_cast<std::int64_t>(sum - count * std::bit_cast<std::uint64_t>(shift_));
  }

  void add_to(ExactSum& sum) const {
    constexpr Wide base = Wide{1} << 48;
    sum.add(static_cast<double>(total_ % base) * quantum_);
    sum.add(static_cast<double>(total_ - total_ % base) * quantum_);
  }

 private:
  __extension__ using Wide = __int128;
  double quantum_ = 0;
  double shift_ = 0;
  Wide total_ = 0;
};

/// Sums over cells, and the largest values on which their scales depend.
struct FlowSums {
  static constexpr int momentum = 0;  ///< m, three components.
  static constexpr int push = 3;      ///< rho f, three components.
  static constexpr int mass = 6;      ///< rho.
  static constexpr int overlap = 7;   ///< m . f.
  static constexpr int square = 8;    ///< rho f . f.
  std::array<FixedPoint, 9> sums;
  std::array<double, 2> largest{};  ///< Of rho, and of |mx| + |my| + |mz|.
};

/// A part of a row. Variables, and components of the force, are `stride` apart.
struct Stretch {
  double* flow;
  const double* force;
  Index stride;
  Index count;
};

SOLENOID_WIDEST_VECTORS
void sum_flow(const Stretch& stretch, FlowSums& into) {
  using S = FlowSums;
  const double* flow = stretch.flow;
  const double* force = stretch.force;
  const Index n = stretch.stride;
  const Index count = stretch.count;
  const std::array<FixedPoint, 9> fixed = into.sums;
  std::uint64_t mx = 0, my = 0, mz = 0, px = 0, py = 0, pz = 0, mass = 0, overlap = 0, square = 0;
  double densest = into.largest[0];
  double fastest = into.largest[1];
#pragma omp simd reduction(+ : mx, my, mz, px, py, pz, mass, overlap, square) \
    reduction(max : densest, fastest)
  for (Index i = 0; i < count; ++i) {
    const double rho = flow[i], x = flow[n + i], y = flow[2 * n + i], z = flow[3 * n + i];
    const double fx = force[i], fy = force[n + i], fz = force[2 * n + i];
    mx += fixed[S::momentum](x);
    my += fixed[S::momentum + 1](y);
    mz += fixed[S::momentum + 2](z);
    px += fixed[S::push](rho * fx);
    py += fixed[S::push + 1](rho * fy);
    pz += fixed[S::push + 2](rho * fz);
    mass += fixed[S::mass](rho);
    overlap += fixed[S::overlap](x * fx + y * fy + z * fz);
    square += fixed[S::square](rho * (fx * fx + fy * fy + fz * fz));
    const double size = std::abs(x) + std::abs(y) + std::abs(z);
    densest = rho > densest ? rho : densest;
    fastest = size > fastest ? size : fastest;
  }
  const std::array<std::uint64_t, 9> sums{mx, my, mz, px, py, pz, mass, overlap, square};
  for (std::size_t s = 0; s < sums.size(); ++s) into.sums[s].collect(sums[s], count);
  into.largest = {densest, fastest};
}

struct Kick {
  double amplitude = 0;
  Vec3 mean{};
};

/// Changes momentum and energy, and sums the work done on cells of the given volume.
SOLENOID_WIDEST_VECTORS
void kick_flow(const Stretch& stretch, const Kick kick, double volume, FixedPoint& work_done) {
  double* flow = stretch.flow;
  const double* force = stretch.force;
  const Index n = stretch.stride;
  const Index count = stretch.count;
  const FixedPoint fixed = work_done;
  std::uint64_t sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < count; ++i) {
    double work = 0;
#pragma GCC unroll 3
    for (int c = 0; c < 3; ++c) {
      const double change = kick.amplitude * (force[c * n + i] - kick.mean[c]);
      const double impulse = flow[i] * change;
      work += (flow[(var::momentum + c) * n + i] + 0.5 * impulse) * change;
      flow[(var::momentum + c) * n + i] += impulse;
    }
    flow[var::energy * n + i] += work;
    sum += fixed(work * volume);
  }
  work_done.collect(sum, count);
}

/// Copies variables `first` to `end - 1` of a row of `count` cells from its tiles into `plain`,
/// where each has `stride` places, or back. Whole tiles are copied.
template <Index lanes>
[[gnu::always_inline]] inline void copy_tiles(double* row, double* plain, Index count, Index stride,
                                              int first, int end, bool back) {
  constexpr Index tile = var::count * lanes;
  for (Index i = 0; i < count; i += lanes, row += tile) {
    if (!back) {
      for (Index n = 0; n <= end * lanes - lanes; n += 8) __builtin_prefetch(row + 16 * tile + n);
      __builtin_prefetch(row + 16 * tile + end * lanes - 1);
    }
    for (int v = first; v < end; ++v) {
      double* tiled = row + v * lanes;
      double* flat = plain + v * stride + i;
      std::memcpy(back ? tiled : flat, back ? flat : tiled, lanes * sizeof(double));
    }
  }
}

SOLENOID_WIDEST_VECTORS
void copy_row(Index lanes, double* row, double* plain, Index count, Index stride, int first,
              int end, bool back) {
  if (lanes == 8) return copy_tiles<8>(row, plain, count, stride, first, end, back);
  if (lanes == 4) return copy_tiles<4>(row, plain, count, stride, first, end, back);
  if (lanes == 2) return copy_tiles<2>(row, plain, count, stride, first, end, back);
  copy_tiles<1>(row, plain, count, stride, first, end, back);
}

class Driving final : public Source {
 public:
  Driving(const DrivingSettings& settings, const SourceContext& context)
      : power_(settings.power),
        forcing_(settings, context.state.block),
        state_(context.state),
        communicator_(context.communicator),
        energy_(context.ledger["driving_energy"]),
        flow_((var::energy + 1) * forcing_.stride()),
        force_(3 * forcing_.stride()) {
    bounds();
  }

  bool changes_cells(Half half, Index step) const override {
    return (half == Half::first) == (step % 2 == 0);
  }

  void apply(Half half, double time, double dt) override {
    if (!changes_cells(half, state_.step)) return;
    forcing_.set_time(time + 0.5 * dt);
    const Kick kick = kick_that_adds(power_ * dt);
    if (std::isfinite(kick.amplitude)) deliver(kick);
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
  /// Bounds on density and momentum, which all ranks know from the kick before.
  std::vector<double>& bounds() {
    std::vector<double>& remembered = state_.memory["driving"];
    remembered.resize(2);
    return remembered;
  }

  /// The kick that adds no momentum, and this much kinetic energy per mass.
  Kick kick_that_adds(double energy) {
    using S = FlowSums;
    const std::array<double, 9> sum = sum_over_grid();
    Kick kick;
    double overlap = sum[S::overlap] / sum[S::mass];
    double square = sum[S::square] / sum[S::mass];
    for (int c = 0; c < 3; ++c) {
      kick.mean[c] = sum[S::push + c] / sum[S::mass];
      overlap -= kick.mean[c] * sum[S::momentum + c] / sum[S::mass];
      square -= kick.mean[c] * kick.mean[c];
    }
    // The positive root of A overlap + A^2 square / 2 = energy, in the form that does not cancel.
    const double root = std::sqrt(overlap * overlap + 2 * square * energy);
    kick.amplitude = overlap > 0 ? 2 * energy / (root + overlap) : (root - overlap) / square;
    return kick;
  }

  std::array<double, 9> sum_over_grid() {
    FlowSums flow = sum_over_block();
    communicator_.max(flow.largest);
    bool in_scale = true;
    for (int n = 0; n < 2; ++n) {
      double& bound = bounds()[n];
      in_scale = in_scale && flow.largest[n] <= bound && bound <= 64 * flow.largest[n];
      bound = 2 * flow.largest[n];
    }
    if (!in_scale) flow = sum_over_block();

    std::array<ExactSum, 9> exact;
    for (std::size_t s = 0; s < exact.size(); ++s) flow.sums[s].add_to(exact[s]);
    sum_over_ranks(communicator_, exact);
    std::array<double, 9> values{};
    std::ranges::transform(exact, values.begin(), &ExactSum::value);
    return values;
  }

  FlowSums sum_over_block() {
    const double rho = bounds()[0];
    const double m = bounds()[1];
    const double f = forcing_.bound();
    const std::array<double, 9> scales{m,       m,   m,     rho * f,        rho * f,
                                       rho * f, rho, m * f, 3 * rho * f * f};
    FlowSums flow;
    for (std::size_t s = 0; s < scales.size(); ++s) flow.sums[s] = FixedPoint(scales[s]);
    visit_rows(var::energy, false, [&](const Stretch& stretch) { sum_flow(stretch, flow); });
    return flow;
  }

  void deliver(const Kick& kick) {
    const double volume = state_.block.volume(0);
    const double change = 2 * kick.amplitude * forcing_.bound();
    FixedPoint work((bounds()[1] + 1.5 * bounds()[0] * change) * change * volume);
    visit_rows(state_.gas.isothermal() ? var::energy : var::energy + 1, true,
               [&](const Stretch& stretch) { kick_flow(stretch, kick, volume, work); });
    work.add_to(energy_);
  }

  /// Hands `visit` a copy of each row's first variables, and the force there. If it `changes` them,
  /// all but the density are copied back.
  template <class Visit>
  void visit_rows(int variables, bool changes, Visit visit) {
    const Index n = state_.block.cells[0];
    const Index lanes = state_.cells.lanes();
    const Index stride = forcing_.stride();
    constexpr Index turn = 16;
    for_each_row(state_.block.interior(), [&](const Index3& at) {
      double* row = state_.cells.cell(at);
      // In turns, so that the force is worked out while the next cells come from memory.
      for (Index i = 0; i < n; i += turn) {
        const Index count = std::min(turn, n - i);
        copy_row(lanes, row + i * var::count, &flow_[i], count, stride, 0, variables, false);
        forcing_.stretch({i, at[1], at[2]}, count, &force_[i]);
      }
      for (Index i = 0; i < n; i += FixedPoint::most_terms) {
        visit(Stretch{&flow_[i], &force_[i], stride, std::min(n - i, FixedPoint::most_terms)});
      }
      if (changes) copy_row(lanes, row, flow_.data(), n, stride, var::momentum, variables, true);
    });
  }

  double power_;
  Forcing forcing_;
  State& state_;
  const Communicator& communicator_;
  ExactSum& energy_;
  std::vector<double> flow_;
  std::vector<double> force_;
};

}  // namespace

SourceFactory driving_source(const DrivingSettings& settings) {
  return [settings](const SourceContext& context) {
    const Grid& grid = context.state.block.grid;
    const std::array<bool, 3> periodic = context.ghosts.settings().periodic();
    for (int d = 0; d < 3; ++d) {
      if (grid.cylindrical() || (grid.active(d) && !periodic[d])) {
        throw InputError("physics.driving: needs a Cartesian grid that is periodic on all sides");
      }
    }
    return std::make_unique<Driving>(settings, context);
  };
}

}  // namespace solenoid
