// The tiles of a block, seen as rows of the arrays in a file.
#pragma once

#include <string>

#include "grid/state.hpp"
#include "io/array_file.hpp"

namespace solenoid {

/// The cells of the base grid or of a nested box that a file holds: all of them, or a slice.
class Window {
 public:
  /// The block is null if this rank has none. `group` goes before every path: see box_group.
  Window(const Grid& grid, const Block* block, const Box& region, std::string group);

  bool has_own_cells() const { return !own_.empty(); }

  ArrayPart cell_part(const std::string& path) const;

  /// One longer along its axis. A face belongs to the cell above it, if the window has that cell.
  ArrayPart face_part(int axis) const;

  /// The block's index for an index of the file.
  Index3 local(const Index3& at) const { return minus(at, start_); }

  ArraySource source(const std::string& path, const Array& array, int variable) const;
  ArraySource face_source(const Array& faces, int axis) const;

  // Sinks are for a window on a whole grid or box.
  ArraySink sink(const std::string& path, Array& array, int variable) const;
  ArraySink face_sink(Array& faces, int axis) const;

 private:
  Grid grid_;
  std::string group_;
  Index3 shape_{};
  Index3 start_{};  ///< The block's first cell, as an index of the file.
  Box own_;
};

/// Asks for the memory of a variable of an array, many tiles after a run of it. A pass over one
/// variable skips too much for the processor to foresee it.
inline void look_past(const Array& array, const double* run) {
  __builtin_prefetch(run + 32 * array.stride(0));
}

/// Calls `visit(at, n, length)` for the runs of a row that lie within one tile each: the cells `n`
/// to `n + length` of the row, from index `at`. A variable is contiguous along a run.
template <class Visit>
void for_each_run(const Array& array, Index3 at, Index count, Visit&& visit) {
  const Index lanes = array.lanes();
  if (count > lanes) array.look_up_pages_after(at);
  for (Index n = 0; n < count;) {
    const Index length = std::min(count - n, lanes - (at[0] & (lanes - 1)));
    visit(at, n, length);
    at[0] += length;
    n += length;
  }
}

/// Calls `visit(n, conserved)` for the cells of a row.
template <class Visit>
void for_each_cell(const State& state, const Index3& first, Index count, Visit visit) {
  const Index lanes = state.cells.lanes();
  for_each_run(state.cells, first, count, [&](const Index3& at, Index n, Index length) {
    const double* run = state.cells.cell(at);
    for (int v = 0; v < var::conserved; ++v) look_past(state.cells, run + v * lanes);
    for (Index lane = 0; lane < length; ++lane)
      visit(n + lane, State::conserved(run + lane, lanes));
  });
}

}  // namespace solenoid
