"""The files of polar, spherical, stretched and rotating grids, and of locally isothermal gas."""
import shutil

import h5py
import numpy as np
import pytest
from conftest import solenoid

AXES = {"cartesian": ("x", "y", "z"), "cylindrical": ("r", "z", "phi"),
        "polar": ("r", "phi", "z"), "spherical": ("r", "theta", "phi")}
LOG = {"r": "log"}
WAVY = {"r": "log", "theta": {"map": "u + 0.03*sin(2*pi*u)"}}


def curved(geometry, cells, stretch=None, **changes):
    """A whole shell or annulus, in which no two fields are alike. It takes two steps."""
    count = len(cells)
    axes = AXES[geometry]
    sides = {"r": "reflecting", "theta": "axis", "phi": "periodic", "z": "reflecting"}
    bounds = {"r": (1, 2), "theta": (0, "pi"), "phi": (0, "2*pi"), "z": (0.25, 1)}
    lower, upper = zip(*(bounds[axis] for axis in axes[:count]))
    grid = {"geometry": geometry, "cells": cells, "lower": list(lower), "upper": list(upper)}
    third = "z" if geometry == "polar" else "theta"
    ring = "r" if geometry == "polar" else "r*sin(theta)"
    return {
        "grid": {**grid, "stretch": stretch} if stretch else grid,
        "boundaries": {axis: sides[axis] for axis in axes[:count]},
        "tracers": {"dye": "0.5 + 0.2*sin(x + y)"},
        "initial": {
            "density": "2 + 0.3*sin(x + 2*y) + 0.1*z",
            "pressure": "3 + 0.2*cos(x - y + z)",
            "velocity": {"r": "0.1*sin(3*r + y)", "phi": f"{ring}*(0.3 + 0.1*x)",
                         third: f"0.1*{ring}*cos(y)"},
            "vector_potential": {"phi": f"0.1*{ring}*(1 + 0.3*x)", "r": "0.1*sin(y + z)"},
        },
        "time": {"end": 1, "max_steps": 2},
        **changes,
    }


def long(*values):
    return pytest.param(*values, marks=pytest.mark.long)


def slices(**positions):
    return {"slices": {axis: {"axis": axis, "position": position, "every_steps": 2}
                       for axis, position in positions.items()}}


def disc(**changes):
    """Stretched, rotating and locally isothermal."""
    config = curved("polar", [6, 8], LOG, **changes,
                    physics={"sound_speed": "0.5/sqrt(r)", "rotation": {"omega": 0.7}})
    del config["initial"]["pressure"]
    return config


STRETCHED_BOX = {
    "grid": {"cells": [6, 5], "lower": [1, 0], "upper": [2, 1],
             "stretch": {"x": "log", "y": {"map": "u + 0.2*u^2"}}},
    "boundaries": "outflow",
    "initial": {"density": "1 + x*y", "pressure": "2 + x", "velocity": ["y", "x", 0.3],
                "vector_potential": {"z": "0.2*sin(3*x)*y"}},
    "time": {"end": 1, "max_steps": 2},
    "output": slices(x=1.5),
}


