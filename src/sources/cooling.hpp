// Optically thin cooling, with heating, and a temperature at which cooling stops.
#pragma once

#include "sources/cooling_curve.hpp"
#include "sources/source.hpp"

namespace solenoid {

/// The factory throws InputError for isothermal gas.
SourceFactory cooling_source(const CoolingSettings& settings);

}  // namespace solenoid
