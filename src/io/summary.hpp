// The root attributes that snapshots, slices and checkpoints share.
#pragma once

#include <map>
#include <string>

#include "io/boxes.hpp"

namespace solenoid {

struct FileSummary {
  std::string kind;  ///< "snapshot", "slice" or "checkpoint".
  std::string name;  ///< Of the run.
  Grid grid;
  Gas gas;
  double time = 0;
  Index step = 0;
  Frame frame;
  Rotation rotation;  ///< Its omega and shear.
  Layout boxes;
};

FileSummary summarise(const std::string& kind, const std::string& name, const Solver& solver);

/// What only some files have, by name: a stretched axis's nodes, rotation, a local sound speed,
/// the places of boxes.
std::map<std::string, std::vector<double>> extras_of(const FileSummary& summary);

/// A stretched grid also needs write_nodes.
void write_summary(hid_t file, const FileSummary& summary);

/// Throws InputError if the format is newer than this build's.
FileSummary read_summary(hid_t file);

// Parts of that, for a file that may be a user's own.
Rotation read_rotation_of(hid_t file);
Index3 stretched_axes(hid_t file);

double node_coordinate(const Grid& grid, int axis, Index node);

/// Such as "/coordinates/r".
std::string nodes_path(const Grid& grid, int axis);

/// The positions of the faces in a box of a grid's cells.
void write_nodes(hid_t parent, const Grid& grid, const Box& region);

/// Throws RunError unless the file has as many as the grid.
std::vector<double> read_nodes(hid_t file, const Grid& grid, int axis);

const char* geometry_name(const Grid& grid);

/// Such as "velocity_x", or "velocity_r".
std::string component_name(const std::string& vector, const Grid& grid, int axis);

}  // namespace solenoid
