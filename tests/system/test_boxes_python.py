"""The Python package on files with nested boxes, which are made here from known functions."""
import sys
import tracemalloc

import h5py
import numpy as np
import pytest
from conftest import ROOT

sys.path.insert(0, str(ROOT / "scripts" / "python"))
import solenoid  # noqa: E402
from solenoid import InputError, Snapshot, plots  # noqa: E402
from solenoid.cli import main  # noqa: E402
from solenoid.images import Plane  # noqa: E402

# Level, offset and cells, on a base of 8 cells along each side of the unit cube.
THREE = [(1, (0, 4, 2), (8, 8, 10)), (1, (12, 2, 8), (4, 4, 8)), (2, (4, 12, 8), (6, 8, 10))]
TEN = [(level, (4 * 2 ** level - 4,) * 3, (8, 8, 8)) for level in range(1, 11)]


def flux(x, y):
    return np.sin(3 * x + 1) * np.cos(2 * y) + y


def write_box(group, axes, level, offset, cells, faces):
    """The pressure tells the level. The density is linear, so that its integrals are exact."""
    nodes = [(first + np.arange(count + 1)) / (8 * 2 ** level) if count > 1
             else np.array([-0.5, 0.5]) for first, count in zip(offset, cells)]
    z, y, x = np.meshgrid(*((n[1:] + n[:-1]) / 2 for n in nodes[::-1]), indexing="ij")
    fields = {"density": 1 + x + 2 * y + 3 * z, "pressure": level + 1 + 0 * x, "potential": -1 - x}
    corners = flux(nodes[0], nodes[1][:, None]) + 0 * z[:, :1, :1]
    normal = [np.diff(corners, axis=1) / np.diff(nodes[1])[0],
              -np.diff(corners, axis=2) / np.diff(nodes[0])[0],
              np.ones((cells[2] + 1, *z.shape[1:]))]
    for d, (axis, velocity) in enumerate(zip(axes, (-y * y, x * x, 0 * z))):
        group[f"coordinates/{axis}"] = nodes[d]
        fields[f"velocity_{axis}"] = velocity
        fields[f"magnetic_field_{axis}"] = (np.delete(normal[d], 0, 2 - d)
                                            + np.delete(normal[d], -1, 2 - d)) / 2
        if faces:
            group[f"faces/magnetic_field_{axis}"] = normal[d]
    for name, values in fields.items():
        group[f"fields/{name}"] = values
    return nodes


def write(path, dimensions, boxes, geometry="cartesian", faces=True):
    def padded(values, missing):
        return (*values[:dimensions], *[missing] * (3 - dimensions))

    axes = solenoid.grid.AXES[geometry]
    with h5py.File(path, "w") as file:
        nodes = write_box(file, axes, 0, (0, 0, 0), padded((8, 8, 8), 1), faces)
        file.attrs.update(format_version=3, kind="snapshot", name="made", time=0.0, step=0,
                          gamma=1.4, geometry=geometry, cells=padded((8, 8, 8), 1),
                          lower=[x[0] for x in nodes], upper=[x[-1] for x in nodes])
        file.create_group("simulation_parameters").attrs["boundary_conditions"] = [1] * 6
        for number, (level, offset, cells) in enumerate(boxes):
            group = file.create_group(f"boxes/{number}")
            group.attrs.update(level=level, offset=padded(offset, 0))
            write_box(group, axes, level, padded(offset, 0), padded(cells, 1), faces)
    return Snapshot(path)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("boxes")
    return {name: write(folder / f"{name}.h5", *arguments) for name, arguments in {
        "line": (1, THREE), "plane": (2, THREE), "cube": (3, THREE), "deep": (3, TEN),
        "deep_plane": (2, TEN), "rings": (2, THREE, "cylindrical"),
        "no_faces": (2, THREE, "cartesian", False)}.items()}


def level_at(boxes, *point):
    """That of the finest box around each point."""
    levels = np.zeros(np.broadcast(*point).shape)
    for level, offset, cells in boxes:
        inside = np.ones(levels.shape, bool)
        for x, first, count in zip(point, offset, cells):
            inside &= (first <= x * 8 * 2 ** level) & (x * 8 * 2 ** level < first + count)
        levels[inside] = level
    return levels


def axes():
    return plots.panels(1, "")[1][0]


def test_a_box_is_a_snapshot_of_its_own_cells(made):
    cube = made["cube"]
    assert cube.level == 0 and (cube["pressure"] == 1).all() and cube["pressure"].shape == (8,) * 3
    assert [(box.level, box.offset, box.grid.cells) for box in cube.boxes] == THREE
    assert [len(box.boxes) for box in cube.boxes] == [1, 0, 0]
    for box in cube.boxes:
        x, y, z = box.positions()
        assert box["temperature"] == pytest.approx((box.level + 1) / (1 + x + 2 * y + 3 * z))
        assert box["vorticity_z"] == pytest.approx(2 * x + 2 * y)
        assert abs(box["div_b"]).max() < 1e-12


