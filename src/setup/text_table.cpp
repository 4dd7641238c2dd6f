#include "setup/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "physics/errors.hpp"
#include "setup/text.hpp"

namespace solenoid {
namespace {

using TableCells = std::vector<std::string>;

struct TableLine {
  std::size_t number;
  TableCells cells;
};

/// Cuts at any of the separators that stands outside double quotes, and drops those quotes.
TableCells cut_cells(std::string_view line, std::string_view separators) {
  TableCells cells(1);
  bool quoted = false;
  for (const char c : line) {
    if (c == '"') {
      quoted = !quoted;
    } else if (!quoted && separators.find(c) != std::string_view::npos) {
      cells.emplace_back();
    } else {
      cells.back() += c;
    }
  }
  for (std::string& cell : cells) cell = trimmed(cell);
  return cells;
}

std::optional<double> cell_number(const std::string& cell) {
  if (lower_case(cell) == "-inf") return -HUGE_VAL;
  return parse_number(replace_all(cell, ",", "."));
}

/// Whether a cell is meant as a number, even if it is a damaged one.
bool starts_as_number(const std::string& cell) {
  const std::size_t first = cell.find_first_not_of("+-.");
  return first < cell.size() && is_digit(cell[first]);
}

/// A comment starts at #, unless that starts a spreadsheet's error.
std::size_t comment_start(std::string_view line) {
  constexpr std::array errors{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"};
  const std::size_t at = std::min(line.find('#'), line.size());
  const auto is_here = [&](const char* error) { return line.substr(at).starts_with(error); };
  return std::ranges::any_of(errors, is_here) ? line.size() : at;
}

/// Semicolons, bars, commas or blanks part the cells. A comma is a decimal comma if one of the
/// others parts them, as in "1,5 2,5". Only blanks never leave a cell empty.
TableCells cells_of_line(std::string line) {
  line.resize(comment_start(line));
  line.resize(line.find_last_not_of(" \t,;|") + 1);
  line = with_plain_signs(trimmed(line));
  if (line.starts_with('|')) line.erase(0, 1);
  if (TableCells cells = cut_cells(line, ";|"); cells.size() > 1) return cells;
  TableCells words = cut_cells(line, " \t");
  std::erase(words, "");
  if (line.find(',') == std::string::npos) return words;
  const bool commas_are_decimal = std::ranges::all_of(words, [](const std::string& word) {
    return word.find(',') == std::string::npos ||
           (!word.starts_with(',') && !word.ends_with(',') && cell_number(word));
  });
  if (commas_are_decimal && std::ranges::count_if(words, starts_as_number) > 1) return words;
  return cut_cells(line, ",");
}

/// Whether a line holds data, rather than a title, names of columns or a note.
bool is_table_row(const TableCells& cells, const ColumnPair& columns) {
  const auto numeric = [&](std::size_t n) {
    return n < cells.size() && starts_as_number(cells[n]);
  };
  if (columns[0] >= cells.size()) return numeric(0);
  return numeric(columns[0]) && (numeric(0) || numeric(columns[1]));
}

/// Whether the last line of the header is rather a row whose first number is damaged.
bool is_damaged_row(const TableCells& cells, const TableCells& next, const ColumnPair& columns) {
  if (cells.size() != next.size() || std::ranges::max(columns) >= cells.size()) return false;
  constexpr std::array no_values{"nan", "inf", "infinity", "na", "n/a", "null", "none"};
  const std::string word = lower_case(cells[columns[0]]);
  const bool is_name = !word.empty() && is_letter(word.front()) && !is_digit(word.back()) &&
                       std::ranges::find(no_values, word) == no_values.end();
  return !is_name && cell_number(cells[columns[1]]);
}

/// The lines from the first row to the last.
std::vector<TableLine> table_body(std::string_view text, const std::optional<ColumnPair>& columns) {
  std::vector<TableLine> body;
  const ColumnPair chosen = columns.value_or(ColumnPair{0, 1});
  TableLine header{};
  std::size_t number = 0;
  for (const std::string& line : split_at(text, '\n')) {
    ++number;
    TableCells cells = cells_of_line(line);
    if (!columns) std::erase(cells, "");
    if (cells.empty()) continue;
    if (body.empty() && !is_table_row(cells, chosen)) {
      header = {number, std::move(cells)};
      continue;
    }
    if (body.empty() && is_damaged_row(header.cells, cells, chosen)) body.push_back(header);
    body.push_back({number, std::move(cells)});
  }
  while (!body.empty() && std::ranges::none_of(body.back().cells, starts_as_number)) {
    body.pop_back();
  }
  // Tables for Fortran often start with the number of their rows.
  if (body.size() > 1 && body[0].cells == TableCells{std::to_string(body.size() - 1)}) {
    body.erase(body.begin());
  }
  return body;
}

/// Such as "12,500", in which the comma may part thousands.
bool may_group_thousands(const std::string& cell) {
  const std::size_t first = cell.find_first_not_of("+-");
  const std::size_t comma = cell.find(',');
  return comma - first <= 3 && cell[first] != '0' && cell.size() == comma + 4 &&
         std::all_of(cell.end() - 3, cell.end(), is_digit);
}

/// Commas are taken as decimal if no number has a point, and one comma cannot part thousands.
void check_decimal_commas(const std::vector<TableLine>& body, const ColumnPair& columns,
                          const std::string& name) {
  std::size_t line = 0;
  std::string example;
  bool points = false;
  bool certain = false;
  for (const TableLine& row : body) {
    for (const std::size_t column : columns) {
      const std::string& cell = row.cells[column];
      points = points || cell.find('.') != std::string::npos;
      if (cell.find(',') == std::string::npos) continue;
      certain = certain || !may_group_thousands(cell);
      if (line > 0) continue;
      line = row.number;
      example = cell;
    }
  }
  if (line == 0 || (certain && !points)) return;
  refuse_table_line(
      name, line,
      fmt::format("it is unclear whether {} has a decimal comma{}; write decimal "
                  "points, and no separators of thousands",
                  in_quotes(example), points ? ", as other numbers have points" : ""));
}

/// Says why a table of more than two columns cannot be read without a choice.
std::string explain_many_columns(const std::vector<TableLine>& body, const std::string& key) {
  const TableCells& first = body[0].cells;
  const bool on_a_grid = body.size() > 1 && body[1].cells.size() == first.size() &&
                         body[1].cells[0] == first[0] && body[1].cells[1] != first[1];
  return fmt::format("the table has {} columns; {}choose two with {}, such as {}", first.size(),
                     on_a_grid ? "the first repeats, as in a table of two variables: keep the "
                                 "rows for one value of it, and "
                               : "",
                     key, on_a_grid ? "[2, 3]" : "[1, 2]");
}

}  // namespace

void refuse_table_line(const std::string& name, std::size_t line, const std::string& message) {
  throw InputError(fmt::format("{}:{}: {}", name, line, message));
}

std::vector<TableRow> read_two_columns(std::string_view text, const std::string& name,
                                       const std::optional<ColumnPair>& columns,
                                       const std::string& columns_key) {
  const std::vector<TableLine> body = table_body(text, columns);
  const ColumnPair chosen = columns.value_or(ColumnPair{0, 1});
  std::vector<TableRow> rows;
  for (const TableLine& line : body) {
    const auto refuse = [&](const std::string& why) { refuse_table_line(name, line.number, why); };
    const std::size_t width = line.cells.size();
    TableRow row{line.number, {}};
    for (std::size_t n = 0; n < 2; ++n) {
      if (chosen[n] >= width) {
        refuse(fmt::format("there is no column {}{}: the line ends after column {}", chosen[n] + 1,
                           columns ? ", which " + columns_key + " asks for" : "", width));
      }
      const std::string& cell = line.cells[chosen[n]];
      const std::optional<double> value = cell_number(cell);
      if (!value) {
        const bool grouped =
            !cell.empty() && cell.find_first_not_of("0123456789,.' ") == std::string::npos;
        refuse(fmt::format("{} in column {} is not a finite number; {}", in_quotes(cell),
                           chosen[n] + 1,
                           grouped ? "write no separators of thousands"
                                   : "if the line is a note, put # before it"));
      }
      row.values[n] = value.value_or(0);
    }
    // A cell that is missing, or cut in two, would shift the others.
    if (width != body[0].cells.size()) {
      refuse(fmt::format("this line has {} columns, but line {} has {}", width, body[0].number,
                         body[0].cells.size()));
    }
    if (!columns && width > 2) refuse(explain_many_columns(body, columns_key));
    rows.push_back(row);
  }
  check_decimal_commas(body, chosen, name);
  return rows;
}

}  // namespace solenoid
