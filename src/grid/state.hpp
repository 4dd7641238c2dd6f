// The solution on one block.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "grid/array.hpp"
#include "grid/metric.hpp"
#include "grid/rotation.hpp"

namespace solenoid {

/// The variables of State::cells. A vector takes three places.
namespace var {
constexpr int density = 0;
constexpr int momentum = 1;
constexpr int energy = 4;
constexpr int field = 5;  ///< The mean of the two face values: see centre_field.
constexpr int conserved = 8;
/// The largest fall of velocity across the cell along any axis, which the sweeps read with the
/// rest.
constexpr int compression = 8;
constexpr int count = 9;
}  // namespace var

/// The motion of the grid in the frame in which the problem is posed.
struct Frame {
  Vec3 velocity{};
  Vec3 offset{};
};

/// Everything that the next step depends on. Ghosts and working space need no saving.
struct State {
  State(const Block& own_block, const Gas& equation_of_state, int tracer_count);

  Block block;
  Metric metric;
  Gas gas;
  Array cells;    ///< See namespace var.
  Array faces;    ///< Variable d is the field along axis d, on the faces normal to it.
  Array tracers;  ///< Density times concentration, one variable for each tracer.
  /// 0 in a rim and under a finer box, and otherwise 1. Has no variable if all cells count.
  Array counted;

  // The rest is the same on every rank.
  double time = 0;
  Index step = 0;
  Frame frame;
  Rotation rotation;
  OrbitalFlow orbit;  ///< From Solver::begin on. Between steps, the cells' momentum includes it.
  /// What sources carry from step to step, by name.
  std::map<std::string, std::vector<double>> memory;

  /// Whether a cell is the finest at its place. Only those enter a ledger or an integral.
  bool counts(const Index3& at) const { return counted.variables() == 0 || counted(0, at) > 0; }
  double counted_volume(const Index3& at) const { return counts(at) ? metric.volume(at) : 0; }

  Conserved conserved(const Index3& at) const { return conserved(cells.cell(at), cells.lanes()); }

  /// From a cell's place in tiles of `n` lanes.
  static Conserved conserved(const double* q, Index n) {
    return {q[0], {q[n], q[2 * n], q[3 * n]}, q[4 * n], {q[5 * n], q[6 * n], q[7 * n]}};
  }

  Primitive primitive(const Index3& at) const { return to_primitive(conserved(at), gas); }

  void set(const Index3& at, const Conserved& value) {
    double* q = cells.cell(at);
    const Index n = cells.lanes();
    q[var::density * n] = value.density;
    q[var::energy * n] = value.energy;
    for (int d = 0; d < 3; ++d) {
      q[(var::momentum + d) * n] = value.momentum[d];
      q[(var::field + d) * n] = value.field[d];
    }
  }

  /// The field on a cell's upper face; on an inactive axis that is the lower face.
  double upper_face(int axis, const Index3& at) const {
    return faces(axis, shifted(at, axis, block.grid.active(axis) ? 1 : 0));
  }

  /// The field at a cell's centre, from its faces (equations 3 and 4), with the scheme's own bits.
  Vec3 centre_field(const Index3& at) const {
    Vec3 field{};
    for (int d = 0; d < 3; ++d) field[d] = 0.5 * (faces(d, at) + upper_face(d, at));
    return field;
  }

  /// The divergence of the face field in a cell.
  double divergence(const Index3& at) const;
};

/// A cell as the sweeps will see it.
Conserved without_orbit(const State& state, const Index3& at);

/// Adds `factor` times the curl of an edge quantity, variables `first` to `first + 2` of `edges`,
/// to every face of the block. This keeps the divergence.
void add_curl(const State& state, const Array& edges, int first, double factor, Array& faces);

}  // namespace solenoid
