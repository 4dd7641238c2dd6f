#include "sources/region.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/region.cpp"
#include <hwy/foreach_target.h>

#include "scheme/rate-inl.hpp"
#include "sources/coefficient-inl.hpp"
#include "sources/region_field-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

class Region {
 public:
  Region(const RegionSettings& settings, const SourceContext& context)
      : state_(context.state),
        scheme_(context.scheme),
        where_(settings.where, context),
        mass_(context.ledger[settings.name + "_mass"]),
        energy_(context.ledger[settings.name + "_energy"]) {
    std::vector<RegionSettings::Target> given{settings.relax_time,  settings.density,
                                              settings.pressure,    settings.velocity[0],
                                              settings.velocity[1], settings.velocity[2]};
    given.insert(given.end(), settings.concentrations.begin(), settings.concentrations.end());
    targets_.reserve(given.size());
    for (const RegionSettings::Target& target : given)
      targets_.push_back({target.value_or(0), target ? make_batch(*target, context) : nullptr});
    sets_gas_ = std::any_of(given.begin() + density, given.end(),
                            [](const auto& target) { return target.has_value(); });
    if (settings.freezes_field) frozen_.emplace(context);
  }

  bool is_held() const { return !targets_[relax_time].batch; }

  /// Returns whether its cells may have changed.
  bool set_time(double time) {
    time_ = time;
    const bool moves = where_.update(time);
    if (moves) find_tiles();
    for (Target& target : targets_) {
      if (target.batch && !tiles_.empty()) target.batch->set_time(time);
    }
    return moves;
  }

  /// Enters what it holds in Holds::cells.
  void mark(Array& held) const {
    for (int n = 0; n < held.variables() && is_held(); ++n) {
      const int which = n == Holds::pressure  ? pressure
                        : n < Holds::pressure ? velocity + n
                                              : tracer + n - Holds::tracer;
      if (!targets_[which].batch) continue;
      for (const Index3& at : tiles_) Tile(held, at).set(n, Simd(1), cells_inside(at));
    }
  }

  /// Adds the edges that it freezes for a step. Collective.
  void add_frozen(std::vector<Edge>& edges) {
    if (!frozen_) return;
    if (std::exchange(has_moved_, false)) frozen_->mark(where_.values());
    edges.insert(edges.end(), frozen_->edges().begin(), frozen_->edges().end());
  }

  void restore_field(double dt) {
    if (frozen_) frozen_->undo_ideal_step(dt, energy_);
  }

  void act(double duration) {
    TileSums masses({&mass_, 1}), energies({&energy_, 1});
    for_each_own_tile([&](int slot, const Index3& at, Mask inside) HWY_ATTR {
      const Tile cells(state_.cells, at);
      const ConservedOf<Simd> before = load_conserved(cells.place(0));
      const Simd kept = share_kept(slot, duration);
      const ConservedOf<Simd> after = relaxed(before, slot, kept);
      cells.set(var::density, after.density, inside);
      cells.set(var::momentum, after.momentum, inside);
      cells.set(var::energy, after.energy, inside);
      for (int t = 0; t < state_.tracers.variables(); ++t) {
        const Tile tracers(state_.tracers, at);
        const Simd concentration = toward(tracer + t, slot, tracers(t) / before.density, kept);
        tracers.set(t, concentration * after.density, inside);
      }

      const Mask counts = counted(state_, at, inside);
      const Simd volume = tile_volumes(state_.metric, at);
      const Simd gain =
          state_.gas.isothermal() ? kinetic(after) - kinetic(before) : after.energy - before.energy;
      masses.put(0, counts, (after.density - before.density) * volume), masses.next();
      energies.put(0, counts, gain * volume), energies.next();
    });
  }

