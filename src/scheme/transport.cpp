// The passes over a block other than the sweeps, for each instruction set.
#include "scheme/transport.hpp"

#include <functional>
#include <tuple>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scheme/transport.cpp"
#include <hwy/foreach_target.h>

#include "scheme/compression-inl.hpp"
#include "scheme/edges-inl.hpp"
#include "scheme/update-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace solenoid::HWY_NAMESPACE {

/// Whether a row's compression waits for the next step in more than its first and last tile.
bool on_rim(const Block& block, Index j, Index k) {
  const Grid& grid = block.grid;
  return (grid.active(1) && (j == 0 || j >= block.cells[1] - 1)) ||
         (grid.active(2) && (k == 0 || k >= block.cells[2] - 1)) ||
         !(grid.active(1) || grid.active(2));
}

/// One pass does all the work, since memory is slower than any of it. Going down through the
/// indices, a tile finds the edges, faces and cells above it already new.
template <bool isothermal>
class TransportPass {
 public:
  explicit TransportPass(const Transport& task)
      : average_(task.state.block, task.scheme, task.emf_parts),
        update_(task),
        compression_(task.state),
        task_(task),
        prescribed_(task.prescribed.begin()),
        slowest_(task.state.block.grid.active(2) ? 2 : 1),
        cell_row_(task.state.cells.stride(1)),
        cell_layer_(task.state.cells.stride(slowest_)),
        part_row_(task.emf_parts.stride(1)),
        part_plane_(task.emf_parts.stride(2)),
        face_plane_(task.state.faces.stride(2)) {}

  double run() {
    const Box nodes = task_.state.block.points(at_corner);
    for (Index k = nodes.end[2] - 1; k >= 0; --k) {
      for (Index j = nodes.end[1] - 1; j >= 0; --j) do_row({(nodes.end[0] - 1) & -lanes, j, k});
    }
    return update_.rate();
  }

 private:
  HWY_INLINE void do_row(const Index3& last) {
    const Block& block = task_.state.block;
    const bool cells_j = last[1] < block.cells[1];
    const bool cells_k = last[2] < block.cells[2];
    const Index last_cells = (block.cells[0] - 1) / lanes;
    const Index3 above = shifted(last, slowest_, 1);
    const bool compress = task_.with_compression && !on_rim(block, above[1], above[2]);
    const bool prescribes = has_prescribed({0, last[1], last[2]});
    double* edge = task_.emf_parts.cell(last);
    double* face = task_.state.faces.cell(last);
    double* cell = task_.state.cells.cell(last);
    average_.start_row(edge);
    for (Index tile = last[0] / lanes; tile >= 0; --tile) {
      look_ahead(edge, face, cell);
      average_.do_tile(edge);
      if (HWY_UNLIKELY(prescribes)) prescribe({tile * lanes, last[1], last[2]});
      if (cells_j && cells_k) update_.advance_faces<0>(tile, edge, face);
      if (tile <= last_cells) {
        if (cells_k) update_.advance_faces<1>(tile, edge, face);
        if (cells_j) update_.advance_faces<2>(tile, edge, face);
        if (cells_j && cells_k) update_.finish_cells<isothermal>(tile, face, cell);
        if (compress) compression_.do_tile<Compression::left_by_update>(cell + cell_layer_);
      }
      edge -= part::count * lanes;
      face -= 3 * lanes;
      cell -= var::count * lanes;
    }
  }

  /// Whether the next prescribed edge lies in a row, at or beyond a point.
  bool has_prescribed(const Index3& from) const {
    return prescribed_ != task_.prescribed.end() && prescribed_->at[0] >= from[0] &&
           prescribed_->at == Index3{prescribed_->at[0], from[1], from[2]};
  }

  void prescribe(const Index3& from) {
    for (; has_prescribed(from); ++prescribed_) {
      task_.emf_parts(part::centre + prescribed_->component, prescribed_->at) = prescribed_->emf;
    }
  }

  HWY_INLINE void look_ahead(const double* edge, const double* face, const double* cell) const {
    constexpr Index lead = 4 * lanes;
    edge -= lead * part::count;
    face -= lead * 3;
    cell -= lead * var::count;
    prefetch<part::count>(edge - part_plane_ - part_row_);
    prefetch<3>(face);
    prefetch<var::count>(cell);
    if (slowest_ != 2) return;
    // What the last planes have used has left the nearer caches.
    prefetch<part::count>(edge - part_row_);
    prefetch<2>(edge + part_plane_);
    prefetch<3>(face + face_plane_);
    prefetch<4>(cell + cell_layer_ - cell_row_ + var::compression * lanes);
    prefetch<1>(cell + 2 * cell_layer_ + (var::borrowed + 2) * lanes);
  }

  EdgeAverage average_;
  FieldUpdate update_;
  const Compression compression_;
  const Transport& task_;
  std::vector<PrescribedEdge>::const_iterator prescribed_;
  const int slowest_;  // The last active axis, across which the layers lie.
  const Index cell_row_, cell_layer_, part_row_, part_plane_, face_plane_;
};

double transport_pass(const Transport& task) {
  return task.state.gas.isothermal() ? TransportPass<true>(task).run()
                                     : TransportPass<false>(task).run();
}

double rate_pass(const State& state, const SchemeSettings& scheme) {
  const Index3& cells = state.block.cells;
  RateSurvey survey(state, scheme);
  for (Index k = 0; k < cells[2]; ++k) {
    for (Index j = 0; j < cells[1]; ++j) {
      for (Index i = 0; i < cells[0]; i += lanes) {
        const Conserveds q = load_conserved(state.cells.cell({i, j, k}));
        survey.add(q, all(1) / q.density, first_lanes(cells[0] - i));
      }
    }
  }
  return survey.largest();
}

void compression_pass(State& state, bool only_rim) {
  const Block& block = state.block;
  const Compression compression(state);
  const Index last = (block.cells[0] - 1) / lanes;
  constexpr Index dx = var::count * lanes;
  const Index dy = state.cells.stride(1);
  const Index layer = std::max(dy, state.cells.stride(2));
  for (Index k = 0; k < block.cells[2]; ++k) {
    for (Index j = 0; j < block.cells[1]; ++j) {
      const bool whole = !only_rim || on_rim(block, j, k);
      double* row = state.cells.cell({0, j, k});
      for (Index tile = 0; tile <= last; tile += whole ? 1 : std::max<Index>(last, 1)) {
        double* at = row + tile * dx;
        if (whole) {
          prefetch<4>(at + layer + 8 * dx);
        } else {
          prefetch<2>(at + 4 * dy - dx);
          prefetch<2>(at + 4 * dy + dx);
          prefetch<var::compression + 1>(at + 4 * dy + layer);
        }
        compression.do_tile<Compression::velocity>(at);
      }
    }
  }
}

}  // namespace solenoid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace solenoid {

HWY_EXPORT(transport_pass);
HWY_EXPORT(rate_pass);
HWY_EXPORT(compression_pass);

double transport_field(Transport task) {
  std::ranges::stable_sort(task.prescribed, std::greater{}, [](const PrescribedEdge& edge) {
    return std::tuple(edge.at[2], edge.at[1], edge.at[0]);
  });
  return HWY_DYNAMIC_DISPATCH(transport_pass)(task);
}

double signal_rate(const State& state, const SchemeSettings& scheme) {
  return HWY_DYNAMIC_DISPATCH(rate_pass)(state, scheme);
}

void find_compression(State& state, bool only_rim) {
  HWY_DYNAMIC_DISPATCH(compression_pass)(state, only_rim);
}

}  // namespace solenoid
#endif
