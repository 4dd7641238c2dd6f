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

template <bool magnetised = true>
class Columns {
 public:
  /// Of a vector's components, for the sweep to have the normal one first.
  const Order order;

  explicit Columns(const Sweep& sweep)
      : order{sweep.axis, (sweep.axis + 1) % 3, (sweep.axis + 2) % 3},
        sweep_(sweep),
        axis_(sweep.axis),
        upwind_(sum::upwind(axis_, order[1]) * lanes),
        length_(sweep.length()),
        lead_(std::min<Index>(length_, 6)),
        cell_stride_(sweep.work.state.cells.stride(axis_)),
        sum_stride_(sweep.work.sums.stride(axis_)),
        is_first_(sweep.is_first()) {}

  /// Packs as many layers as there are ghosts, from index `first` on.
  static void pack(const State& state, int axis, const Box& slab, Index first, double* to) {
    constexpr Index lead = 3;  // In bundles.
    for (Index bundle = 0; bundle < bundles_in(axis, slab); ++bundle) {
      const Index3 start = start_of(axis, slab, bundle);
      const Index3 ahead = start_of(axis, slab, bundle + lead);
      for (Index i = first; i < first + ghost_layers; ++i, to += packed_layer(state)) {
        prefetch<var::count>(state.cells.cell(shifted(ahead, axis, i)));
        const double* cell = state.cells.cell(shifted(start, axis, i));
#pragma GCC unroll 9
        for (int v = 0; v < var::count; ++v) store(to, v, load(cell, v));
        for (int t = 0; t < state.tracers.variables(); ++t) {
          store(to, var::count + t, load(state.tracers.cell(shifted(start, axis, i)), t));
        }
      }
    }
  }

  void select(Index bundle) {
    start_ = start_of(axis_, sweep_.slab, bundle);
    cells_ = sweep_.work.state.cells.cell(start_);
    sums_ = sweep_.work.sums.cell(start_);
    const Index3 next = start_of(axis_, sweep_.slab, bundle + 1);
    next_cells_ = sweep_.work.state.cells.cell(next);
    next_sums_ = sweep_.work.sums.cell(next);
  }

  Index pencils() const { return std::min(lanes, sweep_.slab.end[0] - start_[0]); }

  /// Cell `i` of the pencil in a lane.
  Index3 cell_of(Index lane, Index i) const { return shifted(shifted(start_, 0, lane), axis_, i); }

  /// The variables of a cell. Takes the cells in turn.
  HWY_INLINE const double* read(Index i) const { return cells_ + i * cell_stride_; }

  /// Asks for the memory of a cell some way past `i`, in the next bundle if need be.
  HWY_INLINE void look_ahead(Index i) const {
    if (HWY_UNLIKELY(i < 0 || i >= length_)) return;
    const bool within = i + lead_ < length_;
    const Index ahead = within ? i + lead_ : i + lead_ - length_;
    const double* sums = (within ? sums_ : next_sums_) + ahead * sum_stride_;
    prefetch_cells<magnetised>((within ? cells_ : next_cells_) + ahead * cell_stride_);
    if (!magnetised) return;
    prefetch<sum::emf + 3>(sums);
    prefetch<2>(sums + upwind_);
  }

  /// May be repeated until `add` of the same cell.
  HWY_INLINE void write(Index i, const ConservedOf<Simd>& q) const {
    store_conserved<magnetised>(cells_ + i * cell_stride_, q, order);
  }

  /// The upwind part of the EMF on face `i`; before `add` of the same index.
  HWY_INLINE void write_face(Index i, const Triple<Simd>& emf) const {
    store(sums_ + i * sum_stride_ + upwind_, 0, emf[1]);
    store(sums_ + i * sum_stride_ + upwind_, 1, emf[2]);
  }

  /// The first sweep of a step sets the EMF.
  HWY_INLINE void add(Index i, const Gain& gain) const {
    if (!magnetised) return;
    double* sums = sums_ + i * sum_stride_;
    store_vector(sums, sum::borrowed, load_vector(sums, sum::borrowed, order) + gain.momentum,
                 order);
    store(sums, sum::borrowed + 3, load(sums, sum::borrowed + 3) + gain.energy);
    store_vector(sums, sum::emf,
                 is_first_ ? gain.emf : load_vector(sums, sum::emf, order) + gain.emf, order);
  }

  void finish() const {}

  /// A variable of any array along the pencils, with so many of its own ghosts.
  void read_line(const Array& array, int variable, Index ghosts, Simd* line) const {
    const double* first = array.cell(start_);
    const Index stride = array.stride(axis_);
    for (Index i = -ghosts; i < length_ + ghosts; ++i) line[i] = load(first + i * stride, variable);
  }

  void write_tracer(int tracer, const Simd* line) const {
    Array& tracers = sweep_.work.state.tracers;
    for (Index i = 0; i < length_; ++i)
      store(tracers.cell(start_) + i * tracers.stride(axis_), tracer, line[i]);
  }

 private:
  /// The first cell of a slab's bundle; of the last bundle, beyond that.
  static Index3 start_of(int axis, const Box& slab, Index bundle) {
    const int other = 3 - axis;
    const Index tiles = tiles_for(slab.extent(0));
    bundle = std::min(bundle, tiles * slab.extent(other) - 1);
    return shifted({slab.begin[0] + bundle % tiles * lanes, 0, 0}, other,
                   slab.begin[other] + bundle / tiles);
  }

  const Sweep& sweep_;
  int axis_;
  Index upwind_;  // The place of its parts of the EMF in a tile of sums.
  Index length_, lead_, cell_stride_, sum_stride_;
  bool is_first_;
  Index3 start_{};
  double *cells_ = nullptr, *sums_ = nullptr;
  const double *next_cells_ = nullptr, *next_sums_ = nullptr;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
