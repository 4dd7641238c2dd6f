// `solenoid info` and `solenoid diff`, for snapshots and checkpoints. Neither is collective.
#pragma once

#include <filesystem>
#include <string>

namespace solenoid {

struct Inspection {
  std::string report;
  bool good = false;  ///< The file is sound, or the two are the same.
};

/// Throws InputError if there is no such file, and RunError if reading it keeps failing.
Inspection describe_file(const std::filesystem::path& file);

/// Values count as the same if they differ by at most `tolerance` times the field's largest.
Inspection compare_files(const std::filesystem::path& a, const std::filesystem::path& b,
                         double tolerance);

/// The commit, compiler, MPI, HDF5 and instruction set, a line each, after "solenoid VERSION".
std::string build_identity();

}  // namespace solenoid
