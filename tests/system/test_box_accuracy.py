"""Flows cross the faces, edges and corners of nested boxes, and are none the worse for it."""
import json

import numpy as np
import pytest

import measures
from boxes import assert_closed_budgets, change, finest, grids
from measures import WAVES, box, order, vector, wave_overrides

# Those of Athena++'s athinput.linear_wave3d.
FIVE_REGIONS = [{"level": 1, "lower": lower, "upper": upper} for lower, upper in [
    ([0.3, 0.3, 0.3], [0.4, 0.4, 0.4]), ([0.3, 1.0, 1.0], [0.4, 1.1, 1.1]),
    ([1.0, 1.0, 0.3], [1.1, 1.1, 0.4]), ([1.0, 0.3, 1.0], [1.1, 0.4, 1.1]),
    ([1.9, 0.3, 0.3], [2.0, 1.2, 1.2])]]
MIDDLE = [{"level": 1, "lower": [0.75, 0.375, 0.375], "upper": [2.25, 1.125, 1.125]}]


def refined(entries):
    return "refinement=" + json.dumps(entries)


@pytest.mark.parametrize("wave", WAVES)
@pytest.mark.parametrize("boxes", [FIVE_REGIONS, MIDDLE], ids=["five", "middle"])
@pytest.mark.parametrize("sizes", [[32], pytest.param([32, 64], marks=pytest.mark.long)])
def test_oblique_waves_in_3d(run, wave, boxes, sizes):
    errors = [change(run("linear_wave", *wave_overrides(wave, n), refined(boxes))) for n in sizes]
    without = [measures.change(run("linear_wave", *wave_overrides(wave, n))) for n in sizes]
    # On 64 cells the Alfven wave's own errors all but cancel, and the boxes' waves show.
    most = [1.3 if (wave, n) == ("alfven", 64) else 1.1 for n in sizes]
    assert (errors < most * np.array(without)).all()
    if len(sizes) > 1:
        assert order(errors) > min(1.9, order(without) - 0.1)
        assert wave != "fast" or errors[1] < 3.5e-8


def test_vortex(run):
    boxes = refined([{"level": 2, "lower": [1.5, 0], "upper": [3, 3]}])
    errors = [change(run("vortex", f"grid.cells=[{n},{n}]", boxes)) for n in (48, 96)]
    assert order(errors) > 1.9
    assert errors[1] < measures.change(run("vortex", "grid.cells=[96,96]"))


def current(grid):
    """Along z, on the nodes within a grid."""
    bx, by = (grid[f"faces/magnetic_field_{axis}"][0] for axis in "xy")
    dx, dy = (np.diff(grid[f"coordinates/{axis}"])[0] for axis in "xy")
    return np.diff(by, axis=1)[1:-1] / dx - np.diff(bx, axis=0)[:, 1:-1] / dy


def test_a_loop_leaves_no_current_sheet(run):
    """A smooth loop's current is known. It is compared while the loop lies across a corner."""
    arguments = ["field_loop", "grid.cells=[96,48]", "time.end=1",
                 "initial.vector_potential=[0,0,1e-3*exp(-(x^2+y^2)/0.02)]"]

    def worst(output):
        errors = []
        for grid in grids(output):
            x, y = np.meshgrid(*(grid[f"coordinates/{axis}"][1:-1] for axis in "xy"))
            s = (x**2 + y**2) / 0.02
            errors.append(np.abs(current(grid) - 0.2 * (1 - s) * np.exp(-s)).max())
        return max(errors)

    nested = run(*arguments, refined([{"level": 1, "lower": [0, 0], "upper": [0.5, 0.25]}]))
    assert worst(nested) < 1.5 * worst(run(*arguments))
    assert_closed_budgets(nested.history)


