#include "io/pieces.hpp"

#include <fmt/format.h>

#include "physics/errors.hpp"

namespace solenoid {
namespace {

struct PieceSpaces {
  h5::Handle memory;
  h5::Handle file;
};

PieceSpaces select_piece(hid_t dataset, const Box& box) {
  h5::Handle file(H5Dget_space(dataset), "asking for a shape");
  const auto rank = h5::check(H5Sget_simple_extent_ndims(file), "asking for a rank");
  std::vector<hsize_t> start;
  std::vector<hsize_t> count;
  for (int d = static_cast<int>(rank) - 1; d >= 0; --d) {
    start.push_back(box.begin.at(d));
    count.push_back(std::max<Index>(1, box.extent(d)));
  }
  h5::Handle memory = h5::create_space(count);
  if (box.count() == 0) {
    h5::check(H5Sselect_none(memory), "selecting nothing");
    h5::check(H5Sselect_none(file), "selecting nothing");
  } else {
    h5::check(
        H5Sselect_hyperslab(file, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr),
        "selecting a piece");
  }
  return {std::move(memory), std::move(file)};
}

/// Cuts along `axis`, and along the faster axes only where one layer of grains is too large.
void cut_along(int axis, const Box& box, const Index3& grain, Index limit,
               std::vector<Box>& pieces) {
  if (axis < 0 || box.count() <= limit) {
    pieces.push_back(box);
    return;
  }
  const Index layer = box.count() / box.extent(axis) * grain[axis];
  const Index step = std::max<Index>(1, limit / layer) * grain[axis];
  for (Index from = box.begin[axis]; from < box.end[axis];) {
    const Index to = std::min(box.end[axis], from - from % grain[axis] + step);
    cut_along(axis - 1, box.with(axis, from, to), grain, limit, pieces);
    from = to;
  }
}

}  // namespace

std::vector<Box> cut_into_pieces(const Box& box, const Index3& grain, Index limit) {
  std::vector<Box> pieces;
  if (box.count() > 0) cut_along(2, box, grain, limit, pieces);
  return pieces;
}

Index3 array_shape(hid_t dataset) {
  const std::vector<hsize_t> stored = h5::shape_of(dataset);
  if (stored.empty() || stored.size() > 3) {
    throw RunError(fmt::format("an array has {} dimensions instead of 1 to 3", stored.size()));
  }
  Index3 shape{1, 1, 1};
  std::copy(stored.rbegin(), stored.rend(), shape.begin());
  return shape;
}

std::string shape_text(const Index3& shape) {
  return fmt::format("({}, {}, {})", shape[2], shape[1], shape[0]);
}

void read_piece(hid_t dataset, const Box& box, double* values, hid_t transfer) {
  const PieceSpaces spaces = select_piece(dataset, box);
  h5::check(H5Dread(dataset, H5T_NATIVE_DOUBLE, spaces.memory, spaces.file, transfer, values),
            "reading an array");
}

void write_piece(hid_t dataset, const Box& box, hid_t type, const void* values, hid_t transfer) {
  const PieceSpaces spaces = select_piece(dataset, box);
  h5::check(H5Dwrite(dataset, type, spaces.memory, spaces.file, transfer, values),
            "writing an array");
}

}  // namespace solenoid
