// A stand-in for a cluster's file system, for LD_PRELOAD. It passes calls on to the real one, but
// for those that the environment chooses. It sees only paths that contain FS_PATH.
//
//   FS_LOG     A file that gets a line for each call: the rank, the call, an amount and the path.
//   FS_CALL    The kind of call that goes wrong: open, read, write, sync, lock or stat.
//   FS_FAULT   How: a value of errno; "zeros" for a read that gives those; or "stall".
//   FS_RANK    On this rank alone.
//   FS_BYTES   Only if it moves at least so many bytes.
//   FS_SKIP    After so many such calls have gone well,
//   FS_COUNT   and so many times. By default, always.
#undef _FORTIFY_SOURCE  // It would define some of these functions inline.
#include <dlfcn.h>
#include <fcntl.h>
#include <mpi.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <climits>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>

/// The function that one of ours hides.
#define REAL(function) reinterpret_cast<decltype(&(function))>(dlsym(RTLD_NEXT, #function))

namespace {

std::string setting(const char* name) {
  const char* text = std::getenv(name);
  return text == nullptr ? "" : text;
}

long number(const char* name, long otherwise) {
  return setting(name).empty() ? otherwise : std::stol(setting(name));
}

long own_rank() { return number("OMPI_COMM_WORLD_RANK", number("PMI_RANK", 0)); }

std::string path_of(int descriptor) {
  const int error = errno;
  std::array<char, PATH_MAX> path{};
  const std::string link = "/proc/self/fd/" + std::to_string(descriptor);
  const ssize_t length = readlink(link.c_str(), path.data(), path.size());
  errno = error;
  return {path.data(), length < 0 ? 0 : static_cast<std::size_t>(length)};
}

/// Logs a call, and returns whether it is to go wrong.
bool strikes(const std::string& call, const std::string& path, std::size_t amount = 0) {
  if (path.find(setting("FS_PATH")) == std::string::npos) return false;
  if (!setting("FS_LOG").empty()) {
    const int log = REAL(open)(setting("FS_LOG").c_str(), O_WRONLY | O_APPEND | O_CREAT, 0666);
    dprintf(log, "%ld %s %zu %s\n", own_rank(), call.c_str(), amount, path.c_str());
    close(log);
  }
  if (call != setting("FS_CALL") || number("FS_RANK", own_rank()) != own_rank() ||
      static_cast<long>(amount) < number("FS_BYTES", 0)) {
    return false;
  }
  static std::atomic<long> calls = 0;
  const long beyond = calls++ - number("FS_SKIP", 0);
  return beyond >= 0 && beyond < number("FS_COUNT", LONG_MAX);
}

int fail() {
  while (setting("FS_FAULT") == "stall") sleep(1);
  errno = static_cast<int>(number("FS_FAULT", EIO));
  return -1;
}

}  // namespace

extern "C" {

int open(const char* path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const mode_t mode = (flags & O_CREAT) != 0 ? va_arg(rest, mode_t) : 0;
  va_end(rest);
  return strikes("open", path) ? fail() : REAL(open)(path, flags, mode);
}

int stat(const char* path, struct stat* status) noexcept {
  return strikes("stat", path) ? fail() : REAL(stat)(path, status);
}

ssize_t pread(int descriptor, void* data, size_t bytes, off_t start) {
  if (!strikes("read", path_of(descriptor), bytes))
    return REAL(pread)(descriptor, data, bytes, start);
  if (setting("FS_FAULT") != "zeros") return fail();
  std::memset(data, 0, bytes);
  return static_cast<ssize_t>(bytes);
}

ssize_t pwrite(int descriptor, const void* data, size_t bytes, off_t start) {
  if (strikes("write", path_of(descriptor), bytes)) return fail();
  return REAL(pwrite)(descriptor, data, bytes, start);
}

ssize_t pwritev(int descriptor, const iovec* parts, int count, off_t start) {
  std::size_t bytes = 0;
  for (int n = 0; n < count; ++n) bytes += parts[n].iov_len;
  if (strikes("write", path_of(descriptor), bytes)) return fail();
  return REAL(pwritev)(descriptor, parts, count, start);
}

int fsync(int descriptor) {
  return strikes("sync", path_of(descriptor)) ? fail() : REAL(fsync)(descriptor);
}

int flock(int descriptor, int operation) noexcept {
  return strikes("lock", path_of(descriptor)) ? fail() : REAL(flock)(descriptor, operation);
}

int fcntl(int descriptor, int command, ...) {
  va_list rest;
  va_start(rest, command);
  void* argument = va_arg(rest, void*);
  va_end(rest);
  if ((command == F_SETLK || command == F_SETLKW) && strikes("lock", path_of(descriptor)))
    return fail();
  return REAL(fcntl)(descriptor, command, argument);
}

// Libraries that are built for large files call these names.
[[gnu::alias("open")]] int open64(const char*, int, ...);
[[gnu::alias("pread")]] ssize_t pread64(int, void*, size_t, off_t);
[[gnu::alias("pwrite")]] ssize_t pwrite64(int, const void*, size_t, off_t);
[[gnu::alias("pwritev")]] ssize_t pwritev64(int, const iovec*, int, off_t);
[[gnu::alias("fcntl")]] int fcntl64(int, int, ...);

/// As on Lustre, only the hints with which a file is created count. Logs the call "stripe".
int MPI_File_open(MPI_Comm ranks, const char* path, int mode, MPI_Info hints, MPI_File* file) {
  if ((mode & MPI_MODE_CREATE) != 0 && access(path, F_OK) != 0) {
    std::array<char, 16> stripes{};
    int given = 0;
    REAL(MPI_Info_get)(hints, "striping_factor", stripes.size() - 1, stripes.data(), &given);
    strikes("stripe", path, given != 0 ? std::stoul(stripes.data()) : 0);
  }
  return REAL(MPI_File_open)(ranks, path, mode, hints, file);
}

}  // extern "C"
