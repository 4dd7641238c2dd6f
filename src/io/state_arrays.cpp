#include "io/state_arrays.hpp"

#include "io/summary.hpp"

namespace solenoid {
namespace {

void gather_row(const Array& array, int variable, const Index3& first, Index count,
                double* values) {
  for_each_run(array, first, count, [&](const Index3& at, Index n, Index length) {
    const double* run = array.cell(at) + variable * array.lanes();
    look_past(array, run);
#pragma omp simd
    for (Index lane = 0; lane < length; ++lane) values[n + lane] = run[lane];
  });
}

void scatter_row(Array& array, int variable, const Index3& first, Index count,
                 const double* values) {
  for_each_run(array, first, count, [&](const Index3& at, Index n, Index length) {
    double* run = array.cell(at) + variable * array.lanes();
    look_past(array, run);
    for (Index lane = 0; lane < length; ++lane) run[lane] = values[n + lane];
  });
}

}  // namespace

Window::Window(const Grid& grid, const Block* block, const Box& region, std::string group)
    : grid_(grid), group_(std::move(group)), shape_(shape_of(region)) {
  if (block == nullptr) return;
  start_ = minus(block->offset, region.begin);
  own_ = intersection(block->interior().moved(start_), {{}, shape_});
}

ArrayPart Window::cell_part(const std::string& path) const { return {group_ + path, shape_, own_}; }

ArrayPart Window::face_part(int axis) const {
  ArrayPart part = cell_part("faces/" + component_name("magnetic_field", grid_, axis));
  ++part.shape[axis];
  if (has_own_cells() && own_.end[axis] == shape_[axis]) ++part.own.end[axis];
  return part;
}

ArraySource Window::source(const std::string& path, const Array& array, int variable) const {
  return {cell_part(path), [*this, &array, variable](const Index3& first, Index count, double* to) {
            gather_row(array, variable, local(first), count, to);
          }};
}

ArraySource Window::face_source(const Array& faces, int axis) const {
  ArraySource array{face_part(axis), source("", faces, axis).get_row};
  if (axis == 0 && !grid_.active(0)) {  // Arrays repeat themselves on the other inactive axes.
    array.get_row = [*this, &faces](const Index3& first, Index count, double* to) {
      std::fill_n(to, count, faces(0, local({0, first[1], first[2]})));
    };
  }
  return array;
}

ArraySink Window::sink(const std::string& path, Array& array, int variable) const {
  return {cell_part(path), own_,
          [*this, &array, variable](const Index3& first, Index count, const double* from) {
            scatter_row(array, variable, local(first), count, from);
          }};
}

ArraySink Window::face_sink(Array& faces, int axis) const {
  const Box wanted = has_own_cells() ? own_.with(axis, own_.begin[axis], own_.end[axis] + 1) : own_;
  return {face_part(axis), wanted, sink("", faces, axis).put_row};
}

}  // namespace solenoid
