// The pass that opens a step of the default scheme: the compression, and the two terms of the
// ripple.
#include "scheme/stages.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/ripple.cpp"
#include <hwy/foreach_target.h>

#include "scheme/ripple_copy-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Goes through the block in columns whose copy fits into the cache. A `plain` block is uniform and
/// Cartesian, and its first axis is active.
template <bool has_depth, bool plain>
class RipplePass {
 public:
  explicit RipplePass(Workspace& work) : work_(work), state_(work.state) {
    if (!work.scratch) work.scratch = hwy::AllocateAligned<double>(layers * layer_size);
    if (!work.scratch) throw std::bad_alloc();
    const Block& block = state_.block;
    for (int d = 0; d < 3 && !plain; ++d) {
      const std::vector<PencilCell>& cells = work.pencils[d].cells;
      for (Index i = 0; i < block.cells[d] + lanes; ++i) {
        const Index place = std::min(i, block.cells[d]) + ghost_layers;
        const double flat = state_.metric.inverse_spacing(d);
        for (int n = 0; n < 3; ++n) {
          const Weights weights = state_.metric.flat(d) ? Weights{flat, flat}
                                  : n == 0              ? cells[place].flux
                                                        : cells[place].torque[n - 1];
          weights_[d][n][0].push_back(weights.lower);
          weights_[d][n][1].push_back(weights.upper);
        }
      }
    }
  }

  void run() {
    const Box nodes = state_.block.points(at_corner);
    const Index tiles = (nodes.end[0] + lanes - 1) / lanes;
    const Index columns = (tiles * lanes + Copy::widest - 1) / Copy::widest;
    const Index strips = has_depth ? (nodes.end[1] + strip - 1) / strip : 1;
    for (Index m = 0; m < strips; ++m) {
      for (Index n = 0; n < columns; ++n) {
        column_ = nodes.with(0, n * tiles / columns * lanes, (n + 1) * tiles / columns * lanes)
                      .with(1, m * nodes.end[1] / strips, (m + 1) * nodes.end[1] / strips);
        for (Index k = -depth; k < column_.end[2] + depth; ++k) {
          for (Index j = column_.begin[1] - 1; j < column_.end[1] + 2; ++j) do_row(j, k);
        }
      }
    }
  }

 private:
  using Copy = RippleCopy<has_depth>;
  static constexpr Index strip = 22, depth = has_depth ? 1 : 0, layers = has_depth ? 3 : 4;
  static constexpr Index layer_size = (has_depth ? strip + 2 : 1) * Copy::row_size;

  double* copy_of(const Index3& row) const {
    return work_.scratch.get() + lanes + (row[Copy::layer_axis] + layers) % layers * layer_size +
           depth * (row[1] + 1 - column_.begin[1]) * Copy::row_size;
  }

  /// The way from row j to the next, among those from `first` to `last`.
  static Index3 next_row(Index j, Index first, Index last) {
    return has_depth && j >= last ? Index3{0, first - j, 1} : unit(1);
  }

