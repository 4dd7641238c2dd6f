// How the grid is cut into blocks, and which rank holds which.
#pragma once

#include <array>
#include <optional>

#include "grid/grid.hpp"
#include "parallel/communicator.hpp"

namespace solenoid {

/// Ranks along each axis.
using Ranks = std::array<int, 3>;

/// The cut into `count` blocks that has the least surface. Nonzero entries of `wanted` are kept.
/// Nothing, if there is none whose blocks are as thick as their ghosts.
std::optional<Ranks> best_cut(const Grid& grid, int count, const Ranks& wanted = {});

/// The same, but throws InputError if there is none.
Ranks choose_ranks(const Grid& grid, int count, const Ranks& wanted = {});

/// The block at a place in the cut. Blocks differ by at most a cell; the first is the largest.
Block block_at(const Grid& grid, const Ranks& ranks, const Ranks& place, int lanes);

/// The same for a `whole` nested box with its rim. Its blocks hold whole cells of the level below.
Block block_at(const Block& whole, const Ranks& ranks, const Ranks& place);

/// The place of a rank, if each node has `per_node` consecutive ones. A node takes the brick of
/// blocks that has the fewest sides facing other nodes. `per_node` must divide the count of ranks.
Ranks place_of_rank(const Ranks& ranks, int per_node, int rank);

/// An MPI Cartesian topology. Its root is the parent's, but across several nodes the other ranks
/// have new numbers.
class Topology {
 public:
  static constexpr int no_neighbour = -1;

  /// `as_if_cut` has a block that is its own neighbour send itself messages, to show their cost.
  Topology(const Communicator& parent, const Ranks& ranks, const std::array<bool, 3>& periodic,
           bool as_if_cut = false);
  ~Topology();
  Topology(const Topology&) = delete;
  Topology& operator=(const Topology&) = delete;

  const Communicator& communicator() const { return communicator_; }
  const Ranks& ranks() const { return ranks_; }
  const Ranks& place() const { return place_; }

  /// Whether ghosts along an axis come in messages.
  bool is_cut(int axis) const { return ranks_[axis] > 1 || as_if_cut_; }

  /// The rank beyond the lower (0) or upper (1) side; this one, across an uncut periodic axis.
  int neighbour(int axis, int side) const { return neighbours_[axis][side]; }

  /// Makes the rings. Collective.
  void form_rings(const Grid& grid);

  /// If the block lies at either end of Grid::meridian: those that do so too, and share its place
  /// on the third axis. They are in the order of the azimuth.
  const Communicator& ring() const { return ring_.value(); }

 private:
  Communicator communicator_;
  std::optional<Communicator> ring_;
  Ranks ranks_;
  bool as_if_cut_;
  Ranks place_{};
  std::array<std::array<int, 2>, 3> neighbours_{};
};

}  // namespace solenoid