  /// The signal rate of the gas that the sweeps will see, were the step as long as its cell allows.
  double rate() {
    std::optional<TileOrbit> orbit;
    if (state_.orbit) orbit.emplace(state_);
    const auto signal_rate = [&](ConservedOf<Simd> q, const Index3& at) HWY_ATTR {
      if (orbit) q = orbit->boosted(q, at, -1);
      const auto with = [&](const auto& method) SOLENOID_INLINE {
        return rate_of(find_primitives(q, method), state_.metric, at, method);
      };
      return state_.gas.isothermal() ? with(Method<true, false>(state_.gas, scheme_))
                                     : with(Method<false, false>(state_.gas, scheme_));
    };
    Simd largest = 0;
    for_each_own_tile([&](int slot, const Index3& at, Mask inside) HWY_ATTR {
      const ConservedOf<Simd> q = load_conserved(state_.cells.cell(at));
      const Simd kept = is_held() ? Simd(0) : share_kept(slot, 0.5 / signal_rate(q, at));
      largest = max(where(inside, signal_rate(relaxed(q, slot, kept), at), 0), largest);
    });
    return largest_lane(largest);
  }

 private:
  // The places of the targets.
  static constexpr int relax_time = 0, density = 1, pressure = 2, velocity = 3, tracer = 6;

  struct Target {
    Coefficient coefficient;
    std::unique_ptr<FormulaBatch> batch;  ///< Null if there is no target.
    const double* values = nullptr;       ///< In the batch at hand.
  };

  HWY_INLINE Mask cells_inside(const Index3& at) const {
    return first_lanes(state_.block.cells[0] - at[0]) && !is_zero(load(where_.values().cell(at)));
  }

  void find_tiles() {
    has_moved_ = true;
    tiles_.clear();
    if (!sets_gas_) return;
    for_each_tile(state_.block.interior(), Stream<1>{where_.values()},
                  [&](const Index3& at, Mask) SOLENOID_INLINE {
                    if (any(cells_inside(at))) tiles_.push_back(at);
                  });
  }

  /// Calls `visit(slot, at, inside)`, leaving out the cells in which a target is bad.
  void for_each_own_tile(const auto& visit) {
    for (std::span<const Index3> rest = tiles_; !rest.empty();) {
      const auto tiles = rest.first(std::min<std::size_t>(rest.size(), batch_tiles));
      rest = rest.subspan(tiles.size());
      for (Target& target : targets_) {
        if (target.batch) target.values = target.batch->evaluate(tiles);
      }
      for (int slot = 0; slot < std::ssize(tiles); ++slot) {
        Mask inside = cells_inside(tiles[slot]);
        for (const Target& target : targets_) {
          if (!target.batch) continue;
          inside = inside && !find_faults(load(target.values, slot), inside, target.coefficient,
                                          {state_, tiles[slot], time_});
        }
        visit(slot, tiles[slot], inside);
      }
    }
  }

  /// Of the distance from the targets.
  HWY_INLINE Simd share_kept(int slot, Simd duration) const {
    return is_held() ? Simd(0) : exp(-duration / load(targets_[relax_time].values, slot));
  }

  HWY_INLINE Simd toward(int which, int slot, Simd value, Simd kept, double less = 0) const {
    if (!targets_[which].batch) return value;
    const Simd target = load(targets_[which].values, slot) - less;
    return is_held() ? target : target + kept * (value - target);
  }

  static HWY_INLINE Simd kinetic(const ConservedOf<Simd>& q) {
    return 0.5 * dot(q.momentum, q.momentum) / q.density;
  }

