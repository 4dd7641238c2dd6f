#include "io/xdmf.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <map>
#include <optional>
#include <set>
#include <string>

#include "io/array_file.hpp"
#include "io/disk.hpp"
#include "io/xdmf_entry.hpp"
#include "parallel/on_root.hpp"
#include "physics/errors.hpp"

namespace solenoid {
namespace {

constexpr std::string_view xdmf_head =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
    "<!-- Written by Solenoid. -->\n"
    "<Xdmf Version=\"2.0\">\n<Domain>\n"
    "<Grid Name=\"series\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";
constexpr std::string_view xdmf_tail = "</Grid>\n</Domain>\n</Xdmf>\n";

std::filesystem::path series_of(const std::filesystem::path& file) {
  std::string stem = file.stem().string();
  const std::size_t last = stem.find_last_not_of("0123456789");
  if (last != std::string::npos && last + 1 < stem.size() && stem[last] == '_') stem.resize(last);
  return file.parent_path() / ((stem == "snapshot" ? "snapshots" : stem) + ".xdmf");
}

/// The whole entries of an index, by their first lines.
std::map<std::string_view, std::string_view> listed_entries(std::string_view index) {
  std::map<std::string_view, std::string_view> entries;
  if (!index.starts_with(xdmf_head)) return entries;
  index.remove_prefix(xdmf_head.size());
  index = index.substr(0, index.find('\0'));  // As a node that crashes may leave.
  for (std::size_t end = 0; (end = index.find(entry_closing)) != std::string_view::npos;) {
    const std::string_view entry = index.substr(0, end + entry_closing.size());
    entries[entry.substr(0, entry.find('\n') + 1)] = entry;
    index.remove_prefix(entry.size());
  }
  return entries;
}

/// The names of a series' files, after their lengths, which puts them in the order of their
/// numbers.
using SeriesMembers = std::set<std::pair<std::size_t, std::string>>;

/// By the names of their indices. An index whose files are all gone is among them.
std::map<std::filesystem::path, SeriesMembers> find_series(const std::filesystem::path& directory) {
  std::map<std::filesystem::path, SeriesMembers> series;
  for (const auto& item : std::filesystem::directory_iterator(directory)) {
    const std::filesystem::path name = item.path().filename();
    if (name.extension() == ".xdmf" && item.is_regular_file()) series.try_emplace(name);
    if (name.extension() == ".h5" && item.is_regular_file()) {
      series[series_of(name)].emplace(name.string().size(), name.string());
    }
  }
  return series;
}

/// Makes an index list just these files. Their entries are meshes, unless one must be a collection.
void rewrite_index(const std::filesystem::path& index, const SeriesMembers& members) {
  const std::string old_text = read_whole_file(index);
  const auto listed = listed_entries(old_text);
  EntryKind kind = EntryKind::mesh;
  std::vector<std::filesystem::path> files;
  for (const auto& [length, name] : members) {
    const std::filesystem::path file = index.parent_path() / name;
    try {
      if (listed.contains(entry_opening(name, EntryKind::collection))) kind = EntryKind::collection;
      if (kind == EntryKind::mesh && !listed.contains(entry_opening(name, kind)))
        kind = entry_kind(file);
      files.push_back(file);
    } catch (const std::runtime_error&) {
      continue;  // Someone else's file, or one that a viewer could not read either.
    }
  }
  std::string text(xdmf_head);
  for (const std::filesystem::path& file : files) {
    const auto found = listed.find(entry_opening(file, kind));
    try {
      text += found != listed.end() ? std::string(found->second) : entry_text(file, kind);
    } catch (const std::runtime_error&) {
      continue;
    }
  }
  if (text.size() > xdmf_head.size()) {
    text += xdmf_tail;
    if (text != old_text) replace_file(index, text);
  } else if (old_text.starts_with(xdmf_head)) {
    std::filesystem::remove(index);
  }
}

/// That of its entries, if there is an index that can be added to, to judge by its two ends.
std::optional<EntryKind> kind_of_whole_index(const std::filesystem::path& index) {
  constexpr std::size_t longest_opening = 2048;
  try {
    const DiskFile disk(index, O_RDONLY);
    if (disk.read(0, xdmf_head.size()) != xdmf_head ||
        disk.read(disk.size() - xdmf_tail.size(), xdmf_tail.size()) != xdmf_tail)
      return {};
    const std::string first = disk.read(xdmf_head.size(), longest_opening);
    return kind_of_opening(first.substr(0, first.find('\n') + 1));
  } catch (const DiskError&) {
    return {};  // Rewriting it is patient, and tells of a failure that lasts.
  }
}

void extend_index(const std::filesystem::path& index, const std::filesystem::path& file,
                  EntryKind kind) {
  try {
    const DiskFile disk(index, O_WRONLY);
    disk.append(entry_text(file, kind) + std::string(xdmf_tail), xdmf_tail);
    disk.sync();
  } catch (const RunError& error) {
    throw RunError(fmt::format("cannot write {}: {}", index.string(), error.what()));
  }
}

}  // namespace

void add_to_xdmf(const Communicator& communicator, const std::filesystem::path& file) {
  on_root(communicator, [&] {
    const std::filesystem::path index = series_of(file);
    const EntryKind needed = entry_kind(file);
    if (index.stem() == file.stem()) {  // Without a number, it may have replaced an earlier one.
      replace_file(index, fmt::format("{}{}{}", xdmf_head, entry_text(file, needed), xdmf_tail));
    } else if (const auto kind = kind_of_whole_index(index); kind && *kind >= needed) {
      extend_index(index, file, *kind);
    } else {
      const std::filesystem::path directory = file.has_parent_path() ? file.parent_path() : ".";
      rewrite_index(index, find_series(directory)[index.filename()]);
    }
  });
}

void refresh_xdmf(const Communicator& communicator, const std::filesystem::path& directory) {
  on_root(communicator, [&] {
    for (const auto& [index, members] : find_series(directory)) {
      rewrite_index(directory / index, members);
    }
  });
}

}  // namespace solenoid
