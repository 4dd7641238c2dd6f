// The last part of a step: new faces, and cells that agree with them.
#if defined(SOLENOID_UPDATE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_UPDATE_INL
#undef SOLENOID_UPDATE_INL
#else
#define SOLENOID_UPDATE_INL
#endif

#include <vector>

#include "scheme/fallback-inl.hpp"
#include "scheme/rate-inl.hpp"
#include "scheme/transport.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

class FieldUpdate {
 public:
  FieldUpdate(const Transport& task, double rate)
      : survey_(task.state, task.scheme, rate),
        low_beta_(all(task.state.gas.isothermal() ? 0 : 0.02 / (task.state.gas.gamma - 1))),
        measures_(task.measures),
        tally_(task.tally),
        along_x_(task.state.block.grid.active(0)),
        cylindrical_(task.state.block.grid.cylindrical()),
        with_rate_(task.with_rate) {
    const Block& block = task.state.block;
    for (int d = 0; d < 3; ++d) {
      lambda_[d] = all(task.dt / block.grid.spacing(d));
      edge_stride_[d] = task.emf_parts.stride(d);
      face_stride_[d] = task.state.faces.stride(d);
    }
  }

  /// Advances a tile of the faces normal to axis d, given the edges on and above it.
  template <int d>
  HWY_INLINE void advance_faces(Index tile, const double* edge, double* face) const {
    constexpr int a = (d + 1) % 3;
    constexpr int b = (d + 2) % 3;
    const V curl =
        lambda_[a] * difference<a, b>(edge, tile) - lambda_[b] * difference<b, a>(edge, tile);
    store(face, d, load(face, d) - curl);
  }

  /// Finishes a tile of cells, all of whose faces are new.
  template <bool isothermal, bool ryu98>
  HWY_INLINE void finish_cells(Index tile, Mask cells, const double* face, double* cell) {
    const Conserveds swept = load_conserved(cell);
    Conserveds q = swept;
    const V lower_x = load(face, 0);
    const V upper_x = along_x_ ? next_cells(lower_x, load(face, 3)) : lower_x;
    q.field = {all(0.5) * (lower_x + upper_x),
               all(0.5) * (load(face, 1) + load(face + face_stride_[1], 1)),
               all(0.5) * (load(face, 2) + load(face + face_stride_[2], 2))};
    const V volume = all(1) / q.density;
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      if (!ryu98) q.momentum[d] = swept.momentum[d] - load(cell, var::borrowed + d);
      store(cell, var::momentum + d, q.momentum[d]);
      store(cell, var::field + d, q.field[d]);
    }
    if constexpr (!isothermal) {
      if (!ryu98) q.energy = swept.energy - load(cell, var::borrowed + 3);
      keep_pressure(swept, volume, cells, tile, q);
      store(cell, var::energy, q.energy);
    }
    if (with_rate_) survey_.add(q, volume, cells);
  }

  double rate() const { return survey_.largest(); }

 private:
  HWY_INLINE static V of_tile(const std::vector<double>& measure, Index tile) {
    return hn::LoadU(Tag(), &measure[tile * lanes]);
  }

  /// The change of the EMF's component e across a cell along an axis.
  template <int axis, int e>
  HWY_INLINE V difference(const double* edge, Index tile) const {
    const V lower = load(edge, part::centre + e);
    if constexpr (axis != 0) return load(edge + edge_stride_[axis], part::centre + e) - lower;
    if (!along_x_) return zero();
    const V upper = next_cells(lower, load(edge, part::count + part::centre + e));
    if (e != 2 || !cylindrical_) return upper - lower;
    return of_tile(measures_.outer, tile) * upper - of_tile(measures_.inner, tile) * lower;
  }

  /// The low-beta rule. The faces' field differs a little from the sweeps', and at low beta the
  /// difference in magnetic energy would swamp the pressure. So a cell below beta 0.02 keeps the
  /// sweeps' pressure, and any other at least half of it.
  HWY_INLINE void keep_pressure(const Conserveds& swept, V volume, Mask cells, Index tile,
                                Conserveds& q) const {
    const auto twice_heat = [&](const Conserveds& c) HWY_ATTR {
      return sub_mul(mul_sub(all(2), c.energy, dot(c.field, c.field)), dot(c.momentum, c.momentum),
                     volume);
    };
    const V before = twice_heat(swept);
    const V now = twice_heat(q);
    const Mask low_beta = before < low_beta_ * dot(q.field, q.field);
    const Mask acts = both(cells, either(low_beta, now < all(0.5) * before));
    if (!any(acts)) return;
    const V kept = where(low_beta, before, all(0.5) * before);
    const V energy = where(acts, mul_add(all(0.5), kept - now, q.energy), q.energy);
    add_lanes(where(acts, (energy - q.energy) * of_tile(measures_.volume, tile), zero()),
              tally_.low_beta_energy);
    q.energy = energy;
  }

  RateSurvey survey_;
  V3 lambda_;
  V low_beta_;  // Thermal over magnetic energy at beta 0.02.
  const RowMeasures& measures_;
  Index3 edge_stride_{}, face_stride_{};
  const Tally& tally_;
  bool along_x_;
  bool cylindrical_;
  bool with_rate_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
