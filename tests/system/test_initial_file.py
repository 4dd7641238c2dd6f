"""An initial state from a user's arrays, and from a coarser snapshot."""
import h5py
import numpy as np
import pytest
from conftest import solenoid
from test_output import RINGS, box


def from_file(config, path, cells=None):
    grid = {**config["grid"], "cells": cells or config["grid"]["cells"]}
    return {**config, "grid": grid, "initial": {"file": str(path)}}


def write_arrays(path, arrays):
    with h5py.File(path, "w") as file:
        for name, values in arrays.items():
            file[name] = values
    return path


def users_arrays():
    """On 8 x 6 cells of the test's box, with the field from a random periodic potential."""
    random = np.random.default_rng(3)
    potential = np.pad(random.random((6, 8)), (0, 1), mode="wrap") / 20
    return {
        "fields/density": 1 + random.random((6, 8)),
        "fields/pressure": np.full((1, 6, 8), 2),
        "fields/velocity_y": random.random((6, 8)).astype(np.float32),
        "fields/magnetic_field_z": random.random((6, 8)),
        "faces/magnetic_field_x": np.diff(potential, axis=0) * 3,
        "faces/magnetic_field_y": -np.diff(potential, axis=1) * 8,
    }


def test_users_arrays_are_the_first_snapshot(run, tmp_path):
    given = users_arrays()
    config = from_file(box([8, 6], tracers={"dye": "x"}), write_arrays(tmp_path / "a.h5", given))
    data = run(config, ranks=2).snapshot(0)
    for name, values in given.items():
        np.testing.assert_allclose(data[name.removeprefix("fields/")][0], values.squeeze(),
                                   rtol=1e-14)
    assert not data["velocity_x"].any()
    np.testing.assert_allclose(data["tracer_dye"][0, 2], (np.arange(8) + 0.5) / 8)


@pytest.mark.parametrize("change, words", [
    ({"fields/pressure": None, "fields/velocty_x": np.ones((6, 8))},
     ["/fields/pressure is missing", "/fields/velocty_x is unknown"]),
    ({"fields/density": np.ones((8, 6))}, ["6 cells along x", "whole multiple"]),
    ({"faces/magnetic_field_x": np.ones((6, 8))}, ["(1, 6, 8) instead of (1, 6, 9)"]),
    ({"faces/magnetic_field_x": None, "fields/magnetic_field_x": np.ones((6, 8))},
     ["centres", "/faces/magnetic_field_x"]),
    ({"faces/magnetic_field_y": None}, ["divergence"]),
    ({"faces/magnetic_field_z": np.arange(96).reshape(2, 6, 8)}, ["two layers"]),
    ({"fields/density": -np.ones((6, 8))}, ["density", "positive"]),
    ({"fields/velocity_y": np.full((6, 8), np.nan)}, ["finite"]),
    ({"fields/pressure": np.ones((6, 8), dtype=complex)}, ["real numbers"]),
])
def test_mistakes_are_named(run, tmp_path, change, words):
    given = {name: values for name, values in {**users_arrays(), **change}.items()
             if values is not None}
    output = run(from_file(box([8, 6]), write_arrays(tmp_path / "a.h5", given)), status=2)
    for word in ["a.h5", *words]:
        assert word in output.process.stderr
    assert not output.snapshots


def test_snapshot_of_another_domain_is_refused(run):
    config = box([8, 6])
    start = from_file(config, run(config).snapshots[-1])
    assert "grid.upper" in run(start, "grid.upper=[2,1]", status=2).process.stderr


@pytest.mark.parametrize("config, cells", [(box([5, 4, 4]), [15, 8, 8]), (RINGS, [21, 20])],
                         ids=["cartesian", "cylindrical"])
def test_refinement_conserves_on_any_ranks(run, config, cells):
    coarse = run(config)
    start = from_file(config, coarse.snapshots[-1], cells)
    fine = run(start)
    assert fine.history["max_div_b"].max() < 1e-14
    for name in ("mass", "momentum_z", "thermal_energy", "tracer_dye"):
        if name in coarse.history:
            assert fine.history[name][0] == pytest.approx(coarse.history[name][-1], rel=1e-13)
    fine.assert_same_bits(run(start, ranks=4))


