#include "io/watchdog.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>

#include "io/disk.hpp"
#include "io/site_settings.hpp"

namespace solenoid {
namespace {

constexpr unsigned seconds_after_failure = 5;
constexpr std::chrono::milliseconds time_between_looks{50};

}  // namespace

Watchdog::Watchdog(const Communicator& communicator, std::filesystem::path file)
    : communicator_(communicator),
      file_(std::move(file)),
      stall_seconds_(site_settings().io_timeout),
      worker_errno_(&errno) {
  if (communicator.size() > 1) thread_ = std::thread(&Watchdog::watch, this);
}

Watchdog::~Watchdog() {
  {
    const std::lock_guard lock(mutex_);
    retired_ = true;
  }
  retirement_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void Watchdog::agree(const std::function<void()>& work) {
  errno = 0;
  {
    const std::lock_guard lock(mutex_);
    expect_end_within(stall_seconds_);
  }
  const auto noting_failure = [&](const std::function<void()>& part) {
    try {
      part();
    } catch (const std::exception& error) {
      const std::lock_guard lock(mutex_);
      note_failure(error.what());
      throw;
    }
  };
  const auto own_work = [&] {
    blaming_the_disk(work);
    if (is_disk_fault(errno)) throw DiskError(errno);  // MPI-IO may call that a success.
  };
  // This rank's failure counts before it waits for the others, and theirs once it is told.
  noting_failure([&] { communicator_.agree([&] { noting_failure(own_work); }); });
  const std::lock_guard lock(mutex_);
  deadline_.reset();
  cause_.clear();
}

void Watchdog::expect_end_within(double seconds) { deadline_ = Clock::now() + Seconds(seconds); }

void Watchdog::note_failure(const std::string& cause) {
  if (!cause_.empty()) return;
  cause_ = cause;
  expect_end_within(seconds_after_failure);
}

void Watchdog::watch() {
  std::unique_lock lock(mutex_);
  while (!retirement_.wait_for(lock, time_between_looks, [&] { return retired_; })) {
    if (!deadline_) continue;
    const int error = *worker_errno_;
    if (is_disk_fault(error)) note_failure(DiskError(error).what());
    const Seconds courtesy(cause_.empty() && error == 0 ? 1 : 0);  // Ranks that know more go first.
    if (Clock::now() > *deadline_ + courtesy) end_job();
  }
}

void Watchdog::end_job() const {
  alarm(2 * seconds_after_failure);  // Ends this process even if one of the next calls hangs.
  std::string stall =
      fmt::format("no progress for {} s, which is SOLENOID_IO_TIMEOUT", stall_seconds_);
  if (const int last = *worker_errno_) stall += DiskError(last, "; the last error was: ").what();
  const std::string line = fmt::format("error on rank {}: cannot write {}: {}\n", world_.rank(),
                                       file_.string(), cause_.empty() ? stall : cause_);
  std::fputs(line.c_str(), stderr);
  discard_partial(file_);
  world_.abort(EXIT_FAILURE);
}

}  // namespace solenoid
