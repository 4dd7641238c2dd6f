// A user's arrays or an earlier snapshot, from which a run starts.
#pragma once

#include "io/pieces.hpp"
#include "io/refine.hpp"
#include "io/summary.hpp"
#include "setup/config.hpp"

namespace solenoid {

/// Reads parts of the file, on one rank's own account.
class InitialFile {
 public:
  explicit InitialFile(const Config& config);

  /// The file's own grid.
  const Grid& grid() const { return grid_; }
  bool has(const std::string& path) const { return h5::exists(file_, path); }
  static std::string tracer_path(const std::string& name);

  /// Throws InputError, with every mistake.
  void check() const;

  /// From now on, `read` takes the cells of a nested box, by the indices of its level.
  void turn_to(Index number, const BoxPlace& box);
  StatePatch read(const Box& cells) const;
  Layout boxes() const { return read_layout(file_); }

  /// Why the run cannot start from the file's boxes; empty if it can.
  std::string why_boxes_are_lost() const;
  bool has_single_precision_faces() const;

 private:
  bool is_snapshot() const { return h5::has_attribute(file_, "format_version"); }
  bool is_checksummed() const;
  std::string first_array() const;
  std::string path_of(const char* group, const char* vector, int axis) const;
  void check_grid(std::vector<std::string>& mistakes) const;

  /// Arrays without coordinates are taken to lie on the config's grid, or on every nth node of it.
  void check_nodes(std::vector<std::string>& mistakes) const;
  void check_equator(std::vector<std::string>& mistakes) const;

  /// A snapshot's velocities are those in its own frame, and its sheared sides have slid apart.
  void check_rotation(std::vector<std::string>& mistakes) const;

  /// Every array has a name that is understood, and the shape that goes with it.
  void check_names(std::vector<std::string>& mistakes) const;
  void check_array(const std::string& path, const Index3& wanted,
                   std::vector<std::string>& mistakes) const;

  /// A user's file may leave out what is zero; what a snapshot leaves out is not known to be.
  void check_presence(std::vector<std::string>& mistakes) const;

  /// Zeros if there is no such array.
  BoxValues values(const std::string& path, const Box& box) const;
  BoxValues faces(int axis, const Box& cells) const;

  const Config& config_;
  h5::Handle file_;
  Grid grid_;
  std::string model_ = "/fields/density";  ///< The array from whose shape the file's grid follows.
  std::string group_;
  Index3 first_cell_{};
};

}  // namespace solenoid
