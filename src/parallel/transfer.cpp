#include "parallel/transfer.hpp"

#include <mpi.h>

namespace solenoid {
namespace {

constexpr int transfer_tag = 101;  // Beyond those of channels and routes.

MPI_Datatype type_of_part(const Box& part, const Box& whole) {
  std::array<int, 3> sizes{}, extents{}, starts{};
  for (int d = 0; d < 3; ++d) {
    sizes[d] = static_cast<int>(whole.extent(d));
    extents[d] = static_cast<int>(part.extent(d));
    starts[d] = static_cast<int>(part.begin[d] - whole.begin[d]);
  }
  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Type_create_subarray(3, sizes.data(), extents.data(), starts.data(), MPI_ORDER_FORTRAN,
                           MPI_DOUBLE, &type);
  MPI_Type_commit(&type);
  return type;
}

}  // namespace

Transfer::Transfer(const Communicator& communicator, std::span<const Box> before,
                   std::span<const Box> after)
    : communicator_(communicator),
      before_(before[communicator.rank()]),
      after_(after[communicator.rank()]) {
  for (int n = 1; n < communicator.size(); ++n) {
    const int other = (communicator.rank() + n) % communicator.size();
    if (const Box part = intersection(before_, after[other]); !part.empty())
      sent_.push_back({other, part});
    if (const Box part = intersection(after_, before[other]); !part.empty())
      received_.push_back({other, part});
  }
}

void Transfer::run(std::vector<double>& values, std::vector<double>& spare) const {
  if (before_ == after_ && sent_.empty()) return;
  MPI_Comm ranks = MPI_Comm_f2c(communicator_.handle());
  std::vector<MPI_Datatype> types;
  std::vector<MPI_Request> requests;
  types.reserve(sent_.size() + received_.size());
  requests.reserve(sent_.size() + received_.size());
  for (const Part& part : received_) {
    MPI_Irecv(spare.data(), 1, types.emplace_back(type_of_part(part.box, after_)), part.rank,
              transfer_tag, ranks, &requests.emplace_back());
  }
  for (const Part& part : sent_) {
    MPI_Isend(values.data(), 1, types.emplace_back(type_of_part(part.box, before_)), part.rank,
              transfer_tag, ranks, &requests.emplace_back());
  }
  const Box kept = intersection(before_, after_);
  for_each_row(kept, [&](const Index3& at) {
    std::copy_n(&values[before_.place(at)], kept.extent(0), &spare[after_.place(at)]);
  });
  std::vector<MPI_Status> statuses(requests.size());
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), statuses.data());
  for (MPI_Datatype& type : types) MPI_Type_free(&type);
  values.swap(spare);
}

}  // namespace solenoid
