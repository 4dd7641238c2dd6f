// The gas is kicked by A (f - F), where f is the forcing's pattern, F its mean by mass, and A the
// amplitude that does the work asked for. One pass over the cells finds F and A, and one kicks.
//
// There is one kick per step, before the sweeps on even steps and after them on odd ones. Each pair
// of steps is thus symmetric in time, and second order, just as the order of the sweeps makes it.
#include "sources/driving.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "physics/errors.hpp"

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

  /// What makes a term's bits fit to be added up as integers.
  double shift() const { return shift_; }

  /// Takes such sums, each of `count` terms.
  template <int lanes>
  void collect(const typename TileVectors<lanes>::Bits& sums, Index count) {
    std::uint64_t sum = 0;
    for (int lane = 0; lane < lanes; ++lane) sum += sums[lane];
    count *= lanes;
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

/// The cells of a row from `begin`, the first of a tile, up to `end`.
struct Stretch {
  double* row;
  Forcing::Row force;
  Index begin;
  Index end;
};

struct Kick {
  double amplitude = 0;
  Vec3 mean{};
};

template <int lanes>
struct TileLoops {
  using Values = typename TileVectors<lanes>::Values;
  using Bits = typename TileVectors<lanes>::Bits;

  /// Asks for the first variables of a later tile, and gives this one with 0 beyond the end.
  [[gnu::always_inline]] static Values* open(const Stretch& stretch, Index i) {
    double* tile = stretch.row + i * var::count;
    for (int n = 0; n <= var::energy * lanes; n += 8) {
      __builtin_prefetch(tile + 16 * var::count * lanes + n);
    }
    for (Index lane = stretch.end - i; lane < lanes; ++lane) {
      for (int v = 0; v < var::energy; ++v) tile[v * lanes + lane] = 0;  // Ghosts, or padding.
    }
    return reinterpret_cast<Values*>(tile);
  }

  [[gnu::always_inline]] static void sum_flow(const Stretch& stretch, FlowSums& into) {
    Bits sums[9]{};
    Values densest{}, fastest{};
    Index tiles = 0;
    for (Index i = stretch.begin; i < stretch.end; i += lanes, ++tiles) {
      const Values* q = open(stretch, i);
      Values f[3];
      stretch.force.sum<lanes>(i, f);
      const Values rho = q[0], x = q[1], y = q[2], z = q[3];
      const Values terms[9]{x,
                            y,
                            z,
                            rho * f[0],
                            rho * f[1],
                            rho * f[2],
                            rho,
                            x * f[0] + y * f[1] + z * f[2],
                            rho * (f[0] * f[0] + f[1] * f[1] + f[2] * f[2])};
#pragma GCC unroll 9
      for (int s = 0; s < 9; ++s)
        sums[s] += reinterpret_cast<Bits>(terms[s] + into.sums[s].shift());
      const Values size = (x > -x ? x : -x) + (y > -y ? y : -y) + (z > -z ? z : -z);
      densest = rho > densest ? rho : densest;
      fastest = size > fastest ? size : fastest;
    }
    for (int s = 0; s < 9; ++s) into.sums[s].collect<lanes>(sums[s], tiles);
    for (int lane = 0; lane < lanes; ++lane) {
      into.largest = {std::max<double>(into.largest[0], +densest[lane]),
                      std::max<double>(into.largest[1], +fastest[lane])};
    }
  }

  /// Changes momentum and any energy, and sums the work done on cells of the given volume.
  [[gnu::always_inline]] static void kick_flow(const Stretch& stretch, const Kick kick,
                                               double volume, bool isothermal,
                                               FixedPoint& work_done) {
    Bits sum{};
    Index tiles = 0;
    for (Index i = stretch.begin; i < stretch.end; i += lanes, ++tiles) {
      Values* q = open(stretch, i);
      Values f[3];
      stretch.force.sum<lanes>(i, f);
      Values work{};
#pragma GCC unroll 3
      for (int c = 0; c < 3; ++c) {
        const Values change = kick.amplitude * (f[c] - kick.mean[c]);
        const Values impulse = q[var::density] * change;
        work += (q[var::momentum + c] + 0.5 * impulse) * change;
        q[var::momentum + c] += impulse;
      }
      if (!isothermal) q[var::energy] += work;
      sum += reinterpret_cast<Bits>(work * volume + work_done.shift());
    }
    work_done.collect<lanes>(sum, tiles);
  }
};

SOLENOID_WIDEST_VECTORS
void sum_flow(int lanes, const Stretch stretch, FlowSums& into) {
  if (lanes == 8) return TileLoops<8>::sum_flow(stretch, into);
  if (lanes == 4) return TileLoops<4>::sum_flow(stretch, into);
  if (lanes == 2) return TileLoops<2>::sum_flow(stretch, into);
  TileLoops<1>::sum_flow(stretch, into);
}

SOLENOID_WIDEST_VECTORS
void kick_flow(int lanes, const Stretch stretch, const Kick& kick, double volume, bool isothermal,
               FixedPoint& work) {
  if (lanes == 8) return TileLoops<8>::kick_flow(stretch, kick, volume, isothermal, work);
  if (lanes == 4) return TileLoops<4>::kick_flow(stretch, kick, volume, isothermal, work);
  if (lanes == 2) return TileLoops<2>::kick_flow(stretch, kick, volume, isothermal, work);
  TileLoops<1>::kick_flow(stretch, kick, volume, isothermal, work);
}

class Driving final : public Source {
 public:
  Driving(const DrivingSettings& settings, const SourceContext& context)
      : power_(settings.power),
        forcing_(settings, context.state.block),
        state_(context.state),
        communicator_(context.communicator),
        energy_(context.ledger["driving_energy"]) {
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
    visit_rows([&](const Stretch& stretch) { sum_flow(state_.block.lanes, stretch, flow); });
    return flow;
  }

  void deliver(const Kick& kick) {
    const double volume = state_.block.volume(0);
    const double change = 2 * kick.amplitude * forcing_.bound();
    FixedPoint work((bounds()[1] + 1.5 * bounds()[0] * change) * change * volume);
    visit_rows([&](const Stretch& stretch) {
      kick_flow(state_.block.lanes, stretch, kick, volume, state_.gas.isothermal(), work);
    });
    work.add_to(energy_);
  }

  template <class Visit>
  void visit_rows(Visit visit) {
    const Index n = state_.block.cells[0];
    for_each_row(state_.block.interior(), [&](const Index3& at) {
      state_.cells.look_up_pages_after(at);
      for (Index i = 0; i < n; i += FixedPoint::most_terms) {
        visit(Stretch{state_.cells.cell(at), forcing_.row(at[1], at[2]), i,
                      std::min(n, i + FixedPoint::most_terms)});
      }
    });
  }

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
      if (grid.cylindrical() || (grid.active(d) && !periodic[d])) {
        throw InputError("physics.driving: needs a Cartesian grid that is periodic on all sides");
      }
    }
    return std::make_unique<Driving>(settings, context);
  };
}

}  // namespace solenoid
