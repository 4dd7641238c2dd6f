"""Snapshots and slices, as h5py, yt and ParaView read them."""
import os
import shutil
import xml.etree.ElementTree as ElementTree

import h5py
import numpy as np
import pytest
from conftest import ROOT, solenoid

FIXTURES = ROOT / "tests" / "fixtures" / "format1"
RUN_ONCE = {"end": 1, "max_steps": 2}


def box(cells, **changes):
    """A periodic box in which no two fields, and no two axes, are alike."""
    count = len(cells)
    x, y, z = "2*pi*x", "pi*y", "4*pi*z"
    return {
        "grid": {"cells": cells, "lower": [0, -1, 2][:count], "upper": [1, 1, 2.5][:count]},
        "boundaries": "periodic",
        "tracers": {"dye": f"0.5 + 0.4*sin({x} + {y} - {z})"},
        "initial": {
            "density": f"2 + sin({x}) + 0.3*sin({y}) + 0.1*sin({z})",
            "pressure": f"3 + cos({x} + {y} + {z})",
            "velocity": [f"1 + sin({y})", f"2 + sin({z} + {x})", f"3 + sin({x})"],
            "magnetic_field": [0.1, 0.2, 0.3],
            "vector_potential": [f"0.1*sin({y} + {z})", f"0.1*cos({x})", f"0.1*sin({x} - {y})"],
        },
        "time": RUN_ONCE,
        **changes,
    }


RINGS = {
    "grid": {"geometry": "cylindrical", "cells": [7, 10], "lower": [0, -1], "upper": [2, 2]},
    "boundaries": {"r": ["axis", "outflow"], "z": "outflow"},
    "initial": {
        "density": "2 + sin(r + z)",
        "pressure": "1 + r",
        "velocity": {"r": "0.1*r", "phi": "r*z", "z": "2 + r"},
        "magnetic_field": {"phi": "0.3*r", "z": 0.5},
        "vector_potential": {"phi": "0.1*r*sin(z)"},
    },
    "time": RUN_ONCE,
}
SLICES = {"slices": {"side": {"axis": "x", "position": 0.3, "every_steps": 1},
                     "top": {"axis": "z", "position": 2.5, "every_steps": 1}}}
ODD_NAMES = {"tracers": {"hot gas": "x", "é": "y", "a&b": "z", "塵": 1, "éa": 2},
             "output": {"slices": {"mid plane": {"axis": "z"}, "é": {"axis": "x"}}}}
OPEN_MPI_LAYERS = ["ompio", "^ompio"]


def arrays(path):
    with h5py.File(path, "r") as file:
        return {f"{group}/{name}": values[()]
                for group in ("fields", "faces") for name, values in file.get(group, {}).items()}


def test_layout(run):
    data = run(box([6, 5])).snapshot(0)
    assert (data["format_version"], data["step"], data["time"]) == (1, 0, 0)
    assert data["gamma"] == 5 / 3
    x, y = np.meshgrid((np.arange(6) + 0.5) / 6, (np.arange(5) + 0.5) * 0.4 - 1)
    density = 2 + np.sin(2 * np.pi * x) + 0.3 * np.sin(np.pi * y)
    np.testing.assert_allclose(data["density"], density[None], rtol=1e-14)
    np.testing.assert_allclose(data["pressure"][0], 3 + np.cos(np.pi * (2 * x + y)), rtol=1e-14)
    np.testing.assert_allclose(data["velocity_z"][0], 3 + np.sin(2 * np.pi * x), rtol=1e-14)
    np.testing.assert_allclose(data["tracer_dye"][0], 0.5 + 0.4 * np.sin(np.pi * (2 * x + y)))
    for axis, name in enumerate("zyx"):
        faces = np.moveaxis(data[f"faces/magnetic_field_{name}"], axis, 0)
        centres = np.moveaxis(data[f"magnetic_field_{name}"], axis, 0)
        np.testing.assert_array_equal(0.5 * (faces[1:] + faces[:-1]), centres)


@pytest.mark.parametrize("layer, cut", zip(OPEN_MPI_LAYERS, ["[3,1,1]", "[1,1,3]"]))
def test_files_are_the_same_bytes_on_any_ranks(run, tmp_path, layer, cut):
    config = box([11, 7, 10], output=SLICES)
    one = run(config)
    directory = tmp_path / "at 12:30" / ("long" * 60)
    many = run(config, f"parallel.ranks={cut}", ranks=3, directory=directory,
               env={**os.environ, "OMPI_MCA_io": layer})
    files = [*one.directory.glob("*.h5"), *one.directory.glob("*.xdmf")]
    assert len(files) == 2 + 3 + 3 + 3
    for path in files:
        assert path.read_bytes() == (many.directory / path.name).read_bytes(), path.name


def test_interleaved_blocks_lose_no_data(run):
    """With data sieving, OMPIO 4.1 leaves zeros in some of these files."""
    config = box([15, 8, 8], time={"end": 1, "max_steps": 12},
                 output={"snapshots": {"every_steps": 1}})
    run(config).assert_same_bits(run(config, "parallel.ranks=[2,1,2]", ranks=4))