def test_flow_across_a_loop_makes_a_field_only_at_second_order(run):
    def field(n):
        output = run("field_loop", f"grid.cells=[{n},{n // 2}]", "time.end=0.25", "constants.vz=1",
                     "initial.vector_potential=[0,0,1e-3*exp(-(x^2+y^2)/0.02)]",
                     refined([{"level": 1, "lower": [0.25, 0.125], "upper": [0.75, 0.375]}]))
        return sum((np.abs(grid["magnetic_field_z"]) * grid["share"]).sum()
                   for grid in grids(output))

    assert order([field(64), field(128)]) > 1.8


@pytest.mark.parametrize("normal, cells", [
    ((1, 0, 0), [96, 48]), ((1, 1, 0), [96, 96]),
    pytest.param((1, 1, 1), [48, 48, 48], marks=pytest.mark.long)])
def test_a_mach_10_shock_leaves_only_a_thin_pulse(run, normal, cells):
    """The box is in the middle of the grid. It and its surroundings are compared once passed."""
    count, n = len(cells), np.array(normal) / np.linalg.norm(normal)
    density, speed, pressure = 400 / 103, 7.425, 74.85
    front = " + ".join(f"{c}*{axis}" for c, axis in zip(n, "xyz")) + " < -0.55 + 10*t"
    state = {"density": f"where({front}, {density}, 1)",
             "pressure": f"where({front}, {pressure}, 0.6)",
             "velocity": [f"where({front}, {speed * c}, 0)" for c in n]}
    output = run({"grid": box(cells, -0.6, 0.6), "initial": state, "time": {"end": 0.105},
                  "boundaries": {axis: [{"inflow": state}] * 2 if c else "periodic"
                                 for axis, c in zip("xyz"[:count], n)},
                  "refinement": [{"level": 1, "lower": [-0.15] * count, "upper": [0.15] * count}]})
    along = finest(output, lambda grid: np.tensordot(n, grid["centres"], 1))
    x = [finest(output, lambda grid, d=d: grid["centres"][d]) for d in range(3)]
    across = np.linalg.norm(x - np.outer(n, along), axis=0)
    errors = np.abs(finest(output, lambda grid: grid["density"] / density - 1))
    # The start-up error has been carried to 0.23, and the shock is at 0.5.
    assert errors[(np.abs(along + 0.05) < 0.2) & (across < 0.3)].max() < 0.02
    # A shock that changes its width sheds entropy, as it does when it starts: here half as much.
    assert errors[(np.abs(along - 0.365) < 0.075) & (across < 0.3)].max() < 0.03


ATMOSPHERES = {"isothermal": {"density": "exp(-y)", "pressure": "exp(-y)"},
               "polytrope": {"density": "(1 - y/6)^5", "pressure": "(1 - y/6)^6"}}


@pytest.mark.parametrize("name", ATMOSPHERES)
@pytest.mark.parametrize("entry", [{"level": 1, "lower": [0.75, 1], "upper": [1.25, 2]},
                                   {"level": 2, "lower": [0.75, 0], "upper": [1, 0.5]}])
def test_an_atmosphere_stays_at_rest(run, name, entry):
    """Its cells are an eighth of a scale height tall at the bottom."""
    history = run({"grid": {"cells": [16, 24], "lower": [0, 0], "upper": [2, 3]},
                   "boundaries": {"x": "periodic", "y": "hydrostatic"}, "refinement": [entry],
                   "physics": {"gravity": {"acceleration": [0, -1, 0]}},
                   "initial": ATMOSPHERES[name], "time": {"end": 30},
                   "output": {"history": {"every_steps": 2, "columns": {"mach": {"maximum": (
                       "sqrt((velocity_x^2 + velocity_y^2)*0.6*density/pressure)")}}}}}).history
    assert history["mach"].max() < 1e-4


def test_a_uniform_field_and_flow_stay_uniform_around_the_axis(run):
    output = run({"grid": {**box([12, 16]), "geometry": "cylindrical"},
                  "boundaries": {"r": ["axis", "reflecting"], "z": "periodic"},
                  "refinement": [{"level": 2, "lower": [0, 0.4], "upper": [0.2, 0.6]}],
                  "initial": {"density": 1, "pressure": 0.1, "velocity": {"z": 1},
                              "magnetic_field": {"z": 1}}, "time": {"end": 1}})
    for grid in grids(output):
        for name in ("velocity", "magnetic_field"):
            assert np.abs(vector(grid, name).T - [0, 1, 0]).max() < 1e-12


