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

#include "method/fallback-inl.hpp"
#include "parallel/tile_sums-inl.hpp"
#include "scheme/march_cold_gas-inl.hpp"
#include "scheme/march_gravity-inl.hpp"
#include "scheme/march_limits-inl.hpp"
#include "scheme/shape-inl.hpp"
#include "scheme/tracers-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// A turn is compiled three times, so that what a sweep does not need costs it nothing.
enum class Turn {
  plain,
  extended,  ///< With gravity, cold gas, thin cells, a local sound speed or third order.
  general,   ///< Also near the ends of the pencils, and in long cells.
};

template <class M, class Bundle, class Shape>
class March {
 public:
  March(const Sweep& sweep, const M& method)
      : bundle_(sweep),
        shape_(sweep),
        ghosts_(sweep),
        tracers_(sweep),
        gravity_(sweep),
        counted_(sweep),
        method_(method),
        sweep_(sweep),
        lengths_(sweep.work.state.metric.factors(at_centre, sweep.axis, 0)),
        length_(sweep.length()),
        planes_(length_ + 1),
        is_first_(sweep.is_first()) {
    const auto entry = [&](const char* name) { return std::span(&sweep.work.ledger[name], 1); };
    if (gravity_.wanted()) work_.emplace(entry("gravity_energy"));
    if (follows_entropy<Turn::general>()) heat_.emplace(entry("cold_gas_energy"));
    if (!M::isothermal && sweep.work.state.orbit && sweep.axis == 0)
      shear_.emplace(entry("orbital_energy"));
    for (int d = 0; d < 3; ++d) {
      later_[d] = sweep.comes_before(bundle_.order[d]) ? 1 : 0;
      inactive_[d] = !sweep.work.state.block.grid.active(bundle_.order[d]);
    }
    for (Plane& plane : sweep.work.planes) {
      if (plane.axis == sweep.axis) planes_[plane.face] = &plane;
    }
  }

  HWY_NOINLINE void run() {
    constexpr Turn any = Turn::general;
    for (Index bundle = 0, end = bundles_in(sweep_.axis, sweep_.slab); bundle < end; ++bundle) {
      bundle_.select(bundle);
      shape_.select(bundle_);
      ghosts_.select(bundle);
      pencils_ = first_lanes(bundle_.pencils());
      walls_.select(bundle_, sweep_);
      gravity_.select(bundle_);
      can_count_ = false;
      if (work_ || heat_ || shear_) prepare_to_count();
      const bool is_plain = !(has_gravity<any>() || follows_entropy<any>() || is_thin<any>() ||
                              is_third_order<any>() || is_local<any>());
      const auto [from, to] =
          M::magnetised ? shape_.short_cells() : std::array{-ghost_layers, length_};
      const Index start_of_middle =
                      std::clamp<Index>(from + lag::commit, lag::commit, length_ + lag::commit),
                  end_of_middle = std::min(to, length_);
      Simd* slots = recent_.first_slots();
      Index turn = -margin::read;
      const auto go_on = [&]() SOLENOID_INLINE { slots = recent_.next_slots(slots); };
      for (; turn < start_of_middle; ++turn, go_on()) take_general_turn(turn, slots);
      if constexpr (is_tuned) {
        for (; turn < end_of_middle && is_plain; ++turn, go_on())
          take_turn<Turn::plain>(turn, slots);
        for (; turn < end_of_middle; ++turn, go_on()) take_extended_turn(turn, slots);
      }
      for (; turn < length_ + lag::commit; ++turn, go_on()) take_general_turn(turn, slots);
      write_face({length_, slots});
      bundle_.finish();
      if (tracers_.wanted()) tracers_.carry(bundle_, shape_, ghosts_);
    }
  }

 private:
  /// `ryu98` and the fallback without vectors have only the general turn, which shortens the build.
  static constexpr bool is_tuned = HWY_TARGET != HWY_SCALAR && !M::ryu98;