@pytest.mark.parametrize("layer", OPEN_MPI_LAYERS)
def test_compression_loses_nothing(run, layer):
    config = box([50, 33, 27], time={"end": 1, "max_steps": 1}, output=SLICES)
    plain = run(config)
    packed = run(config, "output.snapshots.compression=1", "output.slices.side.compression=1",
                 ranks=3, env={**os.environ, "OMPI_MCA_io": layer})
    for name in ("snapshot_00001.h5", "slice_side_00001.h5"):
        solenoid("diff", plain.directory / name, packed.directory / name)
    solenoid("info", packed.snapshots[1])
    assert packed.snapshots[1].stat().st_size < 0.95 * plain.snapshots[1].stat().st_size


def test_slices_chosen_fields_and_single_precision(run):
    full = run(box([10, 5, 4], output=SLICES))
    whole = arrays(full.snapshots[-1])
    side, top = (arrays(full.directory / f"slice_{name}_00002.h5") for name in ("side", "top"))
    for name, values in whole.items():
        np.testing.assert_array_equal(side[name], values[:, :, 3:values.shape[2] - 6], name)
        np.testing.assert_array_equal(top[name], values[3:], name)

    small = run(box([10, 5, 4]), "output.snapshots={fields: [pressure, velocity_y]}",
                "output.snapshots.precision=single")
    chosen = arrays(small.snapshots[-1])
    assert set(chosen) == {"fields/pressure", "fields/velocity_y"}
    for name, values in chosen.items():
        assert values.tobytes() == whole[name].astype(np.float32).tobytes()
    solenoid("info", small.snapshots[-1])


def test_info_finds_a_changed_value_and_a_newer_format(run):
    snapshot = run(box([6])).snapshots[0]
    with h5py.File(snapshot, "r+") as file:
        file["fields/pressure"][0, 0, 2] *= 1 + 2e-16
    done = solenoid("info", snapshot, status=1)
    assert "wrong checksum in /fields/pressure" in done.stdout + done.stderr
    with h5py.File(snapshot, "r+") as file:
        file.attrs["format_version"] = 4
    assert "newer" in solenoid("info", snapshot, status=2).stderr


@pytest.mark.parametrize("config", [box([9]), box([9, 6]), box([6, 5, 4]), RINGS],
                         ids=["1d", "2d", "3d", "cylindrical"])
def test_yt_agrees_with_the_history(run, config):
    import yt
    length, mass, time = 3e18, 2e33, 3e13
    output = run({**config, "units": {"length": length, "mass": mass, "time": time}})
    history = {name: values[-1] for name, values in output.history.items()}
    dataset = yt.load(output.snapshots[-1])
    cells = dataset.all_data()
    assert dataset.current_time.to_value("s") == pytest.approx(history["time"] * time, rel=1e-13)

    def check(column, values, unit, scale):
        total = (values * cells["index", "cell_volume"]).sum().to_value(unit)
        assert total / scale == pytest.approx(history[column], rel=1e-12), column

    density = cells["gas", "density"]
    energy = mass * (length / time)**2
    check("mass", density, "g", mass)
    speed_squared = sum(cells["gas", f"velocity_{axis}"]**2
                        for axis in dataset.coordinates.axis_order)
    check("kinetic_energy", 0.5 * density * speed_squared, "erg", energy)
    check("magnetic_energy", cells["gas", "magnetic_energy_density"], "erg", energy)
    check("thermal_energy", 1.5 * cells["gas", "pressure"], "erg", energy)
    data = output.snapshot()
    names = zip(("r", "z", "theta"), ("r", "z", "phi")) if config is RINGS else zip("xyz", "xyz")
    for theirs, ours in names:
        momentum = density * cells["gas", f"velocity_{theirs}"]
        if ours == "phi":
            check("angular_momentum", momentum * cells["index", "r"], "erg*s", energy * time)
        else:
            check(f"momentum_{ours}", momentum, "g*cm/s", mass * length / time)
        field = dataset.index.grids[0]["gas", f"magnetic_field_{theirs}"]
        gauss = np.sqrt(4 * np.pi * energy / length**3)
        np.testing.assert_allclose(field.to_value("gauss") / gauss,
                                   data[f"magnetic_field_{ours}"].T, rtol=1e-13)


@pytest.mark.parametrize("config, gamma, overrides", [
    (box([6, 5, 4]), 1.4, ["physics.gamma=1.4"]),
    (box([6, 5, 4]), 1, ["physics.sound_speed=3", "initial.pressure=null"]),
    # The speed that yt finds has only the components along the grid's axes.
    (RINGS, 5 / 3, ["initial.velocity.phi=0", "initial.magnetic_field.phi=0"]),
], ids=["adiabatic", "isothermal", "cylindrical"])
def test_yt_derives_the_sound_speed_and_the_mach_number(run, config, gamma, overrides):
    import yt
    output = run(config, "units={length: 6e18, mass: 2e33, time: 3e13}", *overrides)
    data = output.snapshot()
    sound_speed = 3 if gamma == 1 else np.sqrt(gamma * data["pressure"] / data["density"])
    speed = np.sqrt(sum(data[name]**2 for name in data if name.startswith("velocity_")))
    dataset = yt.load(output.snapshots[-1])
    grid = dataset.index.grids[0]
    np.testing.assert_allclose(grid["gas", "sound_speed"].to_value("cm/s").T, 2e5 * sound_speed,
                               rtol=1e-13)
    np.testing.assert_allclose(grid["gas", "mach_number"].to_value("").T, speed / sound_speed,
                               rtol=1e-13)


