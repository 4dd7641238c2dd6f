// The pass that opens a step of the default scheme: the compression, and the two terms of the
// ripple.
#include "scheme/stages.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/ripple.cpp"
#include <hwy/foreach_target.h>

#include "scheme/ripple_copy-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Goes through the block in columns whose copy fits into the cache. A `plain` block has a first
/// axis that is active and flat.
template <bool has_depth, bool plain>
class RipplePass {
 public:
  explicit RipplePass(Workspace& work) : work_(work), state_(work.state) {
    if (!work.scratch) work.scratch = hwy::AllocateAligned<double>(layers * layer_size);
    if (!work.scratch) throw std::bad_alloc();
    for (Index i = 0; i < state_.block.cells[0] + lanes && !state_.metric.flat(0); ++i) {
      const Weights& torque = state_.metric.cell(std::min(i, state_.block.cells[0])).torque;
      torque_[0].push_back(torque.lower);
      torque_[1].push_back(torque.upper);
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
      store_vector(edges, 0, around.emf(last, rounded(0.5 * lambda)));
      prefetch<1>(cells + var::compression * lanes + to_cells(n));
      prefetch<4>(sums + sum::borrowed * lanes + to_sums(n));
      if (const Index i = first + n * lanes; i < cells_end) {
        const std::array<Simd, 4> owed = stress_outflow(around, i, lambda);
        store(cells, var::compression, around.compression());
#pragma GCC unroll 4
        for (int c = 0; c < 4; ++c) store(sums, sum::borrowed + c, owed[c]);
      }
      around.tile += lanes, cells += var::count * lanes, sums += sum::count * lanes,
          edges += 3 * lanes;
    }
    if (copies) copy_tile(tiles + 1);
  }

  HWY_INLINE std::array<Simd, 4> stress_outflow(const Copy& around, Index i,
                                                const Triple<Simd>& lambda) const {
    std::array<Simd, 4> outflow{};
#pragma GCC unroll 4
    for (int c = 0; c < 4; ++c) {
      Simd in = lambda[0], out = lambda[0];
      if (!plain && !state_.metric.flat(0)) {
        in = work_.dt *
             load_unaligned(c == 2 ? &torque_[0][i] : state_.metric.lower_weights(at_centre, 0, i));
        out = work_.dt * load_unaligned(c == 2 ? &torque_[1][i]
                                               : state_.metric.upper_weights(at_centre, 0, i));
      }
      outflow[c] =
          around.add_stress(around.add_stress(0, 0, c, in, out), 1, c, lambda[1], lambda[1]);
      if (has_depth) outflow[c] = around.add_stress(outflow[c], 2, c, lambda[2], lambda[2]);
    }
    return outflow;
  }

  Workspace& work_;
  State& state_;
  Box column_;
  std::array<std::vector<double>, 2> torque_;  // CellMetric's, by side; empty on a flat axis.
};

void hand_out_stress(const State& state, Plane& plane) {
  for_each(plane.flux.box, [&](const Index3& at) HWY_ATTR {
    const Index3 before = shifted(at, plane.axis, -1);
    const CellStencil faces{state.faces, at};
    const double own = ripple(faces(plane.axis, unit(plane.axis, -1)), faces(plane.axis),
                              faces(plane.axis, unit(plane.axis)));
    const Vec3 left = state.centre_field(before), right = state.centre_field(at);
    Conserved& flux = plane.flux(at);
    for (int c = 0; c < 3; ++c) flux.momentum[c] = ripple_stress(own, left[c], right[c]);
    if (state.gas.isothermal()) return;
    flux.energy = ripple_stress(own, dot(state.primitive(before).velocity, left),
                                dot(state.primitive(at).velocity, right));
  });
}

void pass_over_block(Workspace& work) {
  const Block& block = work.state.block;
  if (block.grid.active(0) && work.state.metric.flat(0)) {
    block.grid.active(2) ? RipplePass<true, true>(work).run() : RipplePass<false, true>(work).run();
  } else {
    block.grid.active(2) ? RipplePass<true, false>(work).run()
                         : RipplePass<false, false>(work).run();
  }
  for (Plane& plane : work.planes) hand_out_stress(work.state, plane);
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
