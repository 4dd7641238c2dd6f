"""The Python package on polar, spherical and stretched grids, against exact answers."""
import functools
import subprocess
import sys

import h5py
import numpy as np
import pytest
import yaml
from conftest import ROOT, solenoid
from numpy import cos, pi, sin

sys.path.insert(0, str(ROOT / "scripts" / "python"))
from solenoid import (InputError, Run, distribution, integral, mean, plots, profile,  # noqa: E402
                      spectrum, to_yt)
from solenoid.cli import main  # noqa: E402
from solenoid.images import Plane  # noqa: E402

UNEVEN = {"map": "u + 0.03*sin(2*pi*u)"}
SWIRL = {"x": "1 + sin(y/2 + z/3)", "y": "cos(x/2 - z/4)", "z": "sin((x + y + z)/3)"}
# The potential is that of the uniform field (1, 0, 2).
OBLIQUE = {"velocity": SWIRL, "vector_potential": {"x": "-y", "y": "x - z/2", "z": "y/2"}}
DIPOLE = {"vector_potential": {"phi": "sin(theta)/r^2"}}


def case(geometry, cells, lower, upper, sides, stretch=None, initial=None, **more):
    grid = {"geometry": geometry, "cells": cells, "lower": lower, "upper": upper}
    axes = {"cartesian": "x y z", "cylindrical": "r z", "polar": "r phi z",
            "spherical": "r theta phi"}[geometry].split()
    gas = {"density": "2 + 1/(1 + x^2)" if geometry == "cartesian" else "2 + 1/(1 + r^2)"}
    if "physics" not in more:
        gas["pressure"] = 3
    return {"grid": {**grid, **({"stretch": stretch} if stretch else {})},
            "boundaries": dict(zip(axes, sides)), "initial": {**gas, **(initial or {})},
            "time": {"end": 1e-6}, "units": {"length": 2, "mass": 3, "time": 5}, **more}


AROUND, OPEN, FROM_AXIS = "periodic", "outflow", ["axis", "outflow"]
CASES = {
    "shell": case("spherical", [12, 12, 16], [1, 0, 0], [3, "pi", "2*pi"], [OPEN, "axis", AROUND],
                  {"r": "log", "theta": UNEVEN}, OBLIQUE),
    "even shell": case("spherical", [12, 12, 16], [1, 0, "-pi"], [3, "pi", "pi"],
                       [OPEN, "axis", AROUND], None, OBLIQUE),
    "drum": case("polar", [12, 16, 8], [0, 0, -1], [2, "2*pi", 1], [FROM_AXIS, AROUND, OPEN],
                 {"r": UNEVEN}, OBLIQUE),
    "box": case("cartesian", [12, 10, 8], [0, 0, 0], [1, 2, 3], [OPEN] * 3,
                {"x": UNEVEN, "y": UNEVEN}, OBLIQUE),
    "torus": case("spherical", [8, 6, 16], [1, "pi/3", 0], [3, "2*pi/3", "2*pi"],
                  [OPEN, OPEN, AROUND], None, OBLIQUE),
    "dipole": case("spherical", [32, 32], [1, 0], [4, "pi"], [OPEN, "axis"],
                   {"r": "log", "theta": UNEVEN}, DIPOLE),
    "rings": case("cylindrical", [12, 8], [0, 0], [2, 1], [FROM_AXIS, OPEN], {"r": UNEVEN},
                  {"vector_potential": {"phi": "r"}}),
    "wedge": case("polar", [16, 8], [1, 0], [2, "pi/2"], [OPEN, OPEN], {"r": "log"},
                  {"vector_potential": {"z": "y"}, "velocity": {"phi": "1/sqrt(r)"}},
                  physics={"sound_speed": "0.05/sqrt(r)"}),
    "equator": case("spherical", [16, 1, 24], [1, "pi/2 - 0.2", 0], [3, "pi/2 + 0.2", "2*pi"],
                    [OPEN, OPEN, AROUND], None, {"vector_potential": {"theta": "sin(phi)"}}),
    "wind": case("spherical", [32], [1], [20], [OPEN], {"r": "log"}, {"velocity": {"r": "r"}}),
}
# These are not in CASES, whose tests they would only repeat.
WIRE = {"vector_potential": {"x": "-y^2/2 - z^2/2", "y": "-z/2", "z": "y/2 - x^2/2"}}
OTHERS = {
    **{f"{name} with current": {**CASES[name], "initial": {"density": 1, "pressure": 9, **WIRE}}
       for name in ("shell", "drum")},
    "spiral": case("polar", [16, 32], [1, 0], [4, "2*pi"], [OPEN, AROUND], {"r": "log"},
                   {"magnetic_field": {"r": "1/r", "phi": -0.3}}, physics={"sound_speed": "1/r"},
                   output={"snapshots": {"fields": ["density", "magnetic_field", "faces"]}}),
    "sliced": {**CASES["shell"], "output": {"slices": {
        "cone": {"axis": "theta", "position": 0.5, "every": 1},
        "side": {"axis": "phi", "position": 1, "every": 1}}}},
}
VOLUMES = {"shell": 104 * pi / 3, "even shell": 104 * pi / 3, "drum": 8 * pi, "box": 6,
           "torus": 52 * pi / 3, "dipole": 84 * pi, "rings": 4 * pi, "wedge": 3 * pi / 4,
           "equator": 104 * pi / 3 * sin(0.2), "wind": 7999 * 4 * pi / 3}


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    """start(name, n): the first snapshot of a case, with n times the cells along each axis."""
    folder = tmp_path_factory.mktemp("grids")

    @functools.cache
    def first_snapshot(name, n):
        config = {**CASES, **OTHERS}[name]
        cells = [count * n if count > 1 else 1 for count in config["grid"]["cells"]]
        path = folder / f"{name.replace(' ', '_')}{n}.yaml"
        path.write_text(yaml.safe_dump({**config, "name": path.stem,
                                        "grid": {**config["grid"], "cells": cells}}))
        solenoid("run", path, f"output.directory={folder / path.stem}")
        return Run(folder / path.stem)[0]

    return lambda name, n=1: first_snapshot(name, n)