def test_an_inflow_feeds_a_box_on_its_side(run):
    """An Alfven wave is carried in, through a box that covers half of the side."""
    wave = "1e-3*sin(2*pi*(x - 4*t))"
    state = {"density": 1, "pressure": 1, "velocity": [3, f"-{wave}", 0],
             "magnetic_field": [1, wave, 0]}

    def error(n):
        output = run({"grid": box([n, n // 2]), "initial": state, "time": {"end": 0.5},
                      "boundaries": {"x": [{"inflow": state}, "outflow"], "y": "periodic"},
                      "refinement": [{"level": 1, "lower": [0, 0], "upper": [0.5, 0.5]}]})
        assert output.history["max_div_b"].max() < 1e-12
        return sum((np.abs(grid["magnetic_field_y"] - 1e-3 * np.sin(2 * np.pi * grid["centres"][0]))
                    * grid["share"] * (grid["centres"][0] < 0.8)).sum() for grid in grids(output))

    assert order([error(32), error(64)]) > 1.8


@pytest.mark.parametrize("entry", [{"level": 3, "where": "r < 0.1 and t > 0.05"},
                                   {"level": 1, "lower": [0, 0.375], "upper": [0.5, 0.625]}])
def test_solid_rotation_survives_on_the_axis(run, entry):
    output = run({"grid": {**box([16, 16]), "geometry": "cylindrical"}, "refinement": [entry],
                  "boundaries": {"r": ["axis", "reflecting"], "z": "periodic"},
                  "initial": {"density": 1, "pressure": "1 + r^2/2",
                              "velocity": {"phi": "r", "z": 0.5}}, "time": {"end": 0.3}})
    rate = finest(output, lambda grid: grid["velocity_phi"] / grid["centres"][0])
    assert np.abs(rate - 1).max() < 0.03
    assert_closed_budgets(output.history, ["angular_momentum"])


def test_a_strong_blast_stays_symmetric_as_it_leaves_a_box(run):
    output = run({"grid": box([32, 32], -1, 1), "boundaries": "reflecting", "time": {"end": 0.02},
                  "initial": {"density": 1, "pressure": "where(x^2 + y^2 < 0.01, 1e4, 1e-3)"},
                  "refinement": [{"level": 1, "lower": [-0.25, -0.25], "upper": [0.25, 0.25]}]})
    for grid in grids(output):
        for axis in (1, 2):
            assert np.abs(grid["density"] - np.flip(grid["density"], axis)).max() < 1e-9


def test_a_box_resolves_a_sheet_that_the_base_grid_does_not(run):
    output = run({"grid": box([16, 16], -1, 1), "time": {"end": 0},
                  "boundaries": {"x": "periodic", "y": "reflecting"},
                  "initial": {"density": 1, "pressure": 1,
                              "magnetic_field": ["tanh(y/0.05)", 0, 0]},
                  "refinement": [{"level": 3, "lower": [-0.4, -0.2], "upper": [0.4, 0.2]}]})
    grid = grids(output)[-1]
    assert grid["magnetic_field_x"] == pytest.approx(np.tanh(grid["centres"][1] / 0.05), abs=1e-14)


def test_a_cold_contact_keeps_its_pressure(run):
    output = run({"grid": box([32, 32], -1, 1), "boundaries": "periodic", "time": {"end": 0.1},
                  "scheme": {"cold_gas": "entropy"},
                  "initial": {"density": "1 + 9*exp(-(x^2 + y^2)/0.05)", "pressure": 1e-4,
                              "velocity": [10, 10, 0]},
                  "refinement": [{"level": 2, "lower": [0.3, 0.3], "upper": [0.7, 0.7]}]})
    assert finest(output, lambda grid: grid["pressure"]) == pytest.approx(1e-4, rel=1e-3)
