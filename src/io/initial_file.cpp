#include "io/initial_file.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <numbers>

#include "io/disk.hpp"
#include "io/inspect.hpp"
#include "physics/errors.hpp"

namespace solenoid {

InitialFile::InitialFile(const Config& config)
    : config_(config), file_(h5::open_file(config.initial.file)), grid_(config.problem.grid) {
  if (has("conserved"))
    throw InputError("it is a checkpoint, which is for --restart; use a snapshot");
  if (!has(model_) && !config.initial.density) throw InputError(model_ + " is missing");
  if (!has(model_)) model_ = first_array();
  Index3 cells = array_shape(h5::open_object(file_, model_));
  for (int d = 0; d < 3; ++d) {
    if (model_ == path_of("faces", "magnetic_field", d)) --cells[d];
  }
  grid_ = coarsened(grid_, cells);
}

std::string InitialFile::tracer_path(const std::string& name) {
  return "/fields/tracer_" + h5::link_name(name);
}

void InitialFile::check() const {
  std::vector<std::string> mistakes;
  check_grid(mistakes);
  if (mistakes.empty()) check_nodes(mistakes);
  if (mistakes.empty()) check_equator(mistakes);
  if (is_snapshot()) check_rotation(mistakes);
  check_names(mistakes);
  check_presence(mistakes);
  std::string text;
  for (const std::string& mistake : mistakes) text += (mistakes.size() > 1 ? "\n  " : "") + mistake;
  if (!text.empty()) throw InputError(text);
  // A snapshot has checksums. Whoever edits its arrays removes them, or the format_version.
  if (is_snapshot() && is_checksummed() && !describe_file(config_.initial.file).good) {
    throw InputError(
        "it fails its checksums (see `solenoid info`). If you have changed its arrays on "
        "purpose, delete its attribute format_version");
  }
}

void InitialFile::turn_to(Index number, const BoxPlace& box) {
  group_ = box_group(number);
  first_cell_ = box.cells.begin;
}

StatePatch InitialFile::read(const Box& cells) const {
  StatePatch patch{grid_,
                   values("/fields/density", cells),
                   values("/fields/pressure", cells),
                   {},
                   {BoxValues(), BoxValues(), BoxValues()}};
  // Refinement weighs by the density.
  if (!has("/fields/density")) std::ranges::fill(patch.density.values, 1.0);
  for (int d = 0; d < 3; ++d) {
    patch.per_mass.push_back(values(path_of("fields", "velocity", d), cells));
    patch.faces[d] = faces(d, cells);
  }
  for (const std::string& name : config_.tracer_names) {
    patch.per_mass.push_back(values(tracer_path(name), cells));
  }
  return patch;
}

std::string InitialFile::why_boxes_are_lost() const {
  const InitialSettings& initial = config_.initial;
  bool has_formula = initial.density || initial.pressure;
  for (int d = 0; d < 3; ++d)
    has_formula = has_formula || initial.velocity[d] || initial.gives_field(d, grid_);
  if (config_.problem.refinement.empty()) return "the config has no `refinement`";
  if (!is_snapshot() || h5::get_text(file_, "kind") != "snapshot")
    return "it is a slice, or has no format_version";
  if (grid_.cells != config_.problem.grid.cells) return "grid.cells differs from its own";
  if (has_formula) return "formulas replace some of its fields";
  return is_sound(Levels(config_.problem), boxes()) ? "" : "they do not fit the periodic sides";
}

bool InitialFile::has_single_precision_faces() const {
  const std::string path = path_of("faces", "magnetic_field", 0);
  return has(path) && h5::bytes_per_value(h5::open_object(file_, path)) < sizeof(double);
}

bool InitialFile::is_checksummed() const {
  return h5::has_attribute(h5::open_object(file_, model_), "checksum");
}

std::string InitialFile::first_array() const {
  for (const char* group : {"fields", "faces"}) {
    const std::vector<std::string> names = h5::members(file_, group);
    if (!names.empty()) return fmt::format("/{}/{}", group, names.front());
  }
  throw InputError("it has no arrays under /fields or /faces");
}

std::string InitialFile::path_of(const char* group, const char* vector, int axis) const {
  return fmt::format("/{}/{}", group, component_name(vector, grid_, axis));
}

void InitialFile::check_grid(std::vector<std::string>& mistakes) const {
  const Grid& wanted = config_.problem.grid;
  for (int d = 0; d < 3; ++d) {
    if (grid_.cells[d] > 0 && wanted.cells[d] % grid_.cells[d] == 0) continue;
    mistakes.push_back(
        fmt::format("{} has shape {}, with {} cells along {} (the first axis comes last); "
                    "grid.cells has {}, which is no whole multiple of that",
                    model_, shape_text(array_shape(h5::open_object(file_, model_))), grid_.cells[d],
                    grid_.axis_name(d), wanted.cells[d]));
  }
  if (h5::has_attribute(file_, "geometry") &&
      h5::get_text(file_, "geometry") != geometry_name(wanted)) {
    mistakes.push_back(fmt::format("its geometry is {}, but grid.geometry is {}",
                                   h5::get_text(file_, "geometry"), geometry_name(wanted)));
  }
  if (!is_snapshot()) return;
  for (const auto& [key, corner] : {std::pair{"lower", wanted.lower}, {"upper", wanted.upper}}) {
    if (!h5::has_attribute(file_, key)) continue;
    Vec3 stored{};
    h5::get(file_, key, stored);
    for (int d = 0; d < 3; ++d) {
      const bool same = std::abs(stored[d] - corner[d]) <= 1e-9 * wanted.spacing(d);
      if (same || !grid_.active(d)) continue;
      mistakes.push_back(fmt::format("its {} edge along {} is {}, but grid.{} has {}", key,
                                     grid_.axis_name(d), stored[d], key, corner[d]));
    }
  }
}

void InitialFile::check_nodes(std::vector<std::string>& mistakes) const {
  const Index3 stretched = stretched_axes(file_);
  for (const int d : grid_.active_axes()) {
    if ((stretched[d] == 0 && !grid_.stretched(d)) || !has(nodes_path(grid_, d))) continue;
    const std::vector<double> nodes = read_nodes(file_, grid_, d);
    for (Index i = 0; i <= grid_.cells[d]; ++i) {
      const double wanted = node_coordinate(grid_, d, i);
      if (std::abs(nodes[i] - wanted) <= 1e-9 * grid_.width(d, i)) continue;
      mistakes.push_back(fmt::format(
          "its node {} along {} is at {}, but grid.stretch puts it at {}; the grid must have all "
          "of the file's nodes",
          i, grid_.axis_name(d), nodes[i], wanted));
      break;
    }
  }
}

void InitialFile::check_equator(std::vector<std::string>& mistakes) const {
  if (!grid_.spherical() || grid_.active(1) || !has(nodes_path(grid_, 1))) return;
  const std::vector<double> layer = read_nodes(file_, grid_, 1);
  if (std::max(layer[0] - std::numbers::pi / 2, std::numbers::pi / 2 - layer[1]) > 1e-9) {
    mistakes.push_back(fmt::format(
        "its layer has theta from {} to {}, but one cell along theta stands for the equator",
        layer[0], layer[1]));
  }
}

void InitialFile::check_rotation(std::vector<std::string>& mistakes) const {
  const Problem& problem = config_.problem;
  const Rotation own = read_rotation_of(file_);
  const bool same = own.omega == problem.rotation.omega && own.shear == problem.rotation.shear;
  if (!same && !config_.initial.velocity[grid_.azimuth()]) {
    mistakes.push_back(fmt::format(
        "its velocities are for omega = {} and shear = {}, but physics.rotation has {} and {}; "
        "to take them as they are, delete its attribute format_version",
        own.omega, own.shear, problem.rotation.omega, problem.rotation.shear));
  }
  if (problem.boundaries.sides[0][0].kind != BoundaryKind::shear_periodic || !grid_.active(1))
    return;
  const double time = h5::get<double>(file_, "time");
  const double turns = (own.shear * own.omega * time -
                        problem.rotation.shear * problem.rotation.omega * config_.time.start) *
                       (grid_.upper[0] - grid_.lower[0]) / (grid_.upper[1] - grid_.lower[1]);
  if (std::abs(turns - std::round(turns)) > 1e-6) {
    mistakes.push_back(
        fmt::format("its shear_periodic sides meet as they do at t = {}, but time.start is {}",
                    time, config_.time.start));
  }
}

void InitialFile::check_names(std::vector<std::string>& mistakes) const {
  std::map<std::string, Index3> shapes{{"/fields/density", grid_.cells},
                                       {"/fields/pressure", grid_.cells}};
  for (int d = 0; d < 3; ++d) {
    shapes[path_of("fields", "velocity", d)] = grid_.cells;
    shapes[path_of("fields", "magnetic_field", d)] = grid_.cells;
    shapes[path_of("faces", "magnetic_field", d)] = shifted(grid_.cells, d, 1);
  }
  for (const std::string& name : config_.tracer_names) shapes[tracer_path(name)] = grid_.cells;
  for (const char* group : {"fields", "faces"}) {
    for (const std::string& name : h5::members(file_, group)) {
      const std::string path = fmt::format("/{}/{}", group, name);
      if (shapes.contains(path)) {
        check_array(path, shapes[path], mistakes);
      } else if (!is_snapshot() || !(name.starts_with("tracer_") || name == "potential")) {
        std::string known;
        for (const auto& entry : shapes) known += " " + entry.first;
        mistakes.push_back(fmt::format("{} is unknown; this config takes{}", path, known));
      }
    }
  }
}

void InitialFile::check_array(const std::string& path, const Index3& wanted,
                              std::vector<std::string>& mistakes) const {
  try {
    const h5::Handle dataset = h5::open_object(file_, path);
    const Index3 shape = array_shape(dataset);
    const H5T_class_t kind = H5Tget_class(h5::Handle(H5Dget_type(dataset), "asking for a type"));
    if (kind != H5T_FLOAT && kind != H5T_INTEGER) {
      mistakes.push_back(path + " does not hold real numbers");
    } else if (shape != wanted) {
      mistakes.push_back(fmt::format("{} has shape {} instead of {}", path, shape_text(shape),
                                     shape_text(wanted)));
    }
  } catch (const DiskError&) {
    throw;
  } catch (const RunError& error) {
    mistakes.push_back(fmt::format("{}: {}", path, error.what()));
  }
}

void InitialFile::check_presence(std::vector<std::string>& mistakes) const {
  const auto require = [&](const std::string& path) {
    if (!has(path)) mistakes.push_back(path + " is missing");
  };
  const InitialSettings& initial = config_.initial;
  if (!config_.problem.gas.isothermal() && !initial.pressure) require("/fields/pressure");
  for (int d = 0; d < 3; ++d) {
    const std::string face = path_of("faces", "magnetic_field", d);
    const std::string centre = path_of("fields", "magnetic_field", d);
    if (is_snapshot() && !initial.velocity[d]) require(path_of("fields", "velocity", d));
    if (initial.gives_field(d, config_.problem.grid)) continue;
    if (has(centre) && !has(face) && grid_.active(d)) {
      mistakes.push_back(fmt::format(
          "{} is at the cells' centres, which cannot keep the divergence at zero; give {}, of "
          "shape {}",
          centre, face, shape_text(shifted(grid_.cells, d, 1))));
    } else if (is_snapshot() && !has(centre)) {
      require(face);
    }
  }
}

BoxValues InitialFile::values(const std::string& path, const Box& box) const {
  BoxValues result(box);
  if (!has(path)) return result;
  read_piece(h5::open_object(file_, group_ + path.substr(1)), box.moved(minus({}, first_cell_)),
             result.values.data());
  return result;
}

BoxValues InitialFile::faces(int axis, const Box& cells) const {
  const Box box = cells.with(axis, cells.begin[axis], cells.end[axis] + 1);
  const std::string path = path_of("faces", "magnetic_field", axis);
  if (has(path) || grid_.active(axis)) return values(path, box);
  // Along an axis of one cell, both faces have the centre's value.
  const BoxValues centres = values(path_of("fields", "magnetic_field", axis), cells);
  BoxValues result(box);
  for_each(box, [&](const Index3& at) { result(at) = centres(shifted(at, axis, -at[axis])); });
  return result;
}

}  // namespace solenoid
