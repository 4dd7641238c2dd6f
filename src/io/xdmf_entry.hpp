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

/// ParaView takes the kind of a series from its first entry, so all must be of one kind: a mesh,
/// or, if any file has boxes, a collection of them.
enum class EntryKind { mesh, collection };

/// That which a file needs.
EntryKind entry_kind(const std::filesystem::path& file);

/// From what the file itself holds. Empty for a checkpoint.
std::string entry_text(const std::filesystem::path& file, EntryKind kind);

// How that starts and ends.
std::string entry_opening(const std::filesystem::path& file, EntryKind kind);
EntryKind kind_of_opening(std::string_view line);
constexpr std::string_view entry_closing = "\n </Grid>\n";

}  // namespace solenoid
