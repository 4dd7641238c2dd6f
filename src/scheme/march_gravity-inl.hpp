// What gravity adds to each stage of a march. The formulas are in method/gravity-inl.hpp.
#if defined(SOLENOID_MARCH_GRAVITY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_MARCH_GRAVITY_INL
#undef SOLENOID_MARCH_GRAVITY_INL
#else
#define SOLENOID_MARCH_GRAVITY_INL
#endif

#include "scheme/bundle-inl.hpp"
#include "scheme/march_plan-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

class MarchGravity {
 public:
  explicit MarchGravity(const Sweep& sweep)
      : drops_(sweep.has_gravity() ? &sweep.work.gravity->drops[sweep.axis] : nullptr),
        length_(sweep.length() + 2 * margin),
        lines_(wanted() ? drop::count * length_ : 0) {
    if (!wanted()) return;
    const GravityTable& table = *sweep.work.gravity;
    footing_ = {table.has_floor[sweep.axis] ? 1.0 : 0.0, 1.0 / table.tallest,
                table.has_drag ? 1.0 : 0.0};
  }

  bool wanted() const { return drops_ != nullptr; }

  void select(const auto& bundle) {
    for (int v = 0; v < drop::count && wanted(); ++v)
      bundle.read_line(*drops_, v, ghost_layers, &lines_[v * length_ + margin]);
  }

  /// Finds a cell's load, and gives it the first kick.
  HWY_INLINE Fluid<Simd> weigh(Place<lag::read> i, const Fluid<Simd>& fluid, const auto& shape,
                               const auto& method) const {
    kept::load.set(i, find_load(fluid, across(drop::cell, i.index), shape.turns(i.index), footing_,
                                shape.in_cell(i.index), method));
    return kicked(fluid, kept::load(i).kick, method);
  }

  HWY_INLINE void find_step(Place<lag::average> i, const auto& method) const {
    const Simd whole = hydrostatic_step(kept::cell(i.before()), kept::cell(i),
                                        across(drop::face, i.index), method);
    kept::step.set(i, {whole, held_between(kept::load(i.before()), kept::load(i)) * whole});
  }

  /// Gives the held share of its weight to a cell that has had its fluxes. Returns that.
  HWY_INLINE static Simd press(auto i, const Fluid<Simd>& before, ConservedOf<Simd>& q,
                               const auto& shape) {
    const Simd impulse = held_impulse(
        kept::load(i), kept::step(i).whole + kept::step(i.after()).whole,
        (q.density - kept::cell(i).q.density) + (before.q.density - kept::cell(i).q.density),
        before.q.momentum[0], shape.in_cell(i.index));
    q.momentum[0] = q.momentum[0] + impulse;
    return impulse;
  }

  /// Gives it the second kick, and the energy.
  HWY_INLINE void finish(auto i, const Fluid<Simd>& before, ConservedOf<Simd>& q, Simd impulse,
                         const auto& shape, const auto& method) const {
    const Simd released =
        shape.lost(i.index, -0.5 * across(drop::face, i.index) * kept::flux(i).total.density,
                   0.5 * across(drop::face, i.index + 1) * kept::flux(i.after()).total.density);
    const Simd resolved = min(kept::load(i).resolved,
                              min(kept::load(i.before()).resolved, kept::load(i.after()).resolved));
    const Landed<Simd> landed =
        land(before, q, kept::load(i).kick, impulse, released, resolved, method);
    q = landed.q;
    kept::work.set(i, landed.work);
  }

 private:
  static constexpr Index margin = ghost_layers + lanes;  // Room for the tiles that hold the ghosts.

  HWY_INLINE Simd across(int which, Index i) const { return lines_[which * length_ + margin + i]; }

  const Array* drops_;
  Index length_;
  std::vector<Simd> lines_;
  Footing footing_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
