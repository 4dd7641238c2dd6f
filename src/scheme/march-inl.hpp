// A sweep's march along a bundle of pencils, in any direction. Face i is the lower one of cell i.
//
// In each turn it takes each of its stages one place further. They lag behind each other, and those
// that end in roots take turns with the others, so that the processor has work while it waits.
#if defined(SOLENOID_MARCH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_MARCH_INL
#undef SOLENOID_MARCH_INL
#else
#define SOLENOID_MARCH_INL
#endif

#include "method/curvature-inl.hpp"
#include "method/fallback-inl.hpp"
#include "method/harten-inl.hpp"
#include "parallel/tile_sums-inl.hpp"
#include "scheme/recent-inl.hpp"
#include "scheme/tracers-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// How many places each stage is behind the newest cell.
namespace lag {
constexpr int read = 0, average = 0, speeds = 1, vectors = 1, waves = 2, limit = 3, flux = 3,
              update = 4, commit = 5;
}

/// How far beyond the pencil's ends a stage must go. A cell is final once its neighbours are tried.
namespace margin {
constexpr Index commit = 0, update = commit + 1, flux = update, limit = flux + 1, waves = limit;
constexpr Index read = waves + 1;
static_assert(read == ghost_layers);
}  // namespace margin

/// What a cell's update leaves for its commit.
struct Pending {
  Simd monopoles;
  Triple<Simd> emf;
};

/// What the stages pass on.
namespace kept {
inline constexpr Kept<Cell<Simd>, lag::read, lag::commit + 1> cell;
inline constexpr Kept<Simd, lag::read, lag::waves + 1, decltype(cell)> compression;
inline constexpr Kept<RoeState<Simd>, lag::average, lag::flux, decltype(compression)> roe;
inline constexpr Kept<Speeds<Simd>, lag::speeds, lag::flux, decltype(roe)> speeds;
inline constexpr Kept<Eigenvectors<Simd>, lag::vectors, lag::flux, decltype(speeds)> vectors;
inline constexpr Kept<Waves<Simd>, lag::waves, lag::flux, decltype(vectors)> waves;
/// For the eigenvectors of the cell's right face.
inline constexpr Kept<PerWave<Simd>, lag::limit, lag::flux + 1, decltype(waves)> g;
inline constexpr Kept<Flux<Simd>, lag::flux, lag::commit, decltype(g)> flux;
inline constexpr Kept<Pending, lag::update, lag::commit, decltype(flux)> pending;
inline constexpr Kept<Fluid<Simd>, lag::read, lag::commit, decltype(pending)> before_curvature;
}  // namespace kept

template <class M, class Bundle, bool curved>
class March {
 public:
  /// `cells` is by index along the pencil, ghosts included, if it is `curved`.
  March(const Sweep& sweep, const M& method, const CellMetric* cells)
      : bundle_(sweep),
        ghosts_(sweep),
        tracers_(sweep, cells),
        method_(method),
        sweep_(sweep),
        metric_(cells),
        dt_(sweep.work.dt),
        ratios_{dt_ * sweep.work.state.metric.inverse_spacing(sweep.axis)},
        length_(sweep.length()),
        planes_(length_ + 1),
        is_first_(sweep.is_first()),
        long_cells_(!M::ryu98 && M::magnetised && sweep.has_long_cells()) {
    for (int d = 0; d < 3; ++d) {
      later_[d] = sweep.comes_before(Bundle::order[d]) ? 1 : 0;
      inactive_[d] = !sweep.work.state.block.grid.active(Bundle::order[d]);
    }
    for (Plane& plane : sweep.work.planes) {
      if (plane.axis == sweep.axis) planes_[plane.face] = &plane;
    }
  }

