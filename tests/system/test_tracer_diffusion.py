"""Tracer diffusion within the whole step."""
import numpy as np
import pytest
from measures import box, order

LONG = pytest.mark.long
STILL = {"density": 2, "pressure": 1e-12}  # Too cold to limit the step.
J1_OVER_R = "(sin(r)/r - cos(r))/r^2"
J1_PEAKS = [2.081575977818101, 5.940369990572712]

# The grid at n cells, its sides, a mode, and its rate of decay.
MODES = {
    "box": lambda n: (box([n, n, n], 0, "pi", stretch={"x": {"map": "u + u^2/2"}}), "reflecting",
                      "cos(x)*cos(y)*cos(z)", 3),
    "shell": lambda n: (
        {"geometry": "spherical", "cells": [n, n, 2 * n], "lower": [J1_PEAKS[0], 0, 0],
         "upper": [J1_PEAKS[1], "pi", "2*pi"], "stretch": {"r": "log"}},
        {"r": "reflecting", "theta": "axis", "phi": "periodic"}, f"{J1_OVER_R}*(0.8*x + 0.6*z)", 1),
    "disc": lambda n: (
        {"geometry": "polar", "cells": [n, 2 * n], "lower": [0, 0], "upper": [2, "2*pi"]},
        {"r": ["axis", {"inflow": {**STILL, "tracers": {"a": "exp(-t)*sin(x + 1)"}}}],
         "phi": "periodic"}, "sin(x + 1)", 1),
}


@pytest.mark.parametrize("name", MODES)
def test_modes_decay_at_second_order(run, name):
    def error(n):
        grid, sides, mode, rate = MODES[name](n)
        output = run({"grid": grid, "boundaries": sides, "physics": {"tracer_diffusion": 1},
                      "initial": STILL, "tracers": {"a": mode},
                      "time": {"end": 0.2}, "output": {"history": {"every": 1.6 / n**2}}})
        first, last = (output.snapshot(index)["tracer_a"] for index in (0, -1))
        change = first * np.expm1(-0.2 * rate)
        return np.abs(last - first - change).mean() / np.abs(change).mean()

    errors = [error(8), error(16)]
    assert errors[1] < 0.02 and order(errors) > 1.8


def test_flux_goes_with_density_and_a_formula(run):
    """Between two reservoirs rho D dc/dx is the same everywhere, and here rho D is exp(3 x)."""
    def error(n):
        gas = {"density": "exp(x)", "pressure": 1e-20}
        exact = "exp(-3*x)"
        output = run({"grid": box([n]), "physics": {"tracer_diffusion": "density*exp(x)"},
                      "boundaries": {"x": {"inflow": {**gas, "tracers": {"a": exact}}}},
                      "initial": gas, "tracers": {"other": 1, "a": exact}, "time": {"end": 2}})
        return np.abs(output.snapshot()["tracer_a"] - output.snapshot(0)["tracer_a"]).max()

    errors = [error(32), error(64)]
    assert errors[1] < 1e-3 and order(errors) > 1.8


SHEARED = ["boundaries={x: shear_periodic, y: periodic}",
           "physics.rotation={omega: 1e-4, shear: 1.5}", "initial.velocity=[0, -1.5e-4*x, 0]"]


@pytest.mark.parametrize("contrast, overrides", [(1, []), (1e6, []), (1e6, SHEARED)])
def test_no_new_extremes_and_each_tracer_is_conserved(run, contrast, overrides):
    """Diffusion sets in at t = 1, so that sharp features meet a long super-step."""
    tracers = {"spots": "noise(x, y, 2) > 0.99", "holes": "3 - (noise(x, y, 3) > 0.99)",
               "edge": "x + y < 0.6"}
    columns = {name: {"integral": f"density*tracer_{name}"} for name in tracers}
    output = run({"grid": box([48, 40]), "boundaries": {"x": "periodic", "y": "reflecting"},
                  "physics": {"tracer_diffusion": "0.01*(t > 1)"}, "tracers": tracers,
                  "initial": {"density": f"{contrast}^(noise(x, y, 1)/2)", "pressure": 1e-30},
                  "time": {"end": 3},
                  "output": {"snapshots": {"every": 1}, "history": {"columns": columns}}},
                 *overrides)
    for name in tracers:
        values = [output.snapshot(n)[f"tracer_{name}"] for n in (1, 2, 3)]
        for before, after in zip(values, values[1:]):
            assert before.min() - 1e-11 < after.min() and after.max() < before.max() + 1e-11
        assert np.abs(values[-1] - values[0]).max() > 0.3
        assert np.ptp(output.history[name]) < 1e-13 * output.history[name][0]


@LONG
def test_lecoanets_benchmark_converges(run):
    dyes = [run("lecoanet", f"grid.cells=[{n},{2 * n}]", "constants.reynolds=1000",
                "time.end=2").snapshot()["tracer_dye"][0] for n in (32, 64, 128)]
    errors = [np.sqrt(np.mean((coarse - fine.reshape(len(coarse), 2, -1, 2).mean((1, 3)))**2))
              for coarse, fine in zip(dyes, dyes[1:])]
    assert np.ptp(dyes[-1], axis=1).max() > 0.2  # The layers have begun to roll up.
    assert order(errors) > 1.7
