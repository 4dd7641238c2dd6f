#include "io/checkpoint.hpp"

#include <fmt/format.h>

#include <functional>
#include <set>

#include "io/checkpoint_record.hpp"
#include "io/disk.hpp"
#include "io/inspect.hpp"
#include "io/state_arrays.hpp"
#include "parallel/on_root.hpp"

namespace solenoid {
namespace {

/// The variables before var::field. The field at the centres follows from the faces.
std::string conserved_path(const Grid& grid, int variable) {
  if (variable == var::density) return "conserved/density";
  if (variable == var::energy) return "conserved/energy";
  return "conserved/" + component_name("momentum", grid, variable - var::momentum);
}

/// Makes `stored(window, path, array, variable)` of each cell variable, and `face(window, faces,
/// axis)` of each face's: for the base grid, and then for each box.
template <class AnySolver, class Stored, class Face>
auto checkpoint_arrays(const Config& config, AnySolver& solver, Stored stored, Face face) {
  const Grid& grid = config.problem.grid;
  std::vector<std::invoke_result_t<Face, Window, Array&, int>> arrays;
  const auto add = [&](const Window& window, auto& state) {
    for (int d = 0; d < 3; ++d) arrays.push_back(face(window, state.faces, d));
    for (int v = 0; v < var::field; ++v)
      arrays.push_back(stored(window, conserved_path(grid, v), state.cells, v));
    int tracer = 0;
    for (const std::string& name : config.tracer_names) {
      arrays.push_back(
          stored(window, "tracers/tracer_" + h5::link_name(name), state.tracers, tracer++));
    }
  };
  add({grid, &solver.state().block, {{}, grid.cells}, ""}, solver.state());
  Index number = 0;
  for (const NestedBox& box : solver.boxes()) {
    // Without a block, the window shows nothing of any state.
    auto& state = box.patch ? box.patch->state() : solver.state();
    add({grid, box.patch ? &state.block : nullptr, box.place.cells, box_group(number++)}, state);
  }
  return arrays;
}

std::string cannot_restart(const std::filesystem::path& file, const std::exception& error) {
  return fmt::format("cannot restart from {}: {}", file.string(), error.what());
}

/// The digests of tables lie among the bookmarks, under their keys with this in front.
constexpr std::string_view digest_prefix = "digest_";

Bookmarks with_digests(Bookmarks bookmarks, const Config& config) {
  for (const auto& [key, digest] : config.table_digests) {
    bookmarks[std::string(digest_prefix) + key] = digest;
  }
  return bookmarks;
}

CheckpointHeader header_of(const CheckpointRecord& record) {
  CheckpointHeader header{
      record.summary.time, record.summary.step, record.config, record.build, {}, {}};
  for (const auto& [key, text] : record.bookmarks) {
    if (key.starts_with(digest_prefix)) {
      header.table_digests[key.substr(digest_prefix.size())] = text;
    } else {
      header.bookmarks[key] = text;
    }
  }
  return header;
}

/// Loads the metadata of every array, so that any damage to it is met by one rank alone.
void examine_arrays(hid_t file, const Layout& boxes) {
  for (Index n = base_grid; n < std::ssize(boxes); ++n) {
    for (const char* kind : {"conserved", "faces", "tracers"}) {
      const std::string group = box_group(n) + kind;
      for (const std::string& name : h5::members(file, group))
        h5::get<std::int64_t>(h5::open_object(h5::open_object(file, group), name), "checksum");
    }
  }
}

/// To within the rounding in which two C libraries may differ.
bool have_same_nodes(const Grid& a, const Grid& b) {
  for (int d = 0; d < 3; ++d) {
    const double rounding = 1e-14 * (std::abs(a.lower[d]) + std::abs(a.upper[d]));
    for (Index i = 0; i < a.cells[d] && (a.stretched(d) || b.stretched(d)); ++i) {
      if (std::abs(a.coordinate(d, i) - b.coordinate(d, i)) > rounding) return false;
    }
  }
  return true;
}

void check_fit(hid_t file, const FileSummary& stored, const Config& config) {
  const Grid& grid = config.problem.grid;
  const auto require = [](bool same, const char* key) {
    if (!same) throw InputError(fmt::format("{} differs from the checkpoint's", key));
  };
  require(stored.grid.geometry == grid.geometry, "grid.geometry");
  require(stored.grid.cells == grid.cells, "grid.cells");
  require(stored.grid.lower == grid.lower, "grid.lower");
  require(stored.grid.upper == grid.upper, "grid.upper");
  require(have_same_nodes(stored.grid, grid), "grid.stretch");
  require(stored.rotation.omega == config.problem.rotation.omega, "physics.rotation.omega");
  require(stored.rotation.shear == config.problem.rotation.shear, "physics.rotation.shear");
  require(stored.gas.isothermal() == config.problem.gas.isothermal(), "physics.eos");
  require(stored.gas.is_local == config.problem.gas.is_local, "whether physics.sound_speed varies");
  std::set<std::string> tracers;
  for (const std::string& name : config.tracer_names) {
    tracers.insert("tracer_" + h5::link_name(name));
  }
  require(std::ranges::equal(tracers, h5::members(file, "tracers")), "the set of tracers");
  if (!is_sound(Levels(config.problem), stored.boxes)) {
    throw InputError(
        "its boxes do not fit the config's periodic sides. Change `boundaries` only after a job "
        "without `refinement` has taken a step");
  }
}

/// The root reads the record and, if there is a config, checks that it fits.
CheckpointRecord load_record(const Communicator& communicator, const std::filesystem::path& file,
                             const Config* config) {
  CheckpointRecord record;
  std::string damage;
  on_root(communicator, [&] {
    try {
      read_patiently([&] {
        const h5::Handle handle = h5::open_file(file);
        record = read_record(handle);
        examine_arrays(handle, record.summary.boxes);
        if (config != nullptr) check_fit(handle, record.summary, *config);
      });
    } catch (const InputError& error) {
      throw InputError(cannot_restart(file, error));
    } catch (const DiskError& error) {  // The file may be sound, and must not be passed over.
      throw RunError(cannot_restart(file, error));
    } catch (const RunError& error) {
      damage = damaged_file(file.string(), error).what();
    }
  });
  communicator.broadcast(damage);
  if (!damage.empty()) throw DamagedFile(damage);
  broadcast(communicator, record);
  return record;
}

/// Entries are changed in place, since sources hold on to them. Those that only the checkpoint or
/// only the solver has are kept.
void restore_record(const CheckpointRecord& record, Solver& solver) {
  State& state = solver.state();
  state.time = record.summary.time;
  state.step = record.summary.step;
  state.frame = record.summary.frame;
  for (const auto& [name, values] : record.memory) state.memory[name] = values;
  for (auto& entry : solver.ledger()) entry.second = ExactSum();
  for (const auto& [name, total] : record.ledger) {
    solver.ledger()[name] = solver.communicator().is_root() ? total : ExactSum();
  }
}

void centre_own_field(State& state) {
  for_each(state.block.own(), [&](const Index3& at) {
    const Vec3 field = state.centre_field(at);
    for (int d = 0; d < 3; ++d) state.cells(var::field + d, at) = field[d];
  });
}

}  // namespace

DamagedFile damaged_file(const std::string& name, const std::exception& cause) {
  if (cause.what() == h5::not_hdf5) return DamagedFile{name + " is not an HDF5 file"};
  return DamagedFile{fmt::format("{} is damaged: {}", name, cause.what())};
}

void write_checkpoint(const std::filesystem::path& file, const Config& config, const Solver& solver,
                      const Bookmarks& bookmarks) {
  const State& state = solver.state();
  const CheckpointRecord record{summarise("checkpoint", config.name, solver),
                                config.resolved,
                                build_identity(),
                                with_digests(bookmarks, config),
                                sum_over_ranks(solver.communicator(), solver.ledger()),
                                state.memory};
  ArrayFile content;
  content.arrays = checkpoint_arrays(config, solver, std::mem_fn(&Window::source),
                                     std::mem_fn(&Window::face_source));
  content.describe = [&](hid_t handle) { write_record(handle, record); };
  content.description_bytes = record_bytes(record);
  write_array_file(solver.communicator(), file, content);
}

CheckpointHeader read_checkpoint_header(const Communicator& communicator,
                                        const std::filesystem::path& file) {
  return header_of(load_record(communicator, file, nullptr));
}

CheckpointHeader read_checkpoint(const std::filesystem::path& file, const Config& config,
                                 Solver& solver) {
  const CheckpointRecord record = load_record(solver.communicator(), file, &config);
  restore_record(record, solver);
  if (!record.summary.boxes.empty() || !solver.problem().refinement.empty())
    solver.restore_boxes(record.summary.boxes);
  const std::vector<ArraySink> arrays = checkpoint_arrays(
      config, solver, std::mem_fn(&Window::sink), std::mem_fn(&Window::face_sink));
  try {
    read_array_file(solver.communicator(), file, arrays);
  } catch (const WrongChecksum& error) {
    throw damaged_file(file.string(), error);
  } catch (const RunError& error) {  // The root has found the metadata sound.
    throw RunError(cannot_restart(file, error));
  }
  centre_own_field(solver.state());
  for (const NestedBox& box : solver.boxes()) {
    if (box.patch) centre_own_field(box.patch->state());
  }
  return header_of(record);
}

std::uint64_t checkpoint_bytes(const Config& config, const Layout& boxes) {
  constexpr std::uint64_t metadata = 10000, metadata_of_box = 3000;
  Index values = 0;
  for (const Box& cells : all_cells(config.problem.grid, boxes)) {
    values += (var::field + config.problem.tracer_count) * cells.count();
    for (int d = 0; d < 3; ++d) values += Box{cells.begin, shifted(cells.end, d, 1)}.count();
  }
  return metadata + metadata_of_box * boxes.size() + config.resolved.size() +
         sizeof(double) * values;
}

}  // namespace solenoid
