#include "parallel/route.hpp"

#include <mpi.h>

namespace solenoid {
namespace {

constexpr int route_tag = 100;  // Beyond those of channels.

}  // namespace

// Two ranks list their common parts in the same order, in which the messages then arrive.
Route::Route(const Communicator& communicator, std::span<const Part> offers,
             std::span<const Part> wishes)
    : communicator_(communicator) {
  const int self = communicator.rank();
  std::vector<Part> own_offers;
  std::ranges::copy_if(offers, std::back_inserter(own_offers),
                       [&](const Part& offer) { return offer.rank == self; });
  for (const Part& wish : wishes) {
    for (const Part& offer : wish.rank == self ? offers : std::span<const Part>(own_offers)) {
      const Box common = intersection(offer.box, wish.box);
      if (common.empty()) continue;
      std::vector<Part>& list = wish.rank != self ? sent_ : offer.rank != self ? received_ : kept_;
      list.push_back({wish.rank != self ? wish.rank : offer.rank, common, wish.shift, wish.label});
    }
  }
}

Index Route::count(std::span<const Part> parts) {
  Index total = 0;
  for (const Part& part : parts) total += part.box.count();
  return total;
}

void Route::exchange(Index width, const double* outgoing, double* incoming) const {
  if (sent_.empty() && received_.empty()) return;
  MPI_Comm ranks = MPI_Comm_f2c(communicator_.handle());
  std::vector<MPI_Request> requests;
  requests.reserve(sent_.size() + received_.size());
  for (const Part& part : received_) {
    const int values = static_cast<int>(width * part.box.count());
    MPI_Irecv(incoming, values, MPI_DOUBLE, part.rank, route_tag, ranks, &requests.emplace_back());
    incoming += values;
  }
  for (const Part& part : sent_) {
    const int values = static_cast<int>(width * part.box.count());
    MPI_Isend(outgoing, values, MPI_DOUBLE, part.rank, route_tag, ranks, &requests.emplace_back());
    outgoing += values;
  }
  std::vector<MPI_Status> statuses(requests.size());
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), statuses.data());
}

}  // namespace solenoid
