#include "parallel/topology.hpp"

#include <fmt/format.h>
#include <mpi.h>

#include <algorithm>
#include <limits>
#include <optional>

#include "physics/errors.hpp"

namespace solenoid {
namespace {

/// Cells on the surface of the largest block that face other ranks, or nothing if the cut is not
/// allowed. The slight weights break ties in favour of long rows, which stream best.
std::optional<double> surface_of_cut(const Grid& grid, const Ranks& ranks, const Ranks& wanted) {
  const Block block = block_at(grid, ranks, {}, 1);
  double surface = 0;
  for (int d = 0; d < 3; ++d) {
    if (wanted[d] != 0 && wanted[d] != ranks[d]) return std::nullopt;
    if (ranks[d] > 1 && grid.cells[d] / ranks[d] < ghost_layers) return std::nullopt;
    if (!grid.active(d)) continue;
    surface += (1 - 1e-6 * d) * block.interior().count() / block.cells[d];
  }
  return surface;
}

/// Every way to write a number as a product of three.
std::vector<Ranks> factorisations(int count) {
  std::vector<Ranks> all;
  for (int x = 1; x <= count; ++x) {
    if (count % x != 0) continue;
    for (int y = 1; y <= count / x; ++y) {
      if (count / x % y == 0) all.push_back({x, y, count / x / y});
    }
  }
  return all;
}

Ranks choose_brick(const Ranks& ranks, int per_node) {
  const auto outer_sides = [&](const Ranks& brick) {
    int sides = 0;
    for (int d = 0; d < 3; ++d) {
      if (ranks[d] % brick[d] != 0) return std::numeric_limits<int>::max();
      if (brick[d] < ranks[d]) sides += per_node / brick[d];
    }
    return sides;
  };
  return std::ranges::min(factorisations(per_node), {}, outer_sides);
}

/// 1 if the nodes differ, which leaves the blocks in their plain order.
int ranks_per_node(const Communicator& communicator) {
  const auto own = static_cast<double>(communicator.sum_on_node(1));
  const double most = communicator.max(own);
  return communicator.min(own) == most ? static_cast<int>(most) : 1;
}

/// MPI's last axis varies fastest; the grid's first does.
int create_cartesian(const Communicator& parent, const Ranks& ranks,
                     const std::array<bool, 3>& periodic) {
  std::array<int, 3> sizes{ranks[2], ranks[1], ranks[0]};
  std::array<int, 3> wraps{periodic[2], periodic[1], periodic[0]};
  const Ranks place = place_of_rank(ranks, ranks_per_node(parent), parent.rank());
  const int number = place[0] + ranks[0] * (place[1] + ranks[1] * place[2]);
  MPI_Comm ordered = MPI_COMM_NULL;
  MPI_Comm_split(MPI_Comm_f2c(parent.handle()), 0, number, &ordered);
  MPI_Comm cartesian = MPI_COMM_NULL;
  MPI_Cart_create(ordered, 3, sizes.data(), wraps.data(), 0, &cartesian);
  MPI_Comm_free(&ordered);
  return MPI_Comm_c2f(cartesian);
}

}  // namespace

std::optional<Ranks> best_cut(const Grid& grid, int count, const Ranks& wanted) {
  std::optional<Ranks> best;
  double least = std::numeric_limits<double>::infinity();
  for (const Ranks& ranks : factorisations(count)) {
    const std::optional<double> surface = surface_of_cut(grid, ranks, wanted);
    if (surface && *surface < least) {
      least = *surface;
      best = ranks;
    }
  }
  return best;
}

Ranks choose_ranks(const Grid& grid, int count, const Ranks& wanted) {
  for (int d = 0; d < 3; ++d) {
    if (grid.active(d) && grid.cells[d] < ghost_layers) {
      throw InputError(fmt::format("{} cells along {} are thinner than the {} ghost layers",
                                   grid.cells[d], grid.axis_name(d), ghost_layers));
    }
  }
  const Index product = Index{wanted[0]} * wanted[1] * wanted[2];
  if (product != 0 && product != count) {
    throw InputError(fmt::format("{} x {} x {} blocks need {} ranks, but there are {}", wanted[0],
                                 wanted[1], wanted[2], product, count));
  }
  const std::optional<Ranks> best = best_cut(grid, count, wanted);
  if (!best) {
    throw InputError(fmt::format(
        "cutting {} x {} x {} cells among {} ranks leaves blocks thinner than their {} ghost "
        "layers; use fewer ranks, another cut or more cells",
        grid.cells[0], grid.cells[1], grid.cells[2], count, ghost_layers));
  }
  return *best;
}

Block block_at(const Grid& grid, const Ranks& ranks, const Ranks& place, int lanes) {
  return block_at({grid, {}, grid.cells, lanes}, ranks, place);
}

Block block_at(const Block& whole, const Ranks& ranks, const Ranks& place) {
  Block block = whole;
  for (int d = 0; d < 3; ++d) {
    const Index group = whole.nesting.level > 0 && whole.grid.active(d) ? 2 : 1;
    const Index share = whole.cells[d] / group / ranks[d];
    const Index extra = whole.cells[d] / group % ranks[d];
    block.offset[d] += group * (place[d] * share + std::min<Index>(place[d], extra));
    block.cells[d] = group * (share + (place[d] < extra ? 1 : 0));
  }
  return block;
}

Ranks place_of_rank(const Ranks& ranks, int per_node, int rank) {
  const Ranks brick = choose_brick(ranks, per_node);
  int node = rank / per_node;
  int within = rank % per_node;
  Ranks place{};
  for (int d = 0; d < 3; ++d) {
    const int bricks = ranks[d] / brick[d];
    place[d] = node % bricks * brick[d] + within % brick[d];
    node /= bricks;
    within /= brick[d];
  }
  return place;
}

Topology::Topology(const Communicator& parent, const Ranks& ranks,
                   const std::array<bool, 3>& periodic, bool as_if_cut)
    : communicator_(create_cartesian(parent, ranks, periodic)),
      ranks_(ranks),
      as_if_cut_(as_if_cut) {
  MPI_Comm cartesian = MPI_Comm_f2c(communicator_.handle());
  std::array<int, 3> coordinates{};
  MPI_Cart_coords(cartesian, communicator_.rank(), 3, coordinates.data());
  for (int d = 0; d < 3; ++d) {
    place_[d] = coordinates[2 - d];
    std::array<int, 2>& pair = neighbours_[d];
    MPI_Cart_shift(cartesian, 2 - d, 1, &pair[0], &pair[1]);
    for (int& rank : pair) rank = rank == MPI_PROC_NULL ? no_neighbour : rank;
  }
}

void Topology::form_rings(const Grid& grid) {
  const int axis = grid.meridian();
  const bool at_end = place_[axis] == 0 || place_[axis] == ranks_[axis] - 1;
  MPI_Comm ring = MPI_COMM_NULL;
  MPI_Comm_split(MPI_Comm_f2c(communicator_.handle()),
                 at_end ? place_[3 - axis - grid.azimuth()] : MPI_UNDEFINED, place_[grid.azimuth()],
                 &ring);
  if (at_end) ring_.emplace(MPI_Comm_c2f(ring));
}

Topology::~Topology() {
  const auto release = [](const Communicator& communicator) {
    MPI_Comm own = MPI_Comm_f2c(communicator.handle());
    if (MPI_Comm_free(&own) != MPI_SUCCESS) fmt::print(stderr, "MPI_Comm_free failed\n");
  };
  if (ring_) release(*ring_);
  release(communicator_);
}

}  // namespace solenoid
