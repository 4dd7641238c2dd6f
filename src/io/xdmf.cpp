#include "io/xdmf.hpp"

#include <fmt/format.h>

#include <map>
#include <string>

#include "io/array_file.hpp"
#include "io/disk.hpp"
#include "io/summary.hpp"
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

std::string xml_text(const std::string& text) {
  std::string escaped;
  for (const char letter : text) {
    const bool control = static_cast<unsigned char>(letter) < ' ';
    if (std::string_view("&<>\"'\t\n\r").find(letter) != std::string_view::npos) {
      escaped += fmt::format("&#{};", static_cast<int>(letter));
    } else {
      escaped += control ? '?' : letter;  // XML cannot hold the other control characters at all.
    }
  }
  return escaped;
}

/// ParaView trims bytes beyond ASCII off both ends of this, as if they were blanks. Slashes shield
/// them, and lead to the same dataset.
std::string dataset_address(const std::string& file, const std::string& path) {
  const auto is_ascii = [](unsigned char letter) { return letter < 0x80; };
  return xml_text((is_ascii(file.front()) ? "" : "./") + file + ":/" + path +
                  (is_ascii(path.back()) ? "" : "/"));
}

std::filesystem::path series_of(const std::filesystem::path& file) {
  std::string stem = file.stem().string();
  const std::size_t last = stem.find_last_not_of("0123456789");
  if (last != std::string::npos && last + 1 < stem.size() && stem[last] == '_') stem.resize(last);
  return file.parent_path() / ((stem == "snapshot" ? "snapshots" : stem) + ".xdmf");
}

std::string entry_opening(const std::filesystem::path& file) {
  return fmt::format(" <Grid Name=\"{}\" GridType=\"Uniform\">\n", xml_text(file.stem().string()));
}

/// The description of one snapshot or slice, from what the file itself holds.
class XdmfEntry {
 public:
  explicit XdmfEntry(const std::filesystem::path& file)
      : path_(file), file_(h5::open_file(file)), summary_(read_summary(file_)) {}

  Index step() const { return summary_.step; }
  bool is_checkpoint() const { return summary_.kind == "checkpoint"; }

  std::string text() const {
    std::string xml = entry_opening(path_) + fmt::format("  <Time Value=\"{}\"/>\n", summary_.time);
    xml += mesh();
    for (const std::string& name : h5::members(file_, "fields")) {
      xml += attribute(name, "Scalar", item("fields/" + name));
    }
    return xml + vector("velocity") + vector("magnetic_field") + " </Grid>\n";
  }

 private:
  std::string item(const std::string& path) const {
    const h5::Handle dataset = h5::open_object(file_, path);
    std::string shape;
    for (const hsize_t n : h5::shape_of(dataset)) {
      shape += (shape.empty() ? "" : " ") + std::to_string(n);
    }
    return fmt::format(
        "   <DataItem Format=\"HDF\" NumberType=\"Float\" Precision=\"{}\" Dimensions=\"{}\">"
        "{}</DataItem>\n",
        h5::bytes_per_value(dataset), shape, dataset_address(path_.filename().string(), path));
  }

  std::string mesh() const {
    const Grid& grid = summary_.grid;
    std::string xml = fmt::format(
        "  <Topology TopologyType=\"3DRectMesh\" Dimensions=\"{} {} {}\"/>\n"
        "  <Geometry GeometryType=\"VXVYVZ\">\n",
        grid.cells[2] + 1, grid.cells[1] + 1, grid.cells[0] + 1);
    for (int d = 0; d < 3; ++d) xml += item(std::string("coordinates/") + grid.axis_name(d));
    return xml + "  </Geometry>\n";
  }

  static std::string attribute(const std::string& name, const char* type, const std::string& data) {
    return fmt::format(
        "  <Attribute Name=\"{}\" AttributeType=\"{}\" Center=\"Cell\">\n{}  </Attribute>\n",
        xml_text(name), type, data);
  }

  /// Nothing, unless the file has all three components.
  std::string vector(const std::string& name) const {
    const Index3& cells = summary_.grid.cells;
    std::string join = fmt::format(
        "   <DataItem ItemType=\"Function\" Function=\"JOIN($0, $1, $2)\" NumberType=\"Float\" "
        "Precision=\"8\" Dimensions=\"{} {} {} 3\">\n",
        cells[2], cells[1], cells[0]);
    for (int d = 0; d < 3; ++d) {
      const std::string path = "fields/" + component_name(name, summary_.grid, d);
      if (!h5::exists(file_, path)) return "";
      join += " " + item(path);
    }
    return attribute(name, "Vector", join + "   </DataItem>\n");
  }

  std::filesystem::path path_;
  h5::Handle file_;
  FileSummary summary_;
};

bool is_our_xdmf(const std::string& text) {
  return text.starts_with(xdmf_head) && text.ends_with(xdmf_tail);
}

/// The text of every series in a directory, or of the one that is named.
std::map<std::filesystem::path, std::string> scan_series(const std::filesystem::path& directory,
                                                         const std::filesystem::path& only = {}) {
  std::map<std::filesystem::path, std::map<std::pair<Index, std::string>, std::string>> entries;
  for (const auto& item : std::filesystem::directory_iterator(directory)) {
    const std::filesystem::path& file = item.path();
    const std::filesystem::path series = series_of(file.filename());
    if (file.extension() != ".h5" || !item.is_regular_file()) continue;
    if (!only.empty() && series != only) continue;
    try {
      const XdmfEntry entry(file);
      if (entry.is_checkpoint()) continue;
      std::string text = entry.text();
      entries[series][{entry.step(), file.string()}] = std::move(text);
    } catch (const std::runtime_error&) {
      continue;  // Someone else's file, or a damaged one: a viewer could not show it either.
    }
  }
  std::map<std::filesystem::path, std::string> texts;
  for (const auto& [series, ordered] : entries) {
    std::string& text = texts[series] = xdmf_head;
    for (const auto& entry : ordered) text += entry.second;
    text += xdmf_tail;
  }
  return texts;
}

}  // namespace

void add_to_xdmf(const Communicator& communicator, const std::filesystem::path& file) {
  on_root(communicator, [&] {
    const std::filesystem::path series = series_of(file);
    std::string text = read_whole_file(series);
    if (is_our_xdmf(text)) {  // This spares opening all the earlier files.
      text.resize(std::min(text.find(entry_opening(file)), text.size() - xdmf_tail.size()));
      text += XdmfEntry(file).text();
      text += xdmf_tail;
    } else {
      const std::filesystem::path directory = file.has_parent_path() ? file.parent_path() : ".";
      text = scan_series(directory, series.filename())[series.filename()];
    }
    replace_file(series, text);
  });
}

void refresh_xdmf(const Communicator& communicator, const std::filesystem::path& directory) {
  on_root(communicator, [&] {
    const auto texts = scan_series(directory);
    for (const auto& [series, text] : texts) {
      if (read_whole_file(directory / series) != text) replace_file(directory / series, text);
    }
    for (const auto& item : std::filesystem::directory_iterator(directory)) {
      const std::filesystem::path& file = item.path();
      if (file.extension() == ".xdmf" && item.is_regular_file() &&
          !texts.contains(file.filename()) && is_our_xdmf(read_whole_file(file))) {
        std::filesystem::remove(file);
      }
    }
  });
}

}  // namespace solenoid
