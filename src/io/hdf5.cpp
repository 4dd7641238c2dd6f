#include "io/hdf5.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "io/disk.hpp"

namespace solenoid::h5 {
namespace {

[[maybe_unused]] const bool started_early = [] {
  // Many cluster file systems have no locks, and nobody reads a file before it is whole. HDF5
  // before 1.10.7 can be told so in no other way, and later ones look only when they start.
  setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0);
  // HDF5 may crash when it shuts down after a failed close or a damaged file. Started before MPI,
  // and told not to, it never does shut down. Solenoid closes its own files.
  return H5dont_atexit() >= 0 && H5open() >= 0;
}();

std::string innermost_error() {
  std::string text;
  const auto keep_first = [](unsigned depth, const H5E_error2_t* error, void* kept) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(kept) = error->desc;
    return 0;
  };
  if (H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &text) < 0) return "unknown error";
  return text;
}

/// The errno that a complaint of HDF5's quotes, or 0.
int quoted_errno(const std::string& complaint) {
  constexpr std::string_view marker = "errno = ";
  const std::size_t found = complaint.rfind(marker);
  return found == std::string::npos ? 0 : std::atoi(&complaint[found + marker.size()]);
}

/// Whether the last call failed for want of HDF5's signature, and not for want of a file to read.
bool found_no_signature() {
  bool found = false;
  const auto look = [](unsigned depth, const H5E_error2_t* error, void* answer) -> herr_t {
    if (depth == 0) *static_cast<bool*>(answer) = error->min_num == H5E_NOTHDF5;
    return 0;
  };
  return H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, look, &found) >= 0 && found;
}

Handle properties(hid_t kind) { return {H5Pcreate(kind), "making a property list"}; }

/// For an object with no time stamp, and with its attributes in its own header.
Handle object_properties(hid_t kind) {
  Handle list = properties(kind);
  check(H5Pset_obj_track_times(list, false), "turning time stamps off");
  check(H5Pset_attr_phase_change(list, 64, 64), "setting the storage of attributes");
  if (kind != H5P_DATASET_CREATE) {
    check(H5Pset_link_phase_change(list, 256, 256), "setting the storage of links");
  }
  return list;
}

std::size_t size_of_type(hid_t type) {
  const std::size_t size = H5Tget_size(type);
  check(size == 0 ? -1 : 0, "asking for the size of a type");
  return size;
}

std::size_t count_of(hid_t space) {
  return check(H5Sget_simple_extent_npoints(space), "counting values");
}

Handle open_attribute(hid_t object, const std::string& name, std::size_t count) {
  Handle attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT), "opening attribute " + name);
  const std::size_t found = count_of(Handle(H5Aget_space(attribute), "examining " + name));
  if (found != count) {
    throw RunError(fmt::format("attribute {} has {} values instead of {}", name, found, count));
  }
  return attribute;
}

}  // namespace

std::int64_t check(std::int64_t code, const std::string& action) {
  if (code >= 0) return code;
  const std::string complaint = innermost_error();
  if (const int error = quoted_errno(complaint)) throw DiskError(error, action + " failed: ");
  throw RunError(fmt::format("{} failed: {}", action, complaint));
}

Handle::~Handle() {
  if (id_ >= 0) H5Idec_ref(id_);  // Only read, or an error is already on its way: see close.
}

void Handle::close() { check(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID)), "closing"); }

Handle access_properties() {
  check(H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr), "silencing HDF5");
  Handle list = properties(H5P_FILE_ACCESS);
  check(H5Pset_libver_bounds(list, H5F_LIBVER_V18, H5F_LIBVER_LATEST), "choosing the format");
  // Space that is handed out in blocks leaves gaps, which no checksum would cover.
  check(H5Pset_meta_block_size(list, 0), "setting the metadata block size");
  check(H5Pset_small_data_block_size(list, 0), "setting the data block size");
  return list;
}

Handle create_file(const std::filesystem::path& file) {
  const Handle access = access_properties();
  const Handle creation = object_properties(H5P_FILE_CREATE);
  return {H5Fcreate(file.c_str(), H5F_ACC_TRUNC, creation, access), "creating the file"};
}

Handle open_file(const std::filesystem::path& file, Access access) {
  const Handle list = access_properties();
  const hid_t id =
      H5Fopen(file.c_str(), access == Access::read ? H5F_ACC_RDONLY : H5F_ACC_RDWR, list);
  if (id < 0 && found_no_signature()) throw RunError(std::string(not_hdf5));
  return {id, "opening the file"};
}

Handle create_group(hid_t parent, const std::string& name) {
  const Handle creation = object_properties(H5P_GROUP_CREATE);
  return {H5Gcreate2(parent, name.c_str(), H5P_DEFAULT, creation, H5P_DEFAULT), "creating " + name};
}

Handle require_group(hid_t parent, const std::string& path) {
  if (path.empty()) return open_object(parent, ".");
  const std::size_t slash = path.find('/');
  const std::string name = path.substr(0, slash);
  const Handle first =
      exists(parent, name) ? open_object(parent, name) : create_group(parent, name);
  return require_group(first, slash == std::string::npos ? "" : path.substr(slash + 1));
}

Handle open_object(hid_t parent, const std::string& path) {
  return {H5Oopen(parent, path.c_str(), H5P_DEFAULT), "opening " + path};
}

Handle dataset_properties() { return object_properties(H5P_DATASET_CREATE); }

Handle create_space(std::span<const hsize_t> shape) {
  const int rank = static_cast<int>(shape.size());
  return {rank == 0 ? H5Screate(H5S_SCALAR) : H5Screate_simple(rank, shape.data(), nullptr),
          "making a dataspace"};
}

