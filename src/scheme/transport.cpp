// The passes over a block other than the sweeps, for each instruction set.
#include "scheme/transport.hpp"

#include <span>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/transport.cpp"
#include <hwy/foreach_target.h>

#include "scheme/edges-inl.hpp"
#include "scheme/update-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

std::pair<Index, Index> row_of(const PrescribedEdge& edge) { return {edge.at[2], edge.at[1]}; }

/// Those of some sorted edges whose `key_of` is the given one.
template <class Key, class KeyOf>
std::span<const PrescribedEdge> edges_with(std::span<const PrescribedEdge> edges, Key key,
                                           KeyOf key_of) {
  return {std::ranges::lower_bound(edges, key, {}, key_of),
          std::ranges::upper_bound(edges, key, {}, key_of)};
}

/// One pass does all the work, since memory is slower than any of it. Going down through the
/// indices, a tile finds the edges, faces and cells above it already new.
template <bool isothermal, bool ryu98>
class TransportPass {
 public:
  TransportPass(const Transport& task, double rate)
      : average_(task.state.block, task.scheme, task.emf_parts),
        update_(task, rate),
        task_(task),
        cell_plane_(task.state.cells.stride(2)),
        part_row_(task.emf_parts.stride(1)),
        part_plane_(task.emf_parts.stride(2)),
        face_row_(task.state.faces.stride(1)),
        face_plane_(task.state.faces.stride(2)),
        last_tile_((task.state.block.cells[0] - 1) / lanes) {}

  double run(const Box& nodes) {
    // Strips of rows are narrow enough for a few of their planes to stay in the cache.
    const Index strip =
        cell_plane_ != 0 ? std::max<Index>(4, strip_cells / nodes.end[0]) : nodes.end[1];
    const Index last = (nodes.end[0] - 1) & -lanes;
    lead_ = std::min(last / lanes + 1, lead_cells / lanes);
    for (Index top = nodes.end[1]; top > nodes.begin[1]; top -= strip) {
      const Index bottom = std::max(nodes.begin[1], top - strip);
      for (Index k = nodes.end[2] - 1; k >= nodes.begin[2]; --k) {
        for (Index j = top - 1; j >= bottom; --j) {
          const bool turns = j == bottom && k > nodes.begin[2];
          do_row({last, j, k}, turns ? Index3{last, top - 1, k - 1} : Index3{last, j - 1, k});
        }
      }
    }
    return update_.rate();
  }

 private:
  static constexpr Index strip_cells = 1024;
  static constexpr Index lead_cells = 32;

  struct Place {
    Index tile;
    double* edge;
    double* face;
    double* cell;
    const double* ripple;

    Place back(Index n) const {
      return {tile - n, edge - n * part::count * lanes, face - n * 3 * lanes,
              cell - n * var::count * lanes, ripple - n * 3 * lanes};
    }
  };

  /// What there is to do in a row. The last row along an axis has only edges and faces.
  struct Row {
    bool cells_j, cells_k;
    std::span<const PrescribedEdge> prescribed;
    Place next;  // The start of the next row.
  };

  Place place_of(const Index3& at) const {
    return {at[0] / lanes, task_.emf_parts.cell(at), task_.state.faces.cell(at),
            task_.state.cells.cell(at), (ryu98 ? task_.state.faces : *task_.ripple_emf).cell(at)};
  }

  HWY_INLINE void do_row(const Index3& last, const Index3& next) {
    const Block& block = task_.state.block;
    const Row row{last[1] < block.cells[1], last[2] < block.cells[2],
                  edges_with(task_.prescribed, std::pair(last[2], last[1]), row_of),
                  place_of(next)};
    Place at = place_of(last);
    Place ahead = at.back(lead_ - 1);
    const bool plain = row.cells_j && row.cells_k && row.prescribed.empty();
    average_.start_row(at.edge);
    for (const Index end = plain ? block.cells[0] / lanes : 0; at.tile >= end;) {
      do_tile<false>(row, at, ahead);
    }
    while (at.tile >= 0) do_tile<true>(row, at, ahead);
  }

  /// Moves on to the next tile. A `plain` one is full of cells, and has no prescribed edge.
  template <bool plain>
  HWY_INLINE void do_tile(const Row& row, Place& at, Place& ahead) {
    const auto [tile, edge, face, cell, ripple] = at;
    ahead = HWY_LIKELY(ahead.tile > 0) ? ahead.back(1) : row.next;
    at = at.back(1);
    ask_for_parts(ahead);
    average_.do_tile<ryu98>(edge, ripple);
    if (!ryu98) prefetch<3, true>(ahead.ripple);
    ask_for_faces(ahead.face);
    if (ahead.tile <= last_tile_) prefetch<var::count, true>(ahead.cell);
    if (!plain) prescribe(row.prescribed, tile, edge);
    const bool cells_j = plain || row.cells_j;
    const bool cells_k = plain || row.cells_k;
    const Index cells_i = plain ? lanes : task_.state.block.cells[0] - tile * lanes;
    if (cells_j && cells_k) update_.advance_faces<0>(tile, edge, face);
    if (cells_i == 0) return;
    if (cells_k) update_.advance_faces<1>(tile, edge, face);
    if (cells_j) update_.advance_faces<2>(tile, edge, face);
    if (cells_j && cells_k) {
      update_.finish_cells<isothermal, ryu98>(tile, first_lanes(cells_i), face, cell);
    }
  }

