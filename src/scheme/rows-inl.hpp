// Pencils along the first axis: tiles of consecutive rows are transposed on the way in and out.
#if defined(SOLENOID_ROWS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SOLENOID_ROWS_INL
#undef SOLENOID_ROWS_INL
#else
#define SOLENOID_ROWS_INL
#endif

#include <bit>
#include <utility>

#include "scheme/bundle-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

inline Index tile_of(Index i) { return i >> std::countr_zero(static_cast<unsigned>(lanes)); }

/// Where the rows of a bundle start in an array.
template <class Value>
using RowStarts = std::array<Value*, lanes>;

/// Spare lanes repeat the slab's last row.
template <class AnyArray>
auto starts_of_rows(AnyArray& array, const Box& slab, Index bundle) {
  const Index last = slab.extent(1) * slab.extent(2) - 1;
  Index row = std::min(bundle * lanes, last);
  Index3 at{0, slab.begin[1] + row % slab.extent(1), slab.begin[2] + row / slab.extent(1)};
  std::array<decltype(array.cell(at)), lanes> starts{};
  for (auto& start : starts) {
    start = array.cell(at);
    if (row++ < last && ++at[1] == slab.end[1]) at = {0, slab.begin[1], at[2] + 1};
  }
  return starts;
}

template <class Value>
HWY_INLINE Square read_square(const RowStarts<Value>& rows, Index offset) {
  Square square;
#pragma GCC unroll 8
  for (Index lane = 0; lane < lanes; ++lane) square[lane] = load(rows[lane] + offset);
  return transpose(square);
}

/// Reads all rows before it writes any, and writes the spare lanes before the true one.
HWY_INLINE void write_square(const Square& cells, const RowStarts<double>& rows, Index offset,
                             bool add) {
  Square square = transpose(cells);
  if (add) {
#pragma GCC unroll 8
    for (Index lane = 0; lane < lanes; ++lane) {
      square[lane] = load(rows[lane] + offset) + square[lane];
    }
  }
#pragma GCC unroll 8
  for (Index lane = lanes - 1; lane >= 0; --lane) store(rows[lane] + offset, square[lane]);
}

/// Packs some variables of an array's rows, for three layers from `first`.
inline void pack_rows(const Array& array, int variables, const Box& slab, Index bundles,
                      Index first, Index layer, double* to) {
  auto next = starts_of_rows(array, slab, 0);
  for (Index bundle = 0; bundle < bundles; ++bundle, to += ghost_layers * layer) {
    const auto rows = next;
    next = starts_of_rows(array, slab, bundle + 1);
    for (Index tile = tile_of(first); tile * lanes < first + ghost_layers; ++tile) {
      for (int v = 0; v < variables; ++v) {
        const Index offset = tile * array.stride(0) + v * lanes;
#pragma GCC unroll 8
        for (const double* row : next) prefetch<1>(row + offset);
        const Square square = read_square(rows, offset);
#pragma GCC unroll 8
        for (Index lane = 0; lane < lanes; ++lane) {
          const Index n = tile * lanes + lane - first;
          if (n >= 0 && n < ghost_layers) store(to + n * layer, v, square[lane]);
        }
      }
    }
  }
}

/// See `pack_end`.
inline void pack_rows(const State& state, const Box& slab, Index first, double* to) {
  const Index bundles = bundles_in(state.block, 0, slab);
  const Index layer = packed_layer(state);
  pack_rows(state.cells, read_variables, slab, bundles, first, layer, to);
  if (const int count = state.tracers.variables(); count > 0) {
    pack_rows(state.tracers, count, slab, bundles, first, layer, to + read_variables * lanes);
  }
}

class Rows {
 public:
  Rows(const Sweep& task, const Box& slab, const Ends& ends)
      : state_(task.state),
        parts_array_(task.emf_parts),
        ghosts_(task, ends),
        slab_(slab),
        length_(task.state.block.cells[0]),
        tiles_(tile_of(length_ - 1) + 1),
        lead_(std::min<Index>(tiles_, 2)),
        first_of_step_(task.first_of_step) {
    next_cells_ = starts_of_rows(state_.cells, slab_, 0);
    next_parts_ = starts_of_rows(parts_array_, slab_, 0);
  }

