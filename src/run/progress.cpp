#include "run/progress.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "run/console.hpp"
#include "run/load_solver.hpp"

namespace solenoid {
namespace {

constexpr double seconds_between_bars = 0.2;
constexpr double seconds_between_lines = 60;
constexpr int bar_width = 12;

std::string standard_output_of(pid_t process) {
  std::error_code unknown;
  return std::filesystem::read_symlink(fmt::format("/proc/{}/fd/1", process), unknown).string();
}

// Open MPI gives its ranks a pseudo-terminal even when its own output goes to a file.
bool output_is_watched() {
  const char* terminal = std::getenv("TERM");
  if (isatty(STDOUT_FILENO) == 0 || terminal == nullptr || terminal == std::string("dumb")) {
    return false;
  }
  if (std::getenv("OMPI_COMM_WORLD_RANK") == nullptr) return true;
  const std::string launcher = standard_output_of(getppid());
  return launcher != standard_output_of(getpid()) &&
         (launcher.starts_with("/dev/pts/") || launcher.starts_with("/dev/tty"));
}

std::size_t terminal_columns() {
  winsize size{};
  return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

Progress::Progress(const Communicator& communicator, const Config& config, const State& first)
    : config_(config),
      prints_(communicator.is_root()),
      draws_bar_(prints_ && output_is_watched()),
      start_time_(start_time(first)),
      first_time_(first.time),
      first_step_(first.step) {}

void Progress::update(const State& state, double dt, double cell_updates) {
  cell_updates_ = cell_updates;
  if (!prints_) return;
  const double by_time = (state.time - start_time_) / (config_.time.end - start_time_);
  const double done = std::clamp(
      std::max(by_time, static_cast<double>(state.step) / config_.time.max_steps), 0.0, 1.0);
  const int tenths = static_cast<int>(10 * done);
  const double pause = draws_bar_ ? seconds_between_bars : seconds_between_lines;
  if (tenths == tenths_reported_ && since_report_.seconds() < pause) return;
  tenths_reported_ = tenths;
  since_report_.restart();

  const int percent = static_cast<int>(100 * done);
  const double rate = million_updates_per_second();
  const std::string left = format_duration(seconds_left(state));
  if (draws_bar_) {
    const std::string line =
        fmt::format("[{:<{}}] {:3}%  {} left  {:.3g} M updates/s  t = {:.4g}  step {}",
                    std::string(percent * bar_width / 100, '#'), bar_width, percent, left, rate,
                    state.time, state.step);
    // The cursor returns to the margin, where a warning may write over the bar.
    print_now(stdout, line.substr(0, terminal_columns() - 1) + "\033[K\r");
    bar_shown_ = true;
  } else {
    print_now(stdout,
              fmt::format("{:3}%  step {}  t = {:.6g}  dt = {:.3g}  {:.3g} M updates/s  {} left\n",
                          percent, state.step, state.time, dt, rate, left));
  }
}

void Progress::clear() {
  if (bar_shown_) print_now(stdout, "\033[K");
  bar_shown_ = false;
}

std::string Progress::summary(const State& state) const {
  return fmt::format("{} in {}, {:.3g} million cell updates per second",
                     format_count(state.step - first_step_, "step"),
                     format_duration(running_.seconds()), million_updates_per_second());
}

double Progress::million_updates_per_second() const {
  return 1e-6 * cell_updates_ / running_.seconds();
}

double Progress::seconds_left(const State& state) const {
  const double by_time = (config_.time.end - state.time) / (state.time - first_time_);
  const double by_steps =
      static_cast<double>(config_.time.max_steps - state.step) / (state.step - first_step_);
  return running_.seconds() * std::max(0.0, std::min(by_time, by_steps));
}

}  // namespace solenoid
