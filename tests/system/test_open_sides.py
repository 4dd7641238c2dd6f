"""Gas that pours in through an outflow side is warned of, and no other gain of mass is."""
import re

import pytest

OPEN_TOP = {"grid": {"cells": [128], "lower": [0], "upper": [10]},
            "boundaries": {"x": ["hydrostatic", "outflow"]},
            "physics": {"gravity": {"acceleration": [-1, 0, 0]}},
            "initial": {"density": "exp(-x)", "pressure": "exp(-x)"},
            "time": {"end": 120}, "output": {"history": {"every": 10}}}
PLANE = {"grid": {"cells": [16, 12], "lower": [0, 0], "upper": [1, 1]}, "boundaries": "outflow",
         "initial": {"density": 1, "pressure": 1, "velocity": [3, 0, 0]}, "time": {"end": 1}}
DENSE = {"density": 30, "pressure": 1, "velocity": [3, 0, 0]}


def test_an_open_top_is_warned_of_once(run):
    warning, = re.findall(r".*diode.*", run(OPEN_TOP).process.stderr)
    assert "upper side along x" in warning


def test_the_count_outlasts_a_job_on_any_ranks_and_a_diode_is_not_counted(run):
    falling = {**PLANE, "initial": {"density": 1, "pressure": 1, "velocity": [0, -3, 0]},
               "boundaries": {"x": "periodic", "y": ["reflecting", "outflow"]}, "time": {"end": 2}}
    warning, = re.findall(r".*upper side along y.*", run(falling).process.stderr)
    chain = run(falling, "time.max_steps=15", ranks=2).directory
    assert warning in run(falling, "--resume", directory=chain, ranks=3).process.stderr
    assert "diode" not in run(falling, "boundaries.y=[reflecting,diode]").process.stderr


def test_the_share_is_that_of_the_history_on_rings_too(run):
    output = run({**PLANE, "grid": {**PLANE["grid"], "geometry": "cylindrical"},
                  "boundaries": {"r": ["axis", "outflow"], "z": "periodic"},
                  "initial": {"density": 1, "pressure": 0.1, "velocity": {"r": "-r"}},
                  "time": {"end": 0.5, "cfl": 0.1}, "output": {"history": {"every": 0.5}}})
    share = int(re.search(r"about (\d+)%.*upper side along r", output.process.stderr).group(1))
    mass = output.history["mass"]
    assert share == pytest.approx(100 * (1 - mass[0] / mass[-1]), abs=2)


@pytest.mark.parametrize("inlet", [
    {"inflow": DENSE}, {"inflow": DENSE, "where": "abs(y - 0.5) < 0.3", "elsewhere": "outflow"}],
    ids=["side", "nozzle"])
def test_mass_from_an_inflow_is_no_alarm(run, inlet):
    output = run({**PLANE, "boundaries": {"x": [inlet, "outflow"], "y": "periodic"}})
    assert output.history["mass"][-1] > 10
    assert "diode" not in output.process.stderr


def test_a_wind_that_only_passes_through_is_no_alarm(run):
    assert "diode" not in run(PLANE, "boundaries.x=[outflow,diode]").process.stderr
