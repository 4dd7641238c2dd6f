#include "scheme/prelude.hpp"

#include <hwy/aligned_allocator.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/prelude.cpp"
#include <hwy/foreach_target.h>

#include "scheme/ripple-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Goes through the block in columns that are narrow enough for the cache. It copies each row's
/// velocity, field and ripple to plain memory, where any neighbour is one load away.
template <bool has_depth>
class PreludePass {
 public:
  PreludePass(State& state, const RowMeasures& measures, double dt, Array& emf)
      : state_(state),
        measures_(measures),
        emf_(emf),
        nodes_(state.block.points(at_corner)),
        memory_(hwy::AllocateAligned<double>(3 * (has_depth ? strip + 2 : 1) * row_size)) {
    if (!memory_) throw std::bad_alloc();
    for (int d = 0; d < 3; ++d) {
      margin_[d] = state.block.grid.active(d) ? 1 : 0;
      lambda_[d] = all(margin_[d] * dt / state.block.grid.spacing(d));
    }
  }

  void run() {
    const Index tiles = (nodes_.end[0] + lanes - 1) / lanes;
    const Index columns = (tiles * lanes + widest - 1) / widest;
    const Index height = has_depth ? strip : nodes_.end[1];
    for (Index j = 0; j < nodes_.end[1]; j += height) {
      for (Index n = 0; n < columns; ++n) {
        column_ = nodes_.with(0, n * tiles / columns * lanes, (n + 1) * tiles / columns * lanes)
                      .with(1, j, std::min(j + height, nodes_.end[1]));
        do_column();
      }
    }
  }

 private:
  static constexpr Index widest = 136;
  static constexpr Index strip = 17;
  // The lines of a copied row. The stress is the ripple times the field, and then times v.B.
  static constexpr int velocity = 0, field = 3, v_dot_b = 6, ripples = 7;
  static constexpr Index line_size = widest + 2 * lanes;
  static constexpr Index row_size = 10 * line_size;

  /// The copies around a tile.
  struct Stencil {
    HWY_INLINE V operator()(int line, const Index3& by = {}) const {
      return hn::LoadU(Tag(),
                       rows[has_depth ? by[2] + 1 : 1][by[1] + 1] + i + line * line_size + by[0]);
    }

    std::array<std::array<const double*, 3>, 3> rows;
    Index i;
  };

  double* copy_of(Index j, Index k) const {
    const Index slot =
        has_depth ? (k + 1) % 3 * (strip + 2) + j - column_.begin[1] + 1 : (j + 1) % 3;
    return memory_.get() + slot * row_size + lanes;
  }

  void do_column() {
    const Index first = column_.begin[1] - margin_[1];
    const Index end = column_.end[1] + margin_[1];
    for (Index k = -margin_[2]; k < column_.end[2] + margin_[2]; ++k) {
      for (Index j = first; j < end; ++j) {
        copy_row(j, k);
        const Index3 row{column_.begin[0], j - margin_[1], k - margin_[2]};
        const Index3 next{row[0], j + 1 < end || !has_depth ? j + 1 : first,
                          j + 1 < end ? k : k + 1};
        if (row[1] >= column_.begin[1] && row[2] >= 0) do_row(row, next);
      }
    }
  }

