// The ranks of a run, and what they do together.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

namespace solenoid {

/// Starts MPI, unless the caller has, and ends what it started.
class MpiSession {
 public:
  MpiSession();
  ~MpiSession();
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;

 private:
  bool owner_ = false;
};

/// The first line of the MPI library's description of itself. Needs no session.
std::string mpi_library_version();

/// Seconds on MPI's clock, which under a simulator is the simulated one.
double wall_seconds();

/// A view of an MPI communicator. An error within MPI ends all ranks, as is MPI's default: one that
/// was thrown would leave the others waiting.
class Communicator {
 public:
  static Communicator world();
  static Communicator self();
  /// From a Fortran handle (MPI_Comm_c2f), which keeps mpi.h out of this header.
  explicit Communicator(int handle);

  int handle() const { return handle_; }
  int rank() const { return rank_; }
  int size() const { return size_; }
  bool is_root() const { return rank_ == 0; }

  /// Lets messages move on, which in most libraries they do only within MPI's calls.
  void make_progress() const;

  // These are collective.
  void barrier() const;
  void max(std::span<double> values) const;
  double max(double value) const;
  double min(double value) const { return -max(-value); }
  /// Integers only, whose sum has no order: see ExactSum for reals.
  void sum(std::span<std::int64_t> values) const;
  void broadcast(std::string& text, int root = 0) const;
  /// The values of all ranks, one after another, on the root; empty elsewhere.
  std::vector<double> gather(std::span<const double> values) const;
  /// The same on every rank. They may give different numbers of values.
  std::vector<double> gather_on_all(std::span<const double> values) const;
  /// The sum over the ranks that share this one's memory.
  std::int64_t sum_on_node(std::int64_t value) const;

  /// Runs work that does not communicate. If it throws on any rank, then every rank throws the
  /// error of the lowest such rank: an InputError as such, anything else as a RunError.
  void agree(const std::function<void()>& work) const;

  /// Ends all ranks at once, for a failure that the others cannot be told of.
  [[noreturn]] void abort(int status) const;

 private:
  int handle_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace solenoid
