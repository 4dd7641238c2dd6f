// Tables of numbers, as papers and spreadsheets give them.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace solenoid {

/// Counted from 0.
using ColumnPair = std::array<std::size_t, 2>;

struct TableRow {
  std::size_t line;
  std::array<double, 2> values;  ///< Finite, or minus infinity, the logarithm of 0.
};

/// Two columns of decoded text, without its header, footer and comments. If none are chosen, there
/// must be just two. Throws InputError with `name` and the line at fault, and with `columns_key`
/// where that key could mend it.
std::vector<TableRow> read_two_columns(std::string_view text, const std::string& name,
                                       const std::optional<ColumnPair>& columns,
                                       const std::string& columns_key);

/// Throws InputError, which names the file and the line.
[[noreturn]] void refuse_table_line(const std::string& name, std::size_t line,
                                    const std::string& message);

}  // namespace solenoid