  /// Copies row (j, k), and meanwhile works on the one that is two rows and a plane behind.
  HWY_NOINLINE void do_row(Index j, Index k) const {
    const Index3& size = state_.block.cells;
    const Index first = column_.begin[0], tiles = column_.extent(0) / lanes;
    const bool has_rows = plain || state_.cells.has_rows();
    const bool copies = j <= column_.end[1], works = j - 2 >= column_.begin[1] && k >= depth;

    const Index3 from{has_rows ? first - lanes : 0, std::min(j, column_.end[1]), k};
    const Index3 next_from = next_row(j, column_.begin[1] - 1, column_.end[1]);
    TileStencil flow(state_.cells, from, has_rows), faces(state_.faces, from, has_rows);
    const Lookahead to_flow(state_.cells, tiles + 2, next_from),
        to_faces(state_.faces, tiles + 2, next_from);
    double* copy = copy_of(from) - lanes;
    const auto copy_tile = [&](Index n) SOLENOID_INLINE {
      prefetch<var::energy>(flow.place(0) + to_flow(n));
      prefetch<3>(faces.place(0, unit(Copy::layer_axis)) + to_faces(n));
      if (has_depth) prefetch<3>(faces.place(0, unit(1)) + to_faces(n));
      if (has_depth) prefetch<1>(faces.place(2, unit(2, -1)) + to_faces(n));
      if (first + (n - 1) * lanes < size[0] + 2) Copy::write(flow, faces, has_rows, copy);
      flow.move(has_rows ? 1 : 0), faces.move(has_rows ? 1 : 0), copy += lanes;
    };
    if (!works) {
      for (Index n = 0; n < tiles + 2 && copies; ++n) copy_tile(n);
      return;
    }

    const Index3 row{first, j - 2, k - depth};
    const Index3 next = next_row(row[1], column_.begin[1], column_.end[1] - 1);
    const Index cells_end = row[1] < size[1] && row[2] < size[2] ? size[0] : 0;
    double *cells = state_.cells.cell(row), *sums = work_.sums.cell(row),
           *edges = work_.ripple_emf.cell(row);
    const Lookahead to_cells(state_.cells, tiles, next), to_sums(work_.sums, tiles, next),
        to_edges(work_.ripple_emf, tiles, next);
    const double* own = copy_of(row);
    Copy around{own, copy_of(shifted(row, Copy::layer_axis, -1)) - own,
                copy_of(shifted(row, Copy::layer_axis, 1)) - own};
    const auto step_along = [&](int d) { return work_.dt * state_.metric.inverse_spacing(d); };
    const Triple<Simd> lambda{step_along(0), step_along(1), step_along(2)};
    std::array last{around.velocity_sum(1, -lanes), around.velocity_sum(2, -lanes)};

    if (copies) copy_tile(0);
    for (Index n = 0; n < tiles; ++n) {
      if (copies) copy_tile(n + 1);
      prefetch<3>(edges + to_edges(n));
      store_vector(edges, 0, around.emf(last, half_steps(shifted(row, 0, n * lanes), lambda)));
      prefetch<1>(cells + var::compression * lanes + to_cells(n));
      prefetch<4>(sums + sum::borrowed * lanes + to_sums(n));
      if (const Index i = first + n * lanes; i < cells_end) {
        const std::array<Simd, 4> owed = stress_outflow(around, {i, row[1], row[2]}, lambda);
        store(cells, var::compression, around.compression());
#pragma GCC unroll 4
        for (int c = 0; c < 4; ++c) store(sums, sum::borrowed + c, owed[c]);
      }
      around.tile += lanes, cells += var::count * lanes, sums += sum::count * lanes,
          edges += 3 * lanes;
    }
    if (copies) copy_tile(tiles + 1);
  }

  /// For each edge, half the step over its lengths along the axes.
  HWY_INLINE std::array<Triple<Simd>, 3> half_steps(const Index3& at,
                                                    const Triple<Simd>& lambda) const {
    const Triple<Simd> half = rounded(0.5 * lambda);
    std::array steps{half, half, half};
    if (plain || state_.metric.uniform()) return steps;
#pragma GCC unroll 9
    for (int n = 0; n < 9; ++n)
      steps[n / 3][n % 3] =
          0.5 * work_.dt * tile_inverse_width(state_.metric, n % 3, at, on_edge(n / 3));
    return steps;
  }

  HWY_INLINE std::array<Simd, 4> stress_outflow(const Copy& around, const Index3& at,
                                                const Triple<Simd>& lambda) const {
    std::array<Simd, 4> outflow{};
#pragma GCC unroll 3
    for (int d = 0; d < 2 + depth; ++d) {
      Simd time = work_.dt;
      if (!plain && d > 0 && !state_.metric.flat(d))
        time = time * across<TileStencil>(state_.metric, at_centre, d, at);
#pragma GCC unroll 4
      for (int c = 0; c < 4; ++c) {
        const auto weight = [&](int side) SOLENOID_INLINE -> Simd {
          if (plain) return lambda[d];
          return time *
                 TileStencil::along(d, &weights_[d][c < 3 ? (c - d + 3) % 3 : 0][side][at[d]]);
        };
        outflow[c] = around.add_stress(outflow[c], d, c, weight(0), weight(1));
      }
    }
    return outflow;
  }

  Workspace& work_;
  State& state_;
  Box column_;
  // By axis, then CellMetric's flux and its two torques, then side. Empty if plain.
  std::array<std::array<std::array<std::vector<double>, 2>, 3>, 3> weights_;
};

