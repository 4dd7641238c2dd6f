// Turns the kinetic or magnetic energy that diffusion takes into heat, and keeps the books.
#if defined(SOLENOID_HEATING_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_HEATING_INL
#undef SOLENOID_HEATING_INL
#else
#define SOLENOID_HEATING_INL
#endif

#include "grid/calculus-inl.hpp"
#include "parallel/tile_sums-inl.hpp"
#include "sources/source.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// For one pass over the block. Making one makes its entries of the ledger.
class Heating {
 public:
  /// The names of the entries for the net energy that the gas gains, and for the dissipation.
  Heating(const SourceContext& context, const char* net_energy, const char* heat)
      : state_(context.state),
        net_energy_({&context.ledger[net_energy], 1}),
        heat_({&context.ledger[heat], 1}),
        floors_(context.ledger["diffusion_floors"]),
        floor_energy_(context.ledger["diffusion_floor_energy"]) {}

  /// Sets the energy of a tile's cells, which were `q`. `arrived` is the energy per volume that
  /// came through their faces; what the flow or the field has not `gained` of it is heat.
  HWY_INLINE void deposit(const Index3& at, Mask cells, const ConservedOf<Simd>& q, Simd gained,
                          Simd arrived) {
    const Simd volume = tile_volumes(state_.metric, at);
    const Mask counts = counted(state_, at, cells);
    Simd heat = arrived - gained;
    if (state_.gas.isothermal()) {  // The heat is radiated at once.
      net_energy_.put(0, counts, gained * volume);
    } else {
      net_energy_.put(0, counts, arrived * volume);
      const Simd thermal =
          q.energy - 0.5 * (dot(q.momentum, q.momentum) / q.density + dot(q.field, q.field));
      const Mask floored = cells && heat < -tolerated_cooling * max(0, thermal);
      if (HWY_UNLIKELY(any(floored))) record(floored && counts, -heat * volume);
      Tile(state_.cells, at).set(var::energy, q.energy + where(floored, gained, arrived), cells);
      heat = where(floored, 0, heat);
    }
    heat_.put(0, counts, heat * volume);
    net_energy_.next(), heat_.next();
  }

 private:
  /// Dissipation cannot cool, but its truncation error can, beside a sharp front in cold gas. A
  /// cell that would lose more than this share of its thermal energy keeps all of it.
  static constexpr double tolerated_cooling = 0.05;

  HWY_NOINLINE void record(Mask floored, Simd added) {
    add_lanes(floored, 1, floors_);
    add_lanes(floored, added, floor_energy_);
  }

  State& state_;
  TileSums net_energy_, heat_;
  ExactSum &floors_, &floor_energy_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
