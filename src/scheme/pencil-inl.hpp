// The sweep kernel, for every direction: it marches along a bundle of pencils.
//
// It is a pipeline. In one turn it reads a cell and builds its lower face, limits the waves on the
// face before, finds the flux on the one before that, and updates and commits two cells further
// back. The steps of the new face end in roots and divisions; the other work lies between them, so
// that the processor need not wait. Face i is the lower face of cell i.
#if defined(SOLENOID_PENCIL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_PENCIL_INL
#undef SOLENOID_PENCIL_INL
#else
#define SOLENOID_PENCIL_INL
#endif

#include "boundary/wall.hpp"
#include "scheme/bundle-inl.hpp"
#include "scheme/fallback-inl.hpp"
#include "scheme/radial-inl.hpp"
#include "scheme/tracers-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

template <class M, class Bundle, bool radial>
class PencilSweep {
 public:
  PencilSweep(const Sweep& task, const Box& slab, const Ends& ends)
      : gas_(task.state.gas, task.scheme),
        c_(task),
        still_{zero(), all(task.still_to_sweep[(task.axis + 1) % 3] ? 1 : 0),
               all(task.still_to_sweep[(task.axis + 2) % 3] ? 1 : 0)},
        emf_scale_{all(0.5) * c_.upwind_scale, all(-0.5) * c_.upwind_scale},
        bundle_(task, slab, ends),
        tracers_(task),
        task_(task),
        bundles_(bundles_in(task.state.block, task.axis, slab)),
        length_(task.state.block.cells[task.axis]),
        sealed_{has_wall(0) ? 0 : no_face, has_wall(1) ? length_ : no_face},
        whole_flux_{M::ryu98 && !task.state.block.grid.active((task.axis + 1) % 3),
                    M::ryu98 && !task.state.block.grid.active((task.axis + 2) % 3)},
        first_of_step_(task.first_of_step) {}

  void run() {
    for (Index bundle = 0; bundle < bundles_; ++bundle) {
      bundle_.select(bundle);
      pencils_ = first_lanes(bundle_.pencils());
      for (int side = 0; side < 2; ++side) {
        if (sealed_[side] != no_face) find_wall(side);
      }
      march();
      bundle_.finish();
      if (tracers_.wanted()) tracers_.carry(bundle_, c_, gas_);
    }
  }

 private:
  static constexpr Index depth = 4;  // Turns from reading a cell to committing it.
  static constexpr Index no_face = -2 * ghost_layers;

  /// What an update adds to the sums over a step's sweeps.
  struct Pending {
    Kept<2> monopoles;  // Minus dt times the divergence along the pencil: Powell's factor.
    std::array<Kept<2>, 3> centre_emf;
  };

  /// A cell and its lower face.
  struct Slot {
    Cell cell;
    std::conditional_t<radial, Unpredicted, Kept<2>> unpredicted;
    Face face;
    Courant courant;
    Flux flux;
    Pending pending;

    /// The cell as the sweep found it.
    HWY_INLINE const auto& before() const {
      if constexpr (radial) {
        return unpredicted;
      } else {
        return cell;
      }
    }
  };

  HWY_INLINE void march() {
    const Index end = length_ + depth;
    const Index last_plain = length_ + (is_sealed(length_) ? 1 : 2);
    general_until_ = c_.minmod == M::ryu98 ? depth + 1 : end;
    for (Index i = -ghost_layers; i < end;) {
      Slot* slot = &window_.first();
      for (const Index stop = std::min(end, i + window_.travel); i < stop; ++i) {
        if (HWY_UNLIKELY(i < general_until_ || i > last_plain)) {
          general_turn(i, *slot);
        } else {
          turn<false>(i, *slot);
        }
        slot = &later(*slot);
      }
      if (i < end) window_.rewind(*slot);
    }
  }

  /// For the ends of a pencil, and for what WaveLimiter calls general.
  HWY_NOINLINE void general_turn(Index i, Slot& slot) { turn<true>(i, slot); }

