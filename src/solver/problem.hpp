// The equations, and where they are solved.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "parallel/topology.hpp"
#include "sources/source.hpp"

namespace solenoid {

/// One entry of a config's `refinement`.
struct BoxRequest {
  int level = 1;
  Box cells{};  ///< Of the grid of that level.
  /// If given, the box holds just those of the cells in which this is true, wherever they go.
  std::function<bool(const State& state, const Index3& at)> where{};
  bool reads_neighbours = false;  ///< Whether that needs a layer of ghosts.
};

struct Problem {
  Grid grid;
  Gas gas;
  int tracer_count = 0;
  BoundarySettings boundaries;
  SchemeSettings scheme;
  std::vector<SourceFactory> sources;
  Ranks ranks{};           ///< Zeros are chosen for least surface.
  bool as_if_cut = false;  ///< See Topology.
  Rotation rotation{};     ///< Its centrifugal force is gravity's: see with_centrifugal_force.
  ScalarFunction sound_speed{};  ///< If the gas's is local. Solver::begin gives it to the cells.
  /// Needs a Cartesian or cylindrical grid of uniform spacing, with no oblique side or orbital
  /// flow.
  std::vector<BoxRequest> refinement{};
  /// If given, says why this rank's blocks would not fit into memory; empty if they would.
  /// Collective.
  std::function<std::string(const Communicator&, std::span<const Block>)> lack_of_memory{};
};

}  // namespace solenoid
