#include "parallel/channel.hpp"

#include <mpi.h>

#include <limits>
#include <vector>

#include "physics/errors.hpp"

namespace solenoid {

struct alignas(64) CacheLine {
  std::array<double, 8> values;
};

namespace {

double* with_room(std::vector<CacheLine>& buffer, int count) {
  if (const std::size_t lines = count / 8 + 1; buffer.size() < lines) {
    buffer = std::vector<CacheLine>(lines);
  }
  return reinterpret_cast<double*>(buffer.data());
}

}  // namespace

struct Channel::Traffic {
  std::array<std::vector<CacheLine>, 2> incoming, outgoing;
  std::vector<MPI_Request> requests;
  std::array<MPI_Status, 4> statuses{};
};

Channel::Channel(const Topology& topology)
    : topology_(topology), traffic_(std::make_unique<Traffic>()) {}

Channel::~Channel() = default;

void Channel::open(int axis, MessageKind kind, const std::array<Index, 2>& counts) {
  if (std::max(counts[0], counts[1]) > std::numeric_limits<int>::max()) {
    throw RunError("a ghost layer exceeds 16 GiB");
  }
  axis_ = axis;
  tag_ = static_cast<int>(kind);
  counts_ = {static_cast<int>(counts[0]), static_cast<int>(counts[1])};
  if (!topology_.is_cut(axis)) return;
  for (int side = 0; side < 2; ++side) {
    const int from = topology_.neighbour(axis, side);
    if (from == Topology::no_neighbour || counts_[side] == 0) continue;
    MPI_Irecv(incoming(side), counts_[side], MPI_DOUBLE, from, 2 * tag_ + side,
              MPI_Comm_f2c(topology_.communicator().handle()), &traffic_->requests.emplace_back());
  }
}

double* Channel::outgoing(int side) {
  if (topology_.neighbour(axis_, 1 - side) == Topology::no_neighbour) return nullptr;
  // A block that is its own neighbour needs no message.
  if (!topology_.is_cut(axis_)) return incoming(side);
  return with_room(traffic_->outgoing[side], counts_[side]);
}

double* Channel::incoming(int side) { return with_room(traffic_->incoming[side], counts_[side]); }

void Channel::send() {
  if (!topology_.is_cut(axis_)) return;
  for (int side = 0; side < 2; ++side) {
    const int to = topology_.neighbour(axis_, 1 - side);
    if (to == Topology::no_neighbour || counts_[side] == 0) continue;
    MPI_Isend(outgoing(side), counts_[side], MPI_DOUBLE, to, 2 * tag_ + side,
              MPI_Comm_f2c(topology_.communicator().handle()), &traffic_->requests.emplace_back());
  }
}

void Channel::wait() {
  std::vector<MPI_Request>& requests = traffic_->requests;
  if (requests.empty()) return;
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), traffic_->statuses.data());
  requests.clear();
}

}  // namespace solenoid
