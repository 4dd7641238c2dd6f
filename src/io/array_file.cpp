// A rank that fails inside a collective call of HDF5 or MPI-IO can leave the others waiting, and
// some MPI-IO layers take a short write for success. So all that is likely to fail is done outside
// of those calls: the root alone claims the space and lays out the file, and the ranks together
// only fill in the arrays, under a watchdog. They agree on success after every stage, and read the
// file back. Each rank reads on its own, so that it can try again on its own.
#include "io/array_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <optional>

#include "io/checksum.hpp"
#include "io/disk.hpp"
#include "io/mpi_io.hpp"
#include "io/watchdog.hpp"
#include "parallel/on_root.hpp"
#include "physics/errors.hpp"

namespace solenoid {
namespace {

/// The chunks of a compressed array: near cubes of at most 2^15 values, whatever the cut.
Index3 chunk_shape(const Index3& shape) {
  Index3 chunk = shape;
  while (chunk[0] * chunk[1] * chunk[2] > Index{1} << 15) {
    Index& longest = *std::max_element(chunk.rbegin(), chunk.rend());
    longest = (longest + 1) / 2;
  }
  return chunk;
}

std::array<hsize_t, 3> slowest_first(const Index3& shape) {
  return {static_cast<hsize_t>(shape[2]), static_cast<hsize_t>(shape[1]),
          static_cast<hsize_t>(shape[0])};
}

/// An upper bound on the size of the file, while it is written too.
std::uint64_t room_for(const ArrayFile& content) {
  std::uint64_t bytes = 16384 + content.description_bytes;
  for (const ArraySource& array : content.arrays) {
    const std::uint64_t values = Box{{}, array.shape}.count() * (content.single_precision ? 4 : 8);
    // A chunk that ranks share may be written more than once, and move.
    bytes += 2048 + 4 * array.path.size() + (content.compression > 0 ? 2 * values + 8192 : values);
  }
  return bytes;
}

void create_array(hid_t file, const ArrayPart& array, const ArrayFile& content) {
  h5::require_group(file, array.path.substr(0, array.path.rfind('/')));
  const h5::Handle creation = h5::dataset_properties();
  if (content.compression > 0) {
    h5::check(H5Pset_chunk(creation, 3, slowest_first(chunk_shape(array.shape)).data()),
              "choosing chunks");
    h5::check(H5Pset_shuffle(creation), "choosing the shuffle filter");
    h5::check(H5Pset_deflate(creation, content.compression), "choosing compression");
  } else {
    h5::check(H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY), "choosing early allocation");
    h5::check(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER), "turning the fill off");
  }
  const h5::Handle space = h5::create_space(slowest_first(array.shape));
  const hid_t type = content.single_precision ? H5T_IEEE_F32LE : H5T_IEEE_F64LE;
  const h5::Handle dataset(
      H5Dcreate2(file, array.path.c_str(), type, space, H5P_DEFAULT, creation, H5P_DEFAULT),
      "creating " + array.path);
  h5::set(dataset, "checksum", 0);
}

/// Writes all but the arrays' values.
void lay_out_file(const std::filesystem::path& file, const ArrayFile& content, int ranks) {
  if (ranks > 1) create_striped(file, room_for(content), ranks);
  const DiskFile disk(file, O_RDWR | O_CREAT | O_TRUNC);
  disk.reserve(room_for(content));  // Before HDF5 has a file that it could not close.
  h5::Handle handle = h5::create_file(file);
  disk.reserve(room_for(content));  // HDF5 trims the file when it creates and when it closes it.
  for (const ArraySource& array : content.arrays) create_array(handle, array, content);
  content.describe(handle);
  handle.close();
  disk.reserve(room_for(content));
}

void store_checksums(const std::filesystem::path& file, const ArrayFile& content,
                     const std::vector<std::int64_t>& checksums) {
  h5::Handle handle = h5::open_file(file, h5::Access::write);
  for (std::size_t n = 0; n < checksums.size(); ++n) {
    h5::set(h5::open_object(handle, content.arrays[n].path), "checksum", checksums[n]);
  }
  handle.close();
}

