"""Gravity, cooling, driving and the moving frame, against exact solutions."""
import sys

import numpy as np
import pytest

from conftest import ROOT

sys.path[:0] = [str(ROOT / "scripts"), str(ROOT / "scripts" / "python")]
from verification import physics  # noqa: E402

LINE = {"cells": [64], "lower": [0], "upper": [1]}
CYLINDER = {"geometry": "cylindrical", "cells": [16, 16], "lower": [0, 0], "upper": [1, 1]}
EVERY_STEP = {"history": {"every_steps": 1}}


def cells(*counts):
    return f"grid.cells={list(counts)}"


def growth_rate(history, column, since):
    late = history["time"] >= since
    return np.polyfit(history["time"][late], np.log(abs(history[column][late])), 1)[0]


def assert_budget_closes(history, *sources):
    parts = {"kinetic_energy", "magnetic_energy", "thermal_energy", "total_energy"}
    added = sum(history[name] for name in history if name.endswith("_energy") and name not in parts)
    total = history["total_energy"]
    assert abs(total - total[0] - added).max() < 1e-11 * total.max()
    for name in sources:
        assert abs(history[f"{name}_energy"][-1]) > 1e-5 * total[0]


# Gravity

def test_rayleigh_taylor_theory_has_the_limit_of_a_sharp_interface():
    sharp = np.sqrt(0.1 * 4 * np.pi * (3 - 1) / (3 + 1) * (1 - 0.6**2))
    theory = physics.rayleigh_taylor_theory(0.6 * physics.CRITICAL_FIELD, width=1e-6)
    assert theory == pytest.approx(sharp, rel=1e-3)


def test_magnetic_rayleigh_taylor_growth(run):
    field = 0.6 * physics.CRITICAL_FIELD
    history = run("rayleigh_taylor", cells(32, 96), *physics.small_ripple(field, end=6)).history
    assert growth_rate(history, "mode", since=4) == pytest.approx(
        physics.rayleigh_taylor_theory(field), rel=0.05)


# Cooling

def uniform_gas(cooling):
    """Its steps are 0.4 long or more. With gamma = 2 and density 1, dT/dt = heating - Lambda."""
    return {"grid": {**LINE, "cells": [4], "upper": [4]}, "boundaries": "periodic",
            "physics": {"gamma": 2, "cooling": {"temperature_floor": 1e-9, **cooling}},
            "initial": {"density": 1, "pressure": 1}, "time": {"end": 100}, "output": EVERY_STEP}


def test_the_cooling_curve_is_exact_with_steps_of_100_cooling_times(run):
    history = run(uniform_gas({"coefficient": 200, "exponent": 2})).history
    assert history["time"][1] * 200 > 100
    assert history["min_pressure"] == pytest.approx(1 / (1 + 200 * history["time"]), rel=1e-8)
    assert_budget_closes(history, "cooling")


def test_a_table_in_its_own_units_is_integrated_exactly(run, tmp_path):
    # Lambda is constant from T = 1 down to 0.5, which takes until t = 1/400, and 800 T^2 below.
    (tmp_path / "table.txt").write_text("# T  rate\n1e3 8\n5e3 200\n2e4 200\n")
    history = run(uniform_gas({"table": "table.txt", "temperature_unit": 1e4})).history
    exact = 1 / (2 + 800 * (history["time"][1:] - 1 / 400))
    assert history["min_pressure"][1:] == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize("content, keys", [
    ("log T;log rate\r\n1,0;-0,5\r\n-1,0;-4,5\r\n-1,0;-4,5\r\n".encode("utf-16"), {}),
    ("Z° T rate\n7 -1 -4.5\n7 2 1.5\n".encode("cp1252"), {"columns": [2, 3], "log": True}),
], ids=["spreadsheet", "columns"])
def test_a_table_of_logarithms_gives_its_power_law(run, tmp_path, content, keys):
    (tmp_path / "table.txt").write_bytes(content)
    history = run(uniform_gas({"table": "table.txt", **keys})).history
    exact = 1 / (1 + 10**-2.5 * history["time"])
    assert history["min_pressure"] == pytest.approx(exact, rel=1e-8)


def test_gas_cools_toward_the_temperature_at_which_the_rate_is_zero(run, tmp_path):
    (tmp_path / "table.csv").write_text("T,Lambda\n0.1,0\n0.5,0\n1.5,0.1\n")
    history = run(uniform_gas({"table": "table.csv"})).history
    exact = 0.5 + 0.5 * np.exp(-0.1 * history["time"])
    assert history["min_pressure"] == pytest.approx(exact, rel=1e-12)
    assert_budget_closes(history, "cooling")


