#include "io/inspect.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <set>

#include "io/checkpoint_record.hpp"
#include "io/checksum.hpp"
#include "io/disk.hpp"
#include "io/pieces.hpp"

namespace solenoid {
namespace {

constexpr double infinite = std::numeric_limits<double>::infinity();

void require_file(const std::filesystem::path& file) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(file, error)) {
    const bool other = std::filesystem::exists(file, error);
    throw InputError(file.string() + (other ? " is not a file" : ": no such file"));
  }
}

/// Loads, and so verifies, the metadata of all that lies under a group.
void visit_objects(hid_t file, const std::string& group, int depth) {
  for (const std::string& name : h5::members(file, group)) {
    const std::string path = fmt::format("{}/{}", group == "/" ? "" : group, name);
    const bool is_group = H5Iget_type(h5::open_object(file, path)) == H5I_GROUP;
    if (is_group && depth > 0) visit_objects(file, path, depth - 1);
  }
}

/// A snapshot, slice or checkpoint, open for reading.
struct InspectedFile {
  explicit InspectedFile(const std::filesystem::path& path) : file(h5::open_file(path)) {
    record.summary = read_summary(file);
    if (is_checkpoint()) record = read_record(file);
    visit_objects(file, "/", 3);
  }

  /// The paths of those of a box, or of the base grid.
  std::vector<std::string> arrays(Index box) const {
    std::vector<std::string> paths;
    for (const char* kind : {"fields", "conserved", "tracers", "faces"}) {
      const std::string group = box_group(box) + kind;
      for (const std::string& name : h5::members(file, group))
        paths.push_back(fmt::format("/{}/{}", group, name));
    }
    return paths;
  }

  bool is_checkpoint() const { return record.summary.kind == "checkpoint"; }

  h5::Handle file;
  CheckpointRecord record;  ///< Only its summary, unless this is a checkpoint.
};

std::vector<double> piece_of(hid_t dataset, const Box& piece) {
  std::vector<double> values(piece.count());
  read_piece(dataset, piece, values.data());
  return values;
}

std::string grid_text(const Grid& grid) {
  std::string text = geometry_name(grid);
  for (int d = 0; d < std::min(3, grid.dimensions); ++d) {
    text += fmt::format("{} {} cells in {} from {} to {}", d == 0 ? ":" : ",", grid.cells[d],
                        grid.axis_name(d), grid.lower[d], grid.upper[d]);
    if (!grid.stretched(d)) continue;
    double least = infinite, largest = 0;
    for (Index i = 0; i < grid.cells[d]; ++i) {
      least = std::min(least, grid.width(d, i));
      largest = std::max(largest, grid.width(d, i));
    }
    text += fmt::format(" (stretched, {:.4g} to {:.4g} wide)", least, largest);
  }
  return text;
}

std::string indented_lines(const std::string& text) {
  std::string result = "    ";
  for (const char letter : text.substr(0, text.find_last_not_of('\n') + 1)) {
    result += letter == '\n' ? "\n    " : std::string(1, letter);
  }
  return result + '\n';
}

std::string describe_header(const InspectedFile& file) {
  const FileSummary& summary = file.record.summary;
  std::string text =
      fmt::format("  {} of the run \"{}\", format version {}\n  time {}, step {}\n  grid {}\n",
                  summary.kind, summary.name, h5::get<Index>(file.file, "format_version"),
                  summary.time, summary.step, grid_text(summary.grid));
  if (const Gas& gas = summary.gas; gas.is_local) {
    text += "  locally isothermal gas\n";
  } else {
    text += gas.isothermal() ? fmt::format("  isothermal gas, sound speed {}\n", gas.sound_speed)
                             : fmt::format("  gamma {}\n", gas.gamma);
  }
  if (const Rotation& rotation = summary.rotation; rotation.any())
    text += fmt::format("  rotating frame, omega {}, shear {}\n", rotation.omega, rotation.shear);
  if (!file.is_checkpoint()) return text;
  return text + "  written by\n" + indented_lines(file.record.build) + "  config\n" +
         indented_lines(file.record.config);
}

