// One HDF5 file of whole-grid arrays, written and read by all ranks together.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "io/pieces.hpp"
#include "physics/errors.hpp"

namespace solenoid {

/// Where an array lies in the file, and which part of it is this rank's. Indices are the array's.
struct ArrayPart {
  std::string path;  ///< Such as "fields/density".
  Index3 shape{};
  Box own;  ///< The parts of all ranks tile the array. May be empty.
};

struct ArraySource : ArrayPart {
  /// Gives `count` values along the first axis.
  std::function<void(const Index3& first, Index count, double* values)> get_row;
};

struct ArraySink : ArrayPart {
  Box wanted;  ///< Holds `own`, and may overlap the parts of others.
  /// Takes `count` values along the first axis. If empty, the array is only verified.
  std::function<void(const Index3& first, Index count, const double* values)> put_row;
};

struct ArrayFile {
  std::vector<ArraySource> arrays;
  /// Adds all else to the file. Called on the root alone, once the arrays' datasets exist.
  std::function<void(hid_t file)> describe;
  std::uint64_t description_bytes = 0;  ///< The size of that, beyond a few attributes.
  bool single_precision = false;
  int compression = 0;
};

/// Collective; throws RunError on all ranks or none. The file takes its name only when it has been
/// read back and is on disk. Each array gets the attribute "checksum".
void write_array_file(const Communicator& communicator, const std::filesystem::path& file,
                      const ArrayFile& content);

struct WrongChecksum : RunError {
  using RunError::RunError;
};

/// Collective; throws WrongChecksum, or RunError if reading keeps failing. Neither names the file.
void read_array_file(const Communicator& communicator, const std::filesystem::path& file,
                     const std::vector<ArraySink>& arrays);

}  // namespace solenoid
