#include "io/snapshot.hpp"

#include "io/gdf.hpp"
#include "io/state_arrays.hpp"
#include "io/xdmf.hpp"
#include "io/xdmf_entry.hpp"
#include "parallel/among.hpp"

namespace solenoid {
namespace {

/// Whether the user has asked for a field, by its own name or by that of its vector.
bool is_chosen(const SnapshotSettings& format, const std::string& name,
               const std::string& vector = "") {
  return format.fields.empty() ||
         std::any_of(format.fields.begin(), format.fields.end(),
                     [&](const std::string& field) { return field == name || field == vector; });
}

/// One variable of an array over the density.
ArraySource per_mass_source(const Window& window, const std::string& path, const State& state,
                            const Array& array, int variable) {
  return {window.cell_part(path),
          [=, &state, &array](const Index3& first, Index count, double* values) {
            for_each_run(array, window.local(first), count,
                         [&](const Index3& at, Index n, Index m) {
                           const double* density = state.cells.cell(at);
                           const double* amount = array.cell(at) + variable * array.lanes();
                           look_past(state.cells, density);
                           look_past(array, amount);
#pragma omp simd
                           for (Index lane = 0; lane < m; ++lane)
                             values[n + lane] = amount[lane] / density[lane];
                         });
          }};
}

ArraySource pressure_source(const Window& window, const State& state) {
  return {window.cell_part("fields/pressure"),
          [window, &state](const Index3& first, Index count, double* values) {
            const Gas gas = state.gas;
            for_each_cell(state, window.local(first), count,
                          [&](Index n, const Conserved& q) { values[n] = pressure(q, gas); });
          }};
}

std::vector<ArraySource> snapshot_arrays(const Config& config, const State& state,
                                         const Window& window, const SnapshotSettings& format) {
  const Grid& grid = state.block.grid;
  std::vector<ArraySource> arrays;
  if (is_chosen(format, "density")) {
    arrays.push_back(window.source("fields/density", state.cells, var::density));
  }
  if (is_chosen(format, "pressure")) arrays.push_back(pressure_source(window, state));
  for (int d = 0; d < 3; ++d) {
    const std::string velocity = component_name("velocity", grid, d);
    if (is_chosen(format, velocity, "velocity")) {
      arrays.push_back(
          per_mass_source(window, "fields/" + velocity, state, state.cells, var::momentum + d));
    }
    const std::string field = component_name("magnetic_field", grid, d);
    if (is_chosen(format, field, "magnetic_field")) {
      arrays.push_back(window.source("fields/" + field, state.cells, var::field + d));
    }
    if (is_chosen(format, "faces")) arrays.push_back(window.face_source(state.faces, d));
  }
  int tracer = 0;
  for (const std::string& name : config.tracer_names) {
    if (is_chosen(format, "tracer_" + name)) {
      const std::string path = "fields/tracer_" + h5::link_name(name);
      arrays.push_back(per_mass_source(window, path, state, state.tracers, tracer));
    }
    ++tracer;
  }
  return arrays;
}

/// Writes a box of the grid's cells: a slice across `slice_axis`, or all if that is negative.
void write_region(const std::filesystem::path& file, const Config& config, const Solver& solver,
                  const SnapshotSettings& format, const Box& region, int slice_axis) {
  const State& state = solver.state();
  const Grid& grid = state.block.grid;
  FileSummary summary = summarise(slice_axis < 0 ? "snapshot" : "slice", config.name, state);
  ArrayFile content;
  content.description_bytes = 4 * config.name.size();
  for (int d = 0; d < 3; ++d) {
    summary.grid.cells[d] = region.extent(d);
    summary.grid.lower[d] = node_coordinate(grid, d, region.begin[d]);
    summary.grid.upper[d] = node_coordinate(grid, d, region.end[d]);
    if (region.extent(d) == 1) summary.grid.stretch[d] = nullptr;
    content.description_bytes += sizeof(double) * region.extent(d);
  }
  const Window window(state.block, region);
  content.arrays = snapshot_arrays(config, state, window, format);
  content.single_precision = format.single_precision;
  content.compression = format.compression;
  content.describe = [&](hid_t handle) {
    write_summary(handle, summary);
    if (slice_axis >= 0) h5::set(handle, "slice_axis", grid.axis_name(slice_axis));
    h5::set(handle, "unit_length", config.units.length);
    h5::set(handle, "unit_mass", config.units.mass);
    h5::set(handle, "unit_time", config.units.time);
    if (!h5::exists(handle, "fields")) h5::create_group(handle, "fields");
    write_nodes(handle, grid, region);
    write_xdmf_blanks(handle, summary.grid);
    // The Grid Data Format cannot describe a stretch. Without its groups, yt refuses the file.
    if (!summary.grid.stretched()) return write_gdf_groups(handle, summary, config);
    const auto [x, y, z] = config.problem.boundaries.periodic();
    h5::set(handle, "periodic", {Index3{x, y, z}});
  };
  among(solver.communicator(), window.has_own_cells(), [&](const Communicator& writers) {
    write_array_file(writers, file, content);
    add_to_xdmf(writers, file);
  });
}

}  // namespace

void write_snapshot(const std::filesystem::path& file, const Config& config, const Solver& solver,
                    const SnapshotSettings& format) {
  write_region(file, config, solver, format, {{}, solver.state().block.grid.cells}, -1);
}

void write_slice(const std::filesystem::path& file, const Config& config, const Solver& solver,
                 const SliceSettings& slice) {
  const Grid& grid = solver.state().block.grid;
  const int axis = slice.axis;
  // A position on a face, to within round-off, belongs to the cell above.
  const double rounding = 1e-9 * grid.width(axis, grid.cell_at(axis, slice.position));
  const Index layer = grid.cell_at(axis, slice.position + rounding);
  const Box region = Box{{}, grid.cells}.with(axis, layer, layer + 1);
  write_region(file, config, solver, slice.format, region, axis);
}

std::uint64_t snapshot_bytes(const Config& config, const SnapshotSettings& format) {
  const Grid& grid = config.problem.grid;
  Index fields = 0;
  Index faces = 0;
  for (const char* name : {"density", "pressure"}) fields += is_chosen(format, name) ? 1 : 0;
  for (const std::string& name : config.tracer_names) {
    fields += is_chosen(format, "tracer_" + name) ? 1 : 0;
  }
  for (int d = 0; d < 3; ++d) {
    for (const char* vector : {"velocity", "magnetic_field"}) {
      fields += is_chosen(format, component_name(vector, grid, d), vector) ? 1 : 0;
    }
    if (is_chosen(format, "faces")) faces += Box{{}, shifted(grid.cells, d, 1)}.count();
  }
  constexpr std::uint64_t metadata = 10000;
  return metadata + (fields * grid.cell_count() + faces) * (format.single_precision ? 4 : 8);
}

}  // namespace solenoid
