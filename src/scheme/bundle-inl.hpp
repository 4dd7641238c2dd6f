// Bundles of pencils, one to a lane, and how a sweep reads and writes them.
//
// Along the second and third axis a tile is already such a bundle's cell. Along the first, tiles
// from neighbouring rows are transposed on the way in and out.
#if defined(SOLENOID_BUNDLE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_BUNDLE_INL
#undef SOLENOID_BUNDLE_INL
#else
#define SOLENOID_BUNDLE_INL
#endif

#include "boundary/ghosts.hpp"
#include "scheme/cell-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// What Powell's source lends to the momentum, then to the energy.
using Borrowed = std::array<V, 4>;

/// The pencils along the second or third axis that start from one tile.
template <int axis>
class Columns {
 public:
  Columns(const Sweep& task, const Box& slab)
      : state_(task.state),
        parts_array_(task.emf_parts),
        slab_(slab),
        length_(task.state.block.cells[axis]),
        cell_stride_(task.state.cells.stride(axis)),
        part_stride_(task.emf_parts.stride(axis)),
        tiles_((slab.extent(0) + lanes - 1) / lanes),
        first_of_step_(task.first_of_step) {}

  Index bundles() const { return tiles_ * slab_.extent(3 - axis); }

  void select(Index bundle) {
    start_ = start_of(bundle);
    cells_ = state_.cells.cell(start_);
    parts_ = parts_array_.cell(start_);
    const Index3 next = start_of(std::min(bundle + 1, bundles() - 1));
    next_cells_ = state_.cells.cell(next);
    next_parts_ = parts_array_.cell(next);
    cells_ahead_ = cells_ + (lead - 2) * cell_stride_;
    parts_ahead_ = parts_ + (lead - 2) * part_stride_;
  }

  Index pencils() const { return std::min(lanes, slab_.end[0] - start_[0]); }

  V volumes(Index /*cell*/) const {
    Lanes values{};
    for (Index lane = 0; lane < lanes; ++lane) values[lane] = state_.block.volume(start_[0] + lane);
    return pack(values);
  }

  /// Returns the cell's compression.
  HWY_INLINE V read(Index i, Conserveds& q) const {
    const double* tile = cells_ + i * cell_stride_;
    q.density = load(tile, var::density);
    q.energy = load(tile, var::energy);
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      q.momentum[d] = load(tile, var::momentum + turned(d));
      q.field[d] = load(tile, var::field + turned(d));
    }
    return load(tile, var::compression);
  }

  /// Asks for the memory of a cell some way past `i`, in the next bundle if need be.
  HWY_INLINE void look_ahead(Index i) {
    if (HWY_UNLIKELY(i == length_ + ghost_layers - lead)) {
      cells_ahead_ = next_cells_ - ghost_layers * cell_stride_;
      parts_ahead_ = next_parts_ - ghost_layers * part_stride_;
    }
    prefetch<var::count>(cells_ahead_);
    prefetch<4>(parts_ahead_);
    prefetch<3>(parts_ahead_ + upwind * lanes);
    cells_ahead_ += cell_stride_;
    parts_ahead_ += part_stride_;
  }

  /// May be repeated until `gather` of the same cell.
  HWY_INLINE void write(Index i, const Conserveds& q) const {
    double* tile = cells_ + i * cell_stride_;
    store(tile, var::density, q.density);
    store(tile, var::energy, q.energy);
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      store(tile, var::momentum + turned(d), q.momentum[d]);
      store(tile, var::field + turned(d), q.field[d]);
    }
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
    for (Index i = -ghost_layers; i < length_ + ghost_layers; ++i) {
      line[i] = load(start + i * state_.tracers.stride(axis), tracer);
    }
  }

  void write_tracer(int tracer, const V* line) const {
    double* start = state_.tracers.cell(start_);
    for (Index i = 0; i < length_; ++i) {
      store(start + i * state_.tracers.stride(axis), tracer, line[i]);
    }
  }

 private:
  static constexpr Index lead = 6;  // Cells by which `look_ahead` is ahead.
  static constexpr int upwind = part::upwind(axis, (axis + 1) % 3);

  /// The grid's axis for a component of the sweep, which has the normal first.
  static constexpr int turned(int d) { return (axis + d) % 3; }

  Index3 start_of(Index bundle) const {
    const int other = 3 - axis;
    return shifted({slab_.begin[0] + bundle % tiles_ * lanes, 0, 0}, other,
                   slab_.begin[other] + bundle / tiles_);
  }

  template <bool add>
  HWY_INLINE static void gather(double* tile, double* parts, const Borrowed& borrowed,
                                const V3& centre_emf) {
    const auto put = [](double* sum, V term)
                         HWY_ATTR { store(sum, add ? load(sum) + term : term); };
    put(tile + (var::borrowed + 3) * lanes, borrowed[3]);
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      put(tile + (var::borrowed + turned(d)) * lanes, borrowed[d]);
      put(parts + (part::centre + turned(d)) * lanes, centre_emf[d]);
    }
  }

  State& state_;
  Array& parts_array_;
  Box slab_;
  Index length_, cell_stride_, part_stride_;
  Index tiles_;
  bool first_of_step_;
  Index3 start_{};
  double* cells_ = nullptr;
  double* parts_ = nullptr;
  const double* next_cells_ = nullptr;
  const double* next_parts_ = nullptr;
  const double* cells_ahead_ = nullptr;
  const double* parts_ahead_ = nullptr;
};