  HWY_NOINLINE void run() {
    for (Index bundle = 0, end = bundles_in(sweep_.axis, sweep_.slab); bundle < end; ++bundle) {
      bundle_.select(bundle);
      ghosts_.select(bundle);
      pencils_ = first_lanes(bundle_.pencils());
      walls_.select(bundle_, sweep_);
      Simd* slots = recent_.first_slots();
      Index turn = -margin::read;
      const auto go_on = [&]() SOLENOID_INLINE { ++turn, slots = recent_.next_slots(slots); };
      for (; turn < lag::commit; go_on()) take_general_turn(turn, slots);
      for (; turn < length_ && !long_cells_; go_on()) take_turn<false>(turn, slots);
      for (; turn < length_ + lag::commit; go_on()) take_general_turn(turn, slots);
      write_face({length_, slots});
      bundle_.finish();
      if (tracers_.wanted()) tracers_.carry(bundle_, ghosts_);
    }
  }

 private:
  /// Unless `general`, for speed, it is far from the ends, and the cells are not long.
  template <bool general>
  HWY_INLINE void take_turn(Index turn, Simd* slots) {
    // There is one more face than there are cells. Without the barrier, the compiler would load
    // for later stages early, and run out of registers.
    const auto due = [&](Index lag, Index margin, Index faces = 0) {
      asm volatile("" ::: "memory");
      return !general || (turn - lag >= -margin && turn - lag < length_ + margin + faces);
    };
    if (due(lag::read, margin::read)) read<general>({turn - lag::read, slots});
    if (due(lag::waves, margin::waves, 1)) decompose<general>({turn - lag::waves, slots});
    if (due(lag::average, margin::waves, 1)) average({turn - lag::average, slots});
    if (due(lag::limit, margin::limit)) limit<general>({turn - lag::limit, slots});
    if (due(lag::speeds, margin::waves, 1)) solve_speeds({turn - lag::speeds, slots});
    if (due(lag::flux, margin::flux, 1)) find_flux<general>({turn - lag::flux, slots});
    if (due(lag::vectors, margin::waves, 1)) solve_vectors({turn - lag::vectors, slots});
    bundle_.look_ahead(turn);
    if (due(lag::update, margin::update)) try_update<general>({turn - lag::update, slots});
    if (due(lag::commit, margin::commit)) commit({turn - lag::commit, slots});
  }

  HWY_NOINLINE void take_general_turn(Index turn, Simd* slots) { take_turn<true>(turn, slots); }

  template <bool general>
  HWY_INLINE void read(Place<lag::read> i) {
    const double* tile =
        general && ghosts_.holds(i.index) ? ghosts_.cell(i.index) : bundle_.read(i.index);
    Fluid<Simd> fluid =
        find_primitives(load_conserved<M::magnetised>(tile, Bundle::order), method_);
    kept::compression.set(i, load(tile, var::compression));
    if (HWY_UNLIKELY(tracers_.wanted())) tracers_.note_density(i.index, fluid.q.density);
    if (curved) {
      kept::before_curvature.set(i, fluid);
      fluid = follow_curvature(fluid, 0.5 * dt_ * metric_[i.index].curvature, method_);
    }
    kept::cell.set(i, make_cell(fluid, method_));
  }

  HWY_INLINE void average(Place<lag::average> i) {
    kept::roe.set(i, roe_average(kept::cell(i.before()), kept::cell(i), method_));
  }

  HWY_INLINE static void solve_speeds(Place<lag::speeds> i) {
    if (M::magnetised) kept::speeds.set(i, find_speeds(kept::roe(i)));
  }

  HWY_INLINE static void solve_vectors(Place<lag::vectors> i) {
    if (M::magnetised) kept::vectors.set(i, find_eigenvectors(kept::roe(i), kept::speeds(i)));
  }

  HWY_INLINE static Linearised<Simd> face(auto i) {
    if (!M::magnetised) return without_field(kept::roe(i));
    return {kept::roe(i), kept::speeds(i), kept::vectors(i)};
  }

  /// Carries values between the eigenvectors of a cell's two faces.
  HWY_INLINE static PerWave<Simd> across(auto i, const PerWave<Simd>& values) {
    return M::magnetised ? align(values, kept::vectors(i), kept::vectors(i.after())) : values;
  }