  void copy_row(Index j, Index k) {
    const Array& faces = state_.faces;
    const Index dy = faces.stride(1), dz = faces.stride(2);
    const Index last = state_.block.cells[0] + 2;  // That has a face.
    const Index first = column_.begin[0];
    const Index end = std::min(column_.end[0] + 1, last);
    const bool along_x = margin_[0] != 0;
    const double* cell = state_.cells.cell({first - lanes, j, k});
    const double* face = faces.cell({first - lanes, j, k});
    double* to = copy_of(j, k) - lanes;
    if (!along_x) cell += var::count * lanes, face += 3 * lanes;
    V before = load(lanes == 1 ? face - 3 * lanes : face);
    for (Index i = first - lanes; i < end; i += lanes, to += lanes) {
      const auto put = [&](int line, V value) HWY_ATTR {
        store(to + line * line_size, HWY_LIKELY(along_x) ? value : all(hn::GetLane(value)));
      };
      const V3 own{load(face, 0), load(face, 1), load(face, 2)};
      const V3 lower{along_x ? previous_cells(before, own[0]) : own[0], load(face - dy, 1),
                     load(face - dz, 2)};
      const V3 upper{along_x ? next_cells(own[0], load(face, i + lanes <= last ? 3 : 0)) : own[0],
                     load(face + dy, 1), load(face + dz, 2)};
      const V volume = all(1) / load(cell, var::density);
      V3 v, b;
#pragma GCC unroll 3
      for (int d = 0; d < 3; ++d) {
        put(velocity + d, v[d] = load(cell, var::momentum + d) * volume);
        put(field + d, b[d] = all(0.5) * (own[d] + upper[d]));
        if (d < 2 || has_depth) put(ripples + d, ripple(lower[d], own[d], upper[d]));
      }
      put(v_dot_b, dot(v, b));
      before = own[0];
      if (along_x) cell += var::count * lanes, face += 3 * lanes;
    }
  }

  void do_row(const Index3& start, const Index3& next) {
    Stencil around{};
    for (Index k = 0; k < 3; ++k) {
      for (Index j = 0; j < 3; ++j) {
        around.rows[k][j] =
            copy_of(start[1] + (j - 1) * margin_[1], start[2] + (k - 1) * margin_[2]);
      }
    }
    const Index3& cells = state_.block.cells;
    const Index cells_end = start[1] < cells[1] && start[2] < cells[2] ? cells[0] : 0;
    double* cell = state_.cells.cell(start);
    double* edge = emf_.cell(start);
    const double* next_cell = state_.cells.cell(next);
    const double* next_face = state_.faces.cell(next);
    const Index cell_row = state_.cells.stride(1), face_row = state_.faces.stride(1);
    const Index face_plane = state_.faces.stride(2);
    prefetch<4>(next_cell - var::count * lanes);
    prefetch<3>(next_face - 3 * lanes + (has_depth ? face_plane : face_row));
    for (Index i = start[0]; i < column_.end[0]; i += lanes, around.i += lanes) {
      prefetch<4>(next_cell);
      store(edge, 0, ripple_emf<0>(around));
      prefetch<3>(next_face + (has_depth ? face_plane : face_row));
      prefetch<3>(edge + face_row);
      store(edge, 1, ripple_emf<1>(around));
      prefetch<5>(cell + cell_row + var::compression * lanes);
      store(edge, 2, ripple_emf<2>(around));
      if (i < cells_end) do_cells(around, i, cell);
      cell += var::count * lanes, next_cell += var::count * lanes;
      edge += 3 * lanes, next_face += 3 * lanes;
    }
  }

  static constexpr Index3 step(int axis, Index by, Index3 from = {}) {
    from[axis] += by;
    return from;
  }