class File:
    """A snapshot or slice, with its geometry worked out from /coordinates alone."""

    def __init__(self, path):
        with h5py.File(path, "r") as file:
            self.attributes = dict(file.attrs)
            self.geometry = file.attrs["geometry"].decode()
            self.axes = AXES[self.geometry]
            self.nodes = [file["coordinates"][axis][()] for axis in self.axes]
            self.fields = {name: values[()] for name, values in file["fields"].items()}
            self.faces = {name: values[()] for name, values in file.get("faces", {}).items()}
        self.centres = [(nodes[1:] + nodes[:-1]) / 2 for nodes in self.nodes]

    @staticmethod
    def spread(lines):
        return np.meshgrid(*lines[::-1], indexing="ij")[::-1]

    def volumes(self):
        a, b, c = self.nodes
        measures = {"cartesian": (a, b, c), "polar": (a**2 / 2, b, c),
                    "spherical": (a**3 / 3, -np.cos(b), c)}[self.geometry]
        return np.prod(self.spread([np.diff(measure) for measure in measures]), axis=0)

    def positions(self, lines):
        """The x, y and z of points, in the last dimension."""
        a, b, c = self.spread(lines)
        if self.geometry == "polar":
            a, b = a * np.cos(b), a * np.sin(b)
        if self.geometry == "spherical":
            a, b, c = a * np.sin(b) * np.cos(c), a * np.sin(b) * np.sin(c), a * np.cos(b)
        return np.stack([a, b, c], axis=-1)

    def cartesian(self, vector):
        """Each unit vector is the direction in which its coordinate moves a point."""
        total = 0
        for d, axis in enumerate(self.axes):
            step = np.eye(3)[d] * 0.01
            way = (self.positions([x + h for x, h in zip(self.centres, step)])
                   - self.positions([x - h for x, h in zip(self.centres, step)]))
            way /= np.linalg.norm(way, axis=-1, keepdims=True)
            total = total + way * self.fields[f"{vector}_{axis}"][..., None]
        return total

    def totals(self):
        """Columns of the history."""
        mass = self.fields["density"] * self.volumes()
        totals = {f"momentum_{axis}": mass * self.fields[f"velocity_{axis}"] for axis in self.axes}
        if "phi" in self.axes:
            lever = np.linalg.norm(self.positions(self.centres)[..., :2], axis=-1)
            totals["angular_momentum"] = lever * (
                totals.pop("momentum_phi") + mass * self.attributes.get("omega", 0) * lever)
        return {"mass": mass.sum(), **{name: values.sum() for name, values in totals.items()}}


def check_history(output):
    history = {name: values[-1] for name, values in output.history.items()}
    file = File(output.snapshots[-1])
    totals = file.totals()
    assert {name for name in history if "momentum" in name} == set(totals) - {"mass"}
    for name, total in totals.items():
        assert history[name] == pytest.approx(total, rel=1e-12, abs=1e-13), name
    assert history["min_pressure"] == pytest.approx(file.fields["pressure"].min(), rel=1e-13)
    assert history["max_div_b"] < 1e-14 < history["max_field"]


def check_paraview(series, paths):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
    reader = vtkXdmfReader()
    reader.SetFileName(str(series))
    reader.UpdateInformation()
    assert len(paths) == 2
    for file in map(File, paths):
        reader.UpdateTimeStep(file.attributes["time"])
        mesh = reader.GetOutputDataObject(0)
        cells = file.fields["density"].size
        assert mesh.GetNumberOfCells() == cells
        drawn = [file.geometry == "cartesian" or len(nodes) > 2 for nodes in file.nodes]
        drawn[0] |= cells == 1
        lines = [nodes if is_drawn else centres
                 for nodes, centres, is_drawn in zip(file.nodes, file.centres, drawn)]
        corners = file.positions(lines)
        points = [mesh.GetPoint(n) for n in range(mesh.GetNumberOfPoints())]
        np.testing.assert_allclose(points, corners.reshape(-1, 3), rtol=0, atol=1e-14)
        # Each cell joins its own corners.
        for n, index in enumerate(np.ndindex(file.fields["density"].shape)):
            own = corners[tuple(slice(i, i + 2) for i in index)].reshape(-1, 3)
            joined = vtk_to_numpy(mesh.GetCell(n).GetPoints().GetData())
            assert np.abs(joined.mean(axis=0) - own.mean(axis=0)).max() < 1e-6
        expected = {name: values.ravel() for name, values in file.fields.items()}
        for vector in ("velocity", "magnetic_field") if cells > 1 else ():
            expected[vector] = file.cartesian(vector).reshape(-1, 3)
        assert mesh.GetCellData().GetNumberOfArrays() == len(expected)
        for name, values in expected.items():
            np.testing.assert_allclose(vtk_to_numpy(mesh.GetCellData().GetArray(name)), values,
                                       rtol=0, atol=1e-13, err_msg=name)


