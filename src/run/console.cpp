#include "run/console.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace solenoid {

void print_now(std::FILE* stream, const std::string& text) {
  if (std::fputs(text.c_str(), stream) == EOF || std::fflush(stream) == EOF) std::clearerr(stream);
}

void say(const Communicator& communicator, const std::string& text) {
  if (communicator.is_root()) print_now(stdout, text.ends_with('\n') ? text : text + '\n');
}

void warn(const Communicator& communicator, const std::string& text) {
  if (communicator.is_root()) print_now(stderr, "warning: " + text + '\n');
}

std::string format_duration(double seconds) {
  if (seconds < 9.995) return fmt::format("{:.2f} s", seconds);
  const long long whole = std::llround(std::min(seconds, 1e15));
  if (whole < 3600) return fmt::format("{}:{:02}", whole / 60, whole % 60);
  return fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

std::string format_bytes(double bytes) {
  constexpr std::array units{"B", "kB", "MB", "GB", "TB", "PB"};
  std::size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < units.size(); ++unit) bytes /= 1000;
  return fmt::format("{:.3g} {}", bytes, units[unit]);
}

std::string format_count(std::int64_t count, const std::string& noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace solenoid