  template <bool general>
  HWY_INLINE void decompose(Place<lag::waves> i) {
    const Simd compression = max(kept::compression(i.before()), kept::compression(i));
    Cell<Simd> left = kept::cell(i.before()), right = kept::cell(i);
    if (curved && !M::ryu98) {
      left = at_radius(left, metric_[i.index - 1].flux.upper / metric_[i.index - 1].inverse_width);
      right = at_radius(right, metric_[i.index].flux.lower / metric_[i.index].inverse_width);
    }
    kept::waves.set(
        i, find_waves(left, right, face(i), compression, ratios_, general && long_cells_, method_));
  }

  template <bool general>
  HWY_INLINE void limit(Place<lag::limit> i) {
    const PerWave<Simd> left = across(i, kept::waves(i).g_tilde);
    const Mask along_field =
        flows_along_field(kept::waves(i)) || flows_along_field(kept::waves(i.after()));
    const PerWave<Simd> right = kept::waves(i.after()).g_tilde;
    kept::g.set(i, limit_waves(left, right, general && long_cells_, along_field, method_));
  }

  template <bool general>
  HWY_INLINE void find_flux(Place<lag::flux> i) {
    const PerWave<Simd> right = across(i, kept::g(i));
    const PerWave<Simd> beta = reorder(
        harten_betas(kept::waves(i), kept::g(i.before()), right, general && long_cells_, method_),
        face(i), method_);
    const ConservedOf<Simd> waves = M::magnetised ? sum_waves(beta, face(i), method_)
                                                  : sum_gas_waves(beta, kept::roe(i), method_);
    const Cell<Simd> left_cell = kept::cell(i.before()), right_cell = kept::cell(i);
    Flux<Simd> flux = harten_flux(left_cell, right_cell, kept::roe(i), waves, ratios_, method_);
    if (curved && !M::ryu98) {
      const double inner = metric_[i.index - 1].flux.upper, outer = metric_[i.index].flux.lower;
      const double half_width = outer == 0 ? 0 : (inner - outer) / (inner + outer);  // Over r.
      flux = with_spin_on_mass(flux, left_cell, right_cell, face(i).speeds.cf,
                               half_width * half_width, method_);
    }
    kept::flux.set(i, flux);
    if (general && walls_.has(i.index)) seal(i, pencils_);
  }

  template <bool general>
  HWY_INLINE void try_update(Place<lag::update> i) {
    const Swept<Simd> after = advance_cell(i);
    const Mask sound = is_sound(after.q, original(i), kept::cell(i.before()), kept::cell(i),
                                kept::cell(i.after()), method_);
    const Mask above_floors =
        exceeds(after.q, method_.density_floor, method_.pressure_floor, method_);
    troubles_ <<= 1U;
    if (HWY_UNLIKELY(any(pencils_ && !(sound && above_floors)))) {
      troubles_ |= 1U;
      failed_[i.index & 3] = pencils_ && !sound;
    }
    if (!general || !ghosts_.holds(i.index)) propose(i, after);
  }

  HWY_INLINE void commit(Place<lag::commit> i) {
    if (HWY_UNLIKELY((troubles_ & 7U) != 0)) rescue(i);
    write_face(i);
    if (!M::magnetised) return bundle_.add(i.index, {});
    const Fluid<Simd> fluid = original(i);
    const Pending pending = kept::pending(i);
    const auto powell =
        rounded(pending.monopoles * powell_terms(fluid.velocity, fluid.q.field, fluid.v_dot_b));
    bundle_.add(i.index, {powell.momentum, powell.energy, pending.emf});
  }

  /// Redoes a cell with HLL on both faces of each that failed. Other lanes keep their bits.
  HWY_NOINLINE void rescue(Place<lag::commit> i) {
    const auto failed = [&](Index cell) SOLENOID_INLINE {
      return (troubles_ >> (i.index + 1 - cell) & 1U) != 0 ? failed_[cell & 3] : first_lanes(0);
    };
    fall_back(i, failed(i.index - 1) || failed(i.index));
    fall_back(i.after(), failed(i.index) || failed(i.index + 1));
    Swept<Simd> after = advance_cell(i);
    const ConservedOf<Simd> low = after.q;
    after.q = apply_floors(low, original(i).pressure, method_);
    propose(i, after);
    const Mask floored =
        pencils_ && !exceeds(low, method_.density_floor, method_.pressure_floor, method_);
    const Simd volume = volumes(bundle_, sweep_, i.index);
    Ledger& ledger = sweep_.work.ledger;
    add_lanes(failed(i.index), 1, ledger["fallbacks"]);
    add_lanes(floored, 1, ledger["floors"]);
    add_lanes(floored, volume * (after.q.density - low.density), ledger["floor_mass"]);
    add_lanes(floored, volume * (after.q.energy - low.energy), ledger["floor_energy"]);
  }