h5::Handle open_array(hid_t file, const ArrayPart& array) {
  h5::Handle dataset = h5::open_object(file, array.path);
  const Index3 shape = array_shape(dataset);
  if (shape != array.shape) {
    throw RunError(fmt::format("/{} has shape {} instead of {}", array.path, shape_text(shape),
                               shape_text(array.shape)));
  }
  return dataset;
}

/// Adds those values of a piece that are this rank's own.
template <class Real>
void add_to(Checksum& checksum, const ArrayPart& array, const Box& piece, const Real* values) {
  const Box own = intersection(piece, array.own);
  for_each_row(own, [&](const Index3& first) {
    checksum.add(Box{{}, array.shape}.place(first), values + piece.place(first), own.extent(0));
  });
}

/// A file that is open for writing on all ranks, under its partial name. Every method is
/// collective, and fails on all ranks or none.
class SharedFile {
 public:
  SharedFile(const Communicator& communicator, const std::filesystem::path& file)
      : communicator_(communicator),
        watchdog_(communicator, file),
        transfer_(H5Pcreate(H5P_DATASET_XFER), "making a list") {
    communicator.agree([&] {
      disk_.emplace(partial_name(file), O_RDWR);
      if (communicator.size() > 1) {
        h5::check(H5Pset_dxpl_mpio(transfer_, H5FD_MPIO_COLLECTIVE), "choosing collective I/O");
      }
    });
    watchdog_.agree([&] { file_.emplace(open_together(communicator, partial_name(file))); });
  }

  /// Returns the array's checksum.
  std::int64_t write(const ArraySource& array, const ArrayFile& content) {
    const Index3 grain = content.compression > 0 ? chunk_shape(array.shape) : Index3{1, 1, 1};
    std::optional<h5::Handle> dataset;
    watchdog_.agree([&] { dataset.emplace(open_array(*file_, array)); });
    Checksum checksum;
    const auto send = [&](const Box& piece, hid_t type, const auto* values) {
      add_to(checksum, array, piece, values);
      write_piece(*dataset, piece, type, values, transfer_);
    };
    for_each_piece(cut_into_pieces(array.own, grain), content.single_precision,
                   [&](const Box& piece) {
                     for_each_row(piece, [&](const Index3& first) {
                       array.get_row(first, piece.extent(0), &values_[piece.place(first)]);
                     });
                     if (content.single_precision) {
                       std::copy_n(values_.begin(), piece.count(), singles_.begin());
                       send(piece, H5T_NATIVE_FLOAT, singles_.data());
                     } else {
                       send(piece, H5T_NATIVE_DOUBLE, values_.data());
                     }
                   });
    watchdog_.agree([&] { dataset->close(); });
    disk_->start_sync();
    return checksum.total(communicator_);
  }

  void close() {
    watchdog_.agree([&] { file_->close(); });
  }

  /// Each node flushes its own cache.
  void sync() {
    communicator_.agree([&] { disk_->sync(); });
  }

 private:
  /// Makes as many calls on every rank, with empty pieces where a rank has fewer.
  void for_each_piece(std::vector<Box> pieces, bool singles,
                      const std::function<void(const Box&)>& transfer) {
    pieces.resize(static_cast<std::size_t>(communicator_.max(static_cast<double>(pieces.size()))));
    communicator_.agree([&] {
      std::size_t largest = std::max<std::size_t>(1, values_.size());
      for (const Box& piece : pieces) largest = std::max<std::size_t>(largest, piece.count());
      values_.resize(largest);
      singles_.resize(singles ? largest : 0);
    });
    for (const Box& piece : pieces) watchdog_.agree([&] { transfer(piece); });
  }

  Communicator communicator_;
  Watchdog watchdog_;  ///< Outlives the file.
  h5::Handle transfer_;
  std::optional<DiskFile> disk_;
  std::optional<h5::Handle> file_;
  std::vector<double> values_;
  std::vector<float> singles_;
};