  /// What has no target keeps its value, be it the velocity or the pressure.
  HWY_INLINE ConservedOf<Simd> relaxed(const ConservedOf<Simd>& q, int slot, Simd kept) const {
    ConservedOf<Simd> result = q;
    result.density = toward(density, slot, q.density, kept);
    for (int d = 0; d < 3; ++d) {
      if (!targets_[density].batch && !targets_[velocity + d].batch) continue;
      result.momentum[d] = result.density * toward(velocity + d, slot, q.momentum[d] / q.density,
                                                   kept, state_.frame.velocity[d]);
    }
    if (state_.gas.isothermal()) return result;
    result.energy = q.energy + (kinetic(result) - kinetic(q));
    if (!targets_[pressure].batch) return result;
    const double gamma_1 = state_.gas.gamma - 1;
    const Simd magnetic = 0.5 * dot(q.field, q.field);
    const Simd heat = toward(pressure, slot, gamma_1 * (q.energy - kinetic(q) - magnetic), kept);
    result.energy = heat / gamma_1 + kinetic(result) + magnetic;
    return result;
  }

  State& state_;
  const SchemeSettings& scheme_;
  CoefficientField where_;
  ExactSum &mass_, &energy_;
  std::vector<Target> targets_;
  std::optional<FrozenField> frozen_;
  std::vector<Index3> tiles_;  ///< Those that have a cell in the region.
  double time_ = 0;
  bool sets_gas_ = false, has_moved_ = true;
};

/// The first half of a step has the formulas of its start, and the second those of its end.
class Regions final : public Source {
 public:
  Regions(const std::vector<RegionSettings>& regions, bool with_diffusion,
          const SourceContext& context)
      : state_(context.state), holds_(context.holds) {
    if (with_diffusion)
      holds_.cells = Array(state_.block, Holds::tracer + state_.tracers.variables());
    for (const RegionSettings& settings : regions) regions_.emplace_back(settings, context);
  }

  void apply(Half half, double time, double dt) override {
    if (half == Half::first) holds_.edges.clear();
    for (Region& region : regions_) {
      has_moved_ |= region.set_time(half == Half::first ? time : time + dt);
      if (half == Half::first) region.add_frozen(holds_.edges);
      region.act(0.5 * dt);
    }
    if (half == Half::first) mark_held();
  }

  /// Both the sweeps and the other sources start from gas that has just been held.
  void flank_ideal_step(Half half, double time, double dt) override {
    for (Region& region : regions_) {
      if (half == Half::second) region.restore_field(dt);
    }
    for (Region& region : regions_) {
      if (!region.is_held()) continue;
      has_moved_ |= region.set_time(half == Half::first ? time : time + dt);
      region.act(0);
    }
    if (half == Half::second) mark_held();
  }

  double rate() override {
    double largest = 0;
    for (Region& region : regions_) {
      has_moved_ |= region.set_time(state_.time);
      largest = std::max(largest, region.rate());
    }
    return largest;
  }

 private:
  void mark_held() {
    if (!std::exchange(has_moved_, false) || holds_.cells.variables() == 0) return;
    holds_.cells.fill(0);
    for (const Region& region : regions_) region.mark(holds_.cells);
  }

  const State& state_;
  Holds& holds_;
  std::deque<Region> regions_;
  bool has_moved_ = true;
};

std::unique_ptr<Source> make_regions(const std::vector<RegionSettings>& regions,
                                     bool with_diffusion, const SourceContext& context) {
  return std::make_unique<Regions>(regions, with_diffusion, context);
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(make_regions);

SourceFactory region_source(const std::vector<RegionSettings>& regions, bool with_diffusion) {
  return [regions, with_diffusion](const SourceContext& context) {
    return HWY_DYNAMIC_DISPATCH(make_regions)(regions, with_diffusion, context);
  };
}

std::size_t region_bytes_per_cell(const RegionSettings& region, const Grid& grid) {
  std::size_t bytes = (region.freezes_field ? 5 : 1) * sizeof(double);
  const auto add = [&](const RegionSettings::Target& target) {
    if (target) bytes += target->profile_bytes_per_cell(grid);
  };
  add(region.where), add(region.density), add(region.pressure), add(region.relax_time);
  std::ranges::for_each(region.velocity, add);
  std::ranges::for_each(region.concentrations, add);
  return bytes;
}

}  // namespace solenoid
#endif
