#include "parallel/communicator.hpp"

#include <fmt/format.h>
#include <mpi.h>

#include <cstdlib>
#include <new>

#include "physics/errors.hpp"

namespace solenoid {

MpiSession::MpiSession() {
  int started = 0;
  MPI_Initialized(&started);
  owner_ = started == 0;
  if (!owner_) return;
  // Without mpirun, Open MPI would start a daemon that only MPI_Comm_spawn needs.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  // Such runs would also share a session directory, which the first to end takes from the others.
  if (std::getenv("PMIX_RANK") == nullptr && std::getenv("PMI_RANK") == nullptr &&
      std::getenv("OMPI_COMM_WORLD_RANK") == nullptr) {
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  }
  int provided = 0;  // A second thread watches over collective writes.
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
}

MpiSession::~MpiSession() {
  if (owner_) MPI_Finalize();
}

std::string mpi_library_version() {
  std::string text(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.substr(0, text.find_first_of(std::string(",\n\0", 3)));
}

double wall_seconds() { return MPI_Wtime(); }

Communicator Communicator::world() { return Communicator(MPI_Comm_c2f(MPI_COMM_WORLD)); }

Communicator Communicator::self() { return Communicator(MPI_Comm_c2f(MPI_COMM_SELF)); }

Communicator::Communicator(int handle) : handle_(handle) {
  MPI_Comm_rank(MPI_Comm_f2c(handle_), &rank_);
  MPI_Comm_size(MPI_Comm_f2c(handle_), &size_);
}

void Communicator::barrier() const { MPI_Barrier(MPI_Comm_f2c(handle_)); }

void Communicator::make_progress() const {
  int arrived = 0;
  MPI_Iprobe(MPI_ANY_SOURCE, INT16_MAX, MPI_Comm_f2c(handle_), &arrived, MPI_STATUS_IGNORE);
}

void Communicator::max(std::span<double> values) const {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_MAX,
                MPI_Comm_f2c(handle_));
}

double Communicator::max(double value) const {
  max(std::span(&value, 1));
  return value;
}

void Communicator::sum(std::span<std::int64_t> values) const {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_INT64_T, MPI_SUM,
                MPI_Comm_f2c(handle_));
}

void Communicator::broadcast(std::string& text, int root) const {
  auto length = static_cast<std::int64_t>(text.size());
  MPI_Bcast(&length, 1, MPI_INT64_T, root, MPI_Comm_f2c(handle_));
  text.resize(length);
  MPI_Bcast(text.data(), static_cast<int>(length), MPI_CHAR, root, MPI_Comm_f2c(handle_));
}

std::vector<double> Communicator::gather(std::span<const double> values) const {
  std::vector<double> all(is_root() ? values.size() * size_ : 0);
  const int count = static_cast<int>(values.size());
  MPI_Gather(values.data(), count, MPI_DOUBLE, all.data(), count, MPI_DOUBLE, 0,
             MPI_Comm_f2c(handle_));
  return all;
}

std::vector<double> Communicator::gather_on_all(std::span<const double> values) const {
  int count = static_cast<int>(values.size());
  std::vector<int> counts(size_), starts(size_);
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, MPI_Comm_f2c(handle_));
  for (int n = 1; n < size_; ++n) starts[n] = starts[n - 1] + counts[n - 1];
  std::vector<double> all(starts.back() + counts.back());
  MPI_Allgatherv(values.data(), count, MPI_DOUBLE, all.data(), counts.data(), starts.data(),
                 MPI_DOUBLE, MPI_Comm_f2c(handle_));
  return all;
}

std::int64_t Communicator::sum_on_node(std::int64_t value) const {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_Comm_f2c(handle_), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  Communicator(MPI_Comm_c2f(node)).sum(std::span(&value, 1));
  MPI_Comm_free(&node);
  return value;
}

void Communicator::agree(const std::function<void()>& work) const {
  constexpr char input = 'I';
  constexpr char run = 'R';
  std::string failure;  // The kind, then the message.
  try {
    work();
  } catch (const InputError& error) {
    failure = input + std::string(error.what());
  } catch (const std::bad_alloc&) {
    failure = run + fmt::format("rank {} is out of memory", rank_);
  } catch (const std::exception& error) {
    failure = run + std::string(error.what());
  }
  const int first = static_cast<int>(min(failure.empty() ? size_ : rank_));
  if (first == size_) return;
  broadcast(failure, first);
  if (failure.front() == input) throw InputError(failure.substr(1));
  throw RunError(failure.substr(1));
}

void Communicator::abort(int status) const {
  MPI_Abort(MPI_Comm_f2c(handle_), status);
  std::_Exit(status);
}

}  // namespace solenoid
