"""Regions: held, relaxed and frozen."""
import sys

import numpy as np
import pytest

from conftest import ROOT
from test_heating import BOX, FLOOR, STIRRED, assert_same_on_a_cut_and_resumed, uniform_gas
from test_sources import assert_budget_closes

sys.path[:0] = [str(ROOT / "scripts"), str(ROOT / "scripts" / "python")]
from verification import parker  # noqa: E402


def coordinates(snapshot, *axes):
    """Of each cell, in the shape of the fields."""
    nodes = [snapshot[f"coordinates/{axis}"] for axis in axes[::-1]]
    grids = np.meshgrid(*((line[1:] + line[:-1]) / 2 for line in nodes), indexing="ij")
    return [grid.reshape(snapshot["density"].shape) for grid in grids[::-1]]


def assert_mass_is_accounted(history):
    added = sum(history[name] for name in history if name.endswith("_mass"))
    assert abs(history["mass"] - history["mass"][0] - added).max() < 1e-13 * history["mass"][0]


SMALL = ["grid.cells=[80, 80]", "grid.upper=[5, 5]", "time.end=15"]


# The small grid's outermost cells feel its sides. A star at rest launches less gas, and unevenly.
@pytest.mark.parametrize("overrides, span, has_density", [
    (SMALL, (1.5, 4.5), True),
    pytest.param([], (1.5, np.inf), True, marks=pytest.mark.long),
    pytest.param(["regions.star.velocity=null"], (1.5, np.inf), True, marks=pytest.mark.long),
    pytest.param(["regions.star.velocity={r: 0, z: 0}"], (2.5, np.inf), False,
                 marks=pytest.mark.long),
], ids=["small", "shipped", "density_alone", "star_at_rest"])
def test_a_held_star_launches_parkers_wind(run, overrides, span, has_density):
    wind = run("parker_wind", *overrides).snapshot()
    distance = np.hypot(*coordinates(wind, "r", "z"))
    far = (distance > span[0]) & (distance < span[1])
    speed = np.hypot(wind["velocity_r"], wind["velocity_z"])
    assert speed[far] == pytest.approx(parker.exact_speed(distance[far]), rel=0.02)
    if has_density:
        assert wind["density"][far] == pytest.approx(parker.exact_density(distance[far]), rel=0.02)


def test_a_moving_region_holds_its_cells_whatever_else_acts(run):
    config = {**STIRRED, "time": {"end": 0.1}, "tracers": {"dye": 0, "other": 0.5},
              "physics": {"viscosity": 0.01, "cooling": {"exponent": 1, **FLOOR}},
              "regions": {"star": {"where": "hypot(x - 0.3 - 2*t, y - 0.5) < 0.2",
                                   "density": "2 + x*t", "pressure": 3, "velocity": {"x": 2},
                                   "tracers": {"dye": "y"}}}}
    output = run(config)
    last = output.snapshot()
    x, y = coordinates(last, "x", "y")
    inside = np.hypot(x - 0.5, y - 0.5) < 0.2
    for name, held in {"density": 2 + 0.1 * x, "pressure": 3 + 0 * x, "velocity_x": 2 + 0 * x,
                       "tracer_dye": y}.items():
        assert np.array_equal(np.isclose(last[name], held, rtol=1e-13, atol=0), inside), name
    assert last["velocity_y"][inside].mean() > 0.1
    assert last["tracer_other"] == pytest.approx(0.5, rel=1e-12)
    assert_budget_closes(output.history, "star")
    assert_mass_is_accounted(output.history)
    run(output.directory / "config.yaml").assert_same_bits(output)


@pytest.mark.parametrize("relax_time", [3, 1e-9])
def test_gas_relaxes_exponentially(run, relax_time):
    config = {**uniform_gas(4), "regions": {"sponge": {
        "where": 1, "density": 3, "pressure": 0.5, "velocity": [0, 1, 0],
        "relax_time": relax_time}}}
    history = run(config).history
    left = np.exp(-history["time"] / relax_time)
    assert history["min_density"] == pytest.approx(3 - 2 * left, rel=1e-13)
    assert history["min_pressure"] == pytest.approx(0.5 + 0.5 * left, rel=1e-13)
    assert history["momentum_y"] / history["mass"] == pytest.approx(1 - left, rel=1e-13)


def test_relaxing_toward_a_target_that_changes_is_second_order(run):
    config = {**uniform_gas(6), "regions": {"wind": {
        "where": 1, "velocity": {"y": "sin(t)"}, "relax_time": 1}}}
    exact = (np.sin(6) - np.cos(6) + np.exp(-6)) / 2
    coarse, fine = (run(config, f"output.snapshots.every={dt}").snapshot()["velocity_y"].mean()
                    - exact for dt in (0.5, 0.25))
    assert coarse / fine == pytest.approx(4, rel=0.05)


