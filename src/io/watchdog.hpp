// Ends a job that is stuck in a collective write.
//
// A rank whose write fails leaves the exchanges of MPI-IO early. The others then wait for it for
// ever, and it may itself wait for them without having returned its error. Only another thread can
// see that, and the only trace of the cause may be the errno of the thread that is stuck.
#pragma once

#include <chrono>
#include <condition_variable>
#include <filesystem>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "parallel/communicator.hpp"

namespace solenoid {

class Watchdog {
 public:
  /// For the writing of this file, under its partial name, by the calling thread.
  Watchdog(const Communicator& communicator, std::filesystem::path file);
  ~Watchdog();
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;

  /// As Communicator::agree, for work that communicates. If a failure has not reached all ranks
  /// within seconds, or the work does not end at all, prints why and aborts the job. After a
  /// failure the watch goes on, since closing the file may hang too.
  void agree(const std::function<void()>& work);

 private:
  using Clock = std::chrono::steady_clock;
  using Seconds = std::chrono::duration<double>;

  void expect_end_within(double seconds);
  void note_failure(const std::string& cause);
  void watch();
  [[noreturn]] void end_job() const;

  Communicator communicator_;
  Communicator world_ = Communicator::world();
  std::filesystem::path file_;
  double stall_seconds_;
  const volatile int* worker_errno_;

  std::mutex mutex_;  ///< Guards the next three.
  std::optional<std::chrono::time_point<Clock, Seconds>> deadline_;
  std::string cause_;
  bool retired_ = false;
  std::condition_variable retirement_;
  std::thread thread_;
};

}  // namespace solenoid
