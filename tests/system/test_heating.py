"""Coefficients as formulas, heating, and the cooling rate, against exact solutions."""
import numpy as np
import pytest

from test_sources import EVERY_STEP, assert_budget_closes

FLOOR = {"temperature_floor": 1e-9}


def uniform_gas(end=20, **physics):
    """With gamma = 2 and density 1, dT/dt = heating - Lambda. Steps are about 0.6 long at T = 1."""
    return {"grid": {"cells": [5], "lower": [0], "upper": [5]}, "boundaries": "periodic",
            "physics": {"gamma": 2, **physics}, "initial": {"density": 1, "pressure": 1},
            "time": {"end": end}, "output": EVERY_STEP}


def assert_same_on_a_cut_and_resumed(run, config, ranks=3):
    """Returns the history of 8 steps."""
    limits = ["time.end=10", "time.max_steps=8", "output.checkpoints={every_steps: 3, keep: 9}"]
    straight, cut = run(config, *limits), run(config, *limits, ranks=ranks)
    straight.assert_same_bits(cut)
    for path in (cut.directory / "checkpoints").glob("*.h5"):
        if int(path.stem.split("_")[-1]) > 3:
            path.unlink()
    cut.snapshots[-1].unlink()
    straight.assert_same_bits(run(config, *limits, "--resume", directory=cut.directory))
    return straight.history


def test_formulas_in_vectors_agree_with_those_of_one_cell(run):
    # X depends on position and time, so all around it runs in vectors, but for the initial state.
    formulas = ["-X^2 + 2^-X*4 - -X", "2^X^2 + 12/-X*2 - 1 - X", "X^3 + X^-2 + X^1 + X^0 + X^7",
                "abs(X)^2.5 + abs(X)^-0.5 + pow(abs(X), 0.7)", "where(X > 0, X^0.3, 5)",
                "where(X < 0, 1, sqrt(X)) + (0*X)^0.3", "exp(X) + exp(-800*abs(X) - 800)",
                "log(abs(X)) + log10(abs(X)) + ln(1e-305*abs(X))", "log(exp(705 + X))",
                "tanh(X) + tanh(1e3*X) + hypot(X, 2) + hypot(0*X, 0)", "min(X, 1, -X) + max(X, 0)",
                "(X < 0) + 2*(X <= x) + 4*(X > x) + 8*(X >= 1) + 16*(X == x) + 32*(X != x)",
                "X > 1 or X < 0 and X > -1", "not(X > 0) + +X", "atan2(X, 2) + noise(X, 1)"]
    tracers = {f"f{n}": text.replace("X", "(x + 0*t)") for n, text in enumerate(formulas)}
    output = run({**uniform_gas(1e-3), "grid": {"cells": [150], "lower": [-2], "upper": [2]},
                  "tracers": tracers, "regions": {"all": {"where": 1, "tracers": tracers}}})
    first, last = output.snapshot(0), output.snapshot()
    for name, text in tracers.items():
        assert last[f"tracer_{name}"] == pytest.approx(first[f"tracer_{name}"], rel=1e-14), text


def test_a_formula_knows_the_gas_and_gives_way_to_the_configs_names(run):
    config = uniform_gas(1, heating="density + velocity_y + field_strength + magnetic_field_z"
                                    " + tracer_dye + temperature*density/pressure",
                         cooling={"rate": 0, "temperature_unit": 100, **FLOOR})
    config["initial"].update(density=2, velocity=[0, 0.5, 0], magnetic_field=[0, 3, 4])
    config["tracers"] = {"dye": 0.25}
    assert run(config).history["heating_energy"][-1] == pytest.approx(5 * 111.75, rel=1e-12)
    own = run(config, "constants={temperature: 0, density: 7}").history
    assert own["heating_energy"][-1] == pytest.approx(5 * 16.75, rel=1e-12)


