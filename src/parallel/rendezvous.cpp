#include "parallel/rendezvous.hpp"

#include <fmt/format.h>
#include <mpi.h>

#include <chrono>
#include <thread>

namespace solenoid {

Rendezvous::Rendezvous(const Communicator& communicator) {
  MPI_Comm copy = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_Comm_f2c(communicator.handle()), &copy);
  handle_ = MPI_Comm_c2f(copy);
}

Rendezvous::~Rendezvous() {
  MPI_Comm copy = MPI_Comm_f2c(handle_);
  if (MPI_Comm_free(&copy) != MPI_SUCCESS) fmt::print(stderr, "MPI_Comm_free failed\n");
}

bool Rendezvous::all_arrive_within(double seconds) const {
  MPI_Request request = MPI_REQUEST_NULL;
  if (MPI_Ibarrier(MPI_Comm_f2c(handle_), &request) != MPI_SUCCESS) return false;
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::duration<double>(seconds);
  do {
    int arrived = 0;
    if (MPI_Test(&request, &arrived, MPI_STATUS_IGNORE) != MPI_SUCCESS) return false;
    if (arrived != 0) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  } while (std::chrono::steady_clock::now() < deadline);
  return false;
}

}  // namespace solenoid