SINGLE = {"snapshots": {"precision": "single", "compression": 1}}
VIEWS = {
    "shell": curved("spherical", [5, 6, 8], WAVY, output=slices(r=1.5, theta=0.7, phi=2)),
    "meridian": curved("spherical", [5, 6], output=slices(r=1.5, theta=0.7)),
    "ray": curved("spherical", [5], LOG, output=slices(r=1.5)),
    "annulus": curved("polar", [5, 8, 4], output=slices(z=0.3)),
    "disc": disc(output=slices(r=1.5, phi=2)),
    "box": STRETCHED_BOX,
}


@pytest.mark.parametrize("config", VIEWS.values(), ids=VIEWS)
def test_history_slices_and_paraview_agree_with_the_coordinates(run, config):
    output = run(config)
    check_history(output)
    check_paraview(output.directory / "snapshots.xdmf", output.snapshots)
    whole = File(output.snapshots[-1])
    assert whole.attributes["format_version"] == 2
    for axis, settings in config["output"]["slices"].items():
        paths = sorted(output.directory.glob(f"slice_{axis}_*.h5"))
        check_paraview(output.directory / f"slice_{axis}.xdmf", paths)
        layer, d = File(paths[-1]), whole.axes.index(axis)
        i = np.searchsorted(whole.nodes[d], settings["position"], side="right") - 1
        np.testing.assert_array_equal(layer.nodes[d], whole.nodes[d][i:i + 2])
        for name, values in whole.fields.items():
            np.testing.assert_array_equal(layer.fields[name], values.take([i], axis=2 - d))


def test_paraview_turns_vectors_of_single_precision(run):
    output = run(curved("polar", [5, 8], output=SINGLE))
    check_paraview(output.directory / "snapshots.xdmf", output.snapshots)


@pytest.mark.long
def test_the_curved_mesh_takes_no_space(run):
    snapshot = run(curved("spherical", [16, 16, 16]), "time.max_steps=1").snapshots[0]
    file = File(snapshot)
    arrays = sum(values.nbytes for values in [*file.fields.values(), *file.faces.values()])
    assert snapshot.stat().st_size < arrays + 20000


@pytest.mark.parametrize("geometry, cells", [
    ("polar", [5, 8]), ("spherical", [5, 6]), long("polar", [5, 8, 4]), long("spherical", [5]),
    long("spherical", [5, 6, 8])])
def test_yt_opens_uniform_curved_grids(run, geometry, cells):
    import yt
    output = run(curved(geometry, cells, output=slices(**{AXES[geometry][1]: 0.7})))
    for path in (output.snapshots[-1], max(output.directory.glob("slice_*.h5"))):
        file, dataset = File(path), yt.load(path)
        assert dataset.geometry == geometry
        grid = dataset.index.grids[0]
        np.testing.assert_allclose(grid["index", "cell_volume"].d.T, file.volumes(), rtol=1e-13)
        names = ("r", "theta", "z") if geometry == "polar" else file.axes
        for theirs, ours, centres in zip(names, file.axes, file.spread(file.centres)):
            np.testing.assert_allclose(grid["index", theirs].d.T, centres, atol=1e-14)
            np.testing.assert_array_equal(grid["gas", f"velocity_{theirs}"].d.T,
                                          file.fields[f"velocity_{ours}"])


@pytest.mark.parametrize("config", [STRETCHED_BOX, long(disc(output=slices(phi=2)))],
                         ids=["box", "disc"])
def test_yt_refuses_stretched_grids(run, config):
    import yt
    paths = list(run(config).directory.glob("s*.h5"))
    assert len(paths) == 4
    for path in paths:
        with pytest.raises(yt.utilities.exceptions.YTUnidentifiedDataType):
            yt.load(path)