def test_the_first_step_allows_for_a_hot_region(run):
    config = {**uniform_gas(0.1), "regions": {"star": {"where": "x < 2", "pressure": 5000}}}
    assert run(config).history["time"][1] == pytest.approx(0.8 / 100)


def test_a_region_stays_in_place_while_the_frame_moves(run):
    config = {**uniform_gas(4), "grid": {"cells": [40], "lower": [0], "upper": [10]},
              "tracers": {"dye": 1}, "frame": {"follow": "dye"},
              "initial": {"density": 1, "pressure": 1, "velocity": [1, 0, 0]},
              "regions": {"gate": {"where": "abs(x - 8) < 1", "velocity": {"x": 1, "y": 1e-3}}}}
    output = run(config)
    last, offset = output.snapshot(), output.history["frame_offset_x"][-1]
    inside = abs(coordinates(last, "x")[0] + offset - 8) < 1
    assert offset > 3 and output.history["frame_velocity_x"][-1] == pytest.approx(1)
    assert last["velocity_y"][inside] == pytest.approx(1e-3, rel=1e-13)
    assert abs(last["velocity_x"]).max() < 1e-6


SPHERE = {"geometry": "spherical", "cells": [8, 8, 8], "lower": [0.5, 0, 0],
          "upper": [2, "pi", "2*pi"], "stretch": {"r": "log"}}
SWIRL = {"density": 1, "pressure": 1, "velocity": {"x": "0.3*z", "y": 0.2, "z": "0.1*x"},
         "magnetic_field": {"x": 0.3, "z": 0.4}}
FROZEN = {
    "cartesian": (STIRRED, "hypot(x - 0.1, y - 0.5) < 0.3"),
    "diffusing": ({**STIRRED, "physics": {"resistivity": 0.05, "ambipolar": 0.02}},
                  "hypot(x - 0.1, y - 0.5) < 0.3"),
    "cylindrical": ({"grid": {"geometry": "cylindrical", "cells": [14, 12], "lower": [0, -1],
                              "upper": [1, 1]}, "boundaries": {"r": ["axis", "reflecting"],
                                                               "z": "periodic"},
                     "initial": {**SWIRL, "velocity": {"r": "0.3*r*z", "phi": "r*z"},
                                 "magnetic_field": {"z": 0.5}}}, "hypot(r, z) < 0.5"),
    "polar": ({"grid": {"geometry": "polar", "cells": [9, 12], "lower": [0, 0],
                        "upper": [1, "2*pi"]},
               "boundaries": {"r": ["axis", "reflecting"], "phi": "periodic"},
               "initial": SWIRL}, "hypot(x - 0.3, y) < 0.32"),
    "spherical": ({"grid": SPHERE, "initial": SWIRL,
                   "boundaries": {"r": "reflecting", "theta": "axis", "phi": "periodic"}},
                  "(x - 0.5)^2 + y^2 + (z - 1)^2 < 0.36"),
}


@pytest.mark.parametrize("name", FROZEN)
def test_a_frozen_field_stays_and_has_no_divergence(run, name):
    config, where = FROZEN[name]
    output = run({**config, "time": {"end": 10, "max_steps": 12}, "tracers": {"inside": where},
                  "regions": {"star": {"where": where, "freeze_field": True}}})
    first, last = output.snapshot(0), output.snapshot()
    inside = first["tracer_inside"] > 0.5
    change = np.max([abs(last[key] - first[key]) for key in first if key.startswith("magnetic")], 0)
    if name in ("polar", "spherical"):  # The faces on a pole have no area, and follow the others.
        on_pole = np.zeros_like(inside)
        on_pole[np.s_[..., 0] if name == "polar" else np.s_[..., 0, :]] = True
        assert (inside & on_pole).any() and not inside[on_pole].all()
        inside &= ~on_pole
    assert change[inside].max() < 1e-14 and change.max() > 1e-3
    assert output.history["max_div_b"].max() < 1e-13


MOVING = {"star": {"where": "hypot(x - 0.25 - t, y - 0.5) < 0.2", "density": 2, "pressure": 2,
                   "freeze_field": True},
          "sponge": {"where": "y > 0.6", "velocity": [0, 0, 0], "relax_time": "0.1/(y - 0.6)"}}


