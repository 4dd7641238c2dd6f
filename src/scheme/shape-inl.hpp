// The shape of a bundle's pencils, and what it does to a sweep. Flat and Curved have one interface.
#if defined(SOLENOID_SHAPE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_SHAPE_INL
#undef SOLENOID_SHAPE_INL
#else
#define SOLENOID_SHAPE_INL
#endif

#include "method/coriolis-inl.hpp"
#include "method/curvature-inl.hpp"
#include "scheme/bundle-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Cells are long if their length along the sweep is over this many times a width.
constexpr double long_ratio = 8.5;

/// 0 unless a cell is over twice as wide as it is long along the sweep; 1 from 4 times on.
template <class Real>
HWY_INLINE Real thinness_of(Real width_over_length) {
  return min(1, max(0, 1 / 1.9 * width_over_length - 1.1));
}

/// The bound on third-order slopes. A shock any steeper along long cells would corrugate.
template <class Real>
HWY_INLINE Real steepest_slope(Real length_over_width) {
  return where(length_over_width > 2.5, Real(2), Real(4));
}

/// All cells are alike, and have the same area on both faces.
class Flat {
 public:
  static constexpr bool curved = false;

  explicit Flat(const Sweep& sweep)
      : ratios_{sweep.work.dt * sweep.work.state.metric.inverse_spacing(sweep.axis)} {
    const Grid& grid = sweep.work.state.block.grid;
    double longer = 0, shorter = 0;
    for (const int d : grid.active_axes()) {
      longer = std::max(longer, grid.spacing(sweep.axis) / grid.spacing(d));
      shorter = std::max(shorter, grid.spacing(d) / grid.spacing(sweep.axis));
    }
    thinness_ = thinness_of(shorter), steepest_ = steepest_slope(longer);
    is_long_ = longer > long_ratio;
    short_cells_ = {-ghost_layers, is_long_ ? 0 : sweep.length() + ghost_layers};
  }

  void select(const auto& /*bundle*/) const {}

  /// The first and the end of a run of cells that are not long in any lane.
  std::array<Index, 2> short_cells() const { return short_cells_; }
  HWY_INLINE bool has_thin_cells() const { return thinness_ > 0; }

  HWY_INLINE const StepRatios<double>& in_cell(Index /*i*/) const { return ratios_; }
  HWY_INLINE const StepRatios<double>& on_face(Index /*i*/) const { return ratios_; }
  HWY_INLINE double thinness(Index /*cell*/) const { return thinness_; }
  HWY_INLINE double steepest(Index /*face*/) const { return steepest_; }
  HWY_INLINE bool is_long(Index /*face*/) const { return is_long_; }
  HWY_INLINE static Turns turns(Index /*cell*/) { return {}; }

  /// What leaves a cell in the step, per volume, of a scalar with these fluxes.
  HWY_INLINE Simd lost(Index /*i*/, Simd lower, Simd upper) const {
    return ratios_.lambda * (upper - lower);
  }
  /// The same, taken from an amount with the bits that `advance` gives the density.
  HWY_INLINE Simd left(Index /*i*/, Simd amount, Simd lower, Simd upper) const {
    return amount - ratios_.lambda * (upper - lower);
  }
  HWY_INLINE Outflow<Simd> outflow(Index /*i*/, const Flux<Simd>& lower,
                                   const Flux<Simd>& upper) const {
    return flat_outflow(lower, upper, ratios_.lambda);
  }
  /// The step, times a face's area over the volume of the cell below it, or else above.
  HWY_INLINE Simd exposure(Index /*face*/, Mask /*below*/) const { return ratios_.lambda; }

 private:
  const StepRatios<double> ratios_;
  double thinness_, steepest_;
  bool is_long_;
  std::array<Index, 2> short_cells_{};
};

/// The cells are those of a PencilTable. Along an angle, pencils differ in length. To the sweep
/// that is as if each had a step of its own.
class Curved {
 public:
  static constexpr bool curved = true;

  explicit Curved(const Sweep& sweep)
      : sweep_(sweep),
        table_(sweep.work.pencils[sweep.axis]),
        cells_(&table_.cells[ghost_layers]),
        is_curved_(table_.is_curved),
        bends_(is_curved_[0] || is_curved_[1]),
        has_rings_(table_.has_rings),
        has_coriolis_(table_.has_coriolis) {}

  void select(const auto& bundle) {
    const State& state = sweep_.work.state;
    const int axis = sweep_.axis;
    const double dt = sweep_.work.dt;
    time_ = dt * by_pencil(bundle, [&](const Index3& at) {
              return state.metric.across(at_centre, axis, at);
            });
    half_time_ = 0.5 * time_, upwind_scale_ = -0.5 / time_;
    if (has_coriolis_)
      coriolis_time_ = dt * by_pencil(bundle, [&](const Index3& at) {
                         return coriolis_factor(state, axis, at);
                       });
    has_thin_cells_ = false;
    bool may_be_long = false;
    for (int n = 0; n < 2; ++n) {
      const auto fineness = [&](int direction) HWY_ATTR {
        return by_pencil(bundle, [&](const Index3& at) {
          const auto factor = [&](int d) {
            return *state.metric.inverse_widths(direction, at_centre, d, at[d]);
          };
          return factor((axis + 1) % 3) * factor((axis + 2) % 3);
        });
      };
      longer_[n] = fineness((axis + n + 1) % 3) / fineness(axis);
      shorter_[n] = where(longer_[n] > 0, 1 / longer_[n], 0);
      has_thin_cells_ =
          has_thin_cells_ || any(thinness_of<Simd>(table_.shortest[n] * shorter_[n]) > 0);
      may_be_long = may_be_long || any(table_.longest[n] * longer_[n] > long_ratio);
    }
    const Index end = sweep_.length() + ghost_layers;
    auto& [from, to] = short_cells_ = {-ghost_layers, end};
    if (!may_be_long) return;
    while (from < end && any(longer(from) > long_ratio)) ++from;
    for (to = from; to < end && !any(longer(to) > long_ratio);) ++to;
  }