def drawn(snapshot, name="density", **options):
    _, (ax,) = plots.panels(1, "")
    return ax, plots.image(ax, snapshot, name, **options)


@pytest.mark.parametrize("name", CASES)
def test_volumes_are_exact_and_integrals_agree_with_the_history(start, name):
    snapshot = start(name)
    assert snapshot.volumes().sum() == pytest.approx(VOLUMES[name], rel=1e-13)
    history = Run(snapshot.path.parent).history
    assert integral(snapshot, "density") == pytest.approx(history["mass"][0], rel=1e-13)
    assert integral(snapshot, "kinetic_energy") == pytest.approx(history["kinetic_energy"][0])


@pytest.mark.parametrize("name", ["shell", "drum", "box", "dipole", "rings", "wedge", "equator"])
def test_no_flux_leaves_a_cell_through_the_areas_of_its_faces(start, name):
    snapshot, net = start(name), 0
    with h5py.File(snapshot.path) as file:
        for axis in snapshot.axes:
            field = file[f"faces/magnetic_field_{axis}"][()].squeeze()
            net += np.diff(field * snapshot.areas(axis), axis=-1 - snapshot.axes.index(axis))
    assert snapshot["field_strength"].min() > 0.01 and abs(net).max() < 1e-13


def test_areas_of_a_sphere_and_its_parts(start):
    shell = start("shell")
    assert shell.areas("r")[..., -1].sum() == pytest.approx(36 * pi)
    assert shell.areas("theta")[:, 6].sum() == pytest.approx(8 * pi)
    assert shell.areas("phi")[0].sum() == pytest.approx(4 * pi)
    assert not shell.areas("theta")[:, [0, -1]].any()
    assert shell.slice(theta=(0, pi / 2)).volumes().sum() == pytest.approx(52 * pi / 3)