void link(hid_t file, const std::string& existing, const std::string& path) {
  check(H5Lcreate_hard(file, existing.c_str(), file, path.c_str(), H5P_DEFAULT, H5P_DEFAULT),
        "linking " + path);
}

bool exists(hid_t parent, const std::string& path) {
  const std::size_t slash = path.rfind('/');
  if (slash != std::string::npos && slash > 0 && !exists(parent, path.substr(0, slash))) {
    return false;
  }
  return check(H5Lexists(parent, path.c_str(), H5P_DEFAULT), "looking for " + path) > 0;
}

bool has_attribute(hid_t object, const std::string& name) {
  return check(H5Aexists(object, name.c_str()), "looking for attribute " + name) > 0;
}

std::vector<std::string> members(hid_t parent, const std::string& group) {
  std::vector<std::string> names;
  if (!exists(parent, group)) return names;
  const auto collect = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  const Handle opened = open_object(parent, group);
  check(H5Literate(opened, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names),
        "listing " + group);
  return names;
}

std::string link_name(const std::string& text) {
  std::string name;
  for (const char letter : text) name += letter == '/' ? "%2F" : std::string(1, letter);
  return name;
}

std::vector<hsize_t> shape_of(hid_t dataset) {
  const Handle space(H5Dget_space(dataset), "asking for a shape");
  std::vector<hsize_t> shape(check(H5Sget_simple_extent_ndims(space), "asking for a rank"));
  check(H5Sget_simple_extent_dims(space, shape.data(), nullptr), "asking for a shape");
  return shape;
}

std::size_t bytes_per_value(hid_t dataset) {
  return size_of_type(Handle(H5Dget_type(dataset), "asking for a type"));
}

Value::Value(hid_t type, const void* data, std::vector<hsize_t> shape)
    : type_(H5Tcopy(type), "copying a type"), shape_(std::move(shape)) {
  std::size_t size = size_of_type(type_);
  for (const hsize_t extent : shape_) size *= extent;
  if (size > 0) bytes_.assign(static_cast<const char*>(data), size);
}

// Strings have a fixed length: the others live in a heap that has no checksum.
Value::Value(const std::string& text) : type_(H5Tcopy(H5T_C_S1), "copying a type"), bytes_(text) {
  if (bytes_.empty()) bytes_.push_back('\0');
  check(H5Tset_size(type_, bytes_.size()), "sizing a string");
  check(H5Tset_strpad(type_, H5T_STR_NULLPAD), "padding a string");
  check(H5Tset_cset(type_, H5T_CSET_UTF8), "choosing UTF-8");
}

void Value::to_attribute(hid_t object, const std::string& name) const {
  const Handle space = create_space(shape_);
  Handle attribute(has_attribute(object, name)
                       ? H5Aopen(object, name.c_str(), H5P_DEFAULT)
                       : H5Acreate2(object, name.c_str(), type_, space, H5P_DEFAULT, H5P_DEFAULT),
                   "creating attribute " + name);
  check(H5Awrite(attribute, type_, bytes_.data()), "writing attribute " + name);
  attribute.close();
}

Handle Value::to_dataset(hid_t parent, const std::string& name) const {
  constexpr std::size_t header_room = 60000;
  const Handle space = create_space(shape_);
  const Handle creation = dataset_properties();
  if (!bytes_.empty() && bytes_.size() < header_room) {
    check(H5Pset_layout(creation, H5D_COMPACT), "placing values in the header");
  }
  Handle dataset(H5Dcreate2(parent, name.c_str(), type_, space, H5P_DEFAULT, creation, H5P_DEFAULT),
                 "creating " + name);
  check(H5Dwrite(dataset, type_, H5S_ALL, H5S_ALL, H5P_DEFAULT, bytes_.data()), "writing " + name);
  return dataset;
}

void get(hid_t object, const std::string& attribute, std::span<double> values) {
  const Handle opened = open_attribute(object, attribute, values.size());
  check(H5Aread(opened, H5T_NATIVE_DOUBLE, values.data()), "reading attribute " + attribute);
}

void get(hid_t object, const std::string& attribute, std::span<std::int64_t> values) {
  const Handle opened = open_attribute(object, attribute, values.size());
  check(H5Aread(opened, H5T_NATIVE_INT64, values.data()), "reading attribute " + attribute);
}

std::string get_text(hid_t object, const std::string& attribute) {
  const std::string action = "reading attribute " + attribute;
  const Handle opened = open_attribute(object, attribute, 1);
  const Handle type(H5Aget_type(opened), action);
  if (H5Tget_class(type) != H5T_STRING) throw RunError("attribute " + attribute + " is no text");
  if (check(H5Tis_variable_str(type), action) > 0) {  // As h5py writes them.
    char* letters = nullptr;
    check(H5Aread(opened, type, static_cast<void*>(&letters)), action);
    std::string text = letters == nullptr ? "" : letters;
    check(H5free_memory(letters), action);
    return text;
  }
  std::string text(size_of_type(type), '\0');
  check(H5Aread(opened, type, text.data()), action);
  return text.substr(0, text.find('\0'));
}

std::string read_bytes(hid_t dataset) {
  const Handle type(H5Dget_type(dataset), "asking for a type");
  const Handle space(H5Dget_space(dataset), "asking for a shape");
  std::string bytes(count_of(space) * size_of_type(type), '\0');
  check(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, bytes.data()), "reading");
  if (H5Tget_class(type) == H5T_STRING && bytes == std::string(1, '\0')) bytes.clear();
  return bytes;
}

}  // namespace solenoid::h5
