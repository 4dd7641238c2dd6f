#include "io/summary.hpp"

#include <fmt/format.h>

#include "physics/errors.hpp"

namespace solenoid {

FileSummary summarise(const std::string& kind, const std::string& name, const State& state) {
  return {kind, name, state.block.grid, state.gas, state.time, state.step, state.frame};
}

void write_summary(hid_t file, const FileSummary& summary) {
  h5::set(file, "format_version", format_version(summary.kind));
  h5::set(file, "kind", summary.kind);
  h5::set(file, "name", summary.name);
  h5::set(file, "time", summary.time);
  h5::set(file, "step", summary.step);
  h5::set(file, "gamma", summary.gas.gamma);
  h5::set(file, "sound_speed", summary.gas.sound_speed);
  h5::set(file, "geometry", geometry_name(summary.grid));
  h5::set(file, "dimensions", summary.grid.dimensions);
  h5::set(file, "cells", {summary.grid.cells});
  h5::set(file, "lower", {summary.grid.lower});
  h5::set(file, "upper", {summary.grid.upper});
  h5::set(file, "frame_offset", {summary.frame.offset});
  h5::set(file, "frame_velocity", {summary.frame.velocity});
}

FileSummary read_summary(hid_t file) {
  if (!h5::has_attribute(file, "format_version")) {
    throw RunError("it has no format_version, so it is none of Solenoid's files");
  }
  const auto version = h5::get<Index>(file, "format_version");
  const int newest =
      format_version(h5::has_attribute(file, "kind") ? h5::get_text(file, "kind") : "");
  if (version > newest) {
    throw InputError(
        fmt::format("its format version is {}, newer than this build's {}", version, newest));
  }
  FileSummary summary;
  summary.kind = h5::get_text(file, "kind");
  summary.name = h5::get_text(file, "name");
  summary.time = h5::get<double>(file, "time");
  summary.step = h5::get<Index>(file, "step");
  summary.gas = {h5::get<double>(file, "gamma"), h5::get<double>(file, "sound_speed")};
  if (h5::get_text(file, "geometry") == "cylindrical") {
    summary.grid.geometry = Geometry::cylindrical;
  }
  summary.grid.dimensions = static_cast<int>(h5::get<Index>(file, "dimensions"));
  h5::get(file, "cells", summary.grid.cells);
  h5::get(file, "lower", summary.grid.lower);
  h5::get(file, "upper", summary.grid.upper);
  h5::get(file, "frame_offset", summary.frame.offset);
  h5::get(file, "frame_velocity", summary.frame.velocity);
  return summary;
}

const char* geometry_name(const Grid& grid) {
  return grid.cylindrical() ? "cylindrical" : "cartesian";
}

std::string component_name(const std::string& vector, const Grid& grid, int axis) {
  return vector + "_" + grid.axis_name(axis);
}

}  // namespace solenoid
