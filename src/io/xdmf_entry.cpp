// XDMF knows no curved coordinates, and a mesh with Cartesian vectors would double a snapshot. So
// ParaView works both out from /coordinates, by XDMF's functions. Those have no outer product, but
// they can number the values of a blank array, and look up each number's place along an axis.
#include "io/xdmf_entry.hpp"

#include <fmt/format.h>

#include "io/disk.hpp"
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

class XdmfEntry {
 public:
  explicit XdmfEntry(const std::filesystem::path& file)
      : path_(file),
        file_(h5::open_file(file)),
        summary_(read_summary(file_)),
        grid_(summary_.grid) {}

  bool is_checkpoint() const { return summary_.kind == "checkpoint"; }

  std::string text() const {
    std::string xml = entry_opening(path_) + fmt::format("  <Time Value=\"{}\"/>\n", summary_.time);
    xml += is_drawn_curved(grid_) ? curved_topology() + curved_geometry() : straight_mesh();
    for (const std::string& name : h5::members(file_, "fields")) xml += scalar(name);
    return xml + vector("velocity") + vector("magnetic_field") + " </Grid>\n";
  }

 private:
  std::string item(const std::string& path) const {
    const h5::Handle dataset = h5::open_object(file_, path);
    std::string shape;
    for (const hsize_t n : h5::shape_of(dataset)) {
      shape += (shape.empty() ? "" : " ") + std::to_string(n);
    }
    const std::size_t bytes = h5::bytes_per_value(dataset);
    return fmt::format(
        "   <DataItem Format=\"HDF\" NumberType=\"{}\" Precision=\"{}\" Dimensions=\"{}\">"
        "{}</DataItem>\n",
        bytes == 1 ? "UChar" : "Float", bytes, shape,
        dataset_address(path_.filename().string(), path));
  }

  std::string nodes(int axis) const { return item(nodes_path(grid_, axis).substr(1)); }

  std::string straight_mesh() const {
    return fmt::format(
        "  <Topology TopologyType=\"3DRectMesh\" Dimensions=\"{} {} {}\"/>\n"
        "  <Geometry GeometryType=\"VXVYVZ\">\n{}  </Geometry>\n",
        grid_.cells[2] + 1, grid_.cells[1] + 1, grid_.cells[0] + 1, nodes(0) + nodes(1) + nodes(2));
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
  std::string scalar(const std::string& name) const {
    std::string data = item("fields/" + name);
    if (is_drawn_curved(grid_) && drawn_axes(grid_).size() == 2)
      data = function_item("$0", MeshPoints(grid_, false).dimensions, data);
    return attribute(name, "Scalar", data);
  }

  /// Nothing, unless the file has all three components. Functions fail on arrays of one value.
  std::string vector(const std::string& name) const {
    if (grid_.cell_count() == 1) return "";
    std::string items;
    for (int d = 0; d < 3; ++d) {
      const std::string path = "fields/" + component_name(name, grid_, d);
      if (!h5::exists(file_, path)) return "";
      items += " " + item(path);
    }
    if (is_drawn_curved(grid_)) return attribute(name, "Vector", cartesian_vector(items));
    const Index3& cells = grid_.cells;
    const std::string dimensions = fmt::format("{} {} {} 3", cells[2], cells[1], cells[0]);
    return attribute(name, "Vector", function_item("JOIN($0, $1, $2)", dimensions, items));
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

std::string entry_opening(const std::filesystem::path& file) {
  return fmt::format(" <Grid Name=\"{}\" GridType=\"Uniform\">\n", xml_text(file.stem().string()));
}

std::string entry_text(const std::filesystem::path& file) {
  std::string text;
  read_patiently([&] {
    const XdmfEntry entry(file);
    if (!entry.is_checkpoint()) text = entry.text();
  });
  return text;
}

}  // namespace solenoid