/// The flux of momentum and of energy through the lower face of a stencil's cell.
template <int axis>
HWY_INLINE auto stress_through(const auto& cells, const auto& faces) {
  using Real = decltype(cells(0));
  // The field in a cell, and v . B. A ghost has no field of its own.
  const auto read = [&](const Index3& by) SOLENOID_INLINE {
    const auto centred = [&](int d) SOLENOID_INLINE -> Real {
      return 0.5 * (faces(d, by) + faces(d, shifted(by, d, 1)));
    };
    const Triple<Real> b{centred(0), centred(1), centred(2)},
        m{cells(var::momentum, by), cells(var::momentum + 1, by), cells(var::momentum + 2, by)};
    return std::array{b[0], b[1], b[2], dot(m, b) / cells(var::density, by)};
  };
  const Real own = ripple(faces(axis, unit(axis, -1)), faces(axis), faces(axis, unit(axis)));
  const std::array left = read(unit(axis, -1)), right = read({});
  const auto flux = [&](int c) SOLENOID_INLINE { return ripple_stress(own, left[c], right[c]); };
  return std::array{flux(0), flux(1), flux(2), flux(3)};
}

template <int axis>
void hand_out_stress(const State& state, Plane& plane) {
  const Array &cells = state.cells, &faces = state.faces;
  const Box box = plane.flux.box;
  const auto enter = [&](const Index3& at, const std::array<double, 4>& stress) {
    Conserved& flux = plane.flux(at);
    flux.momentum = {stress[0], stress[1], stress[2]};
    if (!state.gas.isothermal()) flux.energy = stress[3];
  };
  for_each_row(box, [&](const Index3& row) HWY_ATTR {
    if constexpr (axis == 0) {  // Each face lies in a row of its own, whose memory is not foreseen.
      const Index3 later = shifted(row, 1, std::min<Index>(8, box.end[1] - row[1]));
      prefetch<var::energy>(cells.cell(later)), prefetch<3>(faces.cell(shifted(later, 2, 1)));
      enter(row, stress_through<axis>(CellStencil{cells, row}, CellStencil{faces, row}));
    } else {
      for (Index3 at{row[0] & -lanes, row[1], row[2]}; at[0] < box.end[0]; at[0] += lanes) {
        const TileStencil q(cells, at), b(faces, at);
        for (const Index3& by : {unit(3 - axis), shifted(unit(3 - axis), axis, -1)})
          prefetch<var::energy>(q.place(0, by)), prefetch<3>(b.place(0, by));
        const std::array stress = stress_through<axis>(q, b);
        const std::array each{unpack(stress[0]), unpack(stress[1]), unpack(stress[2]),
                              unpack(stress[3])};
        for (Index n = std::max<Index>(0, row[0] - at[0]); n < std::min(lanes, box.end[0] - at[0]);
             ++n)
          enter(shifted(at, 0, n), {each[0][n], each[1][n], each[2][n], each[3][n]});
      }
    }
  });
}

void pass_over_block(Workspace& work) {
  const Block& block = work.state.block;
  if (block.grid.active(0) && block.grid.cartesian() && block.grid.uniform()) {
    block.grid.active(2) ? RipplePass<true, true>(work).run() : RipplePass<false, true>(work).run();
  } else {
    block.grid.active(2) ? RipplePass<true, false>(work).run()
                         : RipplePass<false, false>(work).run();
  }
  constexpr std::array hand_out{hand_out_stress<0>, hand_out_stress<1>, hand_out_stress<2>};
  for (Plane& plane : work.planes) hand_out[plane.axis](work.state, plane);
  for (int axis = 0; axis < 3; ++axis) {
    for (int side = 0; side < 2; ++side) {
      const Boundary* boundary = work.ghosts.boundaries().physical(axis, side);
      if (boundary == nullptr || !is_conducting(boundary->kind)) continue;
      for_each(block.points(at_corner).layer(axis, side * block.cells[axis]),
               [&](const Index3& at) {
                 work.ripple_emf((axis + 1) % 3, at) = work.ripple_emf((axis + 2) % 3, at) = 0;
               });
    }
  }
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(pass_over_block);

Stage find_compression_and_ripple(Workspace& work) {
  return on_whole_block(work, Phase::compression, [&work] {
    HWY_DYNAMIC_DISPATCH(pass_over_block)(work);
  });
}

Stage fill_flow_ghosts(Workspace& work) {
  return on_whole_block(work, Phase::ghosts,
                        [&work] { work.ghosts.fill_flow(work.state.time, work.magnetised); });
}

}  // namespace solenoid
#endif
