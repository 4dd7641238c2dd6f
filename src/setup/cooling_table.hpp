// What the rows of a cooling table mean.
#pragma once

#include "setup/text_table.hpp"
#include "sources/cooling_curve.hpp"

namespace solenoid {

/// What the config says about a table. The rest is found from the table itself.
struct CoolingTableForm {
  std::optional<ColumnPair> columns;  ///< Of temperature and rate.
  std::optional<bool> log;
};

struct CoolingTable {
  std::vector<CoolingPoint> points;  ///< At least two, in order of rising temperature.
  std::string digest;                ///< Of the numbers: their layout and order do not change it.
};

/// Reads decoded text. Throws InputError with `name` and the line at fault.
CoolingTable parse_cooling_table(std::string_view text, const std::string& name,
                                 const CoolingTableForm& form = {});

}  // namespace solenoid
