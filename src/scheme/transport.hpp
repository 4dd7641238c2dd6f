// Constrained transport: the edge EMF, and the update of the faces and cells with it.
#pragma once

#include "scheme/inlet.hpp"
#include "scheme/sweep.hpp"

namespace solenoid {

/// Block::face_weight and Block::volume along the first axis, for whole tiles.
struct RowMeasures {
  explicit RowMeasures(const Block& block);
  std::vector<double> inner, outer, inner_torque, outer_torque, volume;
};

struct Transport {
  State& state;
  Array& emf_parts;         ///< With their ghosts. The edges take the place of the centred part.
  const Array* ripple_emf;  ///< Null with ryu98, which also borrows nothing.
  std::vector<PrescribedEdge> prescribed;
  const RowMeasures& measures;
  const SchemeSettings& scheme;
  const Tally& tally;
  double dt;
  bool with_rate;
};

/// Averages the parts of the EMF onto the edges (equation 15), and advances the faces by its curl
/// (16 and 17). Then pays back what Powell's source borrowed, centres the field and applies the
/// low-beta rule. Returns the larger of `rate` and the cells' signal rate, if that is asked for.
///
/// Takes whole rows of nodes, with the cells above them. It needs the parts one layer below them,
/// and must have taken all the rows above.
double transport_field(const Transport& task, const Box& nodes, double rate);

/// The block's largest signal speed over cell width; infinity if a cell is not finite.
double signal_rate(const State& state, const SchemeSettings& scheme);

}  // namespace solenoid