def test_info_and_diff_know_the_stretch_the_rotation_and_the_gas(run, tmp_path):
    snapshot = run(disc()).snapshots[-1]
    file = File(snapshot)
    assert list(file.attributes["stretched"]) == [1, 0, 0]
    assert [file.attributes[key] for key in ("omega", "shear", "local_sound_speed")] == [0.7, 0, 1]
    np.testing.assert_allclose(file.nodes[0], np.geomspace(1, 2, 7), rtol=1e-15)
    np.testing.assert_allclose(file.fields["pressure"],
                               0.25 / file.centres[0] * file.fields["density"], rtol=1e-15)
    report = solenoid("info", snapshot).stdout
    for words in ("polar: 6 cells in r from 1 to 2 (stretched, 0.1225 to 0.2182 wide)",
                  "locally isothermal", "omega 0.7"):
        assert words in report
    with h5py.File(shutil.copy(snapshot, tmp_path / "other.h5"), "r+") as other:
        other["coordinates/r"][3] += 1e-9
        other.attrs["omega"] = 0.8
        del other.attrs["local_sound_speed"]
    report = solenoid("diff", snapshot, tmp_path / "other.h5", status=1).stdout
    for name in ("/coordinates/r", "omega", "local_sound_speed"):
        assert f"{name}: " in report


EVERY_STEP = {"checkpoints": {"every_steps": 1, "keep": 3}, "history": {"every_steps": 1},
              "snapshots": {"every_steps": 1}}


@pytest.mark.parametrize("config", [
    curved("spherical", [6, 6, 8], WAVY, output={**EVERY_STEP, **slices(theta=0.7)}),
    disc(output=EVERY_STEP, scheme={"orbital_advection": True})], ids=["shell", "disc"])
def test_a_resume_on_other_ranks_gives_the_same_bytes(run, config):
    output = run(config)

    def contents():
        return {path.name: path.read_bytes() for path in output.directory.iterdir()
                if path.suffix in (".h5", ".xdmf", ".csv")}

    straight = contents()
    max(output.directory.glob("checkpoints/*.h5")).unlink()
    cut = [1, 1, 2] if config["grid"]["geometry"] == "spherical" else [1, 2]
    resumed = run(config, "--resume", f"parallel.ranks={cut}", directory=output.directory, ranks=2)
    assert "at step 1" in resumed.process.stdout
    assert contents() == straight


def test_a_checkpoint_guards_its_stretch_rotation_and_gas(run, tmp_path):
    config = disc(constants={"bend": 0.1})
    config["grid"]["stretch"] = {"r": {"map": "u + bend*u^2"}}
    checkpoint = max(run(config).directory.glob("checkpoints/*.h5"))
    for change, key in [("constants.bend=0.2", "grid.stretch"),
                        ("physics.rotation.omega=1", "physics.rotation.omega"),
                        ("physics.sound_speed=2", "physics.sound_speed")]:
        assert key in run(config, "--restart", checkpoint, change, status=2).process.stderr

    def move_node(file):
        file["coordinates/r"][3] *= 1 + 2e-16

    for damage in (move_node, *(lambda file, name=name: file.attrs.pop(name)
                                for name in ("stretched", "omega", "local_sound_speed"))):
        with h5py.File(shutil.copy(checkpoint, tmp_path / "damaged.h5"), "r+") as file:
            damage(file)
        done = solenoid("info", tmp_path / "damaged.h5", status=1)
        assert "fails its checksum" in done.stdout + done.stderr


def from_file(config, path, cells):
    return {**config, "initial": {"file": str(path)}, "grid": {**config["grid"], "cells": cells}}


@pytest.mark.parametrize("config, finer", [
    (curved("spherical", [4, 6, 8], WAVY), [8, 18, 16]),
    long(curved("spherical", [4, 6]), [12, 12]),
    (disc(), [12, 16]),
    long(STRETCHED_BOX, [18, 10])], ids=["shell", "meridian", "disc", "box"])
def test_a_run_starts_from_a_snapshot_of_the_same_or_a_coarser_grid(run, config, finer):
    coarse = run(config)
    before = File(coarse.snapshots[-1])
    same = File(run(from_file(config, coarse.snapshots[-1], config["grid"]["cells"])).snapshots[0])
    for name, values in before.fields.items():
        np.testing.assert_allclose(same.fields[name], values, rtol=1e-14, atol=1e-16, err_msg=name)
    fine = run(from_file(config, coarse.snapshots[-1], finer))
    for name in {*before.totals(), "thermal_energy", "tracer_dye"} & set(fine.history):
        assert fine.history[name][0] == pytest.approx(coarse.history[name][-1], abs=1e-12), name
    assert fine.history["max_div_b"].max() < 1e-14 < fine.history["max_field"][0]