def swirl_errors(snapshot):
    x, y, z = snapshot.positions()
    a, b, c = cos(y / 2 + z / 3), sin(x / 2 - z / 4), cos((x + y + z) / 3)
    exact = {"div_v": c / 3, "vorticity_x": c / 3 - b / 4, "vorticity_y": (a - c) / 3,
             "vorticity_z": -(a + b) / 2}
    return np.array([abs(snapshot[name] - values).max() for name, values in exact.items()])


@pytest.mark.parametrize("name", [
    "shell", *(pytest.param(name, marks=pytest.mark.long) for name in ("even shell", "drum", "box"))
])
def test_derivatives_are_second_order_in_every_cell(start, name):
    coarse, fine = swirl_errors(start(name, 2)), swirl_errors(start(name, 4))
    assert (fine < coarse / 3.4).all() and fine.max() < 0.01


@pytest.mark.parametrize("name", ["shell", "drum"])
def test_cartesian_components_are_those_that_were_given(start, name):
    snapshot = start(name, 2)
    x, y, z = snapshot.positions()
    assert snapshot["velocity_y"] == pytest.approx(cos(x / 2 - z / 4), abs=1e-13)
    assert snapshot["velocity_z"] == pytest.approx(sin((x + y + z) / 3), abs=1e-13)
    field = [mean(snapshot, f"magnetic_field_{axis}") for axis in "xyz"]
    assert field == pytest.approx([1, 0, 2], abs=0.01)


def test_a_dipole_has_no_current(start):
    coarse, fine = (start("dipole", n)["current"].max() for n in (1, 2))
    assert fine < coarse / 3.4 and fine < 0.02


@pytest.mark.parametrize("name", ["shell with current", "drum with current"])
def test_a_uniform_current_converges_in_every_cell(start, name):
    """The stored field's error is of second order, and is divided by the distance from the axis."""
    def errors(snapshot):
        error = np.linalg.norm([snapshot[f"current_{axis}"] - exact
                                for axis, exact in zip("xyz", (2, 0, 1))], axis=0)
        return np.array([mean(snapshot, error), error.max()])

    ratios = errors(start(name, 1)) / errors(start(name, 2))
    assert ratios[0] > 3.4 and ratios[1] > 1.8


def test_a_local_sound_speed_is_not_guessed(start):
    with pytest.raises(InputError, match="without the field 'pressure'"):
        start("spiral")["sound_speed"]


def test_a_slice_file_is_that_layer_of_the_snapshot(start):
    whole = start("sliced")
    cone, side = (Run(whole.path.parent, slices=name)[0] for name in ("cone", "side"))
    for layer, part in ((cone, whole.slice(theta=0.5)), (side, whole.slice(phi=1))):
        assert layer.volumes() == pytest.approx(part.volumes())
        assert layer["velocity_x"] == pytest.approx(part["velocity_x"])
    assert cone["vorticity_theta"] == pytest.approx(whole.slice(theta=0.5)["vorticity_theta"],
                                                    abs=0.02)
    assert not Plane(side).mirrored


def test_a_keplerian_disc_of_locally_isothermal_gas(start):
    disc = start("wedge")
    r = disc.coordinates("r")
    assert disc["mach"] == pytest.approx(np.full((8, 16), 20))
    assert disc["sound_speed"][0] == pytest.approx(0.05 / np.sqrt(r))
    assert profile(disc, "vorticity_z", "r")[1] == pytest.approx(0.5 * r ** -1.5, rel=3e-3)


def test_a_part_equals_that_part_of_the_whole(start):
    shell = start("shell")
    r, phi = shell.nodes("r"), shell.coordinates("phi")
    part = shell.slice(r=(r[2], r[7]), phi=phi[-1] - 2 * pi)
    for name in ("current_x", "div_v"):
        assert (part[name] == shell[name][-1, :, 2:7]).all()
    assert (part.volumes() == shell.volumes()[-1, :, 2:7]).all()
    assert shell.slice(r=r[5]).bounds("r") == (r[5], r[6])


