// The parts of HDF5 that Solenoid uses, with owned handles and checked calls.
#pragma once

#include <hdf5.h>

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "parallel/communicator.hpp"

namespace solenoid::h5 {

/// If `code` is negative, throws DiskError if a system call has failed, or else RunError with
/// HDF5's own words.
std::int64_t check(std::int64_t code, const std::string& action);

/// Owns any HDF5 identifier.
class Handle {
 public:
  /// Takes the result of a call, and checks it.
  Handle(hid_t id, const std::string& action) : id_(check(id, action)) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  ~Handle();

  operator hid_t() const { return id_; }

  /// Closes now, and throws if that fails. A file that was written must be closed this way.
  void close();

 private:
  hid_t id_;
};

/// The words of the RunError for a file that can be read, but has no HDF5 signature.
constexpr std::string_view not_hdf5 = "it is not an HDF5 file";

enum class Access { read, write };

/// The format is that of HDF5 1.8, whose metadata carry checksums. No object records a time.
Handle create_file(const std::filesystem::path& file);
Handle open_file(const std::filesystem::path& file, Access access = Access::read);
/// Those with which both open a file.
Handle access_properties();

Handle create_group(hid_t parent, const std::string& name);
/// Opens a group, after making all on its path that is missing. An empty path is the parent's.
Handle require_group(hid_t parent, const std::string& path);
Handle open_object(hid_t parent, const std::string& path);
Handle dataset_properties();
Handle create_space(std::span<const hsize_t> shape);
void link(hid_t file, const std::string& existing, const std::string& path);

bool exists(hid_t parent, const std::string& path);
bool has_attribute(hid_t object, const std::string& name);
/// The names in a group, sorted; none if there is no such group.
std::vector<std::string> members(hid_t parent, const std::string& group);
/// Any text as the name of one link: a slash becomes "%2F".
std::string link_name(const std::string& text);

/// The slowest axis comes first, as in HDF5.
std::vector<hsize_t> shape_of(hid_t dataset);
std::size_t bytes_per_value(hid_t dataset);

/// A small array, a number or a text, ready to be stored.
class Value {
 public:
  Value(double number) : Value(H5T_NATIVE_DOUBLE, &number, {}) {}
  Value(std::int64_t number) : Value(H5T_NATIVE_INT64, &number, {}) {}
  Value(int number) : Value(std::int64_t{number}) {}
  Value(const std::string& text);
  Value(const char* text) : Value(std::string(text)) {}
  Value(std::span<const double> numbers)
      : Value(H5T_NATIVE_DOUBLE, numbers.data(), {numbers.size()}) {}
  Value(std::span<const std::int64_t> numbers)
      : Value(H5T_NATIVE_INT64, numbers.data(), {numbers.size()}) {}
  Value(hid_t type, const void* data, std::vector<hsize_t> shape);

  /// Makes the attribute, or overwrites one of the same shape in place.
  void to_attribute(hid_t object, const std::string& name) const;
  Handle to_dataset(hid_t parent, const std::string& name) const;

 private:
  Handle type_;
  std::vector<hsize_t> shape_;
  std::string bytes_;
};

inline void set(hid_t object, const std::string& attribute, const Value& value) {
  value.to_attribute(object, attribute);
}

/// The attribute must hold exactly as many numbers as there is room for.
void get(hid_t object, const std::string& attribute, std::span<double> values);
void get(hid_t object, const std::string& attribute, std::span<std::int64_t> values);
std::string get_text(hid_t object, const std::string& attribute);

template <class Number>
Number get(hid_t object, const std::string& attribute) {
  Number value{};
  get(object, attribute, std::span(&value, 1));
  return value;
}

/// All of a small dataset, as it is stored.
std::string read_bytes(hid_t dataset);

}  // namespace solenoid::h5
