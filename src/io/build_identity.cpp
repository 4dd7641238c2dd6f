#include <fmt/format.h>

#include "io/hdf5.hpp"
#include "io/inspect.hpp"
#include "io/version.hpp"
#include "scheme/instruction_set.hpp"

namespace solenoid {

std::string build_identity() {
#if defined(__GNUC__) && !defined(__clang__)
  constexpr const char* compiler = "GCC " __VERSION__;
#else
  constexpr const char* compiler = __VERSION__;
#endif
  unsigned major = 0;
  unsigned minor = 0;
  unsigned release = 0;
  h5::check(H5get_libversion(&major, &minor, &release), "asking for HDF5's version");
  return fmt::format(
      "solenoid {}\ncommit: {}\ncompiler: {}\nMPI: {}\nHDF5: {}.{}.{} (parallel)\n"
      "instruction set: {}",
      version(), commit(), compiler, mpi_library_version(), major, minor, release,
      instruction_set());
}

}  // namespace solenoid
