// A config, read and checked, as plain structs.
#pragma once

#include <filesystem>
#include <functional>
#include <limits>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "setup/mistakes.hpp"
#include "solver/solver.hpp"
#include "sources/gravity_field.hpp"

namespace solenoid {

class CoefficientFaults;

/// Vector components are in the grid's order, here and throughout: (r, z, phi) if cylindrical.
struct InitialSettings {
  ScalarFunction density;
  ScalarFunction pressure;
  VectorFunction velocity;
  VectorFunction magnetic_field;
  VectorFunction vector_potential;      ///< With its usual, right-handed sign.
  std::vector<ScalarFunction> tracers;  ///< Concentrations, one for each tracer.
  /// If not empty, an HDF5 file of arrays, or a snapshot, gives all that has no formula.
  std::filesystem::path file;

  /// Whether a formula, or the curl of one, gives the field along an axis.
  bool gives_field(int axis, const Grid& grid) const {
    const int i = (axis + 1) % 3;
    const int j = (axis + 2) % 3;
    return magnetic_field[axis] || (vector_potential[i] && grid.active(j)) ||
           (vector_potential[j] && grid.active(i));
  }
};

struct Floors {
  double density = 0;
  double pressure = 0;
};

struct TimeSettings {
  double start = 0;
  double end = 0;
  double cfl = 0.8;
  double min_dt = 0;  ///< A shorter Courant step counts as collapsed.
  Index max_steps = std::numeric_limits<Index>::max();
};

/// When to write. An interval of 0 is not used.
struct Cadence {
  double every = 0;  ///< Simulated time.
  Index every_steps = 0;
  double every_wall = 0;      ///< Seconds; checkpoints only.
  std::vector<double> times;  ///< Ascending; snapshots and slices only.
};

struct SnapshotSettings {
  Cadence cadence;
  std::vector<std::string> fields;  ///< Names as under /fields, or "faces". Empty means all.
  bool single_precision = false;
  int compression = 0;  ///< The level of deflate; 0 for none.
};

/// The layer of cells that holds a position along an axis.
struct SliceSettings {
  std::string name;
  int axis = 2;
  double position = 0;
  SnapshotSettings format;
};

/// A column of the history that the user defines.
struct HistoryColumn {
  enum class Reduction { integral, minimum, maximum };
  std::string name;
  Reduction reduction = Reduction::integral;
  std::function<double(const Vec3& position, double time, const Primitive& state,
                       std::span<const double> concentrations)>
      value;
};

struct OutputSettings {
  std::filesystem::path directory;
  SnapshotSettings snapshots;
  std::vector<SliceSettings> slices;
  Cadence history;
  std::vector<HistoryColumn> history_columns;
  Cadence checkpoints;
  int checkpoints_kept = 2;
};

/// The code's units in centimetres, grams and seconds.
struct Units {
  double length = 1;
  double mass = 1;
  double time = 1;
};

struct Config {
  std::string name;
  std::map<std::string, double> constants;
  Problem problem;
  GravityField gravity;
  std::vector<std::string> tracer_names;
  InitialSettings initial;
  Floors given_floors;  ///< 0 for one that is left to follow from the state: see floors.hpp.
  TimeSettings time;
  OutputSettings output;
  Units units;
  std::size_t source_bytes_per_cell = 0;  ///< The memory that the sources will take.
  bool has_frame = false;
  /// By name, the `where` of the regions that stay in place on the grid.
  std::map<std::string, ScalarFunction> fixed_regions;
  std::shared_ptr<CoefficientFaults> coefficient_faults;  ///< Null if none is a formula.

  std::string resolved;  ///< As YAML, with overrides and defaults. Reads back the same.
  /// A digest of the numbers in each table that the config names, by key.
  std::map<std::string, std::string> table_digests;
  std::vector<std::string> warnings;  ///< For the user to see once.
  /// Where each value was written, for messages: by keys such as "initial.density".
  std::map<std::string, Place> places;
};

/// Reads a config with overrides such as "grid.cells=[64,64]", for a run on `ranks` ranks. Throws
/// one InputError that lists every mistake. Collective: only the root reads files.
/// With `initial_optional`, keys of `initial` may be missing: the caller sets those functions.
/// A run that is only `planned` is for other nodes, and need not fit into this one's memory.
Config load_config(const Communicator& communicator, const std::filesystem::path& file,
                   const std::vector<std::string>& overrides, int ranks,
                   bool initial_optional = false, bool planned = false);

/// The memory that a block takes, with its sources.
double block_bytes(const Config& config, const Block& block);

/// Why the text cannot name a further column of the history; empty if it can.
std::string fault_in_column_name(const std::string& name, const Config& config);

/// A key whose value differs between two resolved configs; a missing value is empty.
struct ConfigChange {
  std::string key;  ///< Such as "grid.cells".
  std::string before;
  std::string after;
};

std::vector<ConfigChange> compare_configs(const std::string& before, const std::string& after);

/// Whether an inflow's field or extent differs, or a constant or definition that they may use.
bool inflow_fields_differ(const std::string& before, const std::string& after);

/// The floors that a resolved config gives.
Floors floors_in(const std::string& resolved);

/// Sets the state from formulas. Throws InputError, on all ranks, if it is not physical.
void set_initial_state(const Config& config, Solver& solver);

/// Then makes the nested boxes: from the formulas too, or from the base grid if a file gave that.
void set_initial_boxes(const Config& config, Solver& solver);

/// Sets just the faces, for a state whose rest comes from a file.
void set_initial_field(const Config& config, Solver& solver);

/// The check alone, for a state that came from a file. Also gives shared faces one value.
void check_initial_state(const Config& config, Solver& solver);

/// Checks the boundaries and gravity, as for an initial state, against one from a checkpoint.
void check_resumed_state(const Config& config, Solver& solver, bool compare_inflow_field);

/// The keys of a config, as plain text, as the Markdown reference page, and as a JSON Schema.
std::string config_help();
std::string config_reference();
std::string config_schema();

}  // namespace solenoid