  template <Turn kind>
  HWY_INLINE bool has_gravity() const {
    return kind != Turn::plain && gravity_.wanted();
  }
  template <Turn kind>
  HWY_INLINE bool follows_entropy() const {
    return kind != Turn::plain && !M::isothermal && method_.follows_entropy;
  }
  template <Turn kind>
  HWY_INLINE bool carries_adiabat() const {
    return kind != Turn::plain && !M::isothermal && cold_gas_.carries();
  }
  template <Turn kind>
  HWY_INLINE bool is_local() const {
    return kind != Turn::plain && M::isothermal && method_.is_local;
  }
  template <Turn kind>
  HWY_INLINE bool is_thin() const {
    return kind != Turn::plain && !M::ryu98 && shape_.has_thin_cells();
  }
  template <Turn kind>
  HWY_INLINE bool is_third_order() const {
    return kind != Turn::plain && method_.limiter == Limiter::third_order;
  }
  template <Turn kind>
  HWY_INLINE auto is_long(Index face) const {
    if constexpr (kind == Turn::general && M::magnetised && !M::ryu98) {
      return shape_.is_long(face);
    } else {
      return false;
    }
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
        find_primitives(load_conserved<M::magnetised>(tile, bundle_.order), method_);
    kept::compression.set(i, load(tile, var::compression));
    if (HWY_UNLIKELY(tracers_.wanted())) tracers_.note_density(i.index, fluid.q.density);
    if (carries_adiabat<kind>()) kept::adiabat.set(i, adiabat_of(fluid, method_));
    if (has_gravity<kind>()) fluid = gravity_.weigh(i, fluid, shape_, method_);
    if constexpr (Shape::curved) {
      kept::before_curvature.set(i, fluid);
      fluid = shape_.followed(i.index, fluid, method_);
    }
    kept::cell.set(i, make_cell(fluid, method_));
  }

