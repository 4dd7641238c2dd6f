// XDMF knows no curved coordinates, and a mesh with Cartesian vectors would double a snapshot. So
// ParaView works both out from /coordinates, by XDMF's functions. Those have no outer product, but
// they can number the values of a blank array, and look up each number's place along an axis.
//
// Nor does it know levels. So the cells that no finer box covers are cut into bricks, each a mesh.
#include "io/xdmf_entry.hpp"

#include <fmt/format.h>

#include <optional>

#include "io/disk.hpp"
#include "io/pieces.hpp"
#include "io/summary.hpp"

namespace solenoid {
namespace {

std::string xml_text(const std::string& text) {
  std::string escaped;
  for (const char letter : text) {
    const bool control = static_cast<unsigned char>(letter) < ' ';
    if (std::string_view("&<>\"'\t\n\r").find(letter) != std::string_view::npos) {
      escaped += fmt::format("&#{};", static_cast<int>(letter));
    } else {
      escaped += control ? '?' : letter;  // XML cannot hold the other control characters at all.
    }
  }
  return escaped;
}

/// ParaView trims bytes beyond ASCII off both ends of this, as if they were blanks. Slashes shield
/// them, and lead to the same dataset.
std::string dataset_address(const std::string& file, const std::string& path) {
  const auto is_ascii = [](unsigned char letter) { return letter < 0x80; };
  return xml_text((is_ascii(file.front()) ? "" : "./") + file + ":/" + path +
                  (is_ascii(path.back()) ? "" : "/"));
}

/// A cylindrical grid is drawn in its own coordinates, as is a Cartesian one.
bool is_drawn_curved(const Grid& grid) { return grid.polar() || grid.spherical(); }

/// A curved mesh has these axes. It is flat along the others, in the middle of their one cell.
std::vector<int> drawn_axes(const Grid& grid) {
  return grid.cell_count() > 1 ? grid.active_axes() : std::vector{0};
}

/// The nodes or the cells of a curved mesh.
struct MeshPoints {
  MeshPoints(const Grid& grid, bool on_nodes) : are_nodes(on_nodes) {
    for (const int d : drawn_axes(grid)) {
      shape[d] = grid.cells[d] + (on_nodes ? 1 : 0);
      dimensions = std::to_string(shape[d]) + (dimensions.empty() ? "" : " ") + dimensions;
    }
  }

  /// Of those before an axis.
  Index count(int axis = 3) const { return axis == 0 ? 1 : shape[axis - 1] * count(axis - 1); }
  std::string blank() const { return are_nodes ? "xdmf/nodes" : "xdmf/cells"; }

  bool are_nodes;
  Index3 shape{1, 1, 1};
  std::string dimensions;  ///< The drawn axes, slowest first.
};

/// $0, $1 and so on stand for the items. Each result has the precision of its left operand.
std::string function_item(const std::string& formula, const std::string& dimensions,
                          const std::string& items) {
  return fmt::format(
      "   <DataItem ItemType=\"Function\" Function=\"{}\" NumberType=\"Float\" Precision=\"8\" "
      "Dimensions=\"{}\">\n{}   </DataItem>\n",
      formula, dimensions, items);
}

/// Some cells of the base grid or of a box, by the indices of its arrays.
struct Brick {
  Index box;
  Box cells;
};

/// Bricks that hold what a hole leaves of these.
std::vector<Box> without_hole(const std::vector<Box>& bricks, const Box& hole) {
  std::vector<Box> left;
  for (Box rest : bricks) {
    const Box cut = intersection(rest, hole);
    if (cut.empty()) left.push_back(rest);
    for (int d = 2; d >= 0 && !cut.empty(); --d) {
      left.push_back(rest.with(d, rest.begin[d], cut.begin[d]));
      left.push_back(rest.with(d, cut.end[d], rest.end[d]));
      rest = rest.with(d, cut.begin[d], cut.end[d]);
    }
  }
  std::erase_if(left, [](const Box& brick) { return brick.empty(); });
  return left;
}

/// The finest cells, each once.
std::vector<Brick> uncovered_bricks(const FileSummary& summary) {
  std::vector<Brick> bricks;
  Index number = base_grid;
  for (const Box& cells : all_cells(summary.grid, summary.boxes)) {
    std::vector<Box> left{cells};
    for (const BoxPlace& box : summary.boxes) {
      if (parent_of(summary.boxes, box) == number) left = without_hole(left, covered_cells(box));
    }
    for (const Box& brick : left) bricks.push_back({number, brick.moved(minus({}, cells.begin))});
    ++number;
  }
  return bricks;
}

/// The first axes of a list, slowest first.
std::string slowest_first_text(const Index3& list, std::size_t rank = 3) {
  return rank == 1 ? std::to_string(list[0]) : fmt::format("{} {} {}", list[2], list[1], list[0]);
}

class XdmfEntry {
 public:
  explicit XdmfEntry(const std::filesystem::path& file)
      : path_(file),
        file_(h5::open_file(file)),
        summary_(read_summary(file_)),
        grid_(summary_.grid) {}

