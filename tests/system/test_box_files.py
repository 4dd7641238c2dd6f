"""Nested boxes in snapshots and slices, as h5py, yt, ParaView and the commands read them."""
import re

import h5py
import numpy as np
import pytest
import yaml
from conftest import solenoid
from test_output import RINGS, as_paraview_reads, box


def nested(cells, **changes):
    """Two levels off the centre, and a second box against a periodic side."""
    def between(level, lower, upper):
        return {"level": level, "lower": lower[:len(cells)], "upper": upper[:len(cells)]}

    return box(cells, refinement=[between(2, [0.5, -0.25, 2.2], [0.6, 0.1, 2.3]),
                                  between(1, [0.07, 0.5, 2], [0.18, 1, 2.1])], **changes)


SLICES = {"slices": {"cut": {"axis": "z", "position": 2.26}, "miss": {"axis": "y", "position": -1}}}
CASES = {"1d": nested([16]), "2d": nested([16, 12]), "3d": nested([16, 10, 8], output=SLICES),
         "cylindrical": {**RINGS, "refinement": [{"level": 2, "lower": [0, 0], "upper": [0.5, 1]}]}}


def parts(file):
    """The groups of the base grid and of the boxes."""
    return [file, *(file[f"boxes/{n}"] for n in range(len(file.get("boxes", []))))]


def level_of(part):
    return part.attrs.get("level", 0)


def nodes(part):
    names = ("r", "z", "phi") if "r" in part["coordinates"] else "xyz"
    return [part["coordinates"][name][()] for name in names]


def finest_cells(path, field="density"):
    """Rows of a centre and a value, sorted, for the cells that no finer one covers."""
    rows = []
    with h5py.File(path, "r") as file:
        varies = file.attrs["cells"] > 1
        for part in parts(file):
            edges = [own if active else base
                     for own, base, active in zip(nodes(part), nodes(file), varies)]
            centres = np.meshgrid(*[(e[1:] + e[:-1]) / 2 for e in edges[::-1]], indexing="ij")[::-1]
            free = np.ones(centres[0].shape, bool)
            for finer in parts(file):
                if level_of(finer) > level_of(part):
                    free &= ~np.all([(c > e[0]) & (c < e[-1]) for c, e, active
                                     in zip(centres, nodes(finer), varies) if active], axis=0)
            rows.append(np.stack([*centres, part["fields"][field][()]], axis=-1)[free])
    return in_order(np.concatenate(rows))


def in_order(rows):
    return rows[np.lexsort(rows[:, :3].round(9).T)]


