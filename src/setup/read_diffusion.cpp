// The coefficients of diffusion.
#include "setup/readers.hpp"
#include "sources/diffusion/diffusion.hpp"

namespace solenoid {

void read_diffusion(const Node& root, const Reading& reading, Config& config) {
  const Node& physics = root["physics"];
  const Node& conduction = physics["conduction"];
  const bool is_explicit = root["scheme"]["diffusion"].text == "explicit";
  const DiffusionSettings settings{
      physics["viscosity"].number, physics["resistivity"].number, conduction["isotropic"].number,
      conduction["parallel"].number,
      is_explicit ? DiffusionStepping::explicit_steps : DiffusionStepping::rkl2};
  if (settings.conducts()) refuse_if_isothermal(conduction, reading, config);
  if (!settings.any()) return;
  config.problem.boundaries.resistivity = settings.resistivity;
  config.problem.sources.push_back(diffusion_source(settings));
  config.source_bytes_per_cell += diffusion_bytes_per_cell(settings, config.problem.grid);
}

}  // namespace solenoid
