// One TVD sweep along one axis: the operator L of equation 5.
#pragma once

#include <vector>

#include "boundary/ghosts.hpp"
#include "parallel/exact_sum.hpp"
#include "scheme/rings.hpp"
#include "scheme/settings.hpp"

namespace solenoid {

/// What the safeguards have done on this block.
struct Tally {
  ExactSum& fallbacks;  ///< Cells that a sweep has redone with HLL.
  ExactSum& floors;     ///< Cells that a sweep has raised to a floor.
  ExactSum& floor_mass;
  ExactSum& floor_energy;
  ExactSum& low_beta_energy;
};

/// The fluxes through one layer of faces.
using FluxPlane = OnBox<Conserved>;

struct Sweep {
  State& state;
  Array& emf_parts;  ///< See namespace part.
  const Ghosts& ghosts;
  const SchemeSettings& scheme;
  const Tally& tally;

  int axis;
  double dt;
  bool first_of_step;
  std::array<bool, 3> still_to_sweep;  ///< The axes that come later in this step's order.
  std::array<FluxPlane*, 2> ends;      ///< Where the fluxes through the ends are wanted, or null.
  const Ring* rings;                   ///< By cell index, ghosts included; null if not along r.
};

/// How many bundles of pencils, one to a lane, there are along an axis in a slab.
inline Index bundles_in(const Block& block, int axis, const Box& slab) {
  const auto vectors = [&](Index n) { return (n + block.lanes - 1) / block.lanes; };
  return axis == 0 ? vectors(slab.extent(1) * slab.extent(2))
                   : vectors(slab.extent(0)) * slab.extent(3 - axis);
}

/// The packed ghosts below and above a slab's pencils.
using Ends = std::array<const double*, 2>;

Index values_in_end(const State& state, int axis, const Box& slab);

/// Packs three layers of a slab's pencils, from index `first` on, bundle after bundle. The room for
/// them must start on a cache line.
void pack_end(const State& state, int axis, const Box& slab, Index first, double* to);

/// Advances a slab of whole pencils in place. Adds to what Powell's source has borrowed, and to
/// the parts of the EMF, which the first sweep of a step sets.
void sweep(const Sweep& task, const Box& slab, const Ends& ends);

}  // namespace solenoid
