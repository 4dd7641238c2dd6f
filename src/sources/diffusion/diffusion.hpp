// All kinds of diffusion, as one source.
#pragma once

#include <cstddef>

#include "sources/coefficient.hpp"
#include "sources/source.hpp"

namespace solenoid {

/// How diffusion crosses a step that is longer than its own explicit limit.
enum class DiffusionStepping {
  rkl2,            ///< Super-time-stepping.
  explicit_steps,  ///< Many explicit steps of second order, for comparison.
};

/// Each coefficient is a diffusivity, length^2 / time, and a plain 0 switches its process off.
struct DiffusionSettings {
  Coefficient viscosity{};
  Coefficient resistivity{};
  Coefficient isotropic_conduction{};
  Coefficient parallel_conduction{};  ///< Along the field, on top of the isotropic part.
  DiffusionStepping stepping = DiffusionStepping::rkl2;
  double saturation = 0;    ///< Unless 0, no heat flux exceeds this times 5 rho (p / rho)^1.5.
  Coefficient ambipolar{};  ///< Of the current across the field.
  Coefficient tracer_diffusion{};

  bool conducts() const {
    return !isotropic_conduction.is_zero() || !parallel_conduction.is_zero();
  }
  bool conduction_varies() const {
    return !isotropic_conduction.is_constant() || !parallel_conduction.is_constant() ||
           saturation > 0;
  }
  bool any() const {
    return !viscosity.is_zero() || !resistivity.is_zero() || conducts() || !ambipolar.is_zero() ||
           !tracer_diffusion.is_zero();
  }
};

/// The factory throws InputError for conduction in isothermal gas.
SourceFactory diffusion_source(const DiffusionSettings& settings);

/// The memory that the source takes.
std::size_t diffusion_bytes_per_cell(const DiffusionSettings& settings, const Grid& grid);

}  // namespace solenoid