/// Consecutive pencils along the first axis. Spare lanes repeat the last one.
class Rows {
 public:
  Rows(const Sweep& task, const Box& slab)
      : state_(task.state),
        parts_array_(task.emf_parts),
        slab_(slab),
        length_(task.state.block.cells[0]),
        rows_(slab.extent(1) * slab.extent(2)),
        first_of_step_(task.first_of_step) {}

  Index bundles() const { return (rows_ + lanes - 1) / lanes; }

  void select(Index bundle) {
    pencils_ = std::min(lanes, rows_ - bundle * lanes);
    for (Index lane = 0; lane < lanes; ++lane) {
      const Index3 start = start_of(bundle * lanes + lane);
      const Index3 next = start_of((bundle + 1) * lanes + lane);
      cells_[lane] = state_.cells.cell(start);
      parts_[lane] = parts_array_.cell(start);
      tracers_[lane] = state_.tracers.cell(start);
      next_cells_[lane] = state_.cells.cell(next);
      next_parts_[lane] = parts_array_.cell(next);
    }
    read_tile(tile_of(-ghost_layers));
  }

  Index pencils() const { return pencils_; }
  V volumes(Index cell) const { return all(state_.block.volume(cell)); }

  HWY_INLINE V read(Index i, Conserveds& q) {
    const Index lane = i & (lanes - 1);
    if (lane == 0) read_tile(tile_of(i));
    q.density = in_[var::density][lane];
    q.energy = in_[var::energy][lane];
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      q.momentum[d] = in_[var::momentum + d][lane];
      q.field[d] = in_[var::field + d][lane];
    }
    return in_[var::compression][lane];
  }

  HWY_INLINE void look_ahead(Index i) const {
    const Index lane = i & (lanes - 1);
    const Index ahead = tile_of(i) + 2;
    const Index end = tile_of(length_ + ghost_layers - 1) + 1;
    const bool within = ahead < end;
    const Index at = within ? ahead : ahead - end + tile_of(-ghost_layers);
    prefetch<var::count>((within ? cells_ : next_cells_)[lane] + at * var::count * lanes);
    prefetch<5>((within ? parts_ : next_parts_)[lane] + at * part::count * lanes);
  }

  HWY_INLINE void write(Index i, const Conserveds& q) {
    auto& out = out_[i & (2 * lanes - 1)];
    out[var::density] = q.density;
    out[var::energy] = q.energy;
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      out[var::momentum + d] = q.momentum[d];
      out[var::field + d] = q.field[d];
    }
  }

  HWY_INLINE void gather(Index i, const Borrowed& borrowed, const V3& centre_emf) {
    const Index lane = i & (lanes - 1);
    borrowed_[3][lane] = borrowed[3];
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      borrowed_[d][lane] = borrowed[d];
      centre_emf_[d][lane] = centre_emf[d];
    }
    if (lane == lanes - 1) write_tile(tile_of(i), true);
  }

  HWY_INLINE void write_face(Index i, V first, V second) {
    upwind_[0][i & (lanes - 1)] = first;
    upwind_[1][i & (lanes - 1)] = second;
  }

  /// Writes the tile that holds the last face.
  void finish() { write_tile(tile_of(length_), length_ % lanes != 0); }

  /// The line must have room for whole tiles at both ends.
  void read_tracer(int tracer, V* line) const {
    for (Index tile = tile_of(-ghost_layers); tile * lanes < length_ + ghost_layers; ++tile) {
      const Square square = read_square(tracers_, tile * state_.tracers.stride(0) + tracer * lanes);
      std::copy(square.begin(), square.end(), line + tile * lanes);
    }
  }

  void write_tracer(int tracer, const V* line) const {
    for (Index tile = 0; tile * lanes < length_; ++tile) {
      Square square;
      std::copy_n(line + tile * lanes, lanes, square.begin());
      write_square(square, tracers_, tile * state_.tracers.stride(0) + tracer * lanes, false);
    }
  }

 private:
  using Starts = std::array<double*, lanes>;

  static Index tile_of(Index i) { return i >> std::countr_zero(static_cast<unsigned>(lanes)); }

  Index3 start_of(Index row) const {
    row = std::min(row, rows_ - 1);
    return {0, slab_.begin[1] + row % slab_.extent(1), slab_.begin[2] + row / slab_.extent(1)};
  }

  HWY_INLINE static Square read_square(const Starts& rows, Index offset) {
    Square square;
#pragma GCC unroll 8
    for (Index lane = 0; lane < lanes; ++lane) square[lane] = load(rows[lane] + offset);
    return transpose(square);
  }

  /// Reads all rows before it writes any, and writes the spare lanes before the true one.
  HWY_INLINE static void write_square(const Square& cells, const Starts& rows, Index offset,
                                      bool add) {
    Square square = transpose(cells);
    if (add) {
#pragma GCC unroll 8
      for (Index lane = 0; lane < lanes; ++lane)
        square[lane] = load(rows[lane] + offset) + square[lane];
    }
#pragma GCC unroll 8
    for (Index lane = lanes - 1; lane >= 0; --lane) store(rows[lane] + offset, square[lane]);
  }

  HWY_NOINLINE void read_tile(Index tile) {
    const Starts rows = cells_;
    for (int v = 0; v <= var::compression; ++v) {
      in_[v] = read_square(rows, (tile * var::count + v) * lanes);
    }
  }

  HWY_NOINLINE void write_tile(Index tile, bool has_cells) const {
    const Starts parts = parts_;
    const Index part_offset = tile * part::count * lanes;
    for (int t = 0; t < 2; ++t) {
      write_square(upwind_[t], parts, part_offset + part::upwind(0, 1 + t) * lanes, false);
    }
    if (!has_cells) return;
    const Starts cells = cells_;
    const Index offset = tile * var::count * lanes;
    const auto* out = &out_[(tile & 1) * lanes];
    for (int v = 0; v < var::conserved; ++v) {
      Square square;
#pragma GCC unroll 8
      for (Index lane = 0; lane < lanes; ++lane) square[lane] = out[lane][v];
      write_square(square, cells, offset + v * lanes, false);
    }
    const bool add = !first_of_step_;
    for (int v = 0; v < 4; ++v) {
      write_square(borrowed_[v], cells, offset + (var::borrowed + v) * lanes, add);
    }
    for (int d = 0; d < 3; ++d) {
      write_square(centre_emf_[d], parts, part_offset + (part::centre + d) * lanes, add);
    }
  }

  std::array<Square, var::compression + 1> in_{};
  std::array<std::array<V, var::conserved>, 2 * lanes> out_{};  // Two tiles, which take turns.
  std::array<Square, 4> borrowed_{};
  std::array<Square, 3> centre_emf_{};
  std::array<Square, 2> upwind_{};
  Starts cells_{}, parts_{}, tracers_{}, next_cells_{}, next_parts_{};
  State& state_;
  Array& parts_array_;
  Box slab_;
  Index length_, rows_;
  Index pencils_ = 0;
  bool first_of_step_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
