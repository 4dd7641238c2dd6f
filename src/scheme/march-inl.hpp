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

#include "method/cold_gas-inl.hpp"
#include "method/curvature-inl.hpp"
#include "method/fallback-inl.hpp"
#include "method/gravity-inl.hpp"
#include "method/harten-inl.hpp"
#include "parallel/tile_sums-inl.hpp"
#include "scheme/march_plan-inl.hpp"
#include "scheme/tracers-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// A turn is compiled three times, so that what a sweep does not need costs it nothing.
enum class Turn {
  plain,
  extended,  ///< With any of gravity, cold gas, thin cells and the third-order limiter.
  general,   ///< Also near the ends of the pencils, and in long cells.
};

template <class M, class Bundle, bool curved>
class March {
 public:
  /// `cells` is by index along the pencil, ghosts included, if it is `curved`.
  March(const Sweep& sweep, const M& method, const CellMetric* cells)
      : bundle_(sweep),
        ghosts_(sweep),
        tracers_(sweep, cells),
        gravity_(sweep),
        method_(method),
        sweep_(sweep),
        metric_(cells),
        lengths_(sweep.work.state.metric.factors(at_centre, sweep.axis, 0)),
        dt_(sweep.work.dt),
        ratios_{dt_ * sweep.work.state.metric.inverse_spacing(sweep.axis)},
        length_(sweep.length()),
        planes_(length_ + 1),
        thinness_(M::ryu98 ? 0 : sweep.thinness()),
        steepest_(sweep.elongation() > 2.5 ? 2 : 4),
        is_first_(sweep.is_first()),
        long_cells_(!M::ryu98 && M::magnetised && sweep.has_long_cells()),
        has_floor_(gravity_.wanted() && sweep.work.gravity->has_floor[sweep.axis]) {
    if (gravity_.wanted()) work_.emplace(std::span(&sweep.work.ledger["gravity_energy"], 1));
    if (follows_entropy<Turn::general>())
      heat_.emplace(std::span(&sweep.work.ledger["cold_gas_energy"], 1));
    for (int d = 0; d < 3; ++d) {
      later_[d] = sweep.comes_before(Bundle::order[d]) ? 1 : 0;
      inactive_[d] = !sweep.work.state.block.grid.active(Bundle::order[d]);
    }
    for (Plane& plane : sweep.work.planes) {
      if (plane.axis == sweep.axis) planes_[plane.face] = &plane;
    }
  }

  HWY_NOINLINE void run() {
    constexpr Turn any = Turn::general;
    const bool is_plain =
        !(has_gravity<any>() || follows_entropy<any>() || is_thin<any>() || is_third_order<any>());
    const Index end_of_middle = long_cells_ ? 0 : length_;
    for (Index bundle = 0, end = bundles_in(sweep_.axis, sweep_.slab); bundle < end; ++bundle) {
      bundle_.select(bundle);
      ghosts_.select(bundle);
      pencils_ = first_lanes(bundle_.pencils());
      walls_.select(bundle_, sweep_);
      gravity_.select(bundle_);
      if (work_ || heat_) sections_ = cross_sections(bundle_, sweep_);
      Simd* slots = recent_.first_slots();
      Index turn = -margin::read;
      const auto go_on = [&]() SOLENOID_INLINE { ++turn, slots = recent_.next_slots(slots); };
      for (; turn < lag::commit; go_on()) take_general_turn(turn, slots);
      if constexpr (is_tuned) {
        for (; turn < end_of_middle && is_plain; go_on()) take_turn<Turn::plain>(turn, slots);
        for (; turn < end_of_middle && !M::ryu98; go_on()) take_extended_turn(turn, slots);
      }
      for (; turn < length_ + lag::commit; go_on()) take_general_turn(turn, slots);
      write_face({length_, slots});
      bundle_.finish();
      if (tracers_.wanted()) tracers_.carry(bundle_, ghosts_);
    }
  }

 private:
  /// The fallback without vectors has only the general turn, which shortens the build.
  static constexpr bool is_tuned = HWY_TARGET != HWY_SCALAR;

