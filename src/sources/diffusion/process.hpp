// What all kinds of diffusion have in common.
#pragma once

#include <memory>

#include "sources/diffusion/diffusion.hpp"
#include "sources/diffusion/diffusivity.hpp"

namespace solenoid::diffusion {

/// One kind of diffusion, which acts on gas whose density stands still. All but the first function
/// are collective, and each super-step calls them in this order.
///
/// A process adds what it moves to the Crossings. It enters in the ledger the energy that all cells
/// that count have gained; the source takes off what came from other levels.
class Process {
 public:
  virtual ~Process() = default;

  /// About the fastest decay of any mode in this block, in the state as it is. It limits the step
  /// of a run, so the largest of all blocks must not depend on the cut or on earlier calls.
  virtual double fastest_decay() = 0;

  /// Evaluates the coefficients from the state. They then hold for one super-step or more.
  virtual void freeze(const Sides& /*sides*/) {}

  /// Takes the gas from the state.
  virtual void load(const Sides& sides) = 0;

  /// A bound on the decay rate of any mode of the loaded gas, the same on all blocks.
  virtual double loaded_decay() = 0;

  /// Takes one super-step from what it has loaded, and puts the result into the state.
  virtual void step(const Sides& sides, int stages, double dt) = 0;
};

// The context must outlive the process.
std::unique_ptr<Process> make_viscosity(const SourceContext& context, const Coefficient& viscosity);
std::unique_ptr<Process> make_resistivity(const SourceContext& context,
                                          const Coefficient& resistivity);
std::unique_ptr<Process> make_conduction(const SourceContext& context,
                                         const DiffusionSettings& settings);
std::unique_ptr<Process> make_ambipolar(const SourceContext& context, const Coefficient& ambipolar);
std::unique_ptr<Process> make_tracer_diffusion(const SourceContext& context,
                                               const Coefficient& diffusivity);

// The doubles that each keeps for a cell.
constexpr int viscosity_doubles = 11;
constexpr int curved_viscosity_doubles = 10;  ///< On top of those, unless the grid is plain.
constexpr int resistivity_doubles = 9;
constexpr int ambipolar_doubles = 18;
constexpr int tracer_diffusion_doubles = 12;
constexpr int conduction_doubles = 5;
constexpr int parallel_conduction_doubles = 3;  ///< On top of those.

/// Whether the grid is uniform and Cartesian, with an active first axis.
inline bool is_plain(const Grid& grid) {
  return grid.active(0) && grid.cartesian() && !grid.stretched();
}

}  // namespace solenoid::diffusion
