"""Nested boxes conserve everything, keep the same bits on any ranks, and follow the flow."""
import numpy as np
import pytest

from boxes import assert_closed_budgets, finest, grids
from measures import box

MOMENTA = ["momentum_x", "momentum_y", "momentum_z"]
FIXED = [{"level": 2, "lower": [0.4, 0.45, 0.35], "upper": [0.6, 0.55, 0.5]},
         {"level": 1, "lower": [0, 0, 0.8], "upper": [0.1, 0.1, 1]}]
FOLLOWING = [{"level": 2, "where": "tracer_dye > 0.6"}]


def in_dimensions(refinement, count):
    return [{key: value[:count] if isinstance(value, list) else value
             for key, value in entry.items()} for entry in refinement]


def stirred(cells, refinement, steps=12, **more):
    """A dense blob that crosses rough, magnetised gas in a periodic box."""
    x, y, z = (f"2*pi*{axis}" for axis in "xyz")
    blob = " + ".join(f"({axis} - 0.45)^2" for axis in "xyz"[:len(cells)])
    return {"grid": box(cells), "boundaries": "periodic",
            "refinement": in_dimensions(refinement, len(cells)),
            "definitions": {"blob": f"exp(-200*({blob}))"}, "tracers": {"dye": "blob"},
            "initial": {"density": "1 + 3*blob + 0.2*noise(x, y, z, 1)", "pressure": "0.5 + blob",
                        "velocity": [f"2 + sin({y})", f"1 + sin({z} + {x})", f"cos({x})"],
                        "magnetic_field": [0.3, 0.2, 0.1],
                        "vector_potential": [f"0.1*sin({y} + {x})", f"0.1*cos({z} - {y})",
                                             f"0.1*sin({x} + {z})*cos({y})"]},
            "time": {"end": 10, "max_steps": steps}, "output": {"history": {"every_steps": 1}},
            **more}


def spinning(refinement):
    """The same on an (r, z) grid between walls."""
    return {"grid": {"geometry": "cylindrical", "cells": [24, 40], "lower": [0, 0],
                     "upper": [0.6, 1]},
            "boundaries": {"r": ["axis", "reflecting"], "z": "periodic"}, "refinement": refinement,
            "definitions": {"blob": "exp(-200*(r^2 + (z - 0.45)^2))"}, "tracers": {"dye": "blob"},
            "initial": {"density": "1 + 3*blob", "pressure": "0.5 + 3*blob",
                        "velocity": {"z": 2, "phi": "3*r*(1 + sin(2*pi*z))"},
                        "magnetic_field": {"z": 0.3, "phi": "r*cos(2*pi*z)"},
                        "vector_potential": {"phi": "r*(0.6 - r)*sin(2*pi*z)"}},
            "time": {"end": 10, "max_steps": 40}, "output": {"history": {"every_steps": 1}}}


@pytest.mark.parametrize("cells, refinement, steps", [
    ([48], FIXED, 60), ([48], FOLLOWING, 60), ([24, 20], FIXED, 30), ([48, 40], FOLLOWING, 30),
    ([12, 10, 14], FIXED, 8),
    ([32, 6, 6], [{"level": 2, "where": "abs(x - 0.3 - 3*t) < 0.02"}], 8)])
def test_everything_is_conserved_on_any_ranks(run, cells, refinement, steps):
    config = stirred(cells, refinement, steps)
    alone = run(config)
    assert_closed_budgets(alone.history, [*MOMENTA, "tracer_dye"])
    assert not alone.history["floors"].any()
    alone.assert_same_bits(run(config, ranks=4 if len(cells) == 3 else 3))


@pytest.mark.parametrize("refinement", [
    FOLLOWING, [{"level": 2, "lower": [0, 0.5], "upper": [0.1, 0.6]},
                {"level": 1, "lower": [0.4, 0.8], "upper": [0.6, 1]}]])
def test_rings_keep_their_angular_momentum(run, refinement):
    alone = run(spinning(refinement))
    assert_closed_budgets(alone.history, ["angular_momentum", "momentum_z", "tracer_dye"])
    alone.assert_same_bits(run(spinning(refinement), ranks=2))