@pytest.mark.parametrize("physics, exact, tolerance", [
    ({"heating": "1 + t"}, lambda t: 1 + t + t**2 / 2, 1e-13),
    ({"heating": "0.01*pressure"}, lambda t: np.exp(0.01 * t), 1e-7),
    ({"heating": -0.1}, lambda t: np.maximum(1 - 0.1 * t, 1e-12), 1e-12),
    ({"cooling": {"rate": "200*temperature^2", **FLOOR}}, lambda t: 1 / (1 + 200 * t), 1e-5),
    ({"cooling": {"rate": "0.1/temperature", "temperature_floor": 0.2}},
     lambda t: np.sqrt(np.maximum(1 - 0.2 * t, 0.04)), 1e-5),
    ({"heating": 0.4, "cooling": {"rate": "0.1*temperature^2", **FLOOR}},
     lambda t: 2 * np.tanh(0.2 * t + np.arctanh(0.5)), 1e-5),
    ({"heating": 4e8, "cooling": {"exponent": 2, "coefficient": 1e4, "temperature_unit": 100,
                                  **FLOOR}}, lambda t: np.where(t > 0, 2, 1), 1e-9),
    ({"heating": 1e3, "cooling": {"rate": "where(temperature > 3, 1e9, 0)", **FLOOR}},
     lambda t: np.minimum(1 + 1e3 * t, 3), 1e-5),
    ({"heating": "where(temperature < 2, 1e6, 0.1)"},
     lambda t: np.where(t > 0, 2 + 0.1 * t, 1), 1e-5),
    ({"heating": 0.1, "cooling": {"rate": "0.05 + 0*temperature", "temperature_floor": 2}},
     lambda t: np.minimum(1 + 0.1 * t, 1.5 + 0.05 * t), 1e-8),
], ids=["of_time", "gentle", "to_the_floor", "stiff_rate", "runaway", "both", "stiff_with_law",
        "held_by_a_jump", "over_a_jump", "from_below_the_floor"])
def test_uniform_gas_follows_the_exact_curve(run, physics, exact, tolerance):
    history = run(uniform_gas(**physics)).history
    assert history["min_pressure"] == pytest.approx(exact(history["time"]), rel=tolerance)
    # In a stiff equilibrium the columns are far larger than their sum, and so is their round-off.
    columns = [history[f"{name}_energy"] for name in physics]
    assert abs(history["total_energy"] - 5 - sum(columns)).max() < 1e-13 * np.abs(columns).max()


def test_each_column_has_its_own_share(run):
    # T = 2 - exp(-2t).
    history = run(uniform_gas(heating="4 + temperature",
                              cooling={"rate": "3*temperature", **FLOOR})).history
    time = history["time"]
    integral = 5 * (2 * time + np.expm1(-2 * time) / 2)
    assert history["heating_energy"] == pytest.approx(20 * time + integral, rel=1e-7)
    assert history["cooling_energy"] == pytest.approx(-3 * integral, rel=1e-7)


def test_a_stiff_equilibrium_does_not_shorten_the_step(run):
    stiff = uniform_gas(heating="1e9*density", cooling={"rate": "1e9*temperature^1.3", **FLOOR})
    assert run(stiff).history["time"] == pytest.approx(run(uniform_gas()).history["time"])


def test_the_step_allows_for_the_heat_that_is_about_to_come(run):
    config = {**uniform_gas(0.05, heating="100*exp(-(20*x)^2)"),
              "grid": {"cells": [64], "lower": [-0.5], "upper": [0.5]},
              "initial": {"density": 1, "pressure": 1e-6}}
    output, careful = run(config), run(config, "time.cfl=0.1")
    assert output.history["floors"][-1] == 0
    assert output.history["heating_energy"][-1] == pytest.approx(0.25 * np.sqrt(np.pi), rel=1e-9)
    assert output.history["kinetic_energy"][-1] == pytest.approx(
        careful.history["kinetic_energy"][-1], rel=0.05)


