// Constrained transport: the edge EMF, and the update of the faces and cells with it.
#pragma once

#include "boundary/ghosts.hpp"
#include "scheme/sweep.hpp"

namespace solenoid {

/// What the next step needs can be found along with the new field, if nothing else changes the
/// cells in between.
struct Foresight {
  bool rate = true;
  bool compression = true;  ///< Of the cells that need no ghosts for it.
};

struct Transport {
  State& state;
  Array& emf_parts;  ///< With their ghosts. The edges take the place of the centred part.
  std::vector<PrescribedEdge> prescribed;
  const SchemeSettings& scheme;
  const Tally& tally;
  double dt;
  Foresight foresight;
};

/// Averages the parts of the EMF onto the edges (equation 15), and advances the faces by its curl
/// (16 and 17). Then pays back what Powell's source borrowed, centres the field and applies the
/// low-beta rule. Returns `signal_rate`, or 0 if that is not asked for.
double transport_field(Transport task);

/// The block's largest signal speed over cell width; infinity if a cell is not finite.
double signal_rate(const State& state, const SchemeSettings& scheme);

/// Sets each cell's compression: the largest fall of velocity across it along any axis, or 0.
/// Needs one layer of ghosts. With `only_rim`, keeps what `transport_field` has found.
void find_compression(State& state, bool only_rim);

}  // namespace solenoid
