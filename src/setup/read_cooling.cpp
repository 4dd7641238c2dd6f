// The cooling curve.
#include "physics/errors.hpp"
#include "setup/readers.hpp"
#include "setup/text.hpp"
#include "sources/cooling.hpp"

namespace solenoid {

constexpr std::size_t largest_cooling_table = 16 << 20;

void read_cooling(const Communicator& communicator, const Node& section, const Reading& reading,
                  Config& config) {
  refuse_if_isothermal(section, reading, config);
  has_one_of(section, "exponent", "table", reading);
  CoolingSettings settings;
  settings.coefficient = section["coefficient"].number;
  settings.exponent = section["exponent"].number;
  settings.heating = section["heating"].number;
  settings.temperature_floor = section["temperature_floor"].number;
  settings.temperature_unit = section["temperature_unit"].number;
  if (const Node& table = section["table"]; table.is_scalar()) {
    try {
      settings.table = parse_cooling_table(
          read_shared_text(communicator, table.text, largest_cooling_table), table.text);
    } catch (const InputError& error) {
      reading.refuse(table, error.what());
    }
  }
  config.problem.sources.push_back(cooling_source(settings));
}

}  // namespace solenoid