@pytest.mark.parametrize("refinement", [FIXED, FOLLOWING])
@pytest.mark.parametrize("name, more", {
    "gravity": {"physics": {"gravity": {"potential": "0.3*sin(2*pi*x)*cos(2*pi*y)"}}},
    "driving": {"physics": {"driving": {"power": 0.5, "correlation_time": 0.1}}},
    "cooling": {"physics": {"cooling": {"rate": "3*temperature^2", "temperature_floor": 0.1}}},
    "frame": {"frame": {"follow": "dye"}},
    "cold gas": {"scheme": {"cold_gas": "entropy"}},
    "ryu98": {"scheme": {"name": "ryu98"}}}.items())
def test_budgets_close_with_other_physics(run, name, more, refinement):
    config = stirred([40, 32], refinement, **more)
    if name == "cold gas":
        config["initial"]["pressure"] = "1e-4"
    assert_closed_budgets(run(config).history, ["tracer_dye"])


@pytest.mark.parametrize("cells", [[32, 32], pytest.param([16, 16, 16], marks=pytest.mark.long)])
def test_a_sharp_front_leaves_no_hole_at_a_corner(run, cells):
    """There the coarse step passes on gas that the fine ones have not let out."""
    inside = " + ".join(f"({axis} - 0.22)^2" for axis in "xyz"[:len(cells)]) + " < 0.02"
    config = {"grid": box(cells), "boundaries": "periodic", "tracers": {"dye": inside},
              "refinement": [{"level": 1, "lower": [0.4] * len(cells),
                              "upper": [0.7] * len(cells)}],
              "initial": {"density": f"1 + 1e4*({inside})", "pressure": 1, "velocity": [10, 8, 9]},
              "time": {"end": 0.07},
              "output": {"history": {"every_steps": 1, "columns": {
                  "stray": {"maximum": "abs(tracer_dye - 0.5) - 0.5"}}}}}
    output = run(config)
    history = output.history
    assert_closed_budgets(history, [*MOMENTA, "tracer_dye"])
    assert not history["floors"].any() and history["min_density"].min() > 0.5
    assert history["stray"].max() < 0.1
    output.assert_same_bits(run(config, ranks=4))


def test_driving_does_the_work_that_is_asked_for(run):
    driving = {"power": 0.5, "correlation_time": 0.1}
    history = run(stirred([24, 20], FIXED, physics={"driving": driving})).history
    assert history["driving_energy"] == pytest.approx(0.5 * history["mass"] * history["time"],
                                                      rel=1e-11)


@pytest.mark.parametrize("sound_speed", [0.7, "0.7 + 0.1*sin(2*pi*x)"])
def test_isothermal_gas(run, sound_speed):
    config = stirred([40, 32], FOLLOWING, physics={"sound_speed": sound_speed})
    del config["initial"]["pressure"]
    output = run(config)
    assert_closed_budgets(output.history, [*MOMENTA, "tracer_dye"])
    speed = finest(output, lambda grid: np.sqrt(grid["pressure"] / grid["density"]))
    x = finest(output, lambda grid: grid["centres"][0])
    assert speed == pytest.approx(0.7 + (sound_speed != 0.7) * 0.1 * np.sin(2 * np.pi * x))


def test_boxes_are_grown_merged_and_nested(run):
    output = run(stirred([32, 32], [{"level": 1, "lower": [0.11, 0.11], "upper": [0.25, 0.2]},
                                    {"level": 1, "lower": [0.25, 0.2], "upper": [0.3, 0.3]},
                                    {"level": 2, "lower": [0.625, 0.5], "upper": [0.75, 0.75]}], 1))
    found = [(grid["level"], *(64 * grid[f"coordinates/{axis}"][[0, -1]] for axis in "xy"))
             for grid in grids(output)[1:]]
    assert [np.hstack(entry).tolist() for entry in found] == [
        [1, 6, 20, 6, 20], [1, 38, 50, 30, 50], [2, 40, 48, 32, 48]]


def test_the_base_grid_holds_the_means_and_the_history_the_finest_cells(run):
    output = run(stirred([24, 20], FIXED, 5))
    base, *boxes = grids(output)
    assert base["density"].mean() == pytest.approx(output.history["mass"][-1], rel=1e-14)
    magnetic = sum((grid["share"] * grid[f"magnetic_field_{axis}"]**2).sum() / 2
                   for grid in (base, *boxes) for axis in "xyz")
    assert magnetic == pytest.approx(output.history["magnetic_energy"][-1], rel=1e-14)