def test_div_b_is_that_of_the_faces(tmp_path, made):
    box = write(tmp_path / "a.h5", 2, THREE).boxes[2]
    with h5py.File(box.path, "r+") as file:
        file["boxes/2/faces/magnetic_field_x"][0, 3, 2] += 1
    assert box.slice(y=box.coordinates("y")[3])["div_b"] == pytest.approx([0, 32, -32, 0, 0, 0])
    with pytest.raises(InputError, match="without the faces"):
        made["no_faces"]["div_b"]


@pytest.mark.parametrize("z, levels", [(0.05, []), (0.125, [1]), (0.3, [1, 2]), (0.5, [1, 1, 2]),
                                       (0.5625, [1, 1]), (0.75, [1]), (1, [1])])
def test_a_layer_has_the_boxes_that_hold_its_position(made, z, levels):
    layer = made["cube"].slice(z=z)
    assert [box.level for box in layer.boxes] == levels and layer.places == {"z": z}
    assert all(box.bounds("z")[0] <= z <= box.bounds("z")[1] for box in layer.boxes)
    plane = Plane(layer)
    x, y = np.meshgrid(plane.coordinates("x"), plane.coordinates("y"))
    assert (plane.values("pressure") == 1 + level_at(THREE, x, y, min(z, 0.999))).all()


@pytest.mark.parametrize("level", [0, 1, 2, 3])
@pytest.mark.parametrize("where", [{}, {"z": 0.3}, {"x": (0.1, 0.83), "y": 0.5, "z": (0.2, 2)}])
def test_a_uniform_grid_has_the_finest_data_up_to_its_level(made, level, where):
    fine = solenoid.uniform(made["cube"], level, **where)
    levels = np.minimum(level_at(THREE, *fine.positions()), level)
    x, y, z = ((np.floor(x * 8 * 2 ** levels) + 0.5) / (8 * 2 ** levels) for x in fine.positions())
    np.testing.assert_allclose(fine["density"], 1 + x + 2 * y + 3 * z)
    np.testing.assert_allclose(fine["vorticity_z"], 2 * x + 2 * y)
    centres = (np.arange(8 * 2 ** level) + 0.5) / (8 * 2 ** level)
    low, high = where.get("x", (0, 1))
    assert fine.coordinates("x") == pytest.approx(centres[(low <= centres) & (centres <= high)])
    assert (fine.level, fine.boxes) == (level, [])
    assert centres[list(fine.offset)] == pytest.approx([fine.coordinates(a)[0] for a in "xyz"])


def test_integrals_count_each_place_once_by_its_finest_cell(made):
    cube = made["cube"]
    volumes = [np.prod(cells) / (8 * 2 ** level) ** 3 for level, _, cells in THREE]
    assert solenoid.integral(cube, "pressure") == pytest.approx(1 + sum(volumes))
    assert solenoid.mean(cube, "density") == pytest.approx(4)
    assert solenoid.integral(cube, lambda box: box.positions()[0]) == pytest.approx(0.5)
    assert solenoid.finest(cube, "density").size == 512 + 7 * sum(np.prod(b[2]) for b in THREE) / 8
    _, share = solenoid.distribution(cube, "pressure", bins=3, log=False)
    assert share[1:] * 2 / 3 == pytest.approx([sum(volumes[:2]) - volumes[2], volumes[2]])
    assert solenoid.integral(made["rings"], 1) == pytest.approx(np.pi)
    assert solenoid.integral(made["rings"].slice(r=(0.2, 0.21)), 1) == pytest.approx(0.0041 * np.pi)


@pytest.mark.parametrize("name, where", [
    ("cube", {}), ("cube", {"z": 0.3}), ("cube", {"x": (5 / 32, 25 / 32), "z": (9 / 32, 11 / 32)}),
    ("rings", {}), ("line", {})])
def test_means_and_profiles_are_those_of_the_whole_fine_grid(made, name, where):
    part = made[name].slice(**where)
    fine = solenoid.uniform(part)
    assert (solenoid.mean(part, "pressure", "density")
            == pytest.approx(solenoid.mean(fine, "pressure", "density")))
    for axis in part.axes:
        (x, values), (all_x, expected) = (solenoid.profile(each, "pressure", axis, "density")
                                          for each in (part, fine))
        assert values == pytest.approx(np.interp(x, all_x, expected))


def test_a_cut_has_each_finest_cell_once_and_in_order(made):
    ax = axes()
    plots.cut(ax, made["deep"], "pressure", along="y")
    y, values = ax.lines[0].get_data()
    assert (values == 1 + level_at(TEN, y)).all() and y.size == 8 + 10 * 4
    assert np.cumsum(2 ** -values / 4) - 2 ** -values / 8 == pytest.approx(y)


