#include "io/snapshot.hpp"

#include "io/gdf.hpp"
#include "io/state_arrays.hpp"
#include "io/xdmf.hpp"
#include "io/xdmf_entry.hpp"
#include "parallel/among.hpp"
#include "physics/errors.hpp"

namespace solenoid {
namespace {

/// Whether the user has asked for a field, by its own name or by that of its vector.
bool is_chosen(const SnapshotSettings& format, const std::string& name,
               const std::string& vector = "") {
  return (format.fields.empty() && name != "potential") ||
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

/// The patch is any, if the window has no cells of this rank's.
void add_snapshot_arrays(const Config& config, const Patch& patch, const Window& window,
                         const SnapshotSettings& format, std::vector<ArraySource>& arrays) {
  const State& state = patch.state();
  const Grid& grid = state.block.grid;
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
  if (is_chosen(format, "potential")) {
    if (patch.potential() == nullptr) throw RunError("output: gravity has no potential to write");
    arrays.push_back(window.source("fields/potential", *patch.potential(), 0));
  }
}

/// Those of a box's cells that a file holds: all of them, or the slice's, which may be none.
Box held_cells(const Problem& problem, const BoxPlace& box, const SliceSettings* slice) {
  if (slice == nullptr) return box.cells;
  const Grid& base = problem.grid;
  const int axis = slice->axis;
  // A position on a face, to within round-off, belongs to the cell above.
  const double rounding = 1e-9 * base.width(axis, base.cell_at(axis, slice->position));
  const Index layer = Levels(problem).grid(box.level).cell_at(axis, slice->position + rounding);
  return intersection(box.cells, box.cells.layer(axis, layer));
}

/// The base grid or a box, in one file.
struct HeldPart {
  BoxPlace place;      ///< In the run's grid.
  const Patch* patch;  ///< Null if this rank has no block of it.
};

/// The base grid's comes first.
std::vector<HeldPart> held_parts(const Solver& solver, const SliceSettings* slice) {
  const Problem& problem = solver.problem();
  std::vector<HeldPart> parts;
  const auto add = [&](const BoxPlace& box, const Patch* patch) {
    const Box cells = held_cells(problem, box, slice);
    if (!cells.empty()) parts.push_back({{box.level, cells}, patch});
  };
  add({0, {{}, problem.grid.cells}}, solver.patches().front());
  for (const NestedBox& box : solver.boxes()) add(box.place, box.patch.get());
  return parts;
}

/// A slice's grid is its layer, in which its boxes are placed too.
FileSummary summarise_parts(const Config& config, const Solver& solver,
                            const std::vector<HeldPart>& parts, const SliceSettings* slice) {
  FileSummary summary = summarise(slice == nullptr ? "snapshot" : "slice", config.name, solver);
  const Grid& grid = solver.problem().grid;
  const Box& region = parts.front().place.cells;
  for (int d = 0; d < 3; ++d) {
    summary.grid.cells[d] = region.extent(d);
    summary.grid.lower[d] = node_coordinate(grid, d, region.begin[d]);
    summary.grid.upper[d] = node_coordinate(grid, d, region.end[d]);
    if (region.extent(d) == 1) summary.grid.stretch[d] = nullptr;
  }
  if (slice == nullptr) return summary;
  summary.boxes.clear();
  for (const HeldPart& part : std::span(parts).subspan(1))
    summary.boxes.push_back({part.place.level, part.place.cells.layer(slice->axis, 0)});
  return summary;
}

/// Writes a slice, or without one a snapshot.
void write_parts(const std::filesystem::path& file, const Config& config, const Solver& solver,
                 const SnapshotSettings& format, const SliceSettings* slice) {
  const Grid& grid = solver.problem().grid;
  const std::vector<HeldPart> parts = held_parts(solver, slice);
  const FileSummary summary = summarise_parts(config, solver, parts, slice);
  ArrayFile content;
  content.single_precision = format.single_precision;
  content.compression = format.compression;
  content.description_bytes = 4 * config.name.size() + 4096 * summary.boxes.size();
  bool has_own_cells = false;
  solver.communicator().agree([&] {
    Index number = base_grid;
    for (const auto& [place, patch] : parts) {
      const Window window(grid, patch != nullptr ? &patch->state().block : nullptr, place.cells,
                          box_group(number++));
      add_snapshot_arrays(config, patch != nullptr ? *patch : *parts.front().patch, window, format,
                          content.arrays);
      has_own_cells = has_own_cells || window.has_own_cells();
      for (int d = 0; d < 3; ++d)
        content.description_bytes += sizeof(double) * place.cells.extent(d);
    }
  });
  content.describe = [&](hid_t handle) {
    write_summary(handle, summary);
    if (slice != nullptr) h5::set(handle, "slice_axis", grid.axis_name(slice->axis));
    h5::set(handle, "unit_length", config.units.length);
    h5::set(handle, "unit_mass", config.units.mass);
    h5::set(handle, "unit_time", config.units.time);
    Index number = base_grid;
    for (const HeldPart& part : parts) {
      const h5::Handle group = h5::require_group(handle, box_group(number++));
      h5::require_group(group, "fields");
      write_nodes(group, Levels(solver.problem()).grid(part.place.level), part.place.cells);
    }
    write_xdmf_blanks(handle, summary.grid);
    // The Grid Data Format cannot describe a stretch. Without its groups, yt refuses the file.
    if (!summary.grid.stretched()) return write_gdf_groups(handle, summary, config);
    const auto [x, y, z] = config.problem.boundaries.periodic();
    h5::set(handle, "periodic", {Index3{x, y, z}});
  };
  among(solver.communicator(), has_own_cells, [&](const Communicator& writers) {
    write_array_file(writers, file, content);
    add_to_xdmf(writers, file);
  });
}

std::uint64_t bytes_of_parts(const Config& config, const SnapshotSettings& format, Layout boxes,
                             const SliceSettings* slice) {
  const Grid& grid = config.problem.grid;
  Index fields = 0;
  for (const char* name : {"density", "pressure", "potential"})
    fields += is_chosen(format, name) ? 1 : 0;
  for (const std::string& name : config.tracer_names) {
    fields += is_chosen(format, "tracer_" + name) ? 1 : 0;
  }
  for (int d = 0; d < 3; ++d) {
    for (const char* vector : {"velocity", "magnetic_field"}) {
      fields += is_chosen(format, component_name(vector, grid, d), vector) ? 1 : 0;
    }
  }
  constexpr std::uint64_t metadata = 10000, metadata_of_box = 5000;
  std::uint64_t bytes = 0;
  boxes.push_back({0, {{}, grid.cells}});
  for (const BoxPlace& box : boxes) {
    const Box cells = held_cells(config.problem, box, slice);
    if (cells.empty()) continue;
    Index values = fields * cells.count();
    for (int d = 0; d < 3 && is_chosen(format, "faces"); ++d)
      values += Box{cells.begin, shifted(cells.end, d, 1)}.count();
    bytes +=
        (box.level == 0 ? metadata : metadata_of_box) + values * (format.single_precision ? 4 : 8);
  }
  return bytes;
}

}  // namespace

void write_snapshot(const std::filesystem::path& file, const Config& config, const Solver& solver,
                    const SnapshotSettings& format) {
  write_parts(file, config, solver, format, nullptr);
}

void write_slice(const std::filesystem::path& file, const Config& config, const Solver& solver,
                 const SliceSettings& slice) {
  write_parts(file, config, solver, slice.format, &slice);
}

std::uint64_t snapshot_bytes(const Config& config, const SnapshotSettings& format,
                             const Layout& boxes) {
  return bytes_of_parts(config, format, boxes, nullptr);
}

std::uint64_t slice_bytes(const Config& config, const SliceSettings& slice, const Layout& boxes) {
  return bytes_of_parts(config, slice.format, boxes, &slice);
}

}  // namespace solenoid