def test_yt_opens_a_snapshot_of_format_1():
    import yt
    dataset = yt.load(FIXTURES / "snapshot.h5")
    np.testing.assert_array_equal(dataset.index.grids[0]["gas", "density"].to_value("code_density"),
                                  arrays(FIXTURES / "snapshot.h5")["fields/density"].T)


def as_paraview_reads(series, files):
    """Yields each time of a series, with its file and its data."""
    from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
    from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
    reader = vtkXdmfReader()
    reader.SetFileName(str(series))
    reader.UpdateInformation()
    times = reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS())
    assert len(times) == len(files) > 1
    for time, path in zip(times, files):
        reader.UpdateTimeStep(time)
        yield time, path, reader.GetOutputDataObject(0)


def check_xdmf(series, files):
    """ParaView's reader gives the times, mesh and values that the files hold."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    for time, path, mesh in as_paraview_reads(series, files):
        with h5py.File(path, "r") as file:
            assert time == file.attrs["time"]
            axes = ("r", "z", "phi") if "r" in file["coordinates"] else "xyz"
            nodes = mesh.GetXCoordinates(), mesh.GetYCoordinates(), mesh.GetZCoordinates()
            for found, lower, upper, cells in zip(
                    nodes, *(file.attrs[key] for key in ("lower", "upper", "cells"))):
                edges = np.linspace(lower, upper, cells + 1)
                np.testing.assert_allclose(vtk_to_numpy(found), edges, atol=1e-14)
            expected = {name: values[()].ravel() for name, values in file["fields"].items()}
        for vector in ("velocity", "magnetic_field"):
            expected[vector] = np.stack([expected[f"{vector}_{axis}"] for axis in axes], axis=1)
        assert mesh.GetCellData().GetNumberOfArrays() == len(expected)
        for name, values in expected.items():
            np.testing.assert_array_equal(vtk_to_numpy(mesh.GetCellData().GetArray(name)), values)


@pytest.mark.parametrize("config", [box([6, 5, 4], output=SLICES), box([7]), RINGS,
                                    box([7, 4], output={"snapshots": {"precision": "single"}}),
                                    box([6, 5, 4], **ODD_NAMES)],
                         ids=["3d", "1d", "cylindrical", "single", "names"])
def test_paraview_reads_every_series(run, config):
    output = run(config)
    check_xdmf(output.directory / "snapshots.xdmf", output.snapshots)
    for name in config.get("output", {}).get("slices", {}):
        check_xdmf(output.directory / f"slice_{name}.xdmf",
                   sorted(output.directory.glob(f"slice_{name}_*.h5")))


def test_xdmf_after_a_resume_is_that_of_the_straight_run(run):
    config = box([6, 5], time={"end": 1, "max_steps": 4}, name='<a & "b">',
                 output={"snapshots": {"every_steps": 1}, "checkpoints": {"every_steps": 2}})
    output = run(config)
    series = output.directory / "snapshots.xdmf"
    straight = series.read_text(), [path.read_bytes() for path in output.snapshots]
    assert len(ElementTree.parse(series).findall(".//Time")) == 5
    for damage in (series.unlink, lambda: None):
        max(output.directory.glob("checkpoints/*.h5")).unlink()
        damage()
        run(config, "--resume", directory=output.directory)
        assert (series.read_text(), [path.read_bytes() for path in output.snapshots]) == straight


def test_files_of_format_1_open_and_restart(run, tmp_path):
    for name in ("snapshot.h5", "checkpoint.h5"):
        assert "sound" in solenoid("info", FIXTURES / name).stdout
    checkpoint = shutil.copy(FIXTURES / "checkpoint.h5", tmp_path)
    restarted = run(FIXTURES / "config.yaml", "--restart", checkpoint, "time.max_steps=4",
                    "output.history.every_steps=1")
    assert restarted.snapshot()["step"] == 4
    with h5py.File(FIXTURES / "snapshot.h5", "r") as file:
        masses = file["fields/density"][()] * np.prod(
            (file.attrs["upper"] - file.attrs["lower"]) / file.attrs["cells"])
        dye = masses * file["fields/tracer_dye"][()]
    assert restarted.history["mass"][-1] == pytest.approx(masses.sum(), rel=1e-14)
    assert restarted.history["tracer_dye"][-1] == pytest.approx(dye.sum(), rel=1e-14)
    refined = run(FIXTURES / "config.yaml", f"initial={{file: {FIXTURES / 'snapshot.h5'}}}",
                  "grid.cells=[12,8]")
    assert refined.history["mass"][0] == pytest.approx(masses.sum(), rel=1e-14)