/// Adds a line to the report, and returns whether the array is sound.
bool describe_array(hid_t file, const std::string& path, std::string& report) {
  const h5::Handle dataset = h5::open_object(file, path);
  const Box whole{{}, array_shape(dataset)};
  Checksum checksum;
  double least = infinite;
  double largest = -infinite;
  Index not_finite = 0;
  for (const Box& piece : cut_into_pieces(whole)) {  // Each is one run of the whole array.
    const std::vector<double> values = piece_of(dataset, piece);
    checksum.add(whole.place(piece.begin), values.data(), piece.count());
    for (const double value : values) {
      least = std::min(least, value);
      largest = std::max(largest, value);
      not_finite += std::isfinite(value) ? 0 : 1;
    }
  }
  const bool sound = checksum.value() == h5::get<std::int64_t>(dataset, "checksum");
  report += fmt::format("  {:<{}} {:<16} float{}  {:>13.6g} to {:<13.6g} {}{}\n", path,
                        path.starts_with("/boxes") ? 36 : 28, shape_text(whole.end),
                        8 * h5::bytes_per_value(dataset), least, largest,
                        sound ? "ok" : "FAILS ITS CHECKSUM",
                        not_finite > 0 ? fmt::format(", {} not finite", not_finite) : "");
  return sound;
}

/// The largest difference between two lists of values, and where it is.
struct Difference {
  double largest = 0;
  double scale = 0;  ///< The largest finite magnitude in either list.
  Index place = 0;
  Index count = 0;

  void add(std::span<const double> a, std::span<const double> b) {
    if (a.size() != b.size()) largest = infinite;
    for (std::size_t n = 0; n < std::min(a.size(), b.size()); ++n, ++count) {
      const bool finite = std::isfinite(a[n]) && std::isfinite(b[n]);
      if (finite) scale = std::max({scale, std::abs(a[n]), std::abs(b[n])});
      if (a[n] == b[n] || (std::isnan(a[n]) && std::isnan(b[n]))) continue;
      const double gap = finite ? std::abs(a[n] - b[n]) : infinite;
      if (gap > largest) place = count;
      largest = std::max(largest, gap);
    }
  }
};

class Comparison {
 public:
  Comparison(const InspectedFile& a, const InspectedFile& b, double tolerance)
      : a_(a), b_(b), tolerance_(tolerance) {}

  Inspection run() {
    const FileSummary& a = a_.record.summary;
    const FileSummary& b = b_.record.summary;
    if (a.kind != b.kind) {
      note(false, fmt::format("kind: {} and {}", a.kind, b.kind));
    } else if (grid_text(a.grid) != grid_text(b.grid)) {
      note(false, fmt::format("grid: {}; and {}", grid_text(a.grid), grid_text(b.grid)));
    } else {
      compare_headers(a, b);
      compare_box(base_grid);
      compare_boxes(a, b);
      compare_lists(totals(a_.record), totals(b_.record));
    }
    const char* verdict = report_.empty() ? "the same" : "the same within the tolerance";
    return {report_ + fmt::format("The files are {}.", same_ ? verdict : "different"), same_};
  }

 private:
  using Lists = std::map<std::string, std::vector<double>>;

  static Lists totals(const CheckpointRecord& record) {
    Lists lists;
    for (const auto& [name, values] : record.memory) lists["/memory/" + name] = values;
    for (const auto& [name, sum] : record.ledger) lists["/ledger/" + name] = {sum.value()};
    return lists;
  }

  static Lists attributes(const FileSummary& summary) {
    const Frame& frame = summary.frame;
    return {{"time", {summary.time}},
            {"gamma", {summary.gas.gamma}},
            {"sound_speed", {summary.gas.sound_speed}},
            {"frame_offset", {frame.offset.begin(), frame.offset.end()}},
            {"frame_velocity", {frame.velocity.begin(), frame.velocity.end()}}};
  }

  void note(bool tolerated, const std::string& line) {
    same_ = same_ && tolerated;
    report_ += line + '\n';
  }

  void note_missing(const std::string& name, bool in_first) {
    note(false, fmt::format("{}: only in the {} file", name, in_first ? "first" : "second"));
  }

  void judge(const std::string& name, const Difference& difference, const std::string& where) {
    if (difference.largest == 0) return;
    const double relative = difference.largest / difference.scale;
    note(relative <= tolerance_, fmt::format("{}: differs by {:.3e} ({:.3e} of its largest){}",
                                             name, difference.largest, relative, where));
  }

  void compare_headers(const FileSummary& a, const FileSummary& b) {
    // Two runs may come to nearly one state by different steps.
    if (a.step != b.step) note(tolerance_ > 0, fmt::format("step: {} and {}", a.step, b.step));
    compare_lists(attributes(a), attributes(b));
    Lists first = extras_of(a), second = extras_of(b);
    first.erase("boxes"), second.erase("boxes");  // No tolerance holds for their places.
    compare_lists(first, second);
  }