  template <Turn kind>
  HWY_INLINE void average(Place<lag::average> i) {
    kept::roe.set(i, roe_average(kept::cell(i.before()), kept::cell(i), method_,
                                 M::ryu98 ? HUGE_VAL : shape_.on_face(i.index).spare_speed2));
    if (follows_entropy<kind>())
      kept::jumps.set(i, jumps_between(original<Shape>(i.before()), original<Shape>(i), method_));
    if (has_gravity<kind>()) gravity_.find_step(i, method_);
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

  /// Carries values from a cell's lower face to its upper one, or back.
  template <Turn kind>
  HWY_INLINE PerWave<Simd> carried(auto i, bool upward, const PerWave<Simd>& values) const {
    const PerWave<Simd> aligned = across_cell(i, values, method_);
    if (!has_gravity<kind>() || M::ryu98) return aligned;
    return through_layer(aligned, upward ? kept::load(i).down : kept::load(i).up);
  }

  template <Turn kind>
  HWY_INLINE void decompose(Place<lag::waves> i) {
    const Simd compression = max(kept::compression(i.before()), kept::compression(i));
    Cell<Simd> left = kept::cell(i.before()), right = kept::cell(i);
    if constexpr (Shape::curved && !M::ryu98)
      left = shape_.seen(i.index - 1, 1, left), right = shape_.seen(i.index, 0, right);
    if (has_gravity<kind>()) right.pressure = right.pressure - kept::step(i).held;
    kept::waves.set(i, find_waves(left, right, face(i), compression, shape_.on_face(i.index),
                                  is_long<kind>(i.index), has_gravity<kind>(), method_));
  }

  template <Turn kind>
  HWY_INLINE void limit(Place<lag::limit> i) {
    if (is_thin<kind>()) {
      const Simd fall = kept::cell(i.before()).velocity[0] - kept::cell(i.after()).velocity[0];
      const Simd fast_speed = 0.5 * (face(i).speeds.cf + face(i.after()).speeds.cf);
      kept::shocked.set(
          i, shape_.thinness(i.index) * within_shock(kept::compression(i), fall, fast_speed));
    }
    const PerWave<Simd> left = carried<kind>(i, true, kept::waves(i).g_tilde);
    if (is_third_order<kind>()) return kept::g.set(i, left);  // Each face limits it for itself.
    const auto long_below = is_long<kind>(i.index), long_above = is_long<kind>(i.index + 1);
    const Mask along_field = (long_below && flows_along_field(kept::waves(i))) ||
                             (long_above && flows_along_field(kept::waves(i.after())));
    const PerWave<Simd> right = kept::waves(i.after()).g_tilde;
    kept::g.set(i, limit_waves(left, right, any(long_below || long_above), along_field, method_));
  }

  /// Settles the g of a face's two cells, unless the turn is plain.
  template <Turn kind>
  HWY_INLINE void limit_at_face(Place<lag::flux> i) {
    const auto long_cells = is_long<kind>(i.index);
    if (is_third_order<kind>()) {
      const PerWave<Simd> g =
          limit_waves_third_order(kept::waves(i), kept::g(i.before()),
                                  carried<kind>(i, false, kept::waves(i.after()).g_tilde),
                                  long_cells, shape_.steepest(i.index), method_);
      kept::g.set(i.before(), g);
      kept::g_above.set(i, g);
    } else {
      kept::g_above.set(i, carried<kind>(i, false, kept::g(i)));
    }
    if (has_gravity<kind>() && !M::isothermal && !M::ryu98)
      limit_layers(i, is_wall<kind>(i.index - 1), is_wall<kind>(i.index + 1), long_cells,
                   shape_.steepest(i.index), method_);
    if (follows_entropy<kind>() && !M::ryu98) {
      const Mask stagnates = cold_gas_stagnates<Simd>(kept::cell(i.before()), kept::cell(i));
      if (any(stagnates))
        limit_at_stagnation(i, stagnates, long_cells, shape_.steepest(i.index), method_);
    }
    if (is_thin<kind>() && any(kept::shocked(i.before()) + kept::shocked(i) > 0)) flatten_face(i);
  }

  template <Turn kind>
  HWY_INLINE bool is_wall(Index face) const {
    return kind == Turn::general && walls_.has(face);
  }

  template <Turn kind>
  HWY_INLINE void find_flux(Place<lag::flux> i) {
    const PerWave<Simd> right =
        kind == Turn::plain ? across_cell(i, kept::g(i), method_) : kept::g_above(i);
    const PerWave<Simd> beta = reorder(
        harten_betas(kept::waves(i), kept::g(i.before()), right, is_long<kind>(i.index), method_),
        face(i), method_);
    const ConservedOf<Simd> waves = M::magnetised ? sum_waves(beta, face(i), method_)
                                                  : sum_gas_waves(beta, kept::roe(i), method_);
    const Cell<Simd> below = kept::cell(i.before()), above = kept::cell(i);
    Flux<Simd> flux =
        harten_flux(below, above, kept::roe(i), waves, shape_.on_face(i.index), method_);
    if constexpr (Shape::curved && !M::ryu98)
      flux = shape_.with_spin(i.index, flux, below, above, face(i).speeds.cf, method_);
    if (has_gravity<kind>() || is_local<kind>()) {
      Simd held = has_gravity<kind>() ? kept::step(i).held : Simd(0);
      if (is_local<kind>()) held = held + step_of_temperature(below, above);
      flux.total = with_held_step(flux.total, kept::roe(i), held, shape_.on_face(i.index), method_);
    }
    kept::flux.set(i, flux);
    if (is_wall<kind>(i.index)) seal(i, pencils_);
    if (carries_adiabat<kind>()) cold_gas_.find_flux(i, shape_);
  }

  template <Turn kind>
  HWY_INLINE void try_update(Place<lag::update> i) {
    if (follows_entropy<kind>()) cold_gas_.judge(i, pencils_, shape_, method_);
    const Swept<Simd> after = advance_cell<kind>(i);
    ConservedOf<Simd> judged = after.q;  // Its neighbours have not had their second kick.
    if (M::isothermal && has_gravity<kind>())
      judged.momentum[0] = judged.momentum[0] - judged.density * kept::load(i).kick;
    const Mask sound = is_sound(judged, original<Shape>(i), kept::cell(i.before()), kept::cell(i),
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
    if (carries_adiabat<kind>() && cold_gas_.is_cold(i)) count(i, kept::heat(i), *heat_);
    if (Shape::curved && !M::isothermal && HWY_UNLIKELY(shear_))
      count(i, kept::shear_work(i), *shear_);
    if (!M::magnetised) return bundle_.add(i.index, {});
    const Fluid<Simd> fluid = original<Shape>(i);
    const Pending pending = kept::pending(i);
    const auto powell =
        rounded(pending.monopoles * powell_terms(fluid.velocity, fluid.q.field, fluid.v_dot_b));
    bundle_.add(i.index, {powell.momentum, powell.energy, pending.emf});
  }

  HWY_NOINLINE void prepare_to_count() {
    sections_ = cross_sections(bundle_, sweep_);
    counted_.select(bundle_);
    can_count_ = true;
  }

  HWY_INLINE void count(Place<lag::commit> i, Simd energy, TileSums& sum) {
    sum.put(0, counted_.among(pencils_, i.index), energy * sections_ * lengths_[i.index]);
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
    after.q = apply_floors(low, original<Shape>(i), method_);
    propose<Turn::general>(i, after);
    if (!can_count_) prepare_to_count();
    const Mask counted = counted_.among(pencils_, i.index);
    const Mask floored =
        counted && !exceeds(low, method_.density_floor, method_.pressure_floor, method_);
    const Simd volume = sections_ * lengths_[i.index];
    Ledger& ledger = sweep_.work.ledger;
    add_lanes(counted && failed(i.index), 1, ledger["fallbacks"]);
    add_lanes(floored, 1, ledger["floors"]);
    add_lanes(floored, volume * (after.q.density - low.density), ledger["floor_mass"]);
    add_lanes(floored, volume * (after.q.energy - low.energy), ledger["floor_energy"]);
  }

  HWY_INLINE void fall_back(auto face, Mask wanted) {
    const Flux<Simd> hll = hll_flux(kept::cell(face.before()), kept::cell(face), method_);
    kept::flux.set(face, where(wanted, hll, kept::flux(face)));
    if (walls_.has(face.index)) seal(face, wanted);
    if (carries_adiabat<Turn::general>()) cold_gas_.find_flux(face, shape_);
  }

  template <Turn kind>
  HWY_INLINE Swept<Simd> advance_cell(auto i) {
    const Fluid<Simd> before = original<Shape>(i);
    const Flux<Simd> lower = kept::flux(i), upper = kept::flux(i.after());
    Swept<Simd> after = advance(before, shape_.outflow(i.index, lower, upper), method_);
    const Simd impulse = has_gravity<kind>() ? gravity_.press(i, before, after.q, shape_) : Simd(0);
    if constexpr (Shape::curved) {
      kept::shear_work.set(i, shape_.add_forces(i.index, before.q, after.q, lower.total.density,
                                                upper.total.density, method_));
    }
    if (has_gravity<kind>()) gravity_.finish(i, before, after.q, impulse, shape_, method_);
    if (carries_adiabat<kind>() && cold_gas_.is_cold(i))
      cold_gas_.settle(i, after.q, shape_, method_);
    return after;
  }

  /// The first sweep of a step brings the EMF at the old time.
  template <Turn kind>
  HWY_INLINE void propose(auto i, const Swept<Simd>& after) {
    Triple<Simd> emf{};
    if (!M::ryu98) emf = centring_emf(original<Shape>(i), after.q, later_);
    if (Shape::curved) emf = emf + curvature_emf(original<Shape>(i), kept::cell(i));
    if (is_first_) emf = emf + ideal_emf(original<Shape>(i));
    if (has_gravity<kind>() && !is_first_)
      emf = emf + cross(original<Shape>(i).q.field, Triple<Simd>{kept::load(i).kick, 0, 0});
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
  Shape shape_;
  BundleGhosts ghosts_;
  TracerSweep tracers_;
  MarchGravity gravity_;
  CountedCells counted_;
  std::optional<TileSums> work_, heat_, shear_;  // What gravity, cold gas and the orbital flow add.
  const M method_;
  const Sweep& sweep_;
  const double* lengths_;  // See cross_sections.
  const Index length_;
  std::vector<Plane*> planes_;  // By face.
  Vec3 later_{};                // By component: see centring_emf.
  std::array<bool, 3> inactive_{};
  MarchColdGas<Shape, M> cold_gas_;
  unsigned troubles_ = 0;   // A bit for each of the last trials: it failed, or is below a floor.
  bool can_count_ = false;  // Whether this bundle has been prepared for that.
  const bool is_first_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
