#include "io/boxes.hpp"

#include <fmt/format.h>

#include <cmath>

#include "io/pieces.hpp"
#include "physics/errors.hpp"

namespace solenoid {

std::string box_group(Index number) {
  return number == base_grid ? "" : fmt::format("boxes/{}/", number);
}

Layout layout_of(const Solver& solver) {
  Layout layout;
  layout.reserve(solver.boxes().size());
  for (const NestedBox& box : solver.boxes()) layout.push_back(box.place);
  return layout;
}

void write_layout(hid_t file, const Layout& layout) {
  for (Index n = 0; n < std::ssize(layout); ++n) {
    const h5::Handle group = h5::require_group(file, box_group(n));
    const Index3 cells = shape_of(layout[n].cells);
    h5::set(group, "level", layout[n].level);
    h5::set(group, "offset", {layout[n].cells.begin});
    h5::set(group, "cells", {cells});
  }
}

Layout read_layout(hid_t file) {
  constexpr Index finest_level = 24, largest_index = Index{1} << 60;
  Layout layout(h5::members(file, "boxes").size());
  for (Index n = 0; n < std::ssize(layout); ++n) {
    const h5::Handle group = h5::open_object(file, box_group(n));
    const auto level = h5::get<Index>(group, "level");
    Index3 offset{}, cells{};
    h5::get(group, "offset", offset);
    h5::get(group, "cells", cells);
    if (level < 1 || level > finest_level || std::ranges::min(offset) < 0 ||
        std::ranges::min(cells) < 1 ||
        std::max(std::ranges::max(offset), std::ranges::max(cells)) > largest_index) {
      throw RunError(fmt::format("box {} has an impossible level, offset or size", n));
    }
    layout[n] = {static_cast<int>(level), {offset, plus(offset, cells)}};
  }
  return layout;
}

Box covered_cells(const BoxPlace& box) {
  Box cells = box.cells;
  for (int d = 0; d < 3; ++d) cells = cells.with(d, cells.begin[d] / 2, (cells.end[d] + 1) / 2);
  return cells;
}

Index parent_of(const Layout& layout, const BoxPlace& box) {
  const auto parent = std::ranges::find_if(layout, [&](const BoxPlace& other) {
    return other.level == box.level - 1 && other.cells.contains(covered_cells(box).begin);
  });
  return parent == layout.end() ? base_grid : parent - layout.begin();
}

std::string box_text(const Grid& base, const BoxPlace& box) {
  std::string shape, bounds;
  for (int d = 0; d < std::min(3, base.dimensions); ++d) {
    shape += fmt::format("{}{}", d == 0 ? "" : " x ", box.cells.extent(d));
    if (!base.active(d)) continue;
    const auto node = [&](Index i) { return base.coordinate(d, std::ldexp(i, -box.level)); };
    bounds += fmt::format(", {} from {:.8g} to {:.8g}", base.axis_name(d), node(box.cells.begin[d]),
                          node(box.cells.end[d]));
  }
  return fmt::format("level {}, {} cells{}", box.level, shape, bounds);
}

std::string boxes_text(const Layout& layout) {
  if (layout.empty()) return "no box as yet";
  Index cells = 0;
  for (const BoxPlace& box : layout) cells += box.cells.count();
  return fmt::format("{} {} up to level {}, with {} cells", layout.size(),
                     layout.size() == 1 ? "box" : "boxes", layout.back().level, cells);
}

std::vector<Box> all_cells(const Grid& base, const Layout& layout) {
  std::vector<Box> cells{{{}, base.cells}};
  cells.reserve(1 + layout.size());
  for (const BoxPlace& box : layout) cells.push_back(box.cells);
  return cells;
}

}  // namespace solenoid