def test_refinement_is_of_second_order(run):
    errors = []
    for count in (32, 64):
        coarse, exact = run(box([count] * 2)), run(box([2 * count] * 2)).snapshot(0)
        fine = run(from_file(box([2 * count] * 2), coarse.snapshots[0])).snapshot(0)
        errors.append([np.abs(fine[name] - exact[name]).mean() for name in (
            "density", "pressure", "velocity_x", "magnetic_field_x", "magnetic_field_y",
            "magnetic_field_z", "tracer_dye")])
    assert np.log2(np.divide(*errors)).min() > 1.8


def start_from(run, tmp_path, arrays, formulas, cells=(8, 6), **options):
    config = from_file(box(list(cells)), write_arrays(tmp_path / "a.h5", arrays))
    return run({**config, "initial": {**config["initial"], **formulas}}, **options)


X = (np.arange(8) + 0.5) / 8


@pytest.mark.parametrize("formulas, replaced", [
    ({"density": "1 + x"}, {"density": 1 + X}),
    ({"pressure": 7, "velocity": {"x": "x"}}, {"pressure": 7, "velocity_x": X}),
    ({"velocity": [0, 0, 1]}, {"velocity_y": 0, "velocity_z": 1}),
    ({"magnetic_field": {"z": "x"}}, {"magnetic_field_z": X}),
    ({"magnetic_field": [1, 0, 0]},
     {"magnetic_field_x": 1, "magnetic_field_y": 0, "magnetic_field_z": 0}),
    ({"vector_potential": {"z": "2*y - x"}}, {"magnetic_field_x": 2, "magnetic_field_y": 1}),
])
def test_formulas_replace_what_they_name_and_no_more(run, tmp_path, formulas, replaced):
    plain = start_from(run, tmp_path, users_arrays(), {}).snapshot(0)
    output = start_from(run, tmp_path, users_arrays(), formulas, ranks=2)
    data = output.snapshot(0)
    for name in ["density", "pressure", "tracer_dye",
                 *(f"{vector}_{axis}" for vector in ("velocity", "magnetic_field")
                   for axis in "xyz")]:
        assert np.abs(data[name] - replaced.get(name, plain[name])).max() < 1e-14, name
    run(output.directory / "config.yaml").assert_same_bits(output)


def test_a_file_may_leave_out_what_formulas_give(run, tmp_path):
    faces = {name: values for name, values in users_arrays().items() if name.startswith("faces")}
    data = start_from(run, tmp_path, faces, {"density": 3, "pressure": 2}, (16, 6)).snapshot(0)
    assert (data["density"] == 3).all() and not data["velocity_y"].any()
    np.testing.assert_allclose(data["faces/magnetic_field_x"][0, :, ::2],
                               faces["faces/magnetic_field_x"], rtol=1e-14)


@pytest.mark.parametrize("formulas, words", [
    ({"magnetic_field": {"x": 1}}, ["initial.magnetic_field", "divergence"]),
    ({"vector_potential": {"z": "x*y"}}, ["initial.vector_potential", "periodic"]),
    ({"density": "x - 0.5"}, ["initial.density", "positive"]),
])
def test_a_formula_that_spoils_the_file_is_named(run, tmp_path, formulas, words):
    error = start_from(run, tmp_path, users_arrays(), formulas, status=2).process.stderr
    assert all(word in error[error.index("error"):] for word in words)


def test_a_file_that_is_not_hdf5_is_called_so(run, tmp_path):
    text = tmp_path / "table.h5"
    text.write_text("density pressure\n1 1\n")
    finished = run(box([8]))
    checkpoint, = (finished.directory / "checkpoints").iterdir()
    checkpoint.write_text("")
    for done in (run(from_file(box([8]), text), status=2, ranks=2).process,
                 run(box([8]), "--restart", text, status=1, ranks=2).process,
                 run(box([8]), "--resume", directory=finished.directory, status=1).process,
                 solenoid("info", text, status=1),
                 solenoid("diff", finished.snapshots[0], text, status=1)):
        assert "is not an HDF5 file" in done.stdout + done.stderr
