// Regions in which the gas is held at formulas, or relaxes toward them.
#pragma once

#include <optional>

#include "sources/coefficient.hpp"

namespace solenoid {

/// Its formulas are of position and time, in the frame in which the problem is posed. What has none
/// evolves.
struct RegionSettings {
  using Target = std::optional<Coefficient>;

  std::string name;
  Coefficient where{};  ///< Not 0 in the region's cells.
  Target density{}, pressure{};
  std::array<Target, 3> velocity{};
  std::vector<Target> concentrations{};  ///< One for each tracer.
  Target relax_time{};                   ///< Without one, the gas is held.
  /// Needs a frame at rest, and no orbital flow or shear.
  bool freezes_field = false;
};

/// One source for all regions. Where they overlap, the later has the last word. It must come before
/// all other sources that change cells. Only `with_diffusion` does it fill Holds::cells.
SourceFactory region_source(const std::vector<RegionSettings>& regions, bool with_diffusion);

/// The memory that a region takes.
std::size_t region_bytes_per_cell(const RegionSettings& region, const Grid& grid);

}  // namespace solenoid