  bool is_checkpoint() const { return summary_.kind == "checkpoint"; }

  std::string text(EntryKind kind) const {
    std::string xml =
        entry_opening(path_, kind) + fmt::format("  <Time Value=\"{}\"/>\n", summary_.time);
    if (kind == EntryKind::mesh) return xml + mesh({base_grid, {{}, grid_.cells}}) + " </Grid>\n";
    for (const Brick& brick : uncovered_bricks(summary_)) {
      const int level = brick.box == base_grid ? 0 : summary_.boxes[brick.box].level;
      xml += fmt::format("  <Grid Name=\"level {}\" GridType=\"Uniform\">\n{}  </Grid>\n", level,
                         mesh(brick));
    }
    return xml + " </Grid>\n";
  }

 private:
  std::string mesh(const Brick& brick) const {
    std::string xml =
        is_drawn_curved(grid_) ? curved_topology() + curved_geometry() : straight_mesh(brick);
    for (const std::string& name : h5::members(file_, "fields")) xml += scalar(brick, name);
    return xml + vector(brick, "velocity") + vector(brick, "magnetic_field");
  }

  /// An array, or else a part of it.
  std::string item(const std::string& path, const std::optional<Box>& part = {}) const {
    const h5::Handle dataset = h5::open_object(file_, path);
    const std::size_t rank = h5::shape_of(dataset).size(), bytes = h5::bytes_per_value(dataset);
    const Index3 shape = array_shape(dataset);
    const std::string type =
        fmt::format(R"(NumberType="{}" Precision="{}")", bytes == 1 ? "UChar" : "Float", bytes);
    std::string whole = fmt::format(
        "   <DataItem Format=\"HDF\" {} Dimensions=\"{}\">{}</DataItem>\n", type,
        slowest_first_text(shape, rank), dataset_address(path_.filename().string(), path));
    if (!part || shape_of(*part) == shape) return whole;
    return fmt::format(
        "   <DataItem ItemType=\"HyperSlab\" {0} Dimensions=\"{1}\">\n"
        "   <DataItem Format=\"XML\" NumberType=\"Int\" Dimensions=\"3 {2}\">{3} {4} "
        "{1}</DataItem>\n"
        "{5}   </DataItem>\n",
        type, slowest_first_text(shape_of(*part), rank), rank,
        slowest_first_text(part->begin, rank), slowest_first_text({1, 1, 1}, rank), whole);
  }

  std::string field(const Brick& brick, const std::string& name) const {
    return item(box_group(brick.box) + "fields/" + name, brick.cells);
  }

  std::string nodes(int axis) const { return item(nodes_path(grid_, axis).substr(1)); }

