// A coefficient of diffusion in a block, and how fast it lets modes decay.
#pragma once

#include <optional>

#include "sources/coefficient.hpp"
#include "sources/diffusion/sides.hpp"
#include "sources/diffusion/stiffness.hpp"

namespace solenoid::diffusion {

class Diffusivity {
 public:
  Diffusivity(const Coefficient& coefficient, const SourceContext& context,
              const Stiffness& stiffness);

  static std::size_t bytes_per_cell(const Coefficient& coefficient, const Grid& grid);

  /// If it does not, it has no arrays.
  bool varies() const { return field_.has_value(); }
  double constant() const { return constant_; }

  /// The fastest decay in any of the block's cells, in the state as it is. Spoils `values`.
  double fastest_decay();

  /// Evaluates it from the state. Collective.
  void freeze(const Sides& sides);

  /// As it was frozen, with one layer of ghosts. Under an inflow they are for the gas that enters.
  const Array& values() const { return field_->values(); }

  /// Stiffness::of_cell, without ghosts.
  const Array& stiffness() const { return cell_stiffness_; }

  /// A bound on the decay rate of any mode with the frozen values. Collective.
  double frozen_decay() const;

 private:
  void evaluate(double time);
  std::vector<double> under_inflows(const Sides& sides);

  const SourceContext& context_;
  const double constant_, grid_stiffness_;
  std::optional<CoefficientField> field_;
  Array cell_stiffness_;
};

}  // namespace solenoid::diffusion