@pytest.mark.parametrize("heating", [0, 0.01])
def test_gas_below_the_floor_gets_only_its_heating(run, heating):
    history = run(uniform_gas({"exponent": 1, "temperature_floor": 5, "heating": heating})).history
    assert history["min_pressure"] == pytest.approx(1 + heating * history["time"], rel=1e-12)
    assert history["cooling_energy"] == pytest.approx(4 * heating * history["time"], rel=1e-12)


def test_a_table_that_ends_below_the_floor_gets_a_warning(run, tmp_path):
    (tmp_path / "table.txt").write_text("4 1e-23\n8 1e-22\n")
    output = run(uniform_gas({"table": "table.txt", "temperature_floor": 1e4}), "time.end=1")
    assert "ends at the temperature 8, below temperature_floor" in output.process.stderr


def test_a_bad_table_is_refused_with_its_line(run, tmp_path):
    (tmp_path / "table.txt").write_text("# T  rate\n1 1\n3 1\n2 1\n")
    output = run(uniform_gas({"table": "table.txt"}), status=2)
    assert "table.txt:4" in output.process.stderr
    assert not output.directory.exists()


def test_stiff_heating_holds_its_equilibrium_and_sets_no_limit_on_the_step(run):
    history = run(uniform_gas({"coefficient": 1e6, "exponent": 2, "heating": 0.25e6})).history
    assert history["min_pressure"][1:] == pytest.approx(0.5, rel=1e-10)
    assert history["time"][2] - history["time"][1] == pytest.approx(0.8, rel=1e-6)


def test_the_step_allows_for_gas_that_is_about_to_be_heated(run):
    config = uniform_gas({"coefficient": 1, "exponent": 2, "heating": 1e4})
    history = run(config, "initial.pressure=1e-3", "time.max_steps=2").history
    sound_speed = np.sqrt(2 * history["min_pressure"][1:])
    assert (np.diff(history["time"]) * sound_speed).max() < 0.81


def test_thermal_instability_growth(run):
    # Field's cubic for Lambda = T^alpha in balance with heating, at density and pressure 1.
    gamma, alpha, k = 5 / 3, -0.5, 2 * np.pi
    loss = gamma - 1
    theory = np.roots([1, loss * alpha, gamma * k**2, k**2 * loss * (alpha - 1)]).real.max()
    history = run({
        "grid": LINE, "boundaries": "periodic",
        "physics": {"gamma": gamma, "cooling": {"exponent": alpha, "heating": 1,
                                                "temperature_floor": 0.01}},
        "initial": {"density": "1 + 1e-6*cos(2*pi*x)", "pressure": 1}, "time": {"end": 8},
        "output": {"history": {"columns": {"mode": {"integral": "density*cos(2*pi*x)"}}}},
    }).history
    assert growth_rate(history, "mode", since=4) == pytest.approx(theory, rel=0.05)


# Driving

def stirred(**driving):
    return {"grid": {"cells": [18, 12, 10], "lower": [0, 0, 0], "upper": [1, 1, 1]},
            "boundaries": "periodic",
            "physics": {"gamma": 1.4, "driving": {"power": 2, "correlation_time": 0.1, **driving}},
            "initial": {"density": "2 + sin(2*pi*x)*cos(2*pi*y)", "pressure": 1,
                        "velocity": [0.5, 0, 0], "magnetic_field": [0.3, 0.2, 0.1]},
            "time": {"end": 0.3}, "output": EVERY_STEP}


def test_driving_has_its_power_and_adds_no_momentum(run):
    history = run(stirred(solenoidal_share=0.5)).history
    gained = np.diff(history["total_energy"] - history["low_beta_energy"])
    assert gained / np.diff(history["time"]) == pytest.approx(2 * history["mass"][0], rel=1e-8)
    for axis in "xyz":
        assert np.ptp(history[f"momentum_{axis}"]) < 1e-12
    assert_budget_closes(history, "driving")


@pytest.mark.parametrize("share", [0, 1])
def test_one_seed_drives_the_same_waves_at_any_resolution(run, share):
    def kicked(n, seed):
        """Fourier coefficients of the velocity of isothermal gas, after one short kick."""
        config = {**stirred(), "initial": {"density": 1}, "time": {"end": 1e-9}}
        config["physics"] = {"sound_speed": 1, "driving": {
            "power": 2, "correlation_time": 0.1, "solenoidal_share": share, "seed": seed}}
        output = run(config, cells(n, n, n))
        assert output.history["kinetic_energy"][-1] == pytest.approx(2e-9, rel=1e-6)
        velocity = np.array([output.snapshot()[f"velocity_{axis}"] for axis in "zyx"])
        phases = np.exp(-2j * np.pi * np.outer(np.arange(-3, 4), (np.arange(n) + 0.5) / n)) / n
        return np.einsum("vkji,ck,bj,ai->vcba", velocity, *3 * [phases], optimize=True) / 4e-9**0.5

    waves = kicked(8, seed=3)
    assert abs(waves - kicked(13, seed=3)).max() < 1e-6
    assert abs(waves - kicked(8, seed=4)).max() > 0.05
    k = np.mgrid[-3:4, -3:4, -3:4]
    k2, power = (k**2).sum(axis=0), (abs(waves)**2).sum(axis=0)
    band = (k2 >= 1) & (k2 <= 4)
    assert power[band].sum() == pytest.approx(1, rel=1e-6)
    compressive = (abs((k * waves).sum(axis=0))[band]**2 / k2[band]).sum()
    assert compressive == pytest.approx(1 - share, abs=1e-6)


