// The XDMF files that give ParaView each series of snapshots or slices as one object.
#pragma once

#include <filesystem>

#include "parallel/communicator.hpp"

namespace solenoid {

// Both are collective, and open no file that is listed already. snapshot_00000.h5 and on are listed
// in snapshots.xdmf, slice_NAME_00000.h5 and on in slice_NAME.xdmf, and any other NAME.h5 in
// NAME.xdmf.

/// Makes a new file the last of its series, at a cost that does not grow with the series. Only the
/// first with boxes has all entries made anew. Writing a snapshot or a slice does this.
void add_to_xdmf(const Communicator& communicator, const std::filesystem::path& file);

/// Makes all series of a directory list just the files that are there, as after a resume, and mends
/// one that a kill has cut short.
void refresh_xdmf(const Communicator& communicator, const std::filesystem::path& directory);

}  // namespace solenoid
