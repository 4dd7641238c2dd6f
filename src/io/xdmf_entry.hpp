// One snapshot or slice, described in XDMF.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "grid/grid.hpp"
#include "io/hdf5.hpp"

namespace solenoid {

/// Adds to a file what its entry will need: on a polar or spherical grid, two arrays of no bytes.
void write_xdmf_blanks(hid_t file, const Grid& grid);

/// From what the file itself holds. Empty for a checkpoint.
std::string entry_text(const std::filesystem::path& file);

// How that starts and ends.
std::string entry_opening(const std::filesystem::path& file);
constexpr std::string_view entry_closing = "\n </Grid>\n";

}  // namespace solenoid