def test_ten_levels_take_little_memory_and_can_be_zoomed_into(made):
    deep = made["deep"]
    tracemalloc.start()
    image = plots.image(axes(), deep, "pressure", arrows="velocity")
    x, _ = solenoid.profile(deep, "density", "x")
    assert solenoid.mean(deep, "density") == pytest.approx(4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (image.norm.vmin, image.norm.vmax, x.size) == (1, 11, 48) and peak < 1e7
    near = (0.4993, 0.5007)
    ax = axes()
    image = plots.image(ax, deep.slice(x=near, y=near), "pressure")
    assert (ax.get_xlim(), image.norm.vmin, image.norm.vmax) == (near, 10, 11)
    assert solenoid.uniform(deep, x=near, y=near, z=near)["pressure"].shape == (12, 12, 12)
    with pytest.raises(InputError, match="8192 x 8192 x 8192 cells do not fit"):
        solenoid.uniform(deep)


def test_the_flux_function_of_a_box_goes_on_from_the_level_below(made):
    for box in made["plane"].boxes + made["deep_plane"].boxes:
        exact = flux(*np.meshgrid(box.nodes("x"), box.nodes("y"))) - flux(0, 0)
        assert box.flux_on_nodes() == pytest.approx(exact, abs=1e-13)
    base = made["no_faces"]
    inner, outer = base.boxes[0].flux_on_nodes()[::2, ::2], base.flux_on_nodes()[2:7, :5]
    inner[1:-1, 1:-1] = outer[1:-1, 1:-1]
    assert inner == pytest.approx(outer, abs=1e-13)


@pytest.mark.parametrize("name", ["plane", "deep_plane", "no_faces"])
def test_field_lines_end_only_on_the_sides_of_the_grid(made, name):
    ax = axes()
    plots.image(ax, made[name], "density", lines=12)
    lines = [line for each in ax.collections[1:] for path in each.get_paths()
             for line in path.to_polygons(closed_only=False)]
    assert len(lines) >= 12
    for line in lines:
        assert (line[0] == line[-1]).all() or abs(line[[0, -1]] - 0.5).max(1) == pytest.approx(0.5)
        if name != "no_faces":  # Exact on the nodes, and linear between them.
            assert np.ptp(flux(*line.T)) < 2 * (9 + 4) / 8 / 8 ** 2


def test_arrows_are_interpolated_within_each_level(made):
    x, y, across, up = Plane(made["cube"]).vectors("velocity", 40)
    inner = np.s_[3:-3, 3:-3]
    # A straight line misses a parabola by 3/4 h^2 at most; steps would by about h.
    assert abs(up - x * x)[inner].max() < 0.75 / 8 ** 2
    assert abs(across + y[:, None] ** 2)[inner].max() < 0.75 / 8 ** 2


def test_outlines_lie_on_the_boxes_and_their_mirror_images(made):
    def drawn(snapshot, **options):
        ax = axes()
        plots.image(ax, snapshot, "density", **options)
        return [tuple(32 * patch.get_path().get_extents().extents) for patch in ax.patches]

    assert drawn(made["plane"]) == [(0, 8, 16, 24), (24, 4, 32, 12), (4, 12, 10, 20)]
    assert drawn(made["plane"], outlines=False) == []
    assert drawn(made["rings"])[:3] == [(-16, 8, 16, 24), (24, 4, 32, 12), (-32, 4, -24, 12)]


def test_what_leaves_out_the_boxes_says_so(made, capsys, tmp_path):
    plane = made["plane"]
    with pytest.warns(solenoid.BaseGridWarning, match="an array"):
        assert solenoid.integral(plane, plane["pressure"]) == pytest.approx(1)
    assert solenoid.integral(plane.without_boxes(), "pressure") == pytest.approx(1)
    words = ["spectrum", str(plane.path), "pressure", "--dpi", "20", "-o", str(tmp_path / "a.png")]
    assert main(words) == 0 and "without the nested boxes" in capsys.readouterr().err
    assert main([*words, "--level", "2"]) == 0 and not capsys.readouterr().err
    assert main([*words, "--level", "-1"]) == 2 and "from 0 to 24" in capsys.readouterr().err


def test_the_potential_is_drawn_on_a_linear_scale(made):
    assert plots.image(axes(), made["plane"], "potential").norm.vmin == pytest.approx(-2 + 1 / 32)
    ax = axes()
    plots.distribution(ax, made["plane"], "potential")
    assert ax.get_xlabel() == r"potential $\Phi$"


@pytest.mark.parametrize("name, where", [
    ("rings", {}), ("cube", {"y": 0.5}), pytest.param("line", {}, marks=pytest.mark.long),
    pytest.param("deep", {"x": (0.375, 0.875)}, marks=pytest.mark.long)])
def test_yt_gets_every_level(made, name, where):
    part = made[name].slice(**where)
    data = solenoid.to_yt(part).all_data()
    assert data.ds.index.max_level == part.boxes[-1].level
    assert np.sort(data["stream", "density"].d) == pytest.approx(
        np.sort(solenoid.finest(part, "density")))
    assert float((data["stream", "pressure"].d * data["index", "cell_volume"].d).sum()) \
        == pytest.approx(solenoid.integral(part, "pressure"))


def test_a_box_that_is_astray_is_named(tmp_path):
    with pytest.raises(InputError, match="/boxes/1 .* lies in no box"):
        write(tmp_path / "a.h5", 2, THREE[1:])
