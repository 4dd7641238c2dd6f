#include "run/job_control.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>

#include "io/checkpoint.hpp"
#include "setup/text.hpp"

namespace solenoid {
namespace {

constexpr double seconds_between_looks = 0.25;

/// Until a checkpoint has been timed, the disk is taken to be this slow, in bytes per second.
constexpr double slow_disk = 1e8;

std::atomic<StopReason> signalled{StopReason::none};

void note_signal(int number) {
  if (number == SIGUSR1) signalled = StopReason::sigusr1;
  if (number == SIGTERM) signalled = StopReason::sigterm;
  if (number == SIGINT) signalled = StopReason::sigint;
}

void handle_signal(int number, void (*handler)(int), unsigned flags) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = static_cast<int>(flags);
  if (sigemptyset(&action.sa_mask) != 0 || sigaction(number, &action, nullptr) != 0) {
    throw RunError(fmt::format("cannot handle signal {}", number));
  }
}

}  // namespace

std::string describe(StopReason reason) {
  constexpr std::array names{"nothing", "the wall-time limit", "SIGUSR1",         "SIGTERM",
                             "SIGINT",  "the STOP file",       "a lost directory"};
  return names.at(static_cast<std::size_t>(reason));
}

void catch_signals() {
  handle_signal(SIGUSR1, note_signal, SA_RESTART);
  handle_signal(SIGTERM, note_signal, SA_RESTART);
  handle_signal(SIGINT, note_signal, SA_RESTART | SA_RESETHAND);
  handle_signal(SIGXFSZ, SIG_IGN, 0);
  handle_signal(SIGPIPE, SIG_IGN, 0);
}

double wall_time_limit(const std::string& text) {
  if (text.empty()) return 0;
  const double seconds = parse_wall_time(text).value_or(0);
  if (seconds > 0) return seconds;
  throw InputError(fmt::format(
      "--wall-time: {} is not a positive duration such as 11:50:00, 2-00:00:00, 30m or 45s",
      in_quotes(text)));
}

JobControl::JobControl(const Communicator& communicator, const Config& config,
                       const RunDirectory& directory, const WallLimit& limit)
    : communicator_(communicator),
      directory_(directory),
      limit_(limit),
      checkpoint_interval_(config.output.checkpoints.every_wall) {}

Consensus JobControl::confer(double own_rate) {
  StopReason stop = signalled;
  if (is_out_of_time()) stop = std::max(stop, StopReason::wall_time);
  if (communicator_.is_root()) stop = std::max(stop, look_at_directory());
  const bool due = checkpoint_interval_ > 0 && since_checkpoint_.seconds() >= checkpoint_interval_;
  std::array<double, 3> votes{own_rate, static_cast<double>(stop), due ? 1.0 : 0.0};
  communicator_.max(votes);
  return {votes[0], static_cast<StopReason>(static_cast<int>(votes[1])), votes[2] != 0};
}

void JobControl::checkpoint_took(double seconds) {
  longest_checkpoint_ = std::max(longest_checkpoint_, seconds);
  largest_checkpoint_ = std::max(largest_checkpoint_, checkpoint_bytes_);
  since_checkpoint_.restart();
}

// Going on commits the job to this step's output, to another step with its own, and to a
// checkpoint.
bool JobControl::is_out_of_time() {
  if (limit_.seconds == 0) return false;
  longest_cycle_ = std::max(longest_cycle_, since_step_.seconds());
  since_step_.restart();
  const double checkpoint =
      longest_checkpoint_ > 0
          ? longest_checkpoint_ * std::max(1.0, checkpoint_bytes_ / largest_checkpoint_)
          : std::min(checkpoint_bytes_ / slow_disk, limit_.seconds / 10);
  const double launch_and_exit = std::min(limit_.seconds / 4, 1 + limit_.seconds / 1000);
  const double reserve = 2 * longest_cycle_ + 2 * checkpoint + launch_and_exit;
  return limit_.elapsed.seconds() + reserve >= limit_.seconds;
}

StopReason JobControl::look_at_directory() {
  const double now = limit_.elapsed.seconds();
  if (now < next_look_) return StopReason::none;
  next_look_ = now + seconds_between_looks;
  if (directory_.is_lost()) return StopReason::lost_directory;
  std::error_code unreadable;
  return std::filesystem::exists(directory_.stop_request(), unreadable) ? StopReason::stop_file
                                                                        : StopReason::none;
}

}  // namespace solenoid