  /// In a slice, all boxes are drawn as thick as the base grid's layer.
  std::string straight_mesh(const Brick& brick) const {
    std::string axes;
    for (int d = 0; d < 3; ++d) {
      const Box range{{brick.cells.begin[d], 0, 0}, {brick.cells.end[d] + 1, 1, 1}};
      axes += grid_.active(d) ? item(box_group(brick.box) + nodes_path(grid_, d).substr(1), range)
                              : nodes(d);
    }
    return fmt::format(
        "  <Topology TopologyType=\"3DRectMesh\" Dimensions=\"{}\"/>\n"
        "  <Geometry GeometryType=\"VXVYVZ\">\n{}  </Geometry>\n",
        slowest_first_text(plus(shape_of(brick.cells), {1, 1, 1})), axes);
  }

  /// 0, 1, 2 and so on.
  std::string numbers(const MeshPoints& points) const {
    return function_item("WHERE($0 == 0)", std::to_string(points.count()), item(points.blank()));
  }

  /// That of every point along one axis.
  std::string coordinate(const MeshPoints& points, int axis) const {
    std::string index = fmt::format("$1 / {}", points.count(axis));
    if (points.count(axis + 1) < points.count())
      index += fmt::format(" - $1 / {} * {}", points.count(axis + 1), points.shape[axis]);
    std::string formula = fmt::format("$0[{}]", index);
    if (!points.are_nodes) formula = fmt::format("($0[{0}] + $0[{0} + 1]) / 2", index);
    if (points.shape[axis] == 1)
      formula = fmt::format("$0[$1 * 0] * 0 + ({:.17e})", grid_.coordinate(axis, 0.5));
    return function_item(formula, std::to_string(points.count()), nodes(axis) + numbers(points));
  }

  /// In one dimension a chain of segments: XDMF has no structured mesh for that.
  std::string curved_topology() const {
    const std::size_t rank = drawn_axes(grid_).size();
    if (rank > 1) {
      return fmt::format("  <Topology TopologyType=\"{}DSMesh\" Dimensions=\"{}\"/>\n", rank,
                         MeshPoints(grid_, true).dimensions);
    }
    const MeshPoints cells(grid_, false);
    const std::string ends =
        function_item("JOIN($0, ($0 + 1))", cells.dimensions + " 2", numbers(cells));
    return fmt::format(
        "  <Topology TopologyType=\"Polyline\" NodesPerElement=\"2\" NumberOfElements=\"{}\">\n"
        "{}  </Topology>\n",
        cells.count(), cells.count() > 1 ? ends : "");
  }

  std::string curved_geometry() const {
    const MeshPoints points(grid_, true);
    const char* formula =
        grid_.polar() ? "JOIN(($0 * cos($1)), ($0 * sin($1)), $2)"
                      : "JOIN(($0 * sin($1) * cos($2)), ($0 * sin($1) * sin($2)), ($0 * cos($1)))";
    const std::string items = coordinate(points, 0) + coordinate(points, 1) + coordinate(points, 2);
    return fmt::format("  <Geometry GeometryType=\"XYZ\">\n{}  </Geometry>\n",
                       function_item(formula, fmt::format("{} 3", points.count()), items));
  }

  static std::string attribute(const std::string& name, const char* type, const std::string& data) {
    return fmt::format(
        "  <Attribute Name=\"{}\" AttributeType=\"{}\" Center=\"Cell\">\n{}  </Attribute>\n",
        xml_text(name), type, data);
  }

  /// An array must have the rank of a structured mesh.
  std::string scalar(const Brick& brick, const std::string& name) const {
    std::string data = field(brick, name);
    if (is_drawn_curved(grid_) && drawn_axes(grid_).size() == 2)
      data = function_item("$0", MeshPoints(grid_, false).dimensions, data);
    return attribute(name, "Scalar", data);
  }

