#include "parallel/among.hpp"

#include <mpi.h>

#include <exception>

#include "physics/errors.hpp"

namespace solenoid {

void among(const Communicator& communicator, bool member,
           const std::function<void(const Communicator& members)>& work) {
  if (communicator.min(member ? 1 : 0) == 1) return work(communicator);
  MPI_Comm members = MPI_COMM_NULL;
  MPI_Comm_split(MPI_Comm_f2c(communicator.handle()), member ? 0 : MPI_UNDEFINED,
                 communicator.rank(), &members);
  std::exception_ptr failure;
  if (member) {
    try {
      work(Communicator(MPI_Comm_c2f(members)));
    } catch (const std::runtime_error&) {
      failure = std::current_exception();
    }
    MPI_Comm_free(&members);
  }
  communicator.agree([&] {
    if (failure) std::rethrow_exception(failure);
  });
}

}  // namespace solenoid