  HWY_INLINE void fall_back(auto face, Mask wanted) {
    const Flux<Simd> hll = hll_flux(kept::cell(face.before()), kept::cell(face), method_);
    kept::flux.set(face, where(wanted, hll, kept::flux(face)));
    if (walls_.has(face.index)) seal(face, wanted);
  }

  /// The cell as the sweep found it.
  HWY_INLINE Fluid<Simd> original(auto i) const {
    if (curved) return kept::before_curvature(i);
    return kept::cell(i);
  }

  HWY_INLINE Swept<Simd> advance_cell(auto i) {
    if constexpr (curved) {
      const CellMetric& cell = metric_[i.index];
      Swept<Simd> after = advance(
          original(i), curved_outflow(kept::flux(i), kept::flux(i.after()), cell, dt_), method_);
      after.q.momentum[0] = with_hoop_stress(original(i).q, after.q, dt_ * cell.curvature);
      return after;
    }
    return advance(original(i), flat_outflow(kept::flux(i), kept::flux(i.after()), ratios_.lambda),
                   method_);
  }

  /// The first sweep of a step brings the EMF at the old time.
  HWY_INLINE void propose(auto i, const Swept<Simd>& after) {
    Triple<Simd> emf{};
    if (!M::ryu98) emf = centring_emf(original(i), after.q, later_);
    if (curved) emf = emf + curvature_emf(original(i), kept::cell(i));
    if (is_first_) emf = emf + ideal_emf(original(i));
    if (M::magnetised) kept::pending.set(i, {after.monopoles, emf});
    bundle_.write(i.index, after.q);
  }

  HWY_INLINE void write_face(Place<lag::commit> i) {
    const Flux<Simd> flux = kept::flux(i);
    Triple<Simd> part = flux.upwind;
    // In ryu98 the field along an inactive axis is no face field: it takes the sweep's own flux.
    if (M::ryu98 && inactive_[1]) part[1] = flux.total.field[1];
    if (M::ryu98 && inactive_[2]) part[2] = flux.total.field[2];
    if (M::magnetised) bundle_.write_face(i.index, emf_of_flux(part));
    if (HWY_UNLIKELY(tracers_.wanted())) tracers_.note_mass_flux(i.index, flux.total.density);
    if (HWY_UNLIKELY(planes_[i.index] != nullptr)) hand_out(i, *planes_[i.index]);
  }

  HWY_NOINLINE void hand_out(Place<lag::commit> i, Plane& plane) const {
    add_to_plane(bundle_, kept::flux(i).total, plane);
  }

  template <class Face>
  HWY_NOINLINE void seal(Face face, Mask wanted) {
    const Simd grip = walls_.grip(face.index);
    const Flux<Simd> sealed =
        wall_flux(kept::flux(face), kept::cell(face.before()), kept::cell(face), grip);
    kept::flux.set(face, where(wanted && grip > -1, sealed, kept::flux(face)));
  }

  Recent<decltype(kept::before_curvature)> recent_;
  std::array<Mask, 4> failed_{};  // By index, for the last cells that had trouble.
  PencilWalls walls_;
  Mask pencils_{};  // The lanes that hold cells.
  Bundle bundle_;
  BundleGhosts ghosts_;
  TracerSweep tracers_;
  const M method_;
  const Sweep& sweep_;
  const CellMetric* metric_;
  const double dt_;
  const StepRatios ratios_;
  const Index length_;
  std::vector<Plane*> planes_;  // By face.
  Vec3 later_{};                // By component: see centring_emf.
  std::array<bool, 3> inactive_{};
  unsigned troubles_ = 0;  // A bit for each of the last trials: it failed, or is below a floor.
  const bool is_first_, long_cells_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
