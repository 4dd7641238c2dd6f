// The groups of the Grid Data Format, by which stock yt opens a snapshot.
#pragma once

#include "io/summary.hpp"
#include "setup/config.hpp"

namespace solenoid {

/// Describes the arrays under /fields and those of the boxes, and links to them.
void write_gdf_groups(hid_t file, const FileSummary& summary, const Config& config);

}  // namespace solenoid