# The frame

def cloud_in_wind(along, **config):
    return {"physics": {"gamma": "5/3"}, "frame": {"follow": "cloud"}, **config,
            "tracers": {"cloud": "inside"},
            "initial": {"density": "1 + 9*inside", "pressure": 0.6,
                        "velocity": {along: "3*(1 - inside)"}},
            "time": {"end": 5},
            "output": {"history": {"columns": {
                "moment": {"integral": f"density*tracer_cloud*{along}"}}}}}


@pytest.mark.parametrize("across, along", ["yx", "rz"])
def test_the_frame_keeps_a_cloud_in_place(run, across, along):
    grid = ({"cells": [96, 24], "lower": [-8, 0], "upper": [16, 6]} if along == "x" else
            {**CYLINDER, "cells": [24, 96], "lower": [0, -8], "upper": [6, 16]})
    wind = {"inflow": {"density": 1, "pressure": 0.6, "velocity": {along: 3}}}
    history = run(cloud_in_wind(
        along, grid=grid, definitions={"inside": f"where({across}^2 + {along}^2 < 1, 1, 0)"},
        boundaries={along: [wind, "outflow"],
                    across: ["axis" if across == "r" else "reflecting", "outflow"]})).history
    assert abs(history["moment"] / history["tracer_cloud"]).max() < 0.25 * 0.25  # Of a cell.
    assert history[f"frame_offset_{along}"][-1] > 3
    assert 1 < history[f"frame_velocity_{along}"][-1] < 3
    assert not history[f"frame_offset_{across}"].any()


def test_the_frame_follows_an_orbit_in_a_potential(run):
    # Uniform gas in a harmonic well: each part of it moves as cos(t).
    history = run({
        "grid": {"cells": [128], "lower": [9], "upper": [11]}, "boundaries": "outflow",
        "physics": {"gamma": "5/3", "gravity": {"potential": "x^2/2"}},
        "tracers": {"cloud": "exp(-(x - 10)^2/0.02)"}, "frame": {"follow": "cloud"},
        "initial": {"density": 1, "pressure": 0.1}, "time": {"end": 0.7},
        "output": {"history": {"columns": {"moment": {"integral": "density*tracer_cloud*x"}}}},
    }).history
    centre = history["moment"] / history["tracer_cloud"]
    orbit = 10 * np.cos(history["time"])
    assert centre + history["frame_offset_x"] == pytest.approx(orbit, abs=1e-3)
    assert abs(centre - 10).max() < 4 * 2 / 128  # Cells, in free fall at the longest step.


@pytest.mark.parametrize("tracer, speed", [(0, 0), ("where(y > 0.5, 1, 0)", 1)])
def test_the_frame_coasts_when_there_is_nothing_to_follow(run, tracer, speed):
    # The tracer leaves along the axis on which the frame stays still.
    history = run({
        "grid": {"cells": [8, 16], "lower": [0, 0], "upper": [1, 1]},
        "boundaries": {"x": "periodic", "y": "outflow"}, "physics": {"gamma": "5/3"},
        "tracers": {"cloud": tracer}, "frame": {"follow": "cloud", "axes": ["x"]},
        "initial": {"density": 1, "pressure": 1, "velocity": [1, 10, 0]},
        "time": {"end": 0.3}, "output": EVERY_STEP}).history
    assert all(np.isfinite(column).all() for column in history.values())
    assert history["tracer_cloud"][-20] < 1e-8
    assert np.ptp(history["frame_velocity_x"][-20:]) == 0
    assert history["frame_velocity_x"][-1] == pytest.approx(speed, abs=1e-12)


# All together