/// Reads this rank's parts of the arrays, and returns their checksums.
std::vector<Checksum> read_parts(hid_t file, const std::vector<ArraySink>& arrays) {
  std::vector<Checksum> checksums;
  std::vector<double> values;
  for (const ArraySink& array : arrays) {
    Checksum& checksum = checksums.emplace_back();
    if (array.wanted.empty()) continue;
    const h5::Handle dataset = open_array(file, array);
    for (const Box& piece : cut_into_pieces(array.wanted)) {
      values.resize(std::max<std::size_t>(values.size(), piece.count()));
      read_piece(dataset, piece, values.data());
      add_to(checksum, array, piece, values.data());
      if (!array.put_row) continue;
      for_each_row(piece, [&](const Index3& first) {
        array.put_row(first, piece.extent(0), &values[piece.place(first)]);
      });
    }
  }
  return checksums;
}

/// Reads all arrays, and returns the path of one that fails its checksum, if any does.
std::string read_arrays(const Communicator& communicator, const std::filesystem::path& file,
                        const std::vector<ArraySink>& arrays) {
  std::vector<Checksum> parts;
  std::vector<std::int64_t> stored(arrays.size());  // The root's, so that all ranks judge alike.
  communicator.agree([&] {
    read_patiently([&] {
      const h5::Handle handle = h5::open_file(file);
      parts = read_parts(handle, arrays);
      for (std::size_t n = 0; n < arrays.size() && communicator.is_root(); ++n) {
        stored[n] = h5::get<std::int64_t>(open_array(handle, arrays[n]), "checksum");
      }
    });
  });
  communicator.sum(stored);
  for (std::size_t n = 0; n < arrays.size(); ++n) {
    if (parts[n].total(communicator) != stored[n]) return arrays[n].path;
  }
  return {};
}

/// A rank's share of an array, of whole layers, which is quicker to read than its block.
Box contiguous_share(const Communicator& communicator, const Index3& shape) {
  int axis = 2;
  while (axis > 0 && shape[axis] <= 2) --axis;  // A missing axis has two layers of faces.
  const auto start = [&](int rank) { return shape[axis] * rank / communicator.size(); };
  return Box{{}, shape}.with(axis, start(communicator.rank()), start(communicator.rank() + 1));
}

void read_back(const Communicator& communicator, const std::filesystem::path& file,
               const ArrayFile& content) {
  std::vector<ArraySink> sinks;
  sinks.reserve(content.arrays.size());
  for (const ArrayPart& array : content.arrays) {
    const Box part =
        content.compression > 0 ? array.own : contiguous_share(communicator, array.shape);
    sinks.push_back({{array.path, array.shape, part}, part, nullptr});
  }
  read_array_file(communicator, file, sinks);
}

void write_partial_file(const Communicator& communicator, const std::filesystem::path& file,
                        const ArrayFile& content) {
  const std::filesystem::path partial = partial_name(file);
  communicator.agree([&] {
    check_size_limit(room_for(content));
    if (communicator.is_root()) lay_out_file(partial, content, communicator.size());
  });

  SharedFile shared(communicator, file);
  std::vector<std::int64_t> checksums;
  checksums.reserve(content.arrays.size());
  for (const ArraySource& array : content.arrays) checksums.push_back(shared.write(array, content));
  shared.close();
  on_root(communicator, [&] { store_checksums(partial, content, checksums); });
  read_back(communicator, partial, content);  // Meanwhile the disk is at work.
  shared.sync();
}

}  // namespace

void write_array_file(const Communicator& communicator, const std::filesystem::path& file,
                      const ArrayFile& content) {
  try {
    write_partial_file(communicator, file, content);
    on_root(communicator, [&] { publish(file); });
  } catch (const RunError& error) {
    if (communicator.is_root()) discard_partial(file);
    throw RunError(fmt::format("cannot write {}: {}", file.string(), error.what()));
  }
}

void read_array_file(const Communicator& communicator, const std::filesystem::path& file,
                     const std::vector<ArraySink>& arrays) {
  if (read_arrays(communicator, file, arrays).empty()) return;
  // A read can go wrong without an error, so only a second one condemns the file.
  const std::string wrong = read_arrays(communicator, file, arrays);
  if (!wrong.empty()) throw WrongChecksum(fmt::format("/{} fails its checksum", wrong));
}

}  // namespace solenoid
