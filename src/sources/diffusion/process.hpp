// What viscosity, resistivity and conduction have in common.
#pragma once

#include <memory>

#include "sources/diffusion/diffusion.hpp"
#include "sources/diffusion/sides.hpp"
#include "sources/diffusion/stiffness.hpp"

namespace solenoid::diffusion {

/// One kind of diffusion, which acts on gas whose density stands still. All but the first function
/// are collective.
class Process {
 public:
  virtual ~Process() = default;

  /// A bound on the decay rate of any mode in gas of uniform density.
  virtual double fastest_decay() const = 0;

  /// Takes what it needs from the state.
  virtual void load(const Sides& sides) = 0;

  /// How much faster than that a mode of the loaded gas can decay.
  virtual double contrast() const { return 1; }

  /// Takes one super-step from what it has loaded, and puts the result into the state.
  virtual void step(const Sides& sides, int stages, double dt) = 0;
};

// The context must outlive the process.
std::unique_ptr<Process> make_viscosity(const SourceContext& context, double viscosity);
std::unique_ptr<Process> make_resistivity(const SourceContext& context, double resistivity);
std::unique_ptr<Process> make_conduction(const SourceContext& context,
                                         const DiffusionSettings& settings);

// The doubles that each keeps for a cell.
constexpr int viscosity_doubles = 11;
constexpr int curved_viscosity_doubles = 10;  ///< On top of those, unless the grid is plain.
constexpr int resistivity_doubles = 9;
constexpr int conduction_doubles = 5;
constexpr int parallel_conduction_doubles = 3;  ///< On top of those.

/// Whether the grid is uniform and Cartesian, with an active first axis.
inline bool is_plain(const Grid& grid) {
  return grid.active(0) && grid.cartesian() && !grid.stretched();
}

}  // namespace solenoid::diffusion
