// The coefficients of diffusion.
#include "setup/readers.hpp"
#include "sources/diffusion/diffusion.hpp"

namespace solenoid {

void read_diffusion(const Node& root, const Reading& reading, Config& config) {
  const Node& physics = root["physics"];
  const Node& conduction = physics["conduction"];
  const bool is_explicit = root["scheme"]["diffusion"].text == "explicit";
  const auto read = [&](const Node& node) { return read_coefficient(node, reading); };
  const DiffusionSettings settings{
      .viscosity = read(physics["viscosity"]),
      .resistivity = read(physics["resistivity"]),
      .isotropic_conduction = read(conduction["isotropic"]),
      .parallel_conduction = read(conduction["parallel"]),
      .stepping = is_explicit ? DiffusionStepping::explicit_steps : DiffusionStepping::rkl2,
      .saturation = conduction["saturation"].number,
      .ambipolar = read(physics["ambipolar"]),
      .tracer_diffusion = read(physics["tracer_diffusion"])};
  if (conduction["saturation"] && !conduction["isotropic"] && !conduction["parallel"])
    reading.refuse(conduction["saturation"],
                   "has no heat flux to limit; give isotropic or parallel");
  if (!settings.tracer_diffusion.is_zero() && root["tracers"].children.empty())
    reading.refuse(physics["tracer_diffusion"], "there are no tracers to diffuse");
  if (settings.conducts()) refuse_if_isothermal(conduction, reading, config);
  if (!settings.any()) return;
  config.problem.boundaries.resistivity = settings.resistivity.value;
  config.problem.sources.push_back(diffusion_source(settings));
  config.source_bytes_per_cell += diffusion_bytes_per_cell(settings, config.problem.grid);
}

}  // namespace solenoid