  template <Turn kind>
  HWY_INLINE bool has_gravity() const {
    return kind != Turn::plain && gravity_.wanted();
  }
  template <Turn kind>
  HWY_INLINE bool follows_entropy() const {
    return kind != Turn::plain && !M::isothermal && method_.follows_entropy;
  }
  /// That is costly, so it stops a few cells after the last cold one.
  template <Turn kind>
  HWY_INLINE bool carries_adiabat() const {
    return kind != Turn::plain && !M::isothermal && colds_ != 0;
  }
  template <Turn kind>
  HWY_INLINE bool is_thin() const {
    return kind != Turn::plain && !M::ryu98 && thinness_ > 0;
  }
  template <Turn kind>
  HWY_INLINE bool is_third_order() const {
    return kind != Turn::plain && method_.limiter == Limiter::third_order;
  }
  template <Turn kind>
  HWY_INLINE bool is_long() const {
    return kind == Turn::general && long_cells_;
  }

  template <Turn kind>
  HWY_INLINE void take_turn(Index turn, Simd* slots) {
    // There is one more face than there are cells. Without the barrier, the compiler would load
    // for later stages early, and run out of registers.
    const auto due = [&](Index lag, Index margin, Index faces = 0) {
      asm volatile("" ::: "memory");
      return kind != Turn::general ||
             (turn - lag >= -margin && turn - lag < length_ + margin + faces);
    };
    if (due(lag::read, margin::read)) read<kind>({turn - lag::read, slots});
    if (due(lag::waves, margin::waves, 1)) decompose<kind>({turn - lag::waves, slots});
    if (due(lag::average, margin::waves, 1)) average<kind>({turn - lag::average, slots});
    if (due(lag::limit, margin::limit)) limit<kind>({turn - lag::limit, slots});
    if (kind != Turn::plain && due(lag::flux, margin::flux, 1))
      limit_at_face<kind>({turn - lag::flux, slots});
    if (due(lag::speeds, margin::waves, 1)) solve_speeds({turn - lag::speeds, slots});
    if (due(lag::flux, margin::flux, 1)) find_flux<kind>({turn - lag::flux, slots});
    if (due(lag::vectors, margin::waves, 1)) solve_vectors({turn - lag::vectors, slots});
    bundle_.look_ahead(turn);
    if (due(lag::update, margin::update)) try_update<kind>({turn - lag::update, slots});
    if (due(lag::commit, margin::commit)) commit<kind>({turn - lag::commit, slots});
  }

  HWY_NOINLINE void take_general_turn(Index turn, Simd* slots) {
    take_turn<Turn::general>(turn, slots);
  }
  HWY_NOINLINE void take_extended_turn(Index turn, Simd* slots) {
    take_turn<Turn::extended>(turn, slots);
  }

  template <Turn kind>
  HWY_INLINE void read(Place<lag::read> i) {
    const double* tile = kind == Turn::general && ghosts_.holds(i.index) ? ghosts_.cell(i.index)
                                                                         : bundle_.read(i.index);
    Fluid<Simd> fluid =
        find_primitives(load_conserved<M::magnetised>(tile, Bundle::order), method_);
    kept::compression.set(i, load(tile, var::compression));
    if (HWY_UNLIKELY(tracers_.wanted())) tracers_.note_density(i.index, fluid.q.density);
    if (carries_adiabat<kind>()) kept::adiabat.set(i, adiabat_of(fluid, method_));
    if (has_gravity<kind>()) {
      kept::load.set(i, find_load(fluid, gravity_.across_cell(i.index), turn_of(i.index),
                                  has_floor_, ratios_, method_));
      fluid = kicked(fluid, kept::load(i).kick, method_);
    }
    if (curved) {
      kept::before_curvature.set(i, fluid);
      fluid = follow_curvature(fluid, 0.5 * dt_ * metric_[i.index].curvature, method_);
    }
    kept::cell.set(i, make_cell(fluid, method_));
  }

