#include "setup/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <limits>

#include "setup/text.hpp"

namespace solenoid {
namespace {

constexpr double no_memory_limit = std::numeric_limits<double>::infinity();

double limit_in_file(const std::filesystem::path& file) {
  std::string word;
  std::ifstream(file) >> word;
  return parse_number(word).value_or(no_memory_limit);
}

}  // namespace

double control_group_limit(const std::filesystem::path& membership,
                           const std::filesystem::path& mount) {
  double limit = no_memory_limit;
  std::ifstream groups(membership);
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> fields = split_at(line, ':');  // Number, controllers, path.
    if (fields.size() != 3 || !(fields[1].empty() || fields[1] == "memory")) continue;
    const char* name = fields[1].empty() ? "memory.max" : "memory.limit_in_bytes";
    std::filesystem::path folder = mount / fields[1];
    limit = std::min(limit, limit_in_file(folder / name));
    for (const std::string& level : split_at(fields[2], '/')) {
      folder /= level;
      limit = std::min(limit, limit_in_file(folder / name));
    }
  }
  return limit;
}

MemoryLimits memory_limits() {
  MemoryLimits limits{control_group_limit("/proc/self/cgroup", "/sys/fs/cgroup"), no_memory_limit};
  const long pages = sysconf(_SC_PHYS_PAGES);
  const long page_bytes = sysconf(_SC_PAGESIZE);
  if (pages > 0 && page_bytes > 0) {
    limits.node = std::min(limits.node, static_cast<double>(pages) * page_bytes);
  }
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
    limits.process = std::min(limits.process, static_cast<double>(limit.rlim_cur));
  }
  return limits;
}

double memory_in_use() {
  std::array<double, 6> pages{};  // The first is the address space, and the last the data.
  std::ifstream sizes("/proc/self/statm");
  for (double& count : pages) sizes >> count;
  rlimit space{};
  const bool limits_space = getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY;
  return (limits_space ? pages.front() : pages.back()) * sysconf(_SC_PAGESIZE);
}

}  // namespace solenoid
