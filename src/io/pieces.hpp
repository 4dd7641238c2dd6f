// Boxes of a three-dimensional dataset, moved to and from memory a piece at a time.
#pragma once

#include <string>
#include <vector>

#include "grid/box.hpp"
#include "io/hdf5.hpp"

namespace solenoid {

inline Index3 shape_of(const Box& box) { return {box.extent(0), box.extent(1), box.extent(2)}; }

/// Few enough values to stay in cache, and far below MPI's limit of 2 GiB in a call.
constexpr Index piece_values = Index{1} << 19;

/// Cuts a box into pieces of about `limit` values at most, each as contiguous in the file as can
/// be. Cuts fall on multiples of `grain`.
std::vector<Box> cut_into_pieces(const Box& box, const Index3& grain = {1, 1, 1},
                                 Index limit = piece_values);

/// The shape of a dataset, first axis first. Missing axes have one entry.
Index3 array_shape(hid_t dataset);

/// A shape as NumPy shows it, first axis last.
std::string shape_text(const Index3& shape);

/// The box may be empty, for a rank that only takes part in a collective transfer.
void read_piece(hid_t dataset, const Box& box, double* values, hid_t transfer = H5P_DEFAULT);
void write_piece(hid_t dataset, const Box& box, hid_t type, const void* values, hid_t transfer);

}  // namespace solenoid