  template <Turn kind>
  HWY_INLINE void average(Place<lag::average> i) {
    kept::roe.set(i, roe_average(kept::cell(i.before()), kept::cell(i), method_,
                                 M::ryu98 ? HUGE_VAL : ratios_.spare_speed2));
    if (follows_entropy<kind>())
      kept::jumps.set(i, jumps_between(original(i.before()), original(i), method_));
    if (!has_gravity<kind>()) return;
    const Simd whole = hydrostatic_step(kept::cell(i.before()), kept::cell(i),
                                        gravity_.across_face(i.index), method_);
    kept::step.set(i, {whole, 0.5 * (kept::load(i.before()).held + kept::load(i).held) * whole});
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

  /// The same from the lower face to the upper one, and back, through the layer of an atmosphere.
  template <Turn kind>
  HWY_INLINE PerWave<Simd> upward(auto i, const PerWave<Simd>& values) const {
    if (!has_gravity<kind>() || M::ryu98) return across(i, values);
    return through_layer(across(i, values), kept::load(i).up, kept::load(i).down);
  }
  template <Turn kind>
  HWY_INLINE PerWave<Simd> downward(auto i, const PerWave<Simd>& values) const {
    if (!has_gravity<kind>() || M::ryu98) return across(i, values);
    return through_layer(across(i, values), kept::load(i).down, kept::load(i).up);
  }

  template <Turn kind>
  HWY_INLINE void decompose(Place<lag::waves> i) {
    const Simd compression = max(kept::compression(i.before()), kept::compression(i));
    Cell<Simd> left = kept::cell(i.before()), right = kept::cell(i);
    if (curved && !M::ryu98) {
      left = at_radius(left, metric_[i.index - 1].flux.upper / metric_[i.index - 1].inverse_width);
      right = at_radius(right, metric_[i.index].flux.lower / metric_[i.index].inverse_width);
    }
    if (has_gravity<kind>()) right.pressure = right.pressure - kept::step(i).held;
    const Traits traits{is_long<kind>(), has_gravity<kind>()};
    kept::waves.set(i, find_waves(left, right, face(i), compression, ratios_, traits, method_));
  }

  template <Turn kind>
  HWY_INLINE void limit(Place<lag::limit> i) {
    if (is_thin<kind>()) {
      const Simd fall = kept::cell(i.before()).velocity[0] - kept::cell(i.after()).velocity[0];
      const Simd fast_speed = 0.5 * (face(i).speeds.cf + face(i.after()).speeds.cf);
      kept::shocked.set(i, thinness_ * within_shock(kept::compression(i), fall, fast_speed));
    }
    const PerWave<Simd> left = upward<kind>(i, kept::waves(i).g_tilde);
    if (is_third_order<kind>()) return kept::g.set(i, left);  // Each face limits it for itself.
    const Mask along_field =
        flows_along_field(kept::waves(i)) || flows_along_field(kept::waves(i.after()));
    const PerWave<Simd> right = kept::waves(i.after()).g_tilde;
    kept::g.set(i, limit_waves(left, right, is_long<kind>(), along_field, method_));
  }

  /// Settles the g of a face's two cells, unless the turn is plain.
  template <Turn kind>
  HWY_INLINE void limit_at_face(Place<lag::flux> i) {
    if (is_third_order<kind>()) {
      const PerWave<Simd> g = limit_waves_third_order(
          kept::waves(i), kept::g(i.before()), downward<kind>(i, kept::waves(i.after()).g_tilde),
          is_long<kind>(), steepest_, method_);
      kept::g.set(i.before(), g);
      kept::g_above.set(i, g);
    } else {
      kept::g_above.set(i, downward<kind>(i, kept::g(i)));
    }
    if (has_gravity<kind>() && !M::isothermal && !M::ryu98) limit_layers<kind>(i);
    if (follows_entropy<kind>() && !M::ryu98) {
      const Mask stagnates = cold_gas_stagnates<Simd>(kept::cell(i.before()), kept::cell(i));
      if (any(stagnates)) limit_at_stagnation(i, stagnates);
    }
    if (is_thin<kind>() && any(kept::shocked(i.before()) + kept::shocked(i) > 0)) flatten_face(i);
  }

  /// On a wall the layers of an atmosphere meet their mirror image, but they have no extreme there.
  template <Turn kind>
  HWY_INLINE void limit_layers(Place<lag::flux> i) {
    Simd below = kept::load(i.before()).up * kept::waves(i.before()).alpha[entropy];
    Simd above = kept::load(i).down * kept::waves(i.after()).alpha[entropy];
    if (kind == Turn::general) {
      if (walls_.has(i.index - 1)) below = above;
      if (walls_.has(i.index + 1)) above = below;
    }
    const auto g = limit_strengths(entropy, kept::waves(i), below, above, is_long<kind>(), method_);
    PerWave<Simd> left = kept::g(i.before()), right = kept::g_above(i);
    left[entropy] = g[0], right[entropy] = g[1];
    kept::g.set(i.before(), left);
    kept::g_above.set(i, right);
  }

  HWY_NOINLINE void limit_at_stagnation(Place<lag::flux> i, Mask wanted) {
    const PerWave<Simd> below = across(i.before(), kept::waves(i.before()).alpha),
                        above = across(i, kept::waves(i.after()).alpha);
    PerWave<Simd> left = kept::g(i.before()), right = kept::g_above(i);
    const Waves<Simd> w = kept::waves(i);
    for (int k = 0; k < wave_count; ++k) {
      if (!has_wave(k, method_)) continue;
      const auto g = limit_strengths(k, w, below[k], above[k], long_cells_, method_);
      left[k] = where(wanted, g[0], left[k]), right[k] = where(wanted, g[1], right[k]);
    }
    kept::g.set(i.before(), left);
    kept::g_above.set(i, right);
  }

  HWY_NOINLINE void flatten_face(Place<lag::flux> i) {
    Waves<Simd> w = kept::waves(i);
    PerWave<Simd> below = kept::g(i.before()), above = kept::g_above(i);
    flatten(kept::shocked(i.before()), kept::shocked(i), w, below, above);
    kept::waves.set(i, w);
    kept::g.set(i.before(), below);
    kept::g_above.set(i, above);
  }

  template <Turn kind>
  HWY_INLINE void find_flux(Place<lag::flux> i) {
    const PerWave<Simd> right = kind == Turn::plain ? across(i, kept::g(i)) : kept::g_above(i);
    const PerWave<Simd> beta =
        reorder(harten_betas(kept::waves(i), kept::g(i.before()), right, is_long<kind>(), method_),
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
    if (has_gravity<kind>())
      flux.total = with_held_step(flux.total, kept::roe(i), kept::step(i).held, ratios_, method_);
    kept::flux.set(i, flux);
    if (kind == Turn::general && walls_.has(i.index)) seal(i, pencils_);
    if (carries_adiabat<kind>()) carry_adiabat(i);
  }

  HWY_INLINE void carry_adiabat(auto i) {
    const Simd mass = kept::flux(i).total.density;
    const Mask up = mass > 0;
    const Simd below = kept::adiabat(i.before()), above = kept::adiabat(i);
    const Simd behind = where(up, kept::adiabat(i.before().before()), kept::adiabat(i.after()));
    const Simd share = ratios_.lambda * abs(mass) /
                       where(up, original(i.before()).q.density, original(i).q.density);
    kept::adiabat_flux.set(i, mass * carried_concentration(behind, where(up, below, above),
                                                           where(up, above, below), share));
  }

  HWY_INLINE void judge_coldness(Place<lag::update> i) {
    const auto around = [&](int n) SOLENOID_INLINE -> Fluid<Simd> {
      if (n < 0) return n == -1 ? original(i.before()) : original(i.before().before());
      return n == 0 ? original(i) : n == 1 ? original(i.after()) : original(i.after().after());
    };
    const Jumps<Simd> jumps = (kept::jumps(i.before()) + kept::jumps(i.after().after())) +
                              (kept::jumps(i) + kept::jumps(i.after()));
    const Mask cold = pencils_ && follows_adiabat(around, jumps, turn_of(i.index), method_);
    kept::coldness.set(i, where(cold, 1, 0));
    if (HWY_UNLIKELY(colds_ == 0 && any(cold))) start_to_carry_adiabat(i);
    colds_ = colds_ << 1U | (any(cold) ? 1U : 0U);
  }

  /// Catches up on all that the stages ahead of this one have left out.
  HWY_NOINLINE void start_to_carry_adiabat(Place<lag::update> i) {
    [&]<int... lags>(std::integer_sequence<int, lags...>) SOLENOID_INLINE {
      const auto find = [&](auto cell) SOLENOID_INLINE {
        kept::adiabat.set(cell, adiabat_of(original(cell), method_));
      };
      (find(Place<lags>{i.index + lag::update - lags, i.slots}), ...);
    }
    (std::make_integer_sequence<int, lag::update + 3>{});
    carry_adiabat(i);
    carry_adiabat(i.after());
  }

  template <Turn kind>
  HWY_INLINE void try_update(Place<lag::update> i) {
    if (follows_entropy<kind>()) judge_coldness(i);
    const Swept<Simd> after = advance_cell<kind>(i);
    ConservedOf<Simd> judged = after.q;  // Its neighbours have not had their second kick.
    if (M::isothermal && has_gravity<kind>())
      judged.momentum[0] = judged.momentum[0] - judged.density * kept::load(i).kick;
    const Mask sound = is_sound(judged, original(i), kept::cell(i.before()), kept::cell(i),
                                kept::cell(i.after()), method_);
    const Mask above_floors =
        exceeds(after.q, method_.density_floor, method_.pressure_floor, method_);
    troubles_ <<= 1U;
    if (HWY_UNLIKELY(any(pencils_ && !(sound && above_floors)))) {
      troubles_ |= 1U;
      failed_[i.index & 3] = pencils_ && !sound;
    }
    if (kind != Turn::general || !ghosts_.holds(i.index)) propose<kind>(i, after);
  }

  template <Turn kind>
  HWY_INLINE void commit(Place<lag::commit> i) {
    if (HWY_UNLIKELY((troubles_ & 7U) != 0)) rescue(i);
    write_face(i);
    if (has_gravity<kind>()) count(i, kept::work(i), *work_);
    if (carries_adiabat<kind>() && any(kept::coldness(i) > 0)) count(i, kept::heat(i), *heat_);
    if (!M::magnetised) return bundle_.add(i.index, {});
    const Fluid<Simd> fluid = original(i);
    const Pending pending = kept::pending(i);
    const auto powell =
        rounded(pending.monopoles * powell_terms(fluid.velocity, fluid.q.field, fluid.v_dot_b));
    bundle_.add(i.index, {powell.momentum, powell.energy, pending.emf});
  }

  HWY_INLINE void count(Place<lag::commit> i, Simd energy, TileSums& sum) {
    sum.put(0, pencils_, energy * sections_ * lengths_[i.index]);
    sum.next();
  }

  /// Redoes a cell with HLL on both faces of each that failed. Other lanes keep their bits.
  HWY_NOINLINE void rescue(Place<lag::commit> i) {
    const auto failed = [&](Index cell) SOLENOID_INLINE {
      return (troubles_ >> (i.index + 1 - cell) & 1U) != 0 ? failed_[cell & 3] : first_lanes(0);
    };
    fall_back(i, failed(i.index - 1) || failed(i.index));
    fall_back(i.after(), failed(i.index) || failed(i.index + 1));
    Swept<Simd> after = advance_cell<Turn::general>(i);
    const ConservedOf<Simd> low = after.q;
    after.q = apply_floors(low, original(i).pressure, method_);
    propose<Turn::general>(i, after);
    const Mask floored =
        pencils_ && !exceeds(low, method_.density_floor, method_.pressure_floor, method_);
    const Simd volume = cross_sections(bundle_, sweep_) * lengths_[i.index];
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
    if (carries_adiabat<Turn::general>()) carry_adiabat(face);
  }

  /// A cell's width over its radius.
  HWY_INLINE double turn_of(Index i) const {
    return curved ? metric_[i].curvature / metric_[i].inverse_width : 0;
  }

  /// The cell as the sweep found it, but for gravity's first kick.
  HWY_INLINE Fluid<Simd> original(auto i) const {
    if (curved) return kept::before_curvature(i);
    return kept::cell(i);
  }

  /// What leaves a cell in the step, per volume, of a scalar with these fluxes.
  HWY_INLINE Simd lost(Index i, Simd lower, Simd upper) const {
    if constexpr (curved) return dt_ * net(metric_[i].flux, lower, upper);
    return ratios_.lambda * (upper - lower);
  }

  template <Turn kind>
  HWY_INLINE Swept<Simd> advance_cell(auto i) {
    const Fluid<Simd> before = original(i);
    const Flux<Simd> lower = kept::flux(i), upper = kept::flux(i.after());
    Swept<Simd> after = advance(before,
                                curved ? curved_outflow(lower, upper, metric_[i.index], dt_)
                                       : flat_outflow(lower, upper, ratios_.lambda),
                                method_);
    ConservedOf<Simd>& q = after.q;
    Simd impulse = 0;
    if (has_gravity<kind>()) {
      impulse = held_impulse(
          kept::load(i), kept::step(i).whole + kept::step(i.after()).whole,
          (q.density - kept::cell(i).q.density) + (before.q.density - kept::cell(i).q.density),
          before.q.momentum[0], ratios_);
      q.momentum[0] = q.momentum[0] + impulse;
    }
    if (curved) q.momentum[0] = with_hoop_stress(before.q, q, dt_ * metric_[i.index].curvature);
    if (has_gravity<kind>()) {
      const Simd released =
          lost(i.index, -0.5 * gravity_.across_face(i.index) * lower.total.density,
               0.5 * gravity_.across_face(i.index + 1) * upper.total.density);
      const Simd resolved = min(kept::load(i).resolved, min(kept::load(i.before()).resolved,
                                                            kept::load(i.after()).resolved));
      const Landed<Simd> landed =
          land(before, q, kept::load(i).kick, impulse, released, resolved, method_);
      q = landed.q;
      kept::work.set(i, landed.work);
    }
    if (carries_adiabat<kind>() && any(kept::coldness(i) > 0)) {
      const Simd loss = lost(i.index, kept::adiabat_flux(i), kept::adiabat_flux(i.after())) /
                        (before.q.density * kept::adiabat(i));
      const Simd energy = where(kept::coldness(i) > 0,
                                energy_on_adiabat(q, before.pressure, loss, method_), q.energy);
      kept::heat.set(i, energy - q.energy);
      q.energy = energy;
    }
    return after;
  }

  /// The first sweep of a step brings the EMF at the old time.
  template <Turn kind>
  HWY_INLINE void propose(auto i, const Swept<Simd>& after) {
    Triple<Simd> emf{};
    if (!M::ryu98) emf = centring_emf(original(i), after.q, later_);
    if (curved) emf = emf + curvature_emf(original(i), kept::cell(i));
    if (is_first_) emf = emf + ideal_emf(original(i));
    if (has_gravity<kind>() && !is_first_)
      emf = emf + cross(original(i).q.field, Triple<Simd>{kept::load(i).kick, 0, 0});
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

  Recent<decltype(kept::g_above)> recent_;
  std::array<Mask, 4> failed_{};  // By index, for the last cells that had trouble.
  PencilWalls walls_;
  Simd sections_ = 0;
  Mask pencils_{};  // The lanes that hold cells.
  Bundle bundle_;
  BundleGhosts ghosts_;
  TracerSweep tracers_;
  PencilGravity gravity_;
  std::optional<TileSums> work_, heat_;  // What gravity and the entropy of cold gas add.
  const M method_;
  const Sweep& sweep_;
  const CellMetric* metric_;
  const double* lengths_;  // See cross_sections.
  const double dt_;
  const StepRatios ratios_;
  const Index length_;
  std::vector<Plane*> planes_;  // By face.
  Vec3 later_{};                // By component: see centring_emf.
  std::array<bool, 3> inactive_{};
  std::uint16_t colds_ = 0;  // A bit for each of the last trials: it had a cold cell.
  unsigned troubles_ = 0;    // A bit for each of the last trials: it failed, or is below a floor.
  const double thinness_;
  // The bound on third-order slopes. A shock any steeper along long cells would corrugate.
  const double steepest_;
  const bool is_first_, long_cells_, has_floor_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