def test_means_are_weighted_by_volume(start):
    shell = start("shell")
    r = shell.nodes("r")
    cap = np.broadcast_to(shell.coordinates("theta")[:, None] < 1, (16, 12, 12))
    share = (1 - cos(shell.nodes("theta")[cap[0, :, 0].sum()])) / 2
    assert mean(shell, cap) == pytest.approx(share)
    assert profile(shell, cap, "r")[1] == pytest.approx(np.full(12, share))
    assert mean(shell, 1 / shell["density"], "density") == pytest.approx(1 / mean(shell, "density"))
    edges, density = distribution(shell.slice(r=(r[0], r[2])), bins=2)
    assert density * np.diff(edges) == pytest.approx(np.diff(r[:3] ** 3)[::-1] / (r[2] ** 3 - 1))


@pytest.mark.parametrize("name, flux", [
    ("dipole", lambda r, theta: sin(theta) ** 2 / r), ("wedge", lambda r, phi: r * sin(phi)),
    ("rings", lambda r, z: r * r), ("equator", lambda r, phi: r * sin(phi))])
def test_the_flux_function_is_the_potential_that_was_given(start, name, flux):
    snapshot = start(name)
    exact = flux(*np.meshgrid(*map(snapshot.nodes, snapshot.axes)))
    assert snapshot.flux_on_nodes() == pytest.approx(exact, abs=1e-12)


def field_lines(snapshot):
    ax, _ = drawn(snapshot, lines=12)
    return [path.vertices.T for lines in ax.collections[1:] for path in lines.get_paths()]


def test_the_lines_of_a_dipole_keep_their_shell_on_both_sides(start):
    lines = field_lines(start("dipole", 2))
    assert sum(x.mean() < 0 for x, _ in lines) == sum(x.mean() > 0 for x, _ in lines) >= 6
    for x, z in lines:
        root = abs(x) / np.hypot(x, z) ** 1.5  # Of sin^2(theta) / r.
        assert np.ptp(root) < 0.1 * pi / 64  # A tenth of a cell.


def test_lines_that_wind_outward_meet_where_phi_ends(start):
    ends = [x[end] for x, y in field_lines(start("spiral")) for end in (0, -1)
            if abs(y[end]) < 1e-12 and x[end] > 0]
    ends = np.sort(ends)
    assert ends.size >= 2 and ends[::2] == pytest.approx(ends[1::2])


@pytest.mark.parametrize("name, where, direction", [
    ("shell", {}, (1, 2)), ("torus", {}, (1, 2)), ("shell", {"theta": pi / 2}, (1, 0)),
    ("drum", {}, (1, 0)), ("drum", {"phi": 0}, (1, 2)), ("box", {"y": 1}, (1, 2)),
    ("wedge", {}, (1, 0))])
def test_a_uniform_field_points_one_way_all_over_the_page(start, name, where, direction):
    snapshot = start(name, 2)
    _, _, across, up = Plane(snapshot.slice(**where)).vectors("magnetic_field", 60)
    inside = np.isfinite(across)
    assert inside.mean() > 0.3
    assert abs(np.arctan2(up, across)[inside] - np.arctan2(*direction[::-1])).max() < 0.06


@pytest.mark.parametrize("name, where, area", [
    ("shell", {}, 8 * pi), ("dipole", {}, 15 * pi), ("torus", {}, 8 * pi / 3), ("drum", {}, 4 * pi),
    ("wedge", {}, 3 * pi / 4), ("equator", {}, 8 * pi), ("box", {}, 2), ("rings", {}, 4),
    ("drum", {"phi": 1}, 8)])
def test_pictures_have_the_true_shape_with_each_value_in_its_place(start, name, where, area):
    ax, mesh = drawn(start(name).slice(**where))
    corners = np.asarray(mesh.get_coordinates())
    areas = abs(np.cross(corners[1:, 1:] - corners[:-1, :-1], corners[1:, :-1] - corners[:-1, 1:]))
    values = mesh.get_array().reshape(areas.shape)
    assert ax.get_aspect() == 1 and areas[~values.mask].sum() / 2 == pytest.approx(area, rel=1e-3)
    x, y = np.moveaxis(corners[1:, 1:] + corners[:-1, :-1], -1, 0) / 2
    r = x if name in ("box", "rings") or where else np.hypot(x, y)
    assert abs(values - 2 - 1 / (1 + r * r)).max() < 1e-3


