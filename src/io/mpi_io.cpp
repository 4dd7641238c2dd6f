#include "io/mpi_io.hpp"

#include <mpi.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "io/site_settings.hpp"

namespace solenoid {
namespace {

class MpiIoHints {
 public:
  MpiIoHints() {
    // HDF5 needs no shared file pointer, but Open MPI insists on a way to keep one. The other ways
    // make files for every rank beside ours; this one steps aside when there are several nodes.
    setenv("OMPI_MCA_sharedfp", "sm", 0);
    // Before Open MPI 5.0.6, ranks that fill the gaps of their writes race, and lose others' data.
    setenv("OMPI_MCA_fbtl_posix_write_datasieving", "0", 0);
    MPI_Info_create(&info_);
    set("romio_ds_write",
        "disable");  // ROMIO fills them under a lock, and aborts if there is none.
  }
  ~MpiIoHints() { MPI_Info_free(&info_); }
  MpiIoHints(const MpiIoHints&) = delete;
  MpiIoHints& operator=(const MpiIoHints&) = delete;

  void set(const char* key, const std::string& value) { MPI_Info_set(info_, key, value.c_str()); }
  operator MPI_Info() const { return info_; }

 private:
  MPI_Info info_ = MPI_INFO_NULL;
};

constexpr int most_stripes = 128;

}  // namespace

void create_striped(const std::filesystem::path& file, std::uint64_t bytes, int ranks) {
  MpiIoHints hints;
  if (const double share = site_settings().bytes_per_stripe; share > 0) {
    const int stripes = std::min<double>(std::ceil(bytes / share), std::min(ranks, most_stripes));
    hints.set("striping_factor", std::to_string(stripes));
    hints.set("stripe_width", std::to_string(stripes));  // Its name in Open MPI 4.
  }
  MPI_File handle = MPI_FILE_NULL;
  // If this fails, the file is made in the plain way, whose errors name their cause better.
  if (MPI_File_open(MPI_COMM_SELF, std::filesystem::absolute(file).c_str(),
                    MPI_MODE_CREATE | MPI_MODE_RDWR, hints, &handle) == MPI_SUCCESS) {
    MPI_File_close(&handle);
  }
}

h5::Handle open_together(const Communicator& communicator, const std::filesystem::path& file) {
  if (communicator.size() == 1) return h5::open_file(file, h5::Access::write);
  const MpiIoHints hints;
  const h5::Handle list = h5::access_properties();
  h5::check(H5Pset_fapl_mpio(list, MPI_Comm_f2c(communicator.handle()), hints), "choosing MPI-IO");
  h5::check(H5Pset_all_coll_metadata_ops(list, true), "choosing collective metadata reads");
  hid_t id = H5Fopen(file.c_str(), H5F_ACC_RDWR, list);
  if (id < 0 && file.string().find(':') != std::string::npos) {
    // ROMIO takes all before the first colon for the kind of file system.
    id = H5Fopen(("ufs:" + file.string()).c_str(), H5F_ACC_RDWR, list);
  }
  return {id, "opening the file on all ranks"};
}

}  // namespace solenoid