  /// Nothing, unless the file has all three components. Functions fail on arrays of one value.
  std::string vector(const Brick& brick, const std::string& name) const {
    if (grid_.cell_count() == 1) return "";
    std::string items;
    for (int d = 0; d < 3; ++d) {
      const std::string component = component_name(name, grid_, d);
      if (!h5::exists(file_, "fields/" + component)) return "";
      items += " " + field(brick, component);
    }
    if (is_drawn_curved(grid_)) return attribute(name, "Vector", cartesian_vector(items));
    if (brick.cells.count() == 1) return attribute(name, "Vector", lone_vector(brick, name));
    const std::string dimensions = slowest_first_text(shape_of(brick.cells)) + " 3";
    return attribute(name, "Vector", function_item("JOIN($0, $1, $2)", dimensions, items));
  }

  /// That of a brick of one cell, written out.
  std::string lone_vector(const Brick& brick, const std::string& name) const {
    Vec3 v{};
    for (int d = 0; d < 3; ++d) {
      const std::string path = box_group(brick.box) + "fields/" + component_name(name, grid_, d);
      read_piece(h5::open_object(file_, path), brick.cells, &v[d]);
    }
    return fmt::format(
        "   <DataItem Format=\"XML\" NumberType=\"Float\" Precision=\"8\" Dimensions=\"1 1 1 3\">"
        "{} {} {}</DataItem>\n",
        v[0], v[1], v[2]);
  }

  /// $0 to $2 are the components, $3 is phi and $4 theta.
  std::string cartesian_vector(const std::string& components) const {
    const MeshPoints cells(grid_, false);
    const bool polar = grid_.polar();
    const std::string formula =
        fmt::format("JOIN((cos($3) * {0} - sin($3) * {1}), (sin($3) * {0} + cos($3) * {1}), ({2}))",
                    polar ? "$0" : "(sin($4) * $0 + cos($4) * $1)", polar ? "$1" : "$2",
                    polar ? "$3 * 0 + $2" : "cos($4) * $0 - sin($4) * $1");
    return function_item(
        formula, cells.dimensions + " 3",
        components + coordinate(cells, grid_.azimuth()) + (polar ? "" : coordinate(cells, 1)));
  }

  std::filesystem::path path_;
  h5::Handle file_;
  FileSummary summary_;
  const Grid& grid_;
};

}  // namespace

void write_xdmf_blanks(hid_t file, const Grid& grid) {
  if (!is_drawn_curved(grid)) return;
  h5::create_group(file, "xdmf");
  for (const bool on_nodes : {false, true}) {
    const MeshPoints points(grid, on_nodes);
    const h5::Handle space = h5::create_space(std::array{static_cast<hsize_t>(points.count())});
    const h5::Handle never_written(H5Dcreate2(file, points.blank().c_str(), H5T_STD_U8LE, space,
                                              H5P_DEFAULT, h5::dataset_properties(), H5P_DEFAULT),
                                   "creating " + points.blank());
  }
}

std::string entry_opening(const std::filesystem::path& file, EntryKind kind) {
  return fmt::format(
      " <Grid Name=\"{}\" GridType={}>\n", xml_text(file.stem().string()),
      kind == EntryKind::mesh ? R"("Uniform")" : R"("Collection" CollectionType="Spatial")");
}

EntryKind kind_of_opening(std::string_view line) {
  return line.ends_with("\"Spatial\">\n") ? EntryKind::collection : EntryKind::mesh;
}

EntryKind entry_kind(const std::filesystem::path& file) {
  bool has_boxes = false;
  read_patiently([&] { has_boxes = h5::exists(h5::open_file(file), "boxes"); });
  return has_boxes ? EntryKind::collection : EntryKind::mesh;
}

std::string entry_text(const std::filesystem::path& file, EntryKind kind) {
  std::string text;
  read_patiently([&] {
    const XdmfEntry entry(file);
    if (!entry.is_checkpoint()) text = entry.text(kind);
  });
  return text;
}

}  // namespace solenoid
