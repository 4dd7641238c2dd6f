// Heating and cooling that formulas give. They are integrated together, so that their equilibrium
// holds however stiff it is.
#pragma once

#include <optional>

#include "sources/coefficient.hpp"
#include "sources/cooling_curve.hpp"

namespace solenoid {

/// A volume of gas gains energy at the rate `heating`, on top of what `cooling` gives it.
struct HeatingSettings {
  Coefficient heating;
  std::optional<CoolingSettings> cooling{};
  Coefficient cooling_rate{};  ///< Unless constant, takes the place of the power law or the table.
};

/// The gas must not be isothermal.
SourceFactory heating_source(const HeatingSettings& settings);

}  // namespace solenoid