  void prescribe(std::span<const PrescribedEdge> row, Index tile, double* edges) const {
    const auto tile_of = [](const PrescribedEdge& edge) { return edge.at[0] / lanes; };
    for (const PrescribedEdge& edge : edges_with(row, tile, tile_of)) {
      edges[(part::centre + edge.component) * lanes + edge.at[0] % lanes] =
          edge.value(task_.emf_parts);
    }
  }

  /// Asks for the memory of some variables of a tile.
  template <int... variables>
  HWY_INLINE static void ask_for(const double* tile) {
    (prefetch<1>(tile + variables * lanes), ...);
  }

  // In 3D, the rows beside a tile may lie in another slab or strip, beyond the nearer caches.
  HWY_INLINE void ask_for_parts(const Place& at) const {
    using part::upwind;
    const double* edge = at.edge;
    prefetch<part::count, true>(cell_plane_ == 0 ? edge - part_row_ : edge);
    if (cell_plane_ == 0) return;
    ask_for<0>(edge - part_row_ - part_plane_);
    ask_for<0, 2, upwind(0, 2), upwind(2, 0)>(edge - part_row_);
    ask_for<0, 1, upwind(0, 1), upwind(1, 0)>(edge - part_plane_);
    ask_for<0, 2>(edge + part_row_);
    ask_for<0, 1>(edge + part_plane_);
    if (at.tile > 0) return;
    const double* ghost = at.back(1).edge;
    ask_for<1, 2, upwind(1, 2), upwind(2, 1)>(ghost);
    ask_for<2>(ghost - part_row_);
    ask_for<1>(ghost - part_plane_);
  }

  HWY_INLINE void ask_for_faces(const double* face) const {
    prefetch<3, true>(face);
    if (cell_plane_ == 0) return;
    ask_for<1>(face + face_row_);
    ask_for<2>(face + face_plane_);
  }

  EdgeAverage average_;
  FieldUpdate update_;
  const Transport& task_;
  const Index cell_plane_, part_row_, part_plane_, face_row_, face_plane_;
  const Index last_tile_;  // That has cells.
  Index lead_ = 0;         // In tiles.
};

double transport_pass(const Transport& task, const Box& nodes, double rate) {
  if (task.ripple_emf == nullptr) {
    return task.state.gas.isothermal() ? TransportPass<true, true>(task, rate).run(nodes)
                                       : TransportPass<false, true>(task, rate).run(nodes);
  }
  return task.state.gas.isothermal() ? TransportPass<true, false>(task, rate).run(nodes)
                                     : TransportPass<false, false>(task, rate).run(nodes);
}

double rate_pass(const State& state, const SchemeSettings& scheme) {
  const Index3& cells = state.block.cells;
  RateSurvey survey(state, scheme, 0);
  for (Index k = 0; k < cells[2]; ++k) {
    for (Index j = 0; j < cells[1]; ++j) {
      state.cells.look_up_pages_after({0, j, k});
      for (Index i = 0; i < cells[0]; i += lanes) {
        const double* tile = state.cells.cell({i, j, k});
        prefetch<var::conserved>(tile + 12 * var::count * lanes);
        const Conserveds q = load_conserved(tile);
        survey.add(q, all(1) / q.density, first_lanes(cells[0] - i));
      }
    }
  }
  return survey.largest();
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(transport_pass);
HWY_EXPORT(rate_pass);

RowMeasures::RowMeasures(const Block& block) {
  const std::vector<Ring> rings = measure_rings(block, {});
  for (Index i = 0; i < block.cells[0] || i % block.lanes != 0; ++i) {
    const bool is_cell = i < block.cells[0];
    inner.push_back(is_cell ? block.face_weight(i, 0) : 0);
    outer.push_back(is_cell ? block.face_weight(i, 1) : 0);
    inner_torque.push_back(is_cell ? rings[ghost_layers + i].inner_torque : 0);
    outer_torque.push_back(is_cell ? rings[ghost_layers + i].outer_torque : 0);
    volume.push_back(is_cell ? block.volume(i) : 0);
  }
}

double transport_field(const Transport& task, const Box& nodes, double rate) {
  return HWY_DYNAMIC_DISPATCH(transport_pass)(task, nodes, rate);
}

double signal_rate(const State& state, const SchemeSettings& scheme) {
  return HWY_DYNAMIC_DISPATCH(rate_pass)(state, scheme);
}

}  // namespace solenoid
#endif