def check_paraview(series, files):
    """Each time has the finest cells, once each, with their scalars and vectors."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    for time, path, bricks in as_paraview_reads(series, files):
        rows = []
        for mesh in map(bricks.GetBlock, range(bricks.GetNumberOfBlocks())):
            edges = map(vtk_to_numpy,
                        (mesh.GetZCoordinates(), mesh.GetYCoordinates(), mesh.GetXCoordinates()))
            centres = np.meshgrid(*[(e[1:] + e[:-1]) / 2 for e in edges], indexing="ij")[::-1]
            density, velocity = (vtk_to_numpy(mesh.GetCellData().GetArray(name))
                                 for name in ("density", "velocity"))
            rows.append(np.stack([*map(np.ravel, centres), density, velocity[:, 1]], axis=1))
        found = in_order(np.concatenate(rows))
        np.testing.assert_array_equal(found[:, :4], finest_cells(path))
        with h5py.File(path, "r") as file:
            second = "velocity_z" if "r" in file["coordinates"] else "velocity_y"
        np.testing.assert_array_equal(found[:, 4], finest_cells(path, second)[:, 3])


def check_yt(path):
    """It has the finest cells, once each. Returns the dataset."""
    import yt
    dataset = yt.load(str(path))
    cells, axes = dataset.all_data(), dataset.coordinates.axis_order
    found = in_order(np.stack([*(cells["index", axis].d for axis in axes),
                               cells["gas", "density"].d], axis=1))
    columns = [0, 1, 3] if "r" in axes else slice(None)  # There a cell is a whole ring.
    np.testing.assert_allclose(found[:, columns], finest_cells(path)[:, columns], atol=1e-14)
    assert dataset.index.max_level == 2
    return dataset


@pytest.mark.parametrize("case", [pytest.param(case, marks=() if case == "3d" else pytest.mark.long)
                                  for case in CASES])
def test_yt_and_paraview_see_the_finest_cells(run, case):
    output = run(CASES[case])
    check_paraview(output.directory / "snapshots.xdmf", output.snapshots)
    cells = check_yt(output.snapshots[-1]).all_data()
    assert cells["gas", "mass"].sum().d == pytest.approx(output.history["mass"][-1], rel=1e-13)
    if case != "3d":
        return
    slices = sorted(output.directory.glob("slice_cut_*.h5"))
    check_paraview(output.directory / "slice_cut.xdmf", slices)
    check_yt(slices[-1])
    with h5py.File(output.snapshots[-1], "r") as whole, h5py.File(slices[-1], "r") as cut:
        crossed = [part for part in parts(whole) if nodes(part)[2][0] < 2.26 < nodes(part)[2][-1]]
        assert len(parts(whole)) > len(crossed) == len(parts(cut)) == 3
        for part, layer in zip(crossed[1:], parts(cut)[1:]):
            k = np.searchsorted(nodes(part)[2], 2.26) - 1
            assert list(nodes(layer)[2]) == list(nodes(part)[2][k:k + 2])
            assert list(layer.attrs["offset"]) == [*part.attrs["offset"][:2], 0]
            for name, depth in {"fields/pressure": 1, "faces/magnetic_field_z": 2}.items():
                np.testing.assert_array_equal(layer[name], part[name][k:k + depth])
    with h5py.File(output.directory / "slice_miss_00001.h5", "r") as file:
        assert "boxes" not in file and file.attrs["format_version"] == 1


@pytest.mark.long
def test_boxes_have_their_own_values_in_every_format_on_any_ranks(run):
    fields = ["density", "velocity", "potential", "faces"]
    config = nested([16, 12], physics={"gravity": {"potential": "0.1*sin(2*pi*x)*cos(pi*y)"}},
                    output={"snapshots": {"fields": fields}})
    plain = run(config)
    small = run(config, "output.snapshots.precision=single", "output.snapshots.compression=3",
                ranks=3)
    check_paraview(small.directory / "snapshots.xdmf", small.snapshots)
    with h5py.File(plain.snapshots[-1], "r") as file, h5py.File(small.snapshots[-1], "r") as other:
        assert file.attrs["format_version"] == 3
        assert [level_of(part) for part in parts(file)] == [0, 1, 1, 2]
        for part, twin in zip(parts(file)[1:], parts(other)[1:]):
            x, y, _ = nodes(part)
            corner = part.attrs["offset"][:2] / [16, 6] / 2**level_of(part) + [0, -1]
            assert [x[0], y[0]] == pytest.approx(corner, abs=1e-15)
            exact = 0.1 * np.outer(np.cos(np.pi * (y[1:] + y[:-1]) / 2),
                                   np.sin(np.pi * (x[1:] + x[:-1])))
            np.testing.assert_allclose(part["fields/potential"][0], exact, atol=1e-15)
            divergence = (np.diff(part["faces/magnetic_field_x"], axis=2) / (x[1] - x[0]) +
                          np.diff(part["faces/magnetic_field_y"], axis=1) / (y[1] - y[0]))
            assert abs(divergence).max() < 1e-12
            for name in ("fields/density", "fields/potential", "faces/magnetic_field_y"):
                assert twin[name].compression == "gzip"
                np.testing.assert_array_equal(twin[name], part[name][()].astype(np.float32))
    refused = run(nested([16]), "output.snapshots.fields=[potential]", status=2)
    assert "there is no potential" in refused.process.stderr


@pytest.mark.long
def test_paraview_follows_boxes_that_come_and_go(run):
    config = box([16, 12], time={"end": 1, "max_steps": 12},
                 refinement=[{"level": 1, "where": "t > 0.01 and t < 0.05 and abs(x - 0.5) < 0.1"}],
                 output={"snapshots": {"every_steps": 3}})
    output = run(config)
    versions = [output.snapshot(n)["format_version"] for n in range(5)]
    assert versions[0] == versions[-1] == 1 and 3 in versions
    series = output.directory / "snapshots.xdmf"
    check_paraview(series, output.snapshots)
    straight = series.read_text()
    series.unlink()
    run(config, "--resume", "time.max_steps=15", directory=output.directory)
    assert series.read_text().startswith(straight[:straight.rindex("</Grid>")])


def test_info_and_diff_look_into_boxes(run):
    ours, moved = (run(nested([16]), *change).snapshots[0] for change in (
        [], ["refinement=[{level: 1, lower: [0.25], upper: [0.5]}]"]))
    assert "box 0: level 1, 8 cells, x from 0.25 to 0.5\n" in solenoid("info", moved).stdout
    report = solenoid("diff", ours, moved, "--tolerance", "1e9", status=1).stdout
    assert "box 0: level 1, 4 cells" in report and "box 2: only in the first file" in report
    moved.write_bytes(ours.read_bytes())
    with h5py.File(moved, "r+") as file:
        file["boxes/2/fields/pressure"][0, 0, 1] *= 1 + 1e-9
    assert "checksum in /boxes/2/fields/pressure" in solenoid("info", moved, status=1).stdout
    assert "/boxes/2/fields/pressure: differs" in solenoid("diff", ours, moved, status=1).stdout


def test_check_counts_boxes(run, tmp_path):
    config = box([64, 64], refinement=[{"level": 1, "lower": [0, 0], "upper": [0.5, 1]}],
                 time={"end": 1, "max_steps": 1})
    output = run(config)
    path = output.directory / "config.yaml"
    report = solenoid("check", path).stdout
    assert yaml.safe_load(report)["refinement"] and "on top" not in report
    assert "# Box 0: level 1, 64 x 64 cells, x from 0 to 0.5, y from 0 to 1, on 1 rank" in report
    assert "12288 cell updates in a step, 3 times the base grid's and 0.375 times" in report
    assert re.search(r"It is set by cell \(\d+, \d+\)", report)
    for name, files in {"snapshots": "snapshot_*", "being written": "checkpoints/*"}.items():
        estimate = float(re.search(rf"{name}: \d+ of (\S+) kB", report).group(1))
        assert 1e3 * estimate == pytest.approx(max(output.directory.glob(files)).stat().st_size,
                                               rel=0.02)
    following = solenoid("check", path, "refinement=[{level: 2, where: abs(x - 0.5) < 0.02}]")
    assert "come on top" in following.stdout and "2 boxes up to level 2" in following.stdout
    huge = [path, "refinement=[{level: 12, lower: [0, 0], upper: [0.5, 1]}]"]
    assert "too large to set up" in solenoid("check", *huge, "--ranks", "16").stderr
    assert "the boxes need" in solenoid("check", *huge, status=2).stderr


@pytest.mark.long
def test_a_run_starts_from_the_boxes_of_a_snapshot_or_says_why_not(run):
    config = nested([16, 12])
    snapshot = run(config).snapshots[-1]
    start = f"initial={{file: {snapshot}}}"
    again = run(config, start, ranks=2)
    assert "left out" not in again.process.stderr
    for field in ("density", "pressure", "velocity_y", "magnetic_field_x", "tracer_dye"):
        np.testing.assert_allclose(finest_cells(again.snapshots[0], field),
                                   finest_cells(snapshot, field), rtol=0, atol=1e-14)
    for change, reason in {"refinement=[]": "the config has no `refinement`",
                           "grid.cells=[32,24]": "grid.cells differs",
                           "initial.density=1": "formulas replace"}.items():
        assert f"are left out, since {reason}" in run(config, start, change).process.stderr
