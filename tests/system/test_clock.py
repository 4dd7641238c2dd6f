"""time.start sets the clock, and a run that is only shifted in time is the same run."""
import json
import re

import numpy as np
import pytest

from conftest import CONFIGS, solenoid

INFLOW = {"density": "1 + s", "pressure": 1, "velocity": [2, 0, 0], "magnetic_field": [0.5, 0, 0]}
PIPE = {"constants": {"t0": 0}, "definitions": {"s": "t - t0"},
        "grid": {"cells": [32], "lower": [0], "upper": [1]},
        "boundaries": {"x": [{"inflow": INFLOW}, "outflow"]}, "tracers": {"dye": "x + s"},
        "physics": {"gravity": {"acceleration": ["s", 0, 0]}},
        "initial": {"density": "1 + x + s", "pressure": "1 + s", "velocity": ["2 + s", 0, 0],
                    "magnetic_field": ["0.5 + s", 0, 0], "vector_potential": [0, 0, "x*s"]},
        "time": {"start": "t0", "end": "t0 + 0.5"}, "output": {"snapshots": {"every": 0.125}}}


def times(output):
    return [output.snapshot(index)["time"] for index in range(len(output.snapshots))]


@pytest.mark.parametrize("start, rounding", [(-0.25, 1e-13), (-8, 1e-12), (2**20, 1e-7)])
def test_a_shifted_run_is_the_same_run_and_resumes(run, start, rounding):
    plain, shifted = run(PIPE), run(PIPE, f"constants.t0={start}")
    assert times(shifted) == [start + time for time in times(plain)]
    for name in ("density", "pressure", "velocity_x", "magnetic_field_y", "tracer_dye"):
        np.testing.assert_allclose(shifted.snapshot()[name], plain.snapshot()[name], rtol=0,
                                   atol=rounding)
    progress = [re.findall(r"(\d+)%", output.process.stdout) for output in (plain, shifted)]
    assert progress[0] == progress[1] and len(progress[0]) > 9
    chain = run(PIPE, f"constants.t0={start}", "time.max_steps=7").directory
    resumed = run(PIPE, f"constants.t0={start}", "time.start=-99", "--resume", directory=chain,
                  ranks=2)
    resumed.assert_same_bits(shifted)
    assert re.search(r"time.start changed .*no effect", resumed.process.stdout)


def test_outputs_fall_on_multiples_and_on_listed_times(run):
    output = run(PIPE, "constants.t0=-0.3", "output.snapshots={every: 0.25, times: [-1, -0.1]}")
    assert times(output) == [-0.3, -0.25, -0.1, 0, 0.2]
    assert "-1 is before time.start" in output.process.stderr


@pytest.mark.parametrize("overrides", [["time.start=1"], ["time.start=null", "time.end=-1"],
                                       ["constants.t0=1e15"]])
def test_a_clock_that_cannot_run_is_refused(run, overrides):
    assert "time.start" in run(PIPE, *overrides, status=2).process.stderr


def test_the_exact_solution_counts_from_the_start():
    plain, shifted = (
        json.loads(solenoid("riemann", CONFIGS / "tube_2a.yaml", f"time={time}", "--json",
                            "--samples", 16).stdout)
        for time in ("{end: 0.125}", "{start: -1, end: -0.875}"))
    assert shifted["profile"] == plain["profile"] and shifted["time"] == -0.875
