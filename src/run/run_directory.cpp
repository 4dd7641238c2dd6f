#include "run/run_directory.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <thread>

#include "io/disk.hpp"
#include "physics/errors.hpp"
#include "run/console.hpp"
#include "run/stopwatch.hpp"

namespace solenoid {
namespace fs = std::filesystem;
namespace {

constexpr std::string_view unfinished_suffix = ".partial";
constexpr std::string_view damaged_suffix = ".damaged";

/// The ranks of a killed job take a moment to go, and their lock with them.
constexpr double lock_patience_seconds = 3;

std::string series_file_name(const std::string& series, Index number) {
  return fmt::format("{}_{:0{}}.h5", series, number, series == "checkpoint" ? 8 : 5);
}

std::string without_suffix(const std::string& name, std::string_view suffix) {
  return name.ends_with(suffix) ? name.substr(0, name.size() - suffix.size()) : name;
}

std::vector<fs::path> files_in(const fs::path& folder) {
  if (!fs::is_directory(folder)) return {};
  return {fs::directory_iterator(folder), fs::directory_iterator()};
}

/// Whether a path still leads to an open file. A passing fault of the file system is no proof.
bool still_leads_to(const fs::path& path, int descriptor) {
  struct stat named {};
  struct stat held {};
  if (stat(path.c_str(), &named) != 0 || fstat(descriptor, &held) != 0) {
    return errno != ENOENT && errno != ENOTDIR && errno != ESTALE;
  }
  return named.st_ino == held.st_ino;
}

}  // namespace

std::optional<SeriesFile> parse_series_file(const std::string& name) {
  const std::size_t underscore = name.rfind('_');
  if (underscore == std::string::npos) return std::nullopt;
  SeriesFile file{name.substr(0, underscore)};
  const auto parsed =
      std::from_chars(&name[underscore + 1], name.data() + name.size(), file.number);
  const bool known =
      file.series == "snapshot" || file.series == "checkpoint" || file.series.starts_with("slice_");
  if (parsed.ec != std::errc() || !known || file.number < 0) return std::nullopt;
  if (name != series_file_name(file.series, file.number)) return std::nullopt;
  return file;
}

bool is_same_file(const fs::path& a, const fs::path& b) {
  return fs::exists(b) && fs::exists(a) && fs::equivalent(a, b);
}

RunDirectory::~RunDirectory() {
  if (lock_descriptor_ >= 0) {
    if (still_leads_to(lock_file(), lock_descriptor_)) unlink(lock_file().c_str());
    close(lock_descriptor_);
  }
  if (directory_descriptor_ >= 0) close(directory_descriptor_);
}

fs::path RunDirectory::series_file(const std::string& series, Index number) const {
  return (series == "checkpoint" ? checkpoint_folder() : path_) / series_file_name(series, number);
}

// The lock is the kernel's, not the file's existence, so it ends with the process.
bool RunDirectory::try_lock() {
  const int descriptor = open(lock_file().c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor < 0) {
    throw InputError(fmt::format("output.directory: cannot write in {}: {}", path_.string(),
                                 std::strerror(errno)));
  }
  struct flock whole_file {};
  whole_file.l_type = F_WRLCK;
  whole_file.l_whence = SEEK_SET;
  const int error = fcntl(descriptor, F_SETLK, &whole_file) == 0 ? 0 : errno;
  // A job that ends removes its lock file, perhaps after this one has opened it.
  if (error == EACCES || error == EAGAIN || !still_leads_to(lock_file(), descriptor)) {
    close(descriptor);
    return false;
  }
  if (error != 0) {
    print_now(stderr,
              fmt::format("warning: {} cannot be locked ({}), so nothing keeps a second job "
                          "from writing there\n",
                          path_.string(), std::strerror(error)));
  }
  lock_descriptor_ = descriptor;
  return true;
}

void RunDirectory::lock() {
  if (lock_descriptor_ >= 0) return;
  std::error_code error;
  fs::create_directories(path_, error);
  if (error) {
    throw InputError(
        fmt::format("output.directory: cannot make {}: {}", path_.string(), error.message()));
  }
  for (const Stopwatch waiting; !try_lock();) {
    if (waiting.seconds() > lock_patience_seconds) {
      throw InputError(fmt::format(
          "{} is locked: it is in use by another job that is still running", path_.string()));
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  directory_descriptor_ = open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (directory_descriptor_ < 0) {
    throw InputError(
        fmt::format("output.directory: cannot read {}: {}", path_.string(), std::strerror(errno)));
  }
}

bool RunDirectory::is_lost() const { return !still_leads_to(path_, directory_descriptor_); }

std::vector<fs::path> RunDirectory::own_files() const {
  const std::vector<fs::path> fixed{history(),      change_log(),     stop_receipt(),
                                    failed_state(), before_failure(), checkpoint_mark()};
  std::vector<fs::path> own;
  for (const fs::path& folder : {checkpoint_folder(), path_}) {
    for (const fs::path& file : files_in(folder)) {
      const std::string name = without_suffix(
          without_suffix(file.filename().string(), unfinished_suffix), damaged_suffix);
      const std::optional<SeriesFile> numbered = parse_series_file(name);
      if (numbered ? series_file(numbered->series, numbered->number) == folder / name
                   : std::find(fixed.begin(), fixed.end(), folder / name) != fixed.end()) {
        own.push_back(file);
      }
    }
  }
  return own;
}

bool RunDirectory::holds_run() const { return !own_files().empty(); }

bool RunDirectory::owns(const Path& file) const {
  const std::vector<fs::path> own = own_files();
  return std::any_of(own.begin(), own.end(), [&](const Path& f) { return is_same_file(f, file); });
}

std::vector<Index> RunDirectory::checkpoint_steps() const {
  std::vector<Index> steps;
  for (const fs::path& file : files_in(checkpoint_folder())) {
    const std::optional<SeriesFile> numbered = parse_series_file(file.filename().string());
    if (numbered && numbered->series == "checkpoint") steps.push_back(numbered->number);
  }
  std::sort(steps.rbegin(), steps.rend());
  return steps;
}

void RunDirectory::rotate_checkpoints(int kept) const {
  if (!was_checkpointed()) replace_file(checkpoint_mark(), "");
  if (!checkpoint_count_ || ++*checkpoint_count_ > kept) {
    const std::vector<Index> steps = checkpoint_steps();
    for (std::size_t n = std::max(kept, 1); n < steps.size(); ++n) fs::remove(checkpoint(steps[n]));
    checkpoint_count_ = std::min(kept, static_cast<int>(steps.size()));
  }
  fs::remove(before_failure());
}

bool RunDirectory::was_checkpointed() const { return fs::exists(checkpoint_mark()); }

void RunDirectory::set_aside_damaged(Index step) const {
  fs::rename(checkpoint(step), checkpoint(step).string() + std::string(damaged_suffix));
}

void RunDirectory::clear(const Path& spared) const {
  // Checkpoints go first: a job killed in here must not leave one whose snapshots are gone.
  fs::remove(checkpoint_mark());
  for (const fs::path& file : own_files()) {
    if (!is_same_file(file, spared)) fs::remove(file);
  }
}

void RunDirectory::rewind(Index step,
                          const std::function<Index(const std::string&)>& first_unwanted) const {
  for (const fs::path& file : own_files()) {
    const std::string name = file.filename().string();
    const std::optional<SeriesFile> numbered = parse_series_file(name);
    const bool later = numbered && numbered->number >= (numbered->series == "checkpoint"
                                                            ? step + 1
                                                            : first_unwanted(numbered->series));
    if (later || name.ends_with(unfinished_suffix) || file == stop_receipt()) fs::remove(file);
  }
}

}  // namespace solenoid