def test_budgets_ranks_and_restart_across_the_side_of_a_box(run):
    history = assert_same_on_a_cut_and_resumed(run, {**STIRRED, **BOX, "regions": MOVING,
                                                     "physics": {"resistivity": 0.01}})
    assert_budget_closes(history, "star", "sponge")
    assert_mass_is_accounted(history)
    assert history["max_div_b"].max() < 1e-13


def test_ranks_and_restart_around_a_pole(run):
    config, where = FROZEN["spherical"]
    assert_same_on_a_cut_and_resumed(run, {**config, "parallel": {"ranks": [1, 1, 0]}, "regions": {
        "star": {"where": where, "velocity": {"x": "t"}, "freeze_field": True}}}, ranks=2)


def test_mistakes_are_named(run):
    regions = {"total": {"where": 1, "density": 1}, "gravity": {"where": 1, "density": "1 - 2"},
               "idle": {"where": 1}, "lost": {"density": "pressure", "tracers": {"die": 1}},
               "ice": {"where": 1, "freeze_field": True}}
    error = run({**uniform_gas(), "tracers": {"dye": 1}, "frame": {"follow": "dye"},
                 "regions": regions}, status=2).process.stderr
    for cause in ["column named 'total_energy'", "keeps 'gravity_energy'", "must be positive",
                  "regions.idle: does nothing", "regions.lost.where: missing", "not with the gas",
                  "did you mean 'dye'", "freeze_field: is not supported with a frame"]:
        assert cause in error


def test_a_target_must_be_positive_only_inside(run):
    config = {**uniform_gas(), "regions": {"star": {"where": "x < 1 + t", "density": "2.5 - x"}}}
    run(config, "time.end=1")
    error = run(config, status=1).process.stderr
    assert "regions.star.density: must be finite and positive, but is 0 at x = 2.5" in error


PLATE = {"viscosity": ({"velocity": {"y": "x > 0.5"}}, "velocity_y", 0),
         "conduction": ({"pressure": "1e-6*(1 + (x > 0.5))"}, "pressure", 1e-6),
         "tracer_diffusion": ({"tracers": {"dye": "x > 0.5"}}, "tracer_dye", 0)}


@pytest.mark.parametrize("process", PLATE)
@pytest.mark.parametrize("cells, ranks", [([40], 1), ([40, 3, 4], 3)])
def test_plates_stay_held_through_stiff_diffusion(run, process, cells, ranks):
    """A step is thousands of decay times. The steady state is a line between the held cells."""
    targets, name, lowest = PLATE[process]
    scale = lowest or 1
    if process == "viscosity":  # So slow that its heat stirs nothing.
        targets, scale = {"velocity": {"y": "1e-7*(x > 0.5)"}}, 1e-7
    output = run({"grid": {"cells": cells, "lower": [0] * len(cells), "upper": [1] * len(cells)},
                  "boundaries": "periodic" if process != "conduction" else "reflecting",
                  "physics": {process: 10}, "tracers": {"dye": 0},
                  "initial": {"density": 1, "pressure": 1e-6}, "time": {"end": 1},
                  "regions": {"plates": {"where": "abs(x - 0.5) > 0.4", "density": 1, **targets}}},
                 ranks=ranks)
    last = output.snapshot()
    x, = coordinates(last, "x") if len(cells) == 1 else coordinates(last, "x", "y", "z")[:1]
    value = last[name] / (last["density"] if process == "conduction" else 1)
    assert (value - lowest) / scale == pytest.approx(np.clip((x - 0.0875) / 0.825, 0, 1), abs=2e-3)
    assert_budget_closes(output.history)


def test_a_region_without_cells_gets_a_warning(run):
    config = {**STIRRED, "time": {"end": 0},
              "regions": {"dot": {"where": "hypot(x, y) < 1e-6", "density": 2},
                          "slab": {"where": "x < 0.3", "density": 2},
                          "late": {"where": "t > 1", "density": 2}}}
    warnings = run(config, ranks=2).process.stderr
    assert "regions.dot.where holds at the centre of no cell" in warnings
    assert "slab" not in warnings and "late" not in warnings


def test_a_moving_plate_in_diffusing_gas_crosses_a_box(run):
    config = {**STIRRED, "tracers": {"dye": 0},
              "physics": {"viscosity": 0.2, "conduction": "temperature/5", "tracer_diffusion": 0.2},
              "refinement": [{"level": 1, "lower": [0.4, 0.3], "upper": [0.8, 0.6]}],
              "regions": {"plate": {"where": "hypot(x - 0.3 - 2*t, y - 0.5) < 0.2", "pressure": 3,
                                    "velocity": {"x": 2}, "tracers": {"dye": 1}}}}
    assert_budget_closes(assert_same_on_a_cut_and_resumed(run, config))
