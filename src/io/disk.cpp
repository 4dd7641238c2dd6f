#include "io/disk.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <system_error>
#include <thread>

namespace solenoid {
namespace {

std::string system_words(int error) { return std::generic_category().message(error); }

/// Makes a system call, again if a signal interrupts it.
template <class Call>
auto uninterrupted(const Call& call) {
  auto result = call();
  while (result < 0 && errno == EINTR) result = call();
  return result;
}

template <class Call>
auto system_call(const Call& call) {
  const auto result = uninterrupted(call);
  if (result < 0) throw DiskError(errno);
  return result;
}

bool may_pass(int error) {
  constexpr std::array lasting{ENOENT, EACCES, EPERM, EISDIR, ENOTDIR, ELOOP, ENAMETOOLONG};
  return std::ranges::count(lasting, error) == 0;
}

}  // namespace

DiskError::DiskError(int error, const std::string& context)
    : RunError(context + system_words(error)), code(error) {}

bool is_disk_fault(int error) {
  constexpr std::array faults{EIO, ENOSPC, EDQUOT, EFBIG, ESTALE, ESHUTDOWN, EMFILE, ENFILE};
  return std::ranges::count(faults, error) > 0;
}

void blaming_the_disk(const std::function<void()>& work) {
  errno = 0;
  try {
    work();
  } catch (const DiskError&) {
    throw;
  } catch (const std::runtime_error&) {
    if (is_disk_fault(errno)) throw DiskError(errno);
    throw;
  }
}

void read_patiently(const std::function<void()>& read) {
  constexpr std::array pauses_in_seconds{0.02, 0.5, 2.5};
  std::size_t pauses = 0;
  for (bool doubted = false;;) {
    try {
      return blaming_the_disk(read);
    } catch (const DiskError& error) {
      if (pauses == pauses_in_seconds.size() || !may_pass(error.code)) throw;
      std::this_thread::sleep_for(std::chrono::duration<double>(pauses_in_seconds[pauses++]));
    } catch (const RunError&) {
      if (doubted) throw;
      doubted = true;
    }
  }
}

DiskFile::DiskFile(const std::filesystem::path& file, int flags)
    : descriptor_(system_call([&] { return open(file.c_str(), flags | O_CLOEXEC, 0666); })) {}

DiskFile::~DiskFile() { close(descriptor_); }  // A write that matters has been checked by sync.

std::uint64_t DiskFile::size() const {
  struct stat status {};
  system_call([&] { return fstat(descriptor_, &status); });
  return status.st_size;
}

void DiskFile::truncate(std::uint64_t bytes) const {
  system_call([&] { return ftruncate(descriptor_, static_cast<off_t>(bytes)); });
}

std::string DiskFile::read(std::uint64_t start, std::size_t bytes) const {
  std::string text(bytes, '\0');
  for (std::size_t done = 0; done < text.size();) {
    const auto count = system_call([&] {
      return pread(descriptor_, &text[done], text.size() - done, static_cast<off_t>(start + done));
    });
    if (count == 0) text.resize(done);
    done += count;
  }
  return text;
}

void DiskFile::write(std::uint64_t start, std::string_view text) const {
  for (std::size_t done = 0; done < text.size();) {
    done += system_call([&] {
      return pwrite(descriptor_, &text[done], text.size() - done, static_cast<off_t>(start + done));
    });
  }
}

void DiskFile::append(std::string_view text, std::string_view ending) const {
  const std::uint64_t start = size() - ending.size();
  check_size_limit(start + text.size());
  try {
    write(start, text);
  } catch (const RunError&) {
    truncate(start + ending.size());
    write(start, ending);
    throw;
  }
}

void DiskFile::reserve(std::uint64_t bytes) const {
  check_size_limit(bytes);
  const auto refuse = [&](int error) {
    return RunError(fmt::format("{} ({} bytes are needed)", system_words(error), bytes));
  };
#ifdef __linux__
  // Not posix_fallocate, which writes to every block where the file system cannot do better.
  const auto length = static_cast<off_t>(bytes);
  if (uninterrupted([&] { return fallocate(descriptor_, 0, 0, length); }) == 0) return;
  if (errno != EOPNOTSUPP && errno != ENOSYS && errno != EINVAL) throw refuse(errno);
#endif
  struct statvfs disk {};
  system_call([&] { return fstatvfs(descriptor_, &disk); });
  if (disk.f_blocks > 0 && disk.f_bavail * disk.f_frsize < bytes) throw refuse(ENOSPC);
}

void DiskFile::start_sync() const {
#ifdef __linux__
  sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE);  // Advice: sync reports failures.
#endif
}

void DiskFile::sync() const {
  // Some file systems cannot sync a directory, and say so with EINVAL.
  if (uninterrupted([&] { return fsync(descriptor_); }) < 0 && errno != EINVAL) {
    throw DiskError(errno);
  }
}

void check_size_limit(std::uint64_t bytes) {
  rlimit limit{};
  system_call([&] { return getrlimit(RLIMIT_FSIZE, &limit); });
  if (limit.rlim_cur != RLIM_INFINITY && bytes > limit.rlim_cur) {
    throw RunError(fmt::format("{} ({} bytes are needed, and the file-size limit is {})",
                               system_words(EFBIG), bytes, limit.rlim_cur));
  }
}

std::filesystem::path partial_name(const std::filesystem::path& file) {
  return file.string() + ".partial";
}

void publish(const std::filesystem::path& file) {
  system_call([&] { return std::rename(partial_name(file).c_str(), file.c_str()); });
  DiskFile(file.has_parent_path() ? file.parent_path() : ".", O_RDONLY | O_DIRECTORY).sync();
}

void discard_partial(const std::filesystem::path& file) {
  std::error_code ignored;  // The first failure is the one to report.
  std::filesystem::remove(partial_name(file), ignored);
}

void replace_file(const std::filesystem::path& file, std::string_view text) {
  try {
    const DiskFile partial(partial_name(file), O_WRONLY | O_CREAT | O_TRUNC);
    partial.append(text);
    partial.sync();
    publish(file);
  } catch (const RunError& error) {
    discard_partial(file);
    throw RunError(fmt::format("cannot write {}: {}", file.string(), error.what()));
  }
}

std::string read_whole_file(const std::filesystem::path& file) {
  std::string text;
  try {
    read_patiently([&] {
      const DiskFile disk(file, O_RDONLY);
      const std::uint64_t bytes = disk.size();
      text = disk.read(0, bytes);
      if (text.size() < bytes) throw DiskError(EIO);
    });
  } catch (const DiskError& error) {
    if (error.code == ENOENT) return {};
    throw DiskError(error.code, fmt::format("cannot read {}: ", file.string()));
  }
  return text;
}

}  // namespace solenoid