  std::array<Index, 2> short_cells() const { return short_cells_; }
  HWY_INLINE bool has_thin_cells() const { return has_thin_cells_; }

  HWY_INLINE StepRatios<Simd> in_cell(Index i) const {
    return ratios(cells_[i].width, cells_[i].inverse_width);
  }
  HWY_INLINE StepRatios<Simd> on_face(Index i) const {
    return ratios(cells_[i].gap, cells_[i].inverse_gap);
  }
  HWY_INLINE Simd thinness(Index i) const {
    return thinness_of(max(cells_[i].shorter[0] * shorter_[0], cells_[i].shorter[1] * shorter_[1]));
  }
  HWY_INLINE Simd steepest(Index i) const { return steepest_slope(max(longer(i - 1), longer(i))); }
  HWY_INLINE Mask is_long(Index i) const { return max(longer(i - 1), longer(i)) > long_ratio; }
  HWY_INLINE Turns turns(Index i) const {
    return {cells_[i].curvature[0] * cells_[i].width, cells_[i].curvature[1] * cells_[i].width};
  }

  HWY_INLINE Simd lost(Index i, Simd lower, Simd upper) const {
    return time_ * net(cells_[i].flux, lower, upper);
  }
  HWY_INLINE Simd left(Index i, Simd amount, Simd lower, Simd upper) const {
    return amount - time_ * net(cells_[i].flux, lower, upper);
  }
  HWY_INLINE Outflow<Simd> outflow(Index i, const Flux<Simd>& lower,
                                   const Flux<Simd>& upper) const {
    return curved_outflow(lower, upper, cells_[i], time_);
  }
  HWY_INLINE Simd exposure(Index i, Mask below) const {
    return time_ * where(below, cells_[i - 1].flux.upper, cells_[i].flux.lower);
  }

  // What a flat pencil lacks.

  /// A cell after half a step of its geometric terms.
  HWY_INLINE Fluid<Simd> followed(Index i, Fluid<Simd> fluid, const auto& method) const {
    if (bends_) fluid = follow_curvature(fluid, cells_[i], half_time_, method);
    if (HWY_UNLIKELY(has_coriolis_))
      fluid = follow_coriolis<Simd>(fluid, cells_[i].coriolis, 0.5 * coriolis_time_, method);
    return fluid;
  }

  /// Cell i as the waves on its lower (0) or upper (1) face see it.
  HWY_INLINE Cell<Simd> seen(Index i, int face, const Cell<Simd>& cell) const {
    return HWY_UNLIKELY(has_rings_) ? as_ring(cell, cells_[i].ring_ratios[face]) : cell;
  }

  HWY_INLINE Flux<Simd> with_spin(Index i, const Flux<Simd>& flux, const Cell<Simd>& below,
                                  const Cell<Simd>& above, Simd fast_speed,
                                  const auto& method) const {
    if (!bends_) return flux;
    return with_spin_on_mass(flux, below, above, fast_speed, is_curved_, cells_[i].taper, method);
  }

  /// Adds the forces to a cell that has had its fluxes. Returns the work of the orbital flow.
  HWY_INLINE Simd add_forces(Index i, const ConservedOf<Simd>& before, ConservedOf<Simd>& q,
                             Simd lower_mass, Simd upper_mass, const auto& method) const {
    Simd work = 0;
    if (HWY_UNLIKELY(has_coriolis_))
      work = add_coriolis(before, q, lower_mass, upper_mass, cells_[i].coriolis, coriolis_time_,
                          method);
    if (bends_)
      q.momentum[0] = with_hoop_stress<Simd>(before, q, 0.5 * (lower_mass + upper_mass), cells_[i],
                                             time_, method);
    return work;
  }

 private:
  HWY_INLINE StepRatios<Simd> ratios(double width, double inverse) const {
    return {inverse * time_, inverse * half_time_, width * upwind_scale_};
  }
  HWY_INLINE Simd longer(Index i) const {
    return max(cells_[i].longer[0] * longer_[0], cells_[i].longer[1] * longer_[1]);
  }

  Simd time_ = 0, half_time_ = 0, upwind_scale_ = 0, coriolis_time_ = 0;
  std::array<Simd, 2> longer_{}, shorter_{};  // The pencils' factors of those of PencilCell.
  const Sweep& sweep_;
  const PencilTable& table_;
  const PencilCell* cells_;
  std::array<Index, 2> short_cells_{};
  const std::array<bool, 2> is_curved_;
  const bool bends_, has_rings_, has_coriolis_;
  bool has_thin_cells_ = false;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