def test_the_far_side_of_the_axis_has_its_own_values(start):
    plane = Plane(start("shell"))
    x, z = plane.chart.to_page(*np.meshgrid(plane.coordinates("r"), plane.coordinates("theta")))
    turn = plane.snapshot.layers["phi"]
    assert plane.values("velocity_y") == pytest.approx(cos(x * cos(turn) / 2 - z / 4))


def test_a_curve_is_at_the_true_coordinates(start):
    _, (ax,) = plots.panels(1, "")
    plots.cut(ax, start("wind"), "div_v")
    r, values = ax.lines[0].get_data()
    nodes = np.geomspace(1, 20, 33)
    assert r == pytest.approx((nodes[1:] + nodes[:-1]) / 2) and values == pytest.approx([3] * 32)


@pytest.mark.parametrize("name, words", [
    ("shell", "image --at r=2 --arrows"),
    pytest.param("drum", "image --at r=1 --arrows", marks=pytest.mark.long),
    pytest.param("shell", "image --at theta=pi/4 --lines", marks=pytest.mark.long),
    ("dipole", "profile beta")])
def test_commands_draw(start, tmp_path, name, words):
    command, *options = words.split()
    assert main([command, str(start(name).path), *options, "-o", str(tmp_path / "a.svg")]) == 0
    assert "<svg" in (tmp_path / "a.svg").read_text()


@pytest.mark.long
@pytest.mark.parametrize("name", CASES)
def test_overviews_and_movies(start, name):
    directory = start(name).path.parent
    assert main([str(directory), "--dpi", "40"]) == main(["movie", str(directory)]) == 0
    assert (directory / "overview.png").stat().st_size and (directory / "movie.mp4").stat().st_size


def test_spectra_need_even_cartesian_cells(start):
    for name, cause in (("shell", "not a spherical"), ("drum", "not a polar"),
                        ("box", "x is stretched")):
        with pytest.raises(InputError, match=cause):
            spectrum(start(name))
    assert spectrum(start("box").middle("x", "y"), "velocity")[1].any()


@pytest.mark.parametrize("name", [
    pytest.param(name, marks=() if name == "shell" else pytest.mark.long) for name in CASES])
def test_yt_has_our_cells_and_units(start, name):
    snapshot = start(name)
    dataset = to_yt(snapshot)
    data, grid = dataset.all_data(), snapshot.grid
    volume = data["index", "cell_volume"]
    assert volume.sum().to_value("cm**3") == pytest.approx(8 * VOLUMES[name])
    mass = data["gas", "mass"].sum().to_value("g")
    assert mass == pytest.approx(3 * integral(snapshot, "density"))
    energy = (data["gas", "magnetic_energy_density"] * volume).sum().to_value("erg")
    assert energy == pytest.approx(12 / 25 * integral(snapshot, "magnetic_pressure"))
    for ours, theirs in zip(grid.axes, dataset.coordinates.axis_order):
        for field, unit in (("velocity", "code_velocity"), ("magnetic_field", "code_magnetic")):
            assert data["gas", f"{field}_{theirs}"].to_value(unit) == pytest.approx(
                snapshot[f"{field}_{ours}"].T.ravel())
    assert data["gas", "sound_speed"].to_value("code_velocity") == pytest.approx(
        snapshot["sound_speed"].T.ravel())
    place = 0.98 * snapshot.nodes(grid.axes[0])[5] + 0.02 * snapshot.nodes(grid.axes[0])[6]
    layer = dataset.slice(0, place)["gas", "density"].to_value("code_density")
    assert layer == pytest.approx(snapshot.slice(**{grid.axes[0]: place})["density"].ravel())


def test_yt_is_imported_only_when_it_is_needed():
    subprocess.run([sys.executable, "-c", "import solenoid, sys; sys.exit('yt' in sys.modules)"],
                   cwd=ROOT / "scripts" / "python", check=True)
