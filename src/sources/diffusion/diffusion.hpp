// Viscosity, resistivity and thermal conduction, as one source.
#pragma once

#include <cstddef>

#include "sources/source.hpp"

namespace solenoid {

/// How diffusion crosses a step that is longer than its own explicit limit.
enum class DiffusionStepping {
  rkl2,            ///< Super-time-stepping.
  explicit_steps,  ///< Many explicit steps of second order, for comparison.
};

/// Every coefficient is a constant diffusivity, length^2 / time, and 0 switches its process off.
struct DiffusionSettings {
  double viscosity = 0;
  double resistivity = 0;
  double isotropic_conduction = 0;
  double parallel_conduction = 0;  ///< Along the field, on top of the isotropic part.
  DiffusionStepping stepping = DiffusionStepping::rkl2;

  bool conducts() const { return isotropic_conduction > 0 || parallel_conduction > 0; }
  bool any() const { return viscosity > 0 || resistivity > 0 || conducts(); }
};

/// The factory throws InputError for conduction in isothermal gas.
SourceFactory diffusion_source(const DiffusionSettings& settings);

/// The memory that the source takes.
std::size_t diffusion_bytes_per_cell(const DiffusionSettings& settings, const Grid& grid);

}  // namespace solenoid