  template <int e>
  HWY_INLINE V ripple_emf(const Stencil& at) const {
    constexpr int i = (e + 1) % 3;
    constexpr int j = (e + 2) % 3;
    V3 u;
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d) {
      const int v = velocity + d;
      u[d] = all(0.25) * ((at(v) + at(v, step(i, -1))) +
                          (at(v, step(j, -1)) + at(v, step(i, -1, step(j, -1)))));
    }
    return ripple_flux<i, j>(at, u) - ripple_flux<j, i>(at, u);
  }

  /// The flux along axis w of the ripple on the faces normal to axis f.
  template <int f, int w>
  HWY_INLINE V ripple_flux(const Stencil& at, const V3& u) const {
    constexpr int e = 3 - f - w;
    if constexpr (f == 2 && !has_depth) return zero();
    const auto upwind = [&](Index along_f, Index along_e) HWY_ATTR __attribute__((always_inline)) {
      const Index3 by = step(f, along_f, step(e, along_e));
      if constexpr (w == 2 && !has_depth) return at(ripples + f, by);
      return where(u[w] > zero(), at(ripples + f, step(w, -1, by)), at(ripples + f, by));
    };
    const auto back_f = [&](Index along_e) HWY_ATTR __attribute__((always_inline)) {
      return where(u[f] > zero(), upwind(-1, along_e), upwind(1, along_e));
    };
    const V courant = abs(u[f]) * lambda_[f];
    if constexpr (e == 2 && !has_depth) {
      return u[w] *
             carried_ripple(upwind(0, 0), back_f(0), upwind(0, 0), back_f(0), courant, zero());
    }
    const Mask rises = u[e] > zero();
    return u[w] * carried_ripple(upwind(0, 0), back_f(0), where(rises, upwind(0, -1), upwind(0, 1)),
                                 where(rises, back_f(-1), back_f(1)), courant,
                                 abs(u[e]) * lambda_[e]);
  }

  HWY_INLINE void do_cells(const Stencil& at, Index i, double* cell) const {
    V fall = zero();
    std::array<V, 4> borrowed{zero(), zero(), zero(), zero()};
#pragma GCC unroll 3
    for (int d = 0; d < (has_depth ? 3 : 2); ++d) {
      fall = max(fall, at(velocity + d, step(d, -1)) - at(velocity + d, step(d, 1)));
      const V half = all(0.5) * lambda_[d];
      const V lower = half * at(ripples + d);
      const V upper = half * at(ripples + d, step(d, 1));
#pragma GCC unroll 4
      for (int c = 0; c < 4; ++c) {
        V in = lower * (at(field + c, step(d, -1)) + at(field + c));
        V out = upper * (at(field + c) + at(field + c, step(d, 1)));
        if (d == 0 && state_.block.grid.cylindrical()) {
          in = in * hn::LoadU(Tag(), &(c == 2 ? measures_.inner_torque : measures_.inner)[i]);
          out = out * hn::LoadU(Tag(), &(c == 2 ? measures_.outer_torque : measures_.outer)[i]);
        }
        borrowed[c] = borrowed[c] + (in - out);
      }
    }
    store(cell, var::compression, fall);
#pragma GCC unroll 4
    for (int c = 0; c < 4; ++c) store(cell, var::borrowed + c, borrowed[c]);
  }

  V3 lambda_;  // 0 on an inactive axis.
  State& state_;
  const RowMeasures& measures_;
  Array& emf_;
  const Box nodes_;
  Box column_;
  Index3 margin_{};
  hwy::AlignedFreeUniquePtr<double[]> memory_;
};

void prelude_pass(State& state, const RowMeasures& measures, double dt, Array& emf) {
  if (state.block.grid.active(2)) return PreludePass<true>(state, measures, dt, emf).run();
  PreludePass<false>(state, measures, dt, emf).run();
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(prelude_pass);

void prelude(State& state, const Ghosts& ghosts, const RowMeasures& measures, double dt,
             Array& ripple_emf) {
  HWY_DYNAMIC_DISPATCH(prelude_pass)(state, measures, dt, ripple_emf);
  const Block& block = state.block;
  for (int axis = 0; axis < 3; ++axis) {
    for (int side = 0; side < 2; ++side) {
      const Boundary* boundary = ghosts.physical(axis, side);
      if (boundary == nullptr || !is_conducting(boundary->kind)) continue;
      for_each(block.points(at_corner).layer(axis, side * block.cells[axis]),
               [&](const Index3& at) {
                 ripple_emf((axis + 1) % 3, at) = ripple_emf((axis + 2) % 3, at) = 0;
               });
    }
  }
}

}  // namespace solenoid
#endif
