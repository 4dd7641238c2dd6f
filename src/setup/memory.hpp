// How much memory this process may use.
#pragma once

#include <filesystem>

namespace solenoid {

/// In bytes; infinite if there is none.
struct MemoryLimits {
  double node;     ///< For all ranks on this machine: its memory, or the job's share.
  double process;  ///< From ulimit.
};

MemoryLimits memory_limits();

/// The bytes that this process has now, as its ulimit counts them. 0 if that is not known.
double memory_in_use();

/// The least limit of the control groups that `membership` lists, as /proc/self/cgroup does, and of
/// those above them. Knows both versions of control groups.
double control_group_limit(const std::filesystem::path& membership,
                           const std::filesystem::path& mount);

}  // namespace solenoid
