"""Diffusion within the whole step, on curved and stretched grids and in shearing boxes."""
import numpy as np
import pytest

STIFF = {"viscosity": 0.3, "resistivity": 0.5, "conduction": {"isotropic": 0.1, "parallel": 0.5}}


def lumpy(grid, boundaries, velocity, potential, **physics):
    return {"grid": grid, "boundaries": boundaries, "physics": {**STIFF, **physics},
            "initial": {"density": "exp(sin(3*x + 2*y + z))", "pressure": "2 + cos(2*x - y + z)",
                        "velocity": velocity, "vector_potential": potential},
            "time": {"end": 10, "max_steps": 8}, "output": {"history": {"every_steps": 1}}}


FLOW = {"x": "0.3 - 0.2*y", "y": "0.2*x + 0.1*sin(3*z)", "z": "0.1*cos(2*x)"}
POTENTIAL = {"x": "0.1*sin(2*y)", "y": "0.1*x*z", "z": "0.3*y + 0.1*cos(2*x)"}
RUNS = {
    "shell": lumpy({"geometry": "spherical", "cells": [7, 6, 12], "lower": [1, 0, 0],
                    "upper": [2, "pi", "2*pi"], "stretch": {"r": "log"}},
                   {"r": "reflecting", "theta": "axis", "phi": "periodic"}, FLOW, POTENTIAL),
    "cylinder": lumpy({"geometry": "polar", "cells": [7, 12, 6], "lower": [0, 0, 0],
                       "upper": [1, "2*pi", 1], "stretch": {"z": {"ratio": 1.1}}},
                      {"r": ["axis", "reflecting"], "phi": "periodic", "z": "reflecting"},
                      FLOW, POTENTIAL),
    "box": lumpy({"cells": [7, 12, 6], "lower": [-0.5, 0, 0], "upper": [0.5, "pi", "2*pi"]},
                 {"x": "shear_periodic", "y": "periodic", "z": "periodic"},
                 ["0.1*sin(2*y)", "-1.5*x", "0.1*cos(2*y + z)"],
                 {"x": "0.1*sin(2*y + z)", "y": "0.1*x"}, rotation={"omega": 1, "shear": 1.5}),
}


@pytest.mark.parametrize("name, cut", [
    ("shell", [1, 1, 2]), ("box", [2, 2, 1]),
    pytest.param("shell", [1, 2, 3], marks=pytest.mark.long),
    pytest.param("cylinder", [2, 3, 1], marks=pytest.mark.long)])
def test_same_bits_on_cuts_that_divide_the_azimuth(run, name, cut):
    serial = run(RUNS[name])
    history = serial.history
    assert history["diffusion_stages"][-1] > 8 * 2 * 3 * 2  # Super-steps were taken.
    assert history["viscous_heat"][-1] > 0 and history["ohmic_heat"][-1] > 0
    assert history["max_div_b"].max() < 1e-13
    if name != "box":
        for column in ("viscosity_energy", "resistivity_energy", "conduction_energy"):
            assert np.abs(history[column]).max() < 1e-13 * history["total_energy"][0]
    serial.assert_same_bits(run(RUNS[name], f"parallel.ranks={cut}", ranks=np.prod(cut)))


def test_shearing_box_is_heated_by_its_shear(run):
    output = run({"grid": {"cells": [6, 6], "lower": [-0.5, 0], "upper": [0.5, 1]},
                  "boundaries": {"x": "shear_periodic", "y": "periodic"},
                  "physics": {"gamma": 1.5, "viscosity": 0.1,
                              "rotation": {"omega": 2, "shear": 1.5}},
                  "initial": {"density": 2, "pressure": 1, "velocity": [0, "-3*x", 0]},
                  "time": {"end": 0.5}})
    first, last = output.snapshot(0), output.snapshot()
    heat = 2 * 0.1 * 3**2 * 0.5
    assert np.abs(last["velocity_y"] - first["velocity_y"]).max() < 1e-13
    assert np.abs(last["pressure"] - (1 + 0.5 * heat)).max() < 1e-12
    assert output.history["viscosity_energy"][-1] == pytest.approx(heat, rel=1e-12)
