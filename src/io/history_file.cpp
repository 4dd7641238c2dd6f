#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "io/array_file.hpp"
#include "io/disk.hpp"
#include "io/history.hpp"
#include "parallel/on_root.hpp"
#include "physics/errors.hpp"

namespace solenoid {
namespace {

std::string csv_field(const std::string& text) {
  if (text.find_first_of(",\"\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

std::string csv_header(const std::vector<std::string>& names) {
  std::string line;
  for (const std::string& name : names) line += (line.empty() ? "" : ",") + csv_field(name);
  return line + '\n';
}

/// A history, cut into its parts. A header or a row that lacks its line end is left out.
struct ParsedHistory {
  std::vector<std::string> names;
  std::size_t header_size = 0;
  std::vector<std::string_view> rows;  ///< Without the newline.
};

ParsedHistory parse_history(std::string_view text) {
  constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";  // A spreadsheet may have added it.
  ParsedHistory parsed;
  std::vector<std::string> names(1);
  bool quoted = false;
  std::size_t at = text.starts_with(byte_order_mark) ? byte_order_mark.size() : 0;
  for (; at < text.size() && (quoted || text[at] != '\n'); ++at) {
    if (text[at] == '"') {
      if (!quoted && at > 0 && text[at - 1] == '"') names.back() += '"';
      quoted = !quoted;
    } else if (!quoted && text[at] == ',') {
      names.emplace_back();
    } else if (quoted || text[at] != '\r') {
      names.back() += text[at];
    }
  }
  if (at == text.size()) return parsed;
  parsed.names = names;
  parsed.header_size = ++at;
  for (std::size_t end = 0; (end = text.find('\n', at)) != std::string_view::npos; at = end + 1) {
    parsed.rows.push_back(text.substr(at, end - at));
  }
  return parsed;
}

bool is_row_up_to(std::string_view row, std::size_t columns, Index last_step) {
  Index step = 0;
  const auto commas = static_cast<std::size_t>(std::count(row.begin(), row.end(), ','));
  return std::from_chars(row.data(), row.data() + row.size(), step).ec == std::errc() &&
         commas + 1 == columns && step <= last_step;
}

/// Changes the file on the root, and names it in any error.
void changing_history(const Communicator& communicator, const std::filesystem::path& file,
                      const std::function<void()>& change) {
  on_root(communicator, [&] {
    try {
      change();
    } catch (const std::runtime_error& error) {
      if (std::string_view(error.what()).starts_with("cannot ")) throw;
      throw RunError(fmt::format("cannot write {}: {}", file.string(), error.what()));
    }
  });
}

}  // namespace

HistoryFile::HistoryFile(const Communicator& communicator, std::filesystem::path file,
                         Index last_step)
    : communicator_(communicator), file_(std::move(file)) {
  changing_history(communicator_, file_, [&] { keep_rows(last_step); });
}

void HistoryFile::append(const HistoryRow& row) {
  changing_history(communicator_, file_, [&] {
    add_missing_columns(row);
    write_row(row);
  });
}

void HistoryFile::flush() {
  changing_history(communicator_, file_, [&] { DiskFile(file_, O_WRONLY | O_CREAT).sync(); });
}

void HistoryFile::keep_rows(Index last_step) {
  const std::string text = last_step < 0 ? "" : read_whole_file(file_);
  const ParsedHistory parsed = parse_history(text);
  std::size_t end = parsed.header_size;
  std::size_t kept = 0;
  for (const std::string_view row : parsed.rows) {
    end += row.size() + 1;
    if (is_row_up_to(row, parsed.names.size(), last_step)) kept = end;
  }
  if (kept > 0) columns_ = parsed.names;
  DiskFile(file_, O_WRONLY | O_CREAT).truncate(kept);
}

/// New columns go to the right, with NaN in the earlier rows.
void HistoryFile::add_missing_columns(const HistoryRow& row) {
  std::vector<std::string> columns = columns_;
  std::vector<std::string> unmatched = columns_;
  std::string padding;
  for (const HistoryValue& entry : row) {
    const auto found = std::find(unmatched.begin(), unmatched.end(), entry.name);
    if (found != unmatched.end()) {
      unmatched.erase(found);
    } else {
      columns.push_back(entry.name);
      padding += ",nan";
    }
  }
  if (!padding.empty() && !columns_.empty()) {
    const std::string old_text = read_whole_file(file_);
    std::string text = csv_header(columns);
    for (const std::string_view line : parse_history(old_text).rows) {
      text.append(line.substr(0, line.find('\r'))).append(padding).append("\n");
    }
    replace_file(file_, text);
  }
  columns_ = columns;
}

/// The file is opened anew for each row, so that a lost directory does not go unnoticed.
void HistoryFile::write_row(const HistoryRow& row) {
  HistoryRow unwritten = row;
  std::string line;
  for (const std::string& name : columns_) {
    const auto found = std::find_if(unwritten.begin(), unwritten.end(),
                                    [&](const HistoryValue& entry) { return entry.name == name; });
    const bool known = found != unwritten.end() && !std::isnan(found->value);
    line += (line.empty() ? "" : ",") + (known ? fmt::format("{:.17g}", found->value) : "nan");
    if (found != unwritten.end()) unwritten.erase(found);
  }
  const DiskFile disk(file_, O_WRONLY | O_CREAT);
  disk.append((disk.size() == 0 ? csv_header(columns_) : "") + line + '\n');
}

}  // namespace solenoid
