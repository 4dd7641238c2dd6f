// Heating, and the cooling curve.
#include <fmt/format.h>

#include "physics/errors.hpp"
#include "setup/cooling_table.hpp"
#include "setup/readers.hpp"
#include "setup/text.hpp"
#include "sources/cooling.hpp"
#include "sources/heating.hpp"

namespace solenoid {
namespace {

constexpr std::size_t largest_cooling_table = 16 << 20;

/// Empty if the table is refused.
std::vector<CoolingPoint> read_cooling_table(const Communicator& communicator, const Node& section,
                                             const Reading& reading, Config& config) {
  const Node& file = section["table"];
  const Node& columns = section["columns"];
  if (!columns.sound() || !section["log"].sound()) return {};
  CoolingTableForm form;
  if (section["log"]) form.log = section["log"].text == "true";
  if (columns) {
    const ColumnPair pair{static_cast<std::size_t>(columns.children[0].number) - 1,
                          static_cast<std::size_t>(columns.children[1].number) - 1};
    if (pair[0] == pair[1]) {
      reading.refuse(columns, "the temperature and the rate need different columns");
      return {};
    }
    form.columns = pair;
  }
  try {
    const CoolingTable table = parse_cooling_table(
        read_shared_text(communicator, file.text, largest_cooling_table), file.text, form);
    config.table_digests[file.path] = table.digest;
    return table.points;
  } catch (const InputError& error) {
    reading.refuse(file, error.what());
    return {};
  }
}

CoolingSettings read_cooling(const Communicator& communicator, const Node& section,
                             const Reading& reading, Config& config) {
  refuse_if_isothermal(section, reading, config);
  constexpr std::array forms{"exponent", "table", "rate"};
  if (std::ranges::count_if(forms, [&](const char* key) { return bool(section[key]); }) != 1)
    reading.refuse(section, "expected either exponent or table or rate");
  CoolingSettings settings;
  settings.coefficient = section["coefficient"].number;
  settings.exponent = section["exponent"].number;
  settings.heating = section["heating"].number;
  settings.temperature_floor = section["temperature_floor"].number;
  settings.temperature_unit = section["temperature_unit"].number;
  for (const char* key : {"columns", "log"}) {
    if (section[key] && !section["table"]) {
      reading.refuse(section[key], "describes a table, but there is no physics.cooling.table");
    }
  }
  if (section["table"].is_scalar()) {
    settings.table = read_cooling_table(communicator, section, reading, config);
  }
  if (!settings.table.empty() && settings.table.back().temperature < settings.temperature_floor) {
    config.warnings.push_back(fmt::format(
        "physics.cooling.table ends at the temperature {}, below temperature_floor; check its "
        "units, physics.cooling.columns and physics.cooling.log",
        settings.table.back().temperature));
  }
  return settings;
}

}  // namespace

void read_heating_and_cooling(const Communicator& communicator, const Node& physics,
                              const Reading& reading, Config& config) {
  const Node& cooling = physics["cooling"];
  HeatingSettings settings{read_coefficient(physics["heating"], reading, true)};
  if (!settings.heating.is_zero()) refuse_if_isothermal(physics["heating"], reading, config);
  if (cooling) settings.cooling = read_cooling(communicator, cooling, reading, config);
  settings.cooling_rate = read_coefficient(cooling["rate"], reading);
  const bool has_curve = settings.cooling_rate.is_constant();
  if (settings.cooling && cooling["rate"] && has_curve)
    settings.cooling->coefficient *= settings.cooling_rate.value;

  if (!settings.heating.is_zero() || !has_curve) {
    config.problem.sources.push_back(heating_source(settings));
    config.source_bytes_per_cell += settings.heating.profile_bytes_per_cell(reading.grid) +
                                    settings.cooling_rate.profile_bytes_per_cell(reading.grid);
  } else if (settings.cooling) {
    config.problem.sources.push_back(cooling_source(*settings.cooling));
  }
}

}  // namespace solenoid