def everything(geometry):
    """Smooth magnetised flow in a closed box, with each source acting strongly."""
    cooling = {"exponent": 1.5, "coefficient": 2, "heating": 1, "temperature_floor": 0.01}
    config = {"tracers": {"dye": "exp(-40*(s - 0.5)^2)"}, "frame": {"follow": "dye"},
              "time": {"end": 0.2}, "output": EVERY_STEP}
    if geometry == "cylindrical":
        return {
            **config, "grid": CYLINDER, "definitions": {"s": "z", "bump": "exp(-16*r^2)"},
            "boundaries": {"r": ["axis", "reflecting"], "z": "periodic"},
            "physics": {"gamma": 1.4, "cooling": cooling,
                        "gravity": {"potential": "0.3*bump*cos(2*pi*z + 9*t)"}},
            "initial": {"density": "1 + 0.2*bump*sin(2*pi*z)", "pressure": 1,
                        "velocity": {"phi": "r*bump", "z": "0.3*bump"},
                        "magnetic_field": {"phi": "r*bump", "z": 0.5}}}
    return {
        **config, "grid": {"cells": [16, 16], "lower": [0, 0], "upper": [1, 1]},
        "definitions": {"s": "x"}, "boundaries": "periodic",
        "physics": {"gamma": 1.4, "cooling": cooling,
                    "gravity": {"acceleration": ["sin(2*pi*y + 9*t)", "cos(2*pi*x)", "t"]},
                    "driving": {"power": 0.05, "correlation_time": 1, "band": [1, 1], "seed": 1}},
        "initial": {"density": "1 + 0.2*sin(2*pi*(x + y))", "pressure": 1,
                    "velocity": ["0.3 + 0.2*sin(2*pi*y)", "0.2*sin(2*pi*x)", 0],
                    "magnetic_field": [0.5, 0.3, 0.2]}}


@pytest.mark.parametrize("geometry", ["cartesian", "cylindrical"])
def test_the_whole_step_is_second_order(run, geometry):
    config = everything(geometry)
    del config["frame"]  # Each resolution would end in a frame of its own.
    if geometry == "cylindrical":
        del config["initial"]["magnetic_field"]  # No source touches it.
    config["output"] = {}
    states = [run(config, cells(n, n)).snapshot() for n in (32, 64, 128, 256)]
    for name in states[0]:
        if name.startswith(("density", "pressure", "velocity", "magn")) and states[0][name].any():
            errors = []
            for coarse, fine in zip(states, states[1:]):
                n = coarse[name].shape[-1]
                averaged = fine[name].reshape(n, 2, n, 2).mean((1, 3))
                errors.append(abs(coarse[name] - averaged).mean())
            # An odd count of steps adds to the error, so one pair of grids may mislead.
            assert np.log2(errors[0] / errors[2]) / 2 > 1.8, name


@pytest.mark.parametrize("config, ranks, sources", [
    (everything("cartesian"), 4, ["gravity", "cooling", "driving", "frame"]),
    (everything("cylindrical"), 3, ["gravity", "cooling", "frame"]),
    (stirred(solenoidal_share=0.5), 4, ["driving"]),
    ({"grid": CYLINDER, "boundaries": {"r": ["axis", "hydrostatic"], "z": "hydrostatic"},
      "physics": {"gravity": {"potential": "r^2/2 + z"}}, "time": {"end": 1}, "output": EVERY_STEP,
      "initial": {"density": 1, "pressure": 1, "magnetic_field": {"phi": "0.3*r"}}},
     4, ["gravity"]),
], ids=["cartesian", "cylindrical", "stirred", "walls"])
def test_budget_ranks_and_restart(run, config, ranks, sources):
    limits = ["time.end=10", "time.max_steps=14", "output.checkpoints={every_steps: 7, keep: 9}"]
    straight = run(config, *limits)
    assert_budget_closes(straight.history, *sources)
    assert straight.history["max_div_b"].max() < 1e-13

    # Start on other ranks, stop after an odd step, and go on with another cut.
    cut = run(config, *limits, ranks=ranks)
    straight.assert_same_bits(cut)
    for path in sorted((cut.directory / "checkpoints").glob("*.h5")):
        if int(path.stem.split("_")[-1]) > 7:
            path.unlink()
    cut.snapshots[-1].unlink()
    straight.assert_same_bits(run(config, *limits, "--resume", directory=cut.directory, ranks=2))


@pytest.mark.parametrize("config, change, key", [
    (stirred(), "boundaries=outflow", "physics.driving"),
    (stirred(), "physics.driving.band=[1, 6]", "physics.driving"),
    ({**uniform_gas({}), "physics": {"sound_speed": 1}, "initial": {"density": 1}},
     "physics.cooling={exponent: 1, temperature_floor: 1}", "physics.cooling"),
    (everything("cylindrical"), "frame.axes=[r]", "frame.axes"),
])
def test_what_is_not_supported_is_refused_by_name(run, config, change, key):
    assert key in run({"time": {"end": 1}, **config}, change, status=2).process.stderr
