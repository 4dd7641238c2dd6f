// What diffusion moves through the faces where levels meet: see SourceContext::crossings.
#pragma once

#include <span>
#include <vector>

#include "sources/source.hpp"

namespace solenoid::diffusion {

/// For one pass over the block, which hands it to `flux_divergence`.
class Crossings {
 public:
  /// Names tracer t as `tracer + t`, beside the momentum and the energy of namespace var.
  static constexpr int tracer = var::conserved;

  /// The pass's fluxes are those of `first_variable` and the ones after it. `factor` times a flux
  /// is the amount per area that moves along the axis.
  Crossings(const SourceContext& context, int first_variable, double factor);

  /// False if no face of a tile can lie in a plane, by its index along their axis.
  bool meets(int axis, Index i) const { return !near_[axis].empty() && near_[axis][i] != 0; }

  /// Adds the nth flux on the lower and upper faces of a tile's cells, once for each face.
  void add_tile(int axis, const Index3& at, int n, std::span<const double> lower,
                std::span<const double> upper) const;

  /// The same for one face.
  void add(Plane& plane, const Index3& face, int n, double flux) const;

 private:
  const SourceContext& context_;
  const int first_variable_;
  const double factor_;
  std::array<std::vector<char>, 3> near_;
};

/// Adds `factor` times the EMF on the edges, whose curl that factor has taken from the faces.
void add_crossing_emf(const SourceContext& context, const Array& emf, double factor = 1);

/// Adds to a sum `sign` times the energy that has so far crossed into cells that count from cells
/// that do not. State::counted must have its ghosts.
void add_energy_from_other_levels(const SourceContext& context, double sign, ExactSum& sum);

}  // namespace solenoid::diffusion