  template <bool general>
  HWY_INLINE void turn(Index i, Slot& slot) {
    // Whether the place `lag` before i is needed: it may lie `below` and `above` beyond the cells.
    const auto due = [&](Index lag, Index below, Index above) {
      return !general || (i - lag >= -below && i - lag < length_ + above);
    };
    Slot& last = earlier(slot);
    const Face& face = last.face;
    const Courant& courant = last.courant;
    FaceBuilder builder{};
    PerWave strength{};
    Paired beta{};
    if (due(0, 3, 3)) read_cell(i, slot);
    if (due(1, 2, 3)) decompose<M::isothermal>(earlier(last.cell), last.cell, face, strength);
    if (due(0, 2, 3)) builder.weigh(last.cell, slot.cell, slot.face);
    if (due(0, 2, 3)) builder.average<M::isothermal>(last.cell, slot.cell, gas_, slot.face);
    if (due(1, 2, 3)) waves_.template limit<0, general>(strength, face, courant, c_, beta);
    if (due(1, 2, 3)) waves_.template limit<1, general>(strength, face, courant, c_, beta);
    if (due(0, 2, 3)) builder.find_speeds(c_.reversed_below, slot.face);
    if (due(1, 2, 3)) waves_.template limit<2, general>(strength, face, courant, c_, beta);
    if (due(1, 2, 3)) waves_.template limit<3, general>(strength, face, courant, c_, beta);
    if (due(2, 1, 2)) find_flux<general>(i - 2, beta, earlier(slot, 2));
    if (due(0, 2, 3)) bundle_.look_ahead(i);
    if (due(0, 2, 3)) builder.find_eigenvectors(slot.face);
    if (due(0, 2, 3)) finish_face(i, builder, slot);
    if (due(3, 1, 1)) try_update<general>(i - 3, earlier(slot, 3));
    if (due(4, 0, 0)) commit<general>(i - 4, earlier(slot, 4));
  }

  HWY_INLINE void read_cell(Index i, Slot& slot) {
    Conserveds q;
    slot.cell.compression = bundle_.read(i, q);
    if (HWY_UNLIKELY(tracers_.wanted())) tracers_.note_density(i, q.density);
    Primitives w = find_primitives<M::isothermal>(q, gas_);
    if constexpr (radial) {
      const V reach = all(0.5 * task_.dt * task_.rings[i].curvature);
      predict<M::isothermal>(q, w, reach, gas_, slot.unpredicted);
    }
    set_cell<M::isothermal>(q, w, slot.cell);
  }

  HWY_INLINE void finish_face(Index i, const FaceBuilder& builder, Slot& slot) {
    builder.normalise(slot.face);
    find_courant(earlier(slot.cell), slot.cell, slot.face, c_, slot.courant);
    if (HWY_UNLIKELY(any(
            both(pencils_, either(turns(earlier(slot.face), slot.face), outruns(slot.courant)))))) {
      general_until_ = std::max(general_until_, i + 3);
    }
  }

  template <bool general>
  HWY_INLINE void find_flux(Index i, const Paired& beta, Slot& slot) {
    harten_flux<M>(earlier(slot.cell), slot.cell, slot.face, slot.courant.drift,
                   recompose<M::isothermal>(slot.face, beta, gas_), c_, slot.flux);
    if (general && is_sealed(i)) seal_face(i, pencils_, slot);
  }

  bool has_wall(int side) const {
    const Boundary* boundary = task_.ghosts.physical(task_.axis, side);
    return boundary != nullptr && is_conducting(boundary->kind);
  }

  void find_wall(int side) {
    const BoundaryKind kind = task_.ghosts.physical(task_.axis, side)->kind;
    Lanes grip{};
    for (Index lane = 0; lane < bundle_.pencils(); ++lane) {
      const Index3 at = bundle_.cell_of(lane, side * (length_ - 1));
      grip[lane] = task_.ghosts.is_wall(task_.axis, side, at)
                       ? wall_grip(task_.state, kind, task_.axis, side, at)
                       : -1;
    }
    grip_[side] = pack(grip);
  }

  HWY_INLINE void seal_face(Index face, Mask lanes_to_seal, Slot& slot) const {
    const V grip = grip_[face == 0 ? 0 : 1];
    seal(both(lanes_to_seal, grip > all(-1)), grip, earlier(slot.cell), slot.cell, slot.flux);
  }

