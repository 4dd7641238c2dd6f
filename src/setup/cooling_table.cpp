#include "setup/cooling_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>

#include "physics/errors.hpp"

namespace solenoid {
namespace {

double row_temperature(const TableRow& row) { return row.values[0]; }
double row_rate(const TableRow& row) { return row.values[1]; }

/// The rows without repeats, rising. They must have been in one order or the other.
std::vector<TableRow> rising_rows(const std::vector<TableRow>& rows, const std::string& name) {
  constexpr const char* two_variables =
      "if this is a table of two variables, keep the rows for one value of the other, and check "
      "physics.cooling.columns";
  std::map<double, TableRow> seen;
  std::vector<TableRow> kept;
  for (const TableRow& row : rows) {
    const auto [earlier, is_new] = seen.emplace(row_temperature(row), row);
    if (!is_new) {
      if (row_rate(earlier->second) == row_rate(row)) continue;
      refuse_table_line(name, row.line,
                        fmt::format("the temperature {} has another rate on line {}; {}",
                                    row_temperature(row), earlier->second.line, two_variables));
    }
    kept.push_back(row);
    const auto rises_to = [&](std::size_t n) {
      return row_temperature(kept[n]) > row_temperature(kept[n - 1]);
    };
    if (kept.size() > 2 && rises_to(kept.size() - 1) != rises_to(1)) {
      refuse_table_line(name, row.line,
                        fmt::format("temperatures must rise or fall throughout, but turn here; {}",
                                    two_variables));
    }
  }
  std::ranges::sort(kept, {}, row_temperature);
  return kept;
}

/// Negative rates are logarithms, unless the table leaves room for doubt.
bool holds_logarithms(const std::vector<TableRow>& rows, const std::string& name) {
  const auto negative = [](const TableRow& row) { return row_rate(row) < 0; };
  const auto first = std::ranges::find_if(rows, negative);
  if (first == rows.end()) return false;
  const auto doubt = [&](const TableRow& row, const std::string& cause) {
    refuse_table_line(name, row.line,
                      cause +
                          "; if both columns hold logarithms, set physics.cooling.log to true, or "
                          "else give temperatures, and rates of 0 or more. Logarithms in only one "
                          "column are not supported");
  };
  if (!std::ranges::all_of(rows, negative)) {
    doubt(*first, fmt::format("the rate {} is negative, but others are not", row_rate(*first)));
  }
  constexpr double hottest = 20;  // No gas has 1e20 K.
  if (row_temperature(rows.back()) > hottest) {
    doubt(rows.back(), fmt::format("the rates are negative, but the temperature {} is too large "
                                   "for a logarithm",
                                   row_temperature(rows.back())));
  }
  constexpr double faintest = 1e-6;  // Such as -1e-22: a loss, written as a negative gain.
  if (std::ranges::all_of(rows, [](const TableRow& row) { return row_rate(row) > -faintest; })) {
    doubt(*first, "the rates are negative, but too close to 0 for logarithms");
  }
  return true;
}

/// The row as values. It follows a row at the temperature `below`, or 0.
CoolingPoint cooling_point(const TableRow& row, bool log, double below, const std::string& name) {
  const auto [first, second] = row.values;
  const CoolingPoint point{log ? std::pow(10.0, first) : first,
                           log ? std::pow(10.0, second) : second};
  const char* fault = nullptr;
  if (point.temperature <= below) fault = "two temperatures are the same";
  if (point.temperature <= 0) fault = "the temperature must be positive";
  if (point.rate < 0) fault = "the rate may not be negative";
  if (std::isinf(point.temperature) || std::isinf(point.rate)) fault = "a value is not finite";
  if (fault == nullptr) return point;
  refuse_table_line(name, row.line,
                    fmt::format("{}: {} and {} are read as {}; check physics.cooling.log", fault,
                                first, second, log ? "logarithms" : "values, not logarithms"));
}

/// FNV-1a of the numbers as they were read, since powers of ten depend on the C library.
std::string table_digest(const std::vector<TableRow>& rows, bool log) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const TableRow& row : rows) {
    for (const char c : fmt::format("{} {:.16e} {:.16e}\n", log, row.values[0], row.values[1])) {
      hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3;
    }
  }
  return fmt::format("{:016x}", hash);
}

}  // namespace

CoolingTable parse_cooling_table(std::string_view text, const std::string& name,
                                 const CoolingTableForm& form) {
  const std::vector<TableRow> rows =
      rising_rows(read_two_columns(text, name, form.columns, "physics.cooling.columns"), name);
  if (rows.size() < 2) {
    throw InputError(fmt::format(
        "{}: a cooling table needs rows for at least 2 temperatures, but has {}; if its lines do "
        "not start with the temperature, check physics.cooling.columns",
        name, rows.size()));
  }
  const bool log = form.log ? *form.log : holds_logarithms(rows, name);
  CoolingTable table{{}, table_digest(rows, log)};
  for (const TableRow& row : rows) {
    const double below = table.points.empty() ? 0 : table.points.back().temperature;
    table.points.push_back(cooling_point(row, log, below, name));
  }
  return table;
}

}  // namespace solenoid