  void compare_boxes(const FileSummary& a, const FileSummary& b) {
    const Index common = std::min(std::ssize(a.boxes), std::ssize(b.boxes));
    for (Index n = 0; n < std::max(std::ssize(a.boxes), std::ssize(b.boxes)); ++n) {
      if (n >= common) {
        note_missing(fmt::format("box {}", n), n < std::ssize(a.boxes));
      } else if (a.boxes[n] != b.boxes[n]) {
        note(false, fmt::format("box {}: {}; and {}", n, box_text(a.grid, a.boxes[n]),
                                box_text(b.grid, b.boxes[n])));
      } else {
        compare_box(n);
      }
    }
  }

  void compare_box(Index box) {
    std::set<std::string> paths;
    for (const InspectedFile* file : {&a_, &b_}) {
      for (const std::string& path : file->arrays(box)) paths.insert(path);
    }
    for (const std::string& path : paths) compare_arrays(path);
  }

  void compare_lists(const Lists& a, const Lists& b) {
    for (const auto& [name, values] : a) {
      if (!b.contains(name)) {
        note_missing(name, true);
        continue;
      }
      Difference difference;
      difference.add(values, b.at(name));
      judge(name, difference, "");
    }
    for (const auto& entry : b) {
      if (!a.contains(entry.first)) note_missing(entry.first, false);
    }
  }

  void compare_arrays(const std::string& path) {
    const bool in_first = h5::exists(a_.file, path);
    if (!in_first || !h5::exists(b_.file, path)) return note_missing(path, in_first);
    const h5::Handle a = h5::open_object(a_.file, path);
    const h5::Handle b = h5::open_object(b_.file, path);
    const Index3 shape = array_shape(a);
    if (shape != array_shape(b)) {
      return note(false, fmt::format("{}: shapes {} and {}", path, shape_text(shape),
                                     shape_text(array_shape(b))));
    }
    Difference difference;
    for (const Box& piece : cut_into_pieces({{}, shape})) {
      difference.add(piece_of(a, piece), piece_of(b, piece));
    }
    if (difference.largest == 0) return;
    const Index row = difference.place / shape[0];
    judge(path, difference,
          fmt::format(" at [{}, {}, {}]", row / shape[1], row % shape[1],
                      difference.place % shape[0]));
  }

  const InspectedFile& a_;
  const InspectedFile& b_;
  double tolerance_;
  bool same_ = true;
  std::string report_;
};

/// Runs a read, and names the file in its errors.
void naming_file(const std::string& name, const std::function<void()>& read) {
  try {
    read_patiently(read);
  } catch (const InputError& error) {
    throw InputError(fmt::format("cannot read {}: {}", name, error.what()));
  } catch (const DiskError& error) {
    throw RunError(fmt::format("cannot read {}: {}", name, error.what()));
  } catch (const RunError& error) {
    throw damaged_file(name, error);
  }
}

}  // namespace

Inspection describe_file(const std::filesystem::path& file) {
  require_file(file);
  const std::string title =
      fmt::format("{}: {} bytes\n", file.string(), std::filesystem::file_size(file));
  std::string report = title;
  try {
    naming_file(file.string(), [&] {
      const InspectedFile inspected(file);
      report = title + describe_header(inspected);
      std::string failed;
      const FileSummary& summary = inspected.record.summary;
      for (Index n = base_grid; n < std::ssize(summary.boxes); ++n) {
        if (n != base_grid)
          report += fmt::format("  box {}: {}\n", n, box_text(summary.grid, summary.boxes[n]));
        for (const std::string& path : inspected.arrays(n)) {
          if (!describe_array(inspected.file, path, report)) failed += " " + path;
        }
      }
      if (!failed.empty()) throw RunError("wrong checksum in" + failed);
    });
  } catch (const DamagedFile& error) {
    return {report + error.what(), false};
  }
  return {report + "The file is sound: all checksums hold.", true};
}

Inspection compare_files(const std::filesystem::path& a, const std::filesystem::path& b,
                         double tolerance) {
  require_file(a);
  require_file(b);
  try {
    for (const std::filesystem::path& file : {a, b}) {
      naming_file(file.string(), [&] { const InspectedFile sound(file); });
    }
    Inspection result;
    naming_file(fmt::format("{} or {}", a.string(), b.string()),
                [&] { result = Comparison(InspectedFile(a), InspectedFile(b), tolerance).run(); });
    return result;
  } catch (const DamagedFile& error) {
    return {error.what(), false};
  }
}

}  // namespace solenoid