  HWY_NOINLINE void hand_out(Index face, const Flux& flux, FluxPlane& plane) const {
    const auto& f = flux.twice;
    for (Index lane = 0; lane < bundle_.pencils(); ++lane) {
      const auto of = [&](V twice) HWY_ATTR { return 0.5 * unpack(twice)[lane]; };
      Conserved& out = plane(bundle_.cell_of(lane, face));
      out.density = of(f.density);
      out.energy = of(f.energy);
      for (int d = 0; d < 3; ++d) {
        out.momentum[(task_.axis + d) % 3] = of(f.momentum[d]);
        out.field[(task_.axis + d) % 3] = of(f.field[d]);
      }
    }
  }

  bool is_sealed(Index face) const { return face == sealed_[0] || face == sealed_[1]; }

  /// The cell after the fluxes and Powell's source.
  HWY_INLINE Conserveds update(Index i, Slot& slot) const {
    const Flux& upper = later(slot.flux);
    const Outflow net =
        radial ? ring_outflow(slot.flux, upper, task_.rings[i]) : outflow(slot.flux, upper);
    const auto& cell = slot.before();
    const auto& q = cell.q;
    const V step = c_.half_lambda;
    const V monopoles = M::ryu98 ? zero() : step * net.twice_convergence;
    const auto advance = [&](V value, V twice_outflow, V powell) HWY_ATTR {
      const V advanced = sub_mul(value, step, twice_outflow);
      return M::ryu98 ? advanced : mul_add(monopoles, powell, advanced);
    };
    Conserveds after;
    after.density = sub_mul(q.density, step, net.twice.density);
    after.energy = M::isothermal ? zero() : advance(q.energy, net.twice.energy, cell.v_dot_b);
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      after.momentum[d] = advance(q.momentum[d], net.twice.momentum[d], q.field[d]);
      after.field[d] = advance(q.field[d], net.twice.field[d], cell.velocity[d]);
    }
    if constexpr (radial) add_hoop_stress(q, all(task_.dt * task_.rings[i].curvature), after);
    slot.pending.monopoles = monopoles;
    return after;
  }

  /// A trial fails if it loses nine tenths of the cell's density or pressure, or ends at or below
  /// those given.
  HWY_INLINE Mask fails(const Conserveds& trial, const Slot& slot, V density, V pressure) const {
    Mask good = exceeds<M::isothermal>(trial, max(all(0.1) * slot.before().q.density, density),
                                       max(all(0.1) * slot.before().pressure, pressure), gas_);
    if constexpr (M::isothermal) {
      good = both(good, keeps_pace(trial, earlier(slot.cell), slot.cell, later(slot.cell), gas_));
    }
    return unless(pencils_, good);
  }

  template <bool general>
  HWY_INLINE void try_update(Index i, Slot& slot) {
    const Conserveds trial = update(i, slot);
    const bool trouble = any(fails(trial, slot, gas_.density_floor, gas_.pressure_floor));
    if (!general || (i >= 0 && i < length_)) propose(i, slot, trial);
    troubles_ <<= 1U;
    if (HWY_UNLIKELY(trouble)) note_trouble(i, slot);
  }

  HWY_INLINE void propose(Index i, Slot& slot, const Conserveds& after) {
    assign(slot.pending.centre_emf, centre_emf(slot, after));
    bundle_.write(i, after);
  }

  HWY_NOINLINE void note_trouble(Index i, Slot& slot) {
    troubles_ |= 1U;
    failed_[i & 3] = fails(update(i, slot), slot, zero(), zero());
  }

  /// Redoes a cell with HLL on both faces of each that failed. Other lanes keep their bits.
  HWY_NOINLINE void rescue(Index i, Slot& slot) {
    const auto failed = [&](Index cell) HWY_ATTR {
      return (troubles_ >> (i + 1 - cell) & 1U) != 0 ? failed_[cell & 3] : first_lanes(0);
    };
    for (const Index face : {i, i + 1}) {
      Slot& right = earlier(slot, i - face);
      const Mask redone = either(failed(face - 1), failed(face));
      use_hll<M>(redone, earlier(right.cell), right.cell, gas_, c_, right.flux);
      if (is_sealed(face)) seal_face(face, redone, right);
    }
    task_.tally.fallbacks.add(static_cast<double>(count(failed(i))));
    Conserveds after = update(i, slot);
    apply_floors<M::isothermal>(after, slot.before().pressure, pencils_, bundle_.volumes(i), gas_,
                                task_.tally);
    propose(i, slot, after);
  }

  /// This sweep's share of the EMF at the cell's centre. The first sweep brings the value at the
  /// old time. The rest centres in time whatever the upwind parts of the fluxes do not.
  HWY_INLINE V3 centre_emf(const Slot& slot, const Conserveds& after) const {
    const auto& v = slot.before().velocity;
    const auto& b = slot.before().q.field;
    V3 emf{zero(), zero(), zero()};
    if constexpr (!M::ryu98) {
      const V volume = all(1) / after.density;
      const V dv1 = mul_sub(after.momentum[1], volume, v[1]);
      const V dv2 = mul_sub(after.momentum[2], volume, v[2]);
      const V3 db{after.field[0] - b[0], after.field[1] - b[1], after.field[2] - b[2]};
      const V v1 = still_[1] * v[1];
      const V v2 = still_[2] * v[2];
      emf = {mul_add(all(0.5), mul_sub(dv2, b[1], dv1 * b[2]), mul_sub(v2, db[1], v1 * db[2])),
             negate(v2 * db[0]), v1 * db[0]};
    }
    if constexpr (radial) {
      emf[1] = emf[1] + predicted_field_flux(slot.cell, slot.unpredicted, 2);
      emf[2] = emf[2] - predicted_field_flux(slot.cell, slot.unpredicted, 1);
    }
    if (first_of_step_) {
      emf = {emf[0] + mul_sub(b[1], v[2], b[2] * v[1]), emf[1] + mul_sub(b[2], v[0], b[0] * v[2]),
             emf[2] + mul_sub(b[0], v[1], b[1] * v[0])};
    }
    return emf;
  }

  HWY_INLINE void write_face(Index i, const Flux& flux) {
    bundle_.write_face(i,
                       M::ryu98 && whole_flux_[1] ? all(0.5) * flux.twice.field[2]
                                                  : emf_scale_[0] * flux.upwind[1],
                       M::ryu98 && whole_flux_[0] ? all(-0.5) * flux.twice.field[1]
                                                  : emf_scale_[1] * flux.upwind[0]);
    if (HWY_UNLIKELY(tracers_.wanted())) tracers_.note_mass_flux(i, flux.twice.density);
  }

  /// A cell is final once the next one has been tried.
  template <bool general>
  HWY_INLINE void commit(Index i, Slot& slot) {
    if (HWY_UNLIKELY((troubles_ & 7U) != 0)) rescue(i, slot);
    write_face(i, slot.flux);
    const auto& b = slot.before().q.field;
    const auto& emf = slot.pending.centre_emf;
    const V s = slot.pending.monopoles;
    bundle_.gather(
        i, {s * b[0], s * b[1], s * b[2], M::isothermal ? zero() : s * slot.before().v_dot_b},
        {emf[0], emf[1], emf[2]});
    if (general && i == 0 && task_.ends[0] != nullptr) hand_out(0, slot.flux, *task_.ends[0]);
    if (general && i == length_ - 1) {
      write_face(length_, later(slot.flux));
      if (task_.ends[1] != nullptr) hand_out(length_, later(slot.flux), *task_.ends[1]);
    }
  }

  Waves<M> waves_;
  const GasConstants gas_;
  const SweepConstants c_;
  const V3 still_;  // 1 for the components whose axes are still to be swept.
  const std::array<V, 2> emf_scale_;
  std::array<V, 2> grip_{};       // Of the walls at the ends; -1 where there is none.
  Mask pencils_{};                // The lanes that hold cells.
  std::array<Mask, 4> failed_{};  // By index, for the last cells that had trouble.
  Bundle bundle_;
  Window<Slot> window_;
  TracerSweep tracers_;
  const Sweep& task_;
  const Index bundles_, length_;
  const std::array<Index, 2> sealed_;
  Index general_until_ = 0;
  unsigned troubles_ = 0;  // A bit for each of the last trials: it failed, or is below a floor.
  // In ryu98 the field along an inactive axis is no face field: it takes the sweep's own flux.
  const std::array<bool, 2> whole_flux_;
  const bool first_of_step_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