  /// Takes the bundles in order.
  void select(Index bundle) {
    ghosts_.select(bundle);
    bundle_ = bundle;
    cells_ = std::exchange(next_cells_, starts_of_rows(state_.cells, slab_, bundle + 1));
    parts_ = std::exchange(next_parts_, starts_of_rows(parts_array_, slab_, bundle + 1));
  }

  Index pencils() const {
    return std::min(lanes, slab_.extent(1) * slab_.extent(2) - bundle_ * lanes);
  }

  /// Cell `i` of the pencil in a lane.
  Index3 cell_of(Index lane, Index i) const {
    const Index row = bundle_ * lanes + lane;
    return {i, slab_.begin[1] + row % slab_.extent(1), slab_.begin[2] + row / slab_.extent(1)};
  }

  V volumes(Index cell) const { return all(state_.block.volume(cell)); }

  HWY_INLINE V read(Index i, Conserveds& q) {
    const Index lane = i & (lanes - 1);
    const auto* cell = reinterpret_cast<const double*>(&in_[lane]);
    if (HWY_UNLIKELY(ghosts_.holds(i))) {
      cell = ghosts_.cell(i);
    } else if (lane == 0) {
      read_tile(tile_of(i));
    }
    return read_turned<0>(cell, q);
  }

  /// Asks for the memory of one row's tile some way past `i`, in the next bundle if need be.
  HWY_INLINE void look_ahead(Index i) const {
    if (HWY_UNLIKELY(i < 0 || i >= tiles_ * lanes)) return;
    const Index lane = i & (lanes - 1);
    const bool within = tile_of(i) + lead_ < tiles_;
    const Index ahead = tile_of(i) + (within ? lead_ : lead_ - tiles_);
    prefetch<var::count>((within ? cells_ : next_cells_)[lane] + ahead * var::count * lanes);
    prefetch<5>((within ? parts_ : next_parts_)[lane] + ahead * part::count * lanes);
  }

  HWY_INLINE void write(Index i, const Conserveds& q) {
    write_turned<0>(reinterpret_cast<double*>(&out_[i & (2 * lanes - 1)]), q);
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

  /// The line must have room for whole tiles.
  void read_tracer(int tracer, V* line) const {
    const auto rows = starts_of_rows(state_.tracers, slab_, bundle_);
    for (Index tile = 0; tile < tiles_; ++tile) {
      const Square square = read_square(rows, tile * state_.tracers.stride(0) + tracer * lanes);
      std::copy(square.begin(), square.end(), line + tile * lanes);
    }
    ghosts_.read_tracer(tracer, line);
  }

  void write_tracer(int tracer, const V* line) const {
    const auto rows = starts_of_rows(state_.tracers, slab_, bundle_);
    for (Index tile = 0; tile < tiles_; ++tile) {
      Square square;
      std::copy_n(line + tile * lanes, lanes, square.begin());
      write_square(square, rows, tile * state_.tracers.stride(0) + tracer * lanes, false);
    }
  }

 private:
  using Starts = RowStarts<double>;

  HWY_NOINLINE void read_tile(Index tile) {
    const Starts rows = cells_;
    for (int v = 0; v < read_variables; ++v) {
      const Square square = read_square(rows, (tile * var::count + v) * lanes);
#pragma GCC unroll 8
      for (Index lane = 0; lane < lanes; ++lane) in_[lane][v] = square[lane];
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
      write_square(borrowed_[v], cells, offset + (var::borrowed + v) * lanes, true);
    }
    for (int d = 0; d < 3; ++d) {
      write_square(centre_emf_[d], parts, part_offset + (part::centre + d) * lanes, add);
    }
  }

  std::array<std::array<V, read_variables>, lanes> in_{};
  std::array<std::array<V, var::conserved>, 2 * lanes> out_{};  // Two tiles, which take turns.
  std::array<Square, 4> borrowed_{};
  std::array<Square, 3> centre_emf_{};
  std::array<Square, 2> upwind_{};
  Starts cells_{}, parts_{}, next_cells_{}, next_parts_{};
  State& state_;
  Array& parts_array_;
  BundleGhosts ghosts_;
  Box slab_;
  Index length_, tiles_, lead_;
  Index bundle_ = 0;
  bool first_of_step_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
