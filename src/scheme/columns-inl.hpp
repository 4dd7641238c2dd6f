// Pencils along the second or third axis: a tile is already one cell of such a bundle.
#if defined(SOLENOID_COLUMNS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_COLUMNS_INL
#undef SOLENOID_COLUMNS_INL
#else
#define SOLENOID_COLUMNS_INL
#endif

#include "scheme/bundle-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// The first cell of a slab's bundle; of the last bundle, beyond that.
inline Index3 start_of_columns(int axis, const Box& slab, Index bundle) {
  const int other = 3 - axis;
  const Index tiles = (slab.extent(0) + lanes - 1) / lanes;
  bundle = std::min(bundle, tiles * slab.extent(other) - 1);
  return shifted({slab.begin[0] + bundle % tiles * lanes, 0, 0}, other,
                 slab.begin[other] + bundle / tiles);
}

/// See `pack_end`.
inline void pack_columns(const State& state, int axis, const Box& slab, Index first, double* to) {
  constexpr Index lead = 3;  // In bundles.
  const Index bundles = bundles_in(state.block, axis, slab);
  for (Index bundle = 0; bundle < bundles; ++bundle) {
    const Index3 start = start_of_columns(axis, slab, bundle);
    const Index3 ahead = start_of_columns(axis, slab, bundle + lead);
    for (Index i = first; i < first + ghost_layers; ++i) {
      prefetch<read_variables>(state.cells.cell(shifted(ahead, axis, i)));
      const double* cell = state.cells.cell(shifted(start, axis, i));
#pragma GCC unroll 9
      for (int v = 0; v < read_variables; ++v) store(to, v, load(cell, v));
      for (int t = 0; t < state.tracers.variables(); ++t) {
        store(to, read_variables + t, load(state.tracers.cell(shifted(start, axis, i)), t));
      }
      to += packed_layer(state);
    }
  }
}

template <int axis>
class Columns {
 public:
  Columns(const Sweep& task, const Box& slab, const Ends& ends)
      : state_(task.state),
        parts_array_(task.emf_parts),
        ghosts_(task, ends),
        slab_(slab),
        length_(task.state.block.cells[axis]),
        lead_(std::min<Index>(length_, 6)),
        cell_stride_(task.state.cells.stride(axis)),
        part_stride_(task.emf_parts.stride(axis)),
        first_of_step_(task.first_of_step) {}

  void select(Index bundle) {
    ghosts_.select(bundle);
    start_ = start_of_columns(axis, slab_, bundle);
    cells_ = state_.cells.cell(start_);
    parts_ = parts_array_.cell(start_);
    const Index3 next = start_of_columns(axis, slab_, bundle + 1);
    next_cells_ = state_.cells.cell(next);
    next_parts_ = parts_array_.cell(next);
  }

  Index pencils() const { return std::min(lanes, slab_.end[0] - start_[0]); }

  /// Cell `i` of the pencil in a lane.
  Index3 cell_of(Index lane, Index i) const { return shifted(shifted(start_, 0, lane), axis, i); }

  V volumes(Index /*cell*/) const {
    Lanes values{};
    for (Index lane = 0; lane < lanes; ++lane) values[lane] = state_.block.volume(start_[0] + lane);
    return pack(values);
  }

  /// Returns the cell's compression.
  HWY_INLINE V read(Index i, Conserveds& q) const {
    const double* cell = cells_ + i * cell_stride_;
    if (HWY_UNLIKELY(ghosts_.holds(i))) cell = ghosts_.cell(i);
    return read_turned<axis>(cell, q);
  }

  /// Asks for the memory of a cell some way past `i`, in the next bundle if need be.
  HWY_INLINE void look_ahead(Index i) const {
    if (HWY_UNLIKELY(ghosts_.holds(i))) return;
    const bool within = i + lead_ < length_;
    const Index ahead = within ? i + lead_ : i + lead_ - length_;
    const double* parts = (within ? parts_ : next_parts_) + ahead * part_stride_;
    prefetch<var::count>((within ? cells_ : next_cells_) + ahead * cell_stride_);
    prefetch<3>(parts);
    prefetch<2>(parts + upwind * lanes);
  }

  /// May be repeated until `gather` of the same cell.
  HWY_INLINE void write(Index i, const Conserveds& q) const {
    write_turned<axis>(cells_ + i * cell_stride_, q);
  }

  /// The EMF's two transverse components on face `i`; before `gather` of the same index.
  HWY_INLINE void write_face(Index i, V first, V second) const {
    double* parts = parts_ + i * part_stride_;
    store(parts, upwind, first);
    store(parts, upwind + 1, second);
  }

  /// Adds to the sums over the step's sweeps.
  HWY_INLINE void gather(Index i, const Borrowed& borrowed, const V3& centre_emf) const {
    if (first_of_step_) {
      gather<false>(cells_ + i * cell_stride_, parts_ + i * part_stride_, borrowed, centre_emf);
    } else {
      gather<true>(cells_ + i * cell_stride_, parts_ + i * part_stride_, borrowed, centre_emf);
    }
  }

  void finish() const {}

  void read_tracer(int tracer, V* line) const {
    const double* start = state_.tracers.cell(start_);
    for (Index i = 0; i < length_; ++i) {
      line[i] = load(start + i * state_.tracers.stride(axis), tracer);
    }
    ghosts_.read_tracer(tracer, line);
  }

  void write_tracer(int tracer, const V* line) const {
    double* start = state_.tracers.cell(start_);
    for (Index i = 0; i < length_; ++i) {
      store(start + i * state_.tracers.stride(axis), tracer, line[i]);
    }
  }

 private:
  static constexpr int upwind = part::upwind(axis, (axis + 1) % 3);

  /// The grid's axis for a component of the sweep, which has the normal first.
  static constexpr int turned(int d) { return (axis + d) % 3; }

  template <bool add>
  HWY_INLINE static void gather(double* tile, double* parts, const Borrowed& borrowed,
                                const V3& centre_emf) {
    const auto put = [](double* sum, V term)
                         HWY_ATTR { store(sum, add ? load(sum) + term : term); };
    store(tile, var::borrowed + 3, load(tile, var::borrowed + 3) + borrowed[3]);
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      store(tile, var::borrowed + turned(d), load(tile, var::borrowed + turned(d)) + borrowed[d]);
      put(parts + (part::centre + turned(d)) * lanes, centre_emf[d]);
    }
  }

  State& state_;
  Array& parts_array_;
  BundleGhosts ghosts_;
  Box slab_;
  Index length_, lead_, cell_stride_, part_stride_;
  bool first_of_step_;
  Index3 start_{};
  double* cells_ = nullptr;
  double* parts_ = nullptr;
  const double* next_cells_ = nullptr;
  const double* next_parts_ = nullptr;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
