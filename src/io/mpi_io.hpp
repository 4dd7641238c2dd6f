// What MPI-IO is told about a file that several ranks write.
#pragma once

#include <cstdint>
#include <filesystem>

#include "io/hdf5.hpp"

namespace solenoid {

/// Makes an empty file, on the calling rank alone, for so many bytes from so many ranks. Lustre
/// fixes a file's stripes when it is created, so hints act only if MPI creates it.
void create_striped(const std::filesystem::path& file, std::uint64_t bytes, int ranks);

/// Opens an HDF5 file for writing on all ranks together, through MPI-IO if there are several.
h5::Handle open_together(const Communicator& communicator, const std::filesystem::path& file);

}  // namespace solenoid
