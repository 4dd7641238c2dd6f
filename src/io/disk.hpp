// Plain files, written so that a failure or a kill loses nothing. Errors are RunError.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

#include "physics/errors.hpp"

namespace solenoid {

/// A call to the file system has failed, which says nothing of what the file holds.
struct DiskError : RunError {
  /// From a value of errno. The message is the system's words, after `context`.
  explicit DiskError(int error, const std::string& context = "");
  int code;
};

/// Whether a value of errno means that a file has failed to open, or to be read or written. Others
/// are also left behind by libraries whose work has gone well.
bool is_disk_fault(int error);

/// Runs work that calls a library, which may hide why it failed. If the work throws and errno
/// shows a fault of the disk, that is thrown instead.
void blaming_the_disk(const std::function<void()>& work);

/// Runs work that opens a file and reads it. After a DiskError that may pass it pauses and starts
/// anew, for a few seconds. Any other RunError it believes the second time.
void read_patiently(const std::function<void()>& read);

/// An open file or directory. Errors give the cause alone: the caller names the file.
class DiskFile {
 public:
  /// The flags are those of open(2).
  DiskFile(const std::filesystem::path& file, int flags);
  ~DiskFile();
  DiskFile(const DiskFile&) = delete;
  DiskFile& operator=(const DiskFile&) = delete;

  std::uint64_t size() const;
  void truncate(std::uint64_t bytes) const;

  /// Shorter if the file ends sooner.
  std::string read(std::uint64_t start, std::size_t bytes) const;

  /// Adds all of the text to the end, or none of it. The text replaces `ending`, with which the
  /// file must end and which must not be longer.
  void append(std::string_view text, std::string_view ending = {}) const;

  /// Sets space aside for the file to grow to this size, or throws. Some file systems can only
  /// tell that the space is free.
  void reserve(std::uint64_t bytes) const;

  /// Lets the disk start on what has been written, and does not wait.
  void start_sync() const;
  void sync() const;

 private:
  void write(std::uint64_t start, std::string_view text) const;

  int descriptor_;
};

/// Throws if this process may not write so large a file.
void check_size_limit(std::uint64_t bytes);

/// The name that a file has until it is whole.
std::filesystem::path partial_name(const std::filesystem::path& file);

/// Gives a file that is on disk under its partial name its final one, durably.
void publish(const std::filesystem::path& file);

/// Removes what a failed write has left under the partial name, if it can.
void discard_partial(const std::filesystem::path& file);

/// Replaces a file at one stroke.
void replace_file(const std::filesystem::path& file, std::string_view text);

/// Empty if there is no such file.
std::string read_whole_file(const std::filesystem::path& file);

}  // namespace solenoid