@pytest.mark.parametrize("speed", [(40, 0), (-25, 25)])
def test_nothing_outruns_a_following_box(run, speed):
    """The blob moves by nearly a cell in each step of each level."""
    output = run({"grid": box([64, 64]), "boundaries": "outflow",
                  "refinement": [{"level": 3, "where": "density > 1.5"}],
                  "initial": {"density": "1 + ((x - 0.5)^2 + (y - 0.5)^2 < 0.03^2)",
                              "pressure": 0.1, "velocity": [*speed, 0]},
                  "time": {"end": 1, "max_steps": 15, "cfl": 0.95},
                  "output": {"snapshots": {"every_steps": 1}}})
    for index in range(len(output.snapshots)):
        level = finest(output, lambda grid: grid["level"] + 0 * grid["density"], index)
        dense = finest(output, lambda grid: grid["density"] > 1.5, index)
        assert dense.any() and (level[dense] == 3).all()
        assert (level == 3).sum() < 0.04 * 512**2


def test_a_box_follows_the_roughness_of_a_shock_and_then_goes(run):
    output = run({"grid": box([64]), "boundaries": "outflow",
                  "refinement": [{"level": 3, "where": "roughness_pressure > 0.6"}],
                  "initial": {"density": "where(x < 0.2, 3, 1)", "velocity": ["2*(x < 0.2)", 0, 0],
                              "pressure": "where(x < 0.2, 6.6, 0.6)"},
                  "time": {"end": 0.4}, "output": {"snapshots": {"times": [0.2]}}})
    nodes = grids(output, 1)[-1]["coordinates/x"]
    assert grids(output, 1)[-1]["level"] == 3
    assert 0.7 < nodes[0] < 0.8 < nodes[-1] < 0.9  # The shock moves at Mach 3.
    assert len(grids(output)) == 1


def test_fine_levels_shorten_their_steps_when_the_gas_speeds_up(run):
    """Four levels take 16 steps in the first of the base grid, while a blast gets going."""
    config = {"grid": box([16]), "boundaries": "reflecting", "time": {"end": 0.004},
              "initial": {"density": "where(x < 0.5, 1, 0.01)",
                          "pressure": "where(x < 0.5, 100, 0.001)"}}
    nested = run({**config, "refinement": [{"level": 4, "lower": [0], "upper": [1]}]})
    uniform, fine = (run({**config, "grid": box([n])}).snapshot()["density"].ravel()
                     for n in (256, 4096))
    exact = fine.reshape(256, -1).mean(1)
    error = np.abs(finest(nested, lambda grid: grid["density"]) - exact).mean()
    assert error < 1.2 * np.abs(uniform - exact).mean()
    assert not nested.history["floors"].any()


def test_a_run_says_so_if_no_box_ever_appears(run):
    output = run(stirred([16], [{"level": 1, "where": "density > 100"}], 2))
    assert "has had no box" in output.process.stderr


@pytest.mark.parametrize("change, message", [
    ({"grid": {**box([16, 16], 1, 2), "geometry": "polar"}, "boundaries": "outflow"},
     "refinement: is not supported with a polar grid"),
    ({"grid": {**box([16, 16], 1, 2), "stretch": {"x": "log"}}}, "with a stretched grid"),
    ({"physics": {"rotation": {"omega": 1, "shear": 1.5}},
      "boundaries": {"x": "shear_periodic", "y": "periodic"}}, "with a shearing box"),
    ({"refinement": [{"level": 1, "lower": [0, 0]}]}, "needs lower and upper, or where"),
    ({"refinement": [{"level": 1, "lower": [0], "upper": [1]}]}, "needs 2 coordinates"),
    ({"refinement": [{"level": 1, "lower": [2, 0], "upper": [3, 1]}]}, "lies outside the grid"),
    ({"refinement": [{"level": 1, "lower": [0.5, 0], "upper": [0.4, 1]}]}, "must be above lower"),
    ({"refinement": [{"level": 1, "where": "roughnes > 1"}]}, "did you mean 'roughness'"),
    ({"refinement": [{"level": 20, "lower": [0, 0], "upper": [1, 1]}]}, "GiB of memory")])
def test_refusals(run, change, message):
    config = {"grid": box([16, 16]), "boundaries": "periodic", "time": {"end": 1},
              "refinement": [{"level": 1, "where": "density > 2"}],
              "initial": {"density": 1, "pressure": 1}, **change}
    assert message in run(config, status=2).process.stderr