def test_refinement_converges_beside_the_axis(run):
    """A uniform wind and field cross it."""
    errors = []
    for n in (6, 12):
        config = curved("polar", [n, 2 * n], time={"end": 1, "max_steps": 1})
        config["grid"]["lower"][0] = 0
        config["boundaries"]["r"] = ["axis", "outflow"]
        config["initial"] = {"density": 1, "pressure": 1, "velocity": {"x": 1},
                             "vector_potential": {"z": "y"}}
        fine = File(run(from_file(config, run(config).snapshots[0], [2 * n, 4 * n])).snapshots[0])
        errors.append([np.abs(fine.cartesian(vector) - [1, 0, 0]).max()
                       for vector in ("velocity", "magnetic_field")])
    assert np.divide(*errors).min() > 1.8


def test_max_div_b_weighs_each_cell_by_its_own_width(run, tmp_path):
    config = curved("spherical", [5, 6, 8], WAVY)
    path = shutil.copy(run(config).snapshots[0], tmp_path / "start.h5")
    with h5py.File(path, "r+") as file:
        del file.attrs["format_version"]
        file["faces/magnetic_field_r"][3, 0, -1] += 1e-12  # On the outer wall, beside the pole.
    history = run(from_file(config, path, [5, 6, 8])).history
    file = File(path)
    r, theta = file.nodes[0][-2:], file.nodes[1][:2]
    divergence = 1e-12 * 3 * r[1]**2 / (r[1]**3 - r[0]**3)
    width = min(r[1] - r[0], r.mean() * theta[1], r.mean() * np.sin(theta.mean()) * np.pi / 4)
    expected = divergence * width / history["max_field"][0]
    assert history["max_div_b"][0] == pytest.approx(expected, rel=1e-3, abs=0)


def test_a_file_that_does_not_fit_is_refused(run):
    config = curved("spherical", [4, 6, 8], LOG, output=slices(theta=0.7))
    output = run(config)
    whole = from_file(config, output.snapshots[-1], [8, 6, 8])
    cone = from_file(config, max(output.directory.glob("slice_*.h5")), [4, 1, 8])
    cone["boundaries"] = {"r": "reflecting", "phi": "periodic"}
    for wrong, changes, words in [
            (whole, ["grid.stretch=null"], "grid.stretch puts it at 1.25"),
            (whole, ["grid.stretch.r={ratio: 1.1}"], "its node 1 along r"),
            (whole, ["grid.cells=[4,6,4]"], "no whole multiple"),
            (whole, ["physics.rotation.omega=1"], "physics.rotation has 1"),
            (cone, [], "stands for the equator")]:
        assert words in run(wrong, *changes, status=2).process.stderr


def test_a_shearing_box_goes_on_from_the_time_of_its_snapshot(run):
    config = {
        "grid": {"cells": [8, 8], "lower": [-0.5, -0.5], "upper": [0.5, 0.5]},
        "boundaries": {"x": "shear_periodic", "y": "periodic"},
        "physics": {"sound_speed": 1, "rotation": {"omega": 1, "shear": 1.5}},
        "initial": {"density": "1 + 0.1*sin(2*pi*y)", "velocity": {"y": "-1.5*x"}},
        "time": {"end": 0.1},
    }
    first = run(config)
    assert [first.snapshot()[key] for key in ("format_version", "omega", "shear")] == [1, 1, 1.5]
    config = from_file(config, first.snapshots[-1], [8, 8])
    assert "as they do at t = 0.1, but time.start is 0" in run(config, status=2).process.stderr
    second = run(config, "time={start: 0.1, end: 0.2}")
    np.testing.assert_array_equal(second.snapshot(0)["density"], first.snapshot()["density"])
