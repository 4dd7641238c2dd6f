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
  for (Index lane = lanes - 1; lane >= 0; --lane) store(rows[lane] + offset, 0, square[lane]);
}

/// Packs some variables of an array's rows, for as many layers as there are ghosts.
inline void pack_rows(const Array& array, int variables, const Box& slab, Index first, Index layer,
                      double* to) {
  auto next = starts_of_rows(array, slab, 0);
  for (Index bundle = 0; bundle < bundles_in(0, slab); ++bundle, to += ghost_layers * layer) {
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

/// Rows must be finished with a cell within so many turns of reading it.
constexpr Index lag_room = 8;

/// Does what Columns does.
template <bool magnetised = true>
class Rows {
 public:
  static constexpr Order order = xyz;

  explicit Rows(const Sweep& sweep)
      : next_cells_(starts_of_rows(sweep.work.state.cells, sweep.slab, 0)),
        next_sums_(starts_of_rows(sweep.work.sums, sweep.slab, 0)),
        sweep_(sweep),
        length_(sweep.length()),
        tiles_(tiles_for(length_)),
        lead_(std::min<Index>(tiles_, 2)),
        is_first_(sweep.is_first()) {}

  static void pack(const State& state, int /*axis*/, const Box& slab, Index first, double* to) {
    const Index layer = packed_layer(state);
    pack_rows(state.cells, var::count, slab, first, layer, to);
    if (const int count = state.tracers.variables(); count > 0) {
      pack_rows(state.tracers, count, slab, first, layer, to + var::count * lanes);
    }
  }

  /// Takes the bundles in order.
  void select(Index bundle) {
    bundle_ = bundle;
    cells_ = std::exchange(next_cells_,
                           starts_of_rows(sweep_.work.state.cells, sweep_.slab, bundle + 1));
    sums_ = std::exchange(next_sums_, starts_of_rows(sweep_.work.sums, sweep_.slab, bundle + 1));
  }

  Index pencils() const {
    return std::min(lanes, sweep_.slab.extent(1) * sweep_.slab.extent(2) - bundle_ * lanes);
  }

  Index3 cell_of(Index lane, Index i) const {
    const Box& slab = sweep_.slab;
    const Index row = bundle_ * lanes + lane;
    return {i, slab.begin[1] + row % slab.extent(1), slab.begin[2] + row / slab.extent(1)};
  }

  HWY_INLINE const double* read(Index i) {
    if ((i & (lanes - 1)) == 0) read_tile(tile_of(i));
    return turned_cell(i);
  }

  /// Asks for one row's tile at a time.
  HWY_INLINE void look_ahead(Index i) const {
    if (HWY_UNLIKELY(i < 0 || i >= tiles_ * lanes)) return;
    const Index lane = i & (lanes - 1);
    const bool within = tile_of(i) + lead_ < tiles_;
    const Index ahead = tile_of(i) + (within ? lead_ : lead_ - tiles_);
    prefetch_cells<magnetised>((within ? cells_ : next_cells_)[lane] + ahead * var::count * lanes);
    if (!magnetised) return;
    prefetch<written_sums>((within ? sums_ : next_sums_)[lane] + ahead * sum::count * lanes);
  }

  HWY_INLINE void write(Index i, const ConservedOf<Simd>& q) {
    store_conserved<magnetised>(turned_cell(i), q);
  }

  HWY_INLINE void write_face(Index i, const Triple<Simd>& emf) {
    turned_sums_[sum::upwind(0, 1)][i & (lanes - 1)] = emf[1];
    turned_sums_[sum::upwind(0, 2)][i & (lanes - 1)] = emf[2];
  }

  HWY_INLINE void add(Index i, const Gain& gain) {
    const Index lane = i & (lanes - 1);
    turned_sums_[sum::borrowed + 3][lane] = gain.energy;
#pragma GCC unroll 3
    for (int d = 0; d < 3 && magnetised; ++d) {
      turned_sums_[sum::borrowed + d][lane] = gain.momentum[d];
      turned_sums_[sum::emf + d][lane] = gain.emf[d];
    }
    if (lane == lanes - 1) write_tile(tile_of(i), true);
  }

  /// Writes the tile that holds the last face.
  void finish() { write_tile(tile_of(length_), length_ % lanes != 0); }

  /// The line must have room for whole tiles.
  void read_line(const Array& array, int variable, Index ghosts, Simd* line) const {
    const auto rows = starts_of_rows(array, sweep_.slab, bundle_);
    for (Index tile = tile_of(-ghosts); tile * lanes < length_ + ghosts; ++tile) {
      const Square square = read_square(rows, tile * array.stride(0) + variable * lanes);
      std::copy(square.begin(), square.end(), line + tile * lanes);
    }
  }

  void write_tracer(int tracer, const Simd* line) const {
    Array& tracers = sweep_.work.state.tracers;
    const auto rows = starts_of_rows(tracers, sweep_.slab, bundle_);
    for (Index tile = 0; tile < tiles_; ++tile) {
      Square square;
      std::copy_n(line + tile * lanes, lanes, square.begin());
      write_square(square, rows, tile * tracers.stride(0) + tracer * lanes, false);
    }
  }

 private:
  using Starts = RowStarts<double>;
  static constexpr int written_sums = sum::upwind(0, 2) + 1;
  static constexpr Index held_cells = std::bit_ceil(std::size_t{lanes + lag_room});

  HWY_INLINE double* turned_cell(Index i) {
    return &turned_cells_[(i & (held_cells - 1)) * var::count * lanes];
  }

  HWY_NOINLINE void read_tile(Index tile) {
    const Starts rows = cells_;
    double* first = turned_cell(tile * lanes);
    for (int v = 0; v < var::count; ++v) {
      if (v == swept_variables<magnetised>) v = var::compression;
      const Square square = read_square(rows, (tile * var::count + v) * lanes);
#pragma GCC unroll 8
      for (Index lane = 0; lane < lanes; ++lane) store(first, lane * var::count + v, square[lane]);
    }
  }

  HWY_NOINLINE void write_tile(Index tile, bool has_cells) {
    const Starts sums = sums_, cells = cells_;
    const int added = is_first_ ? sum::emf : sum::upwind(0, 1);
    for (int v = has_cells ? 0 : sum::upwind(0, 1); v < written_sums && magnetised; ++v) {
      write_square(turned_sums_[v], sums, (tile * sum::count + v) * lanes, v < added);
    }
    const double* first = turned_cell(tile * lanes);
    for (int v = 0; v < swept_variables<magnetised> && has_cells; ++v) {
      Square square;
#pragma GCC unroll 8
      for (Index lane = 0; lane < lanes; ++lane) square[lane] = load(first, lane * var::count + v);
      write_square(square, cells, (tile * var::count + v) * lanes, false);
    }
  }

  alignas(Simd) std::array<double, held_cells * var::count * lanes> turned_cells_{};
  std::array<Square, written_sums> turned_sums_{};
  Starts cells_{}, sums_{}, next_cells_, next_sums_;
  const Sweep& sweep_;
  Index length_, tiles_, lead_;
  Index bundle_ = 0;
  bool is_first_;
};

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