@pytest.mark.parametrize("grid, boundaries, volume", [
    ({"geometry": "polar", "cells": [9, 8], "lower": [1, 0], "upper": [2, "2*pi"]},
     {"r": "reflecting", "phi": "periodic"}, 3 * np.pi),
    ({"geometry": "spherical", "cells": [9, 6], "lower": [1, 0], "upper": [2, "pi"],
      "stretch": {"r": "log"}}, {"r": "reflecting", "theta": "axis"}, 28 / 3 * np.pi),
], ids=["polar", "spherical"])
@pytest.mark.parametrize("law", [{"exponent": 2}, {"rate": "temperature^2"}], ids=["law", "rate"])
def test_cooling_on_curved_grids(run, grid, boundaries, volume, law):
    history = run({**uniform_gas(1, cooling={**law, **FLOOR}), "grid": grid,
                   "boundaries": boundaries}).history
    exact = 1 / (1 + history["time"])
    assert history["min_pressure"] == pytest.approx(exact, rel=1e-6)
    assert history["cooling_energy"] == pytest.approx(volume * (exact - 1), rel=1e-5)


def test_heating_stays_in_place_while_the_frame_moves(run):
    config = {**uniform_gas(4, heating="1e-6*x"), "tracers": {"dye": 1}, "frame": {"follow": "dye"}}
    config["initial"]["velocity"] = [1, 0, 0]
    history = run(config).history
    offset, time = history["frame_offset_x"], history["time"]
    assert offset[-1] > 2
    assert history["heating_energy"][-1] == pytest.approx(5e-6 * np.trapz(2.5 + offset, time))


STIRRED = {
    "grid": {"cells": [22, 16], "lower": [0, 0], "upper": [1, 1]}, "boundaries": "periodic",
    "initial": {"density": "1 + 0.5*sin(2*pi*x)*cos(2*pi*y)", "pressure": 1,
                "velocity": ["sin(2*pi*y)", 0.3, 0.1], "magnetic_field": [0.3, "sin(2*pi*x)", 0.2]},
    "output": EVERY_STEP}
BOX = {"refinement": [{"level": 1, "lower": [0.2, 0.25], "upper": [0.6, 0.75]}]}


def test_budget_ranks_and_restart(run):
    history = assert_same_on_a_cut_and_resumed(run, {**STIRRED, **BOX, "physics": {
        "heating": "300*density*exp(-20*(x - t)^2)*(1 + field_strength^0.3)",
        "cooling": {"rate": "100*y^4*temperature^1.7", "temperature_floor": 0.7}}})
    assert_budget_closes(history, "heating", "cooling")


def test_a_bad_value_stops_the_run_with_one_message_on_any_ranks(run):
    config = {**STIRRED, **BOX, "time": {"end": 1}, "physics": {
        "cooling": {"rate": "temperature*(hypot(x - 0.4, y - 0.5) - (t > 0.02)/5)", **FLOOR}}}
    lines = [[line for line in run(config, status=1, ranks=ranks, timeout=60).process.stderr
              .splitlines() if "physics.cooling.rate" in line] for ranks in (1, 3)]
    assert lines[0] == lines[1] and len(lines[0]) == 1
    assert "must be finite and not negative, but is -" in lines[0][0] and " at x = " in lines[0][0]
    error = run(uniform_gas(heating="sqrt(3 - x)"), status=1).process.stderr
    assert "physics.heating: must be finite, but is not a number at x = 3.5, t = 0" in error


def test_heating_that_blows_up_is_reported(run):
    error = run(uniform_gas(heating="temperature^2"), status=1, timeout=60).process.stderr
    assert "the time step has collapsed" in error and "t = 0.9999" in error


def test_mistakes_are_named(run):
    config = uniform_gas(heating="temprature", cooling={"rate": "1 - 2", "exponent": 1, **FLOOR})
    error = run(config, status=2).process.stderr
    for cause in ["did you mean 'temperature'", "rate: must be at least 0", "exponent or table"]:
        assert cause in error
    error = run(uniform_gas(heating=1), "physics.gamma=null", "physics.sound_speed=1",
                "initial.pressure=null", status=2).process.stderr
    assert "physics.heating: is not supported with isothermal gas" in error
