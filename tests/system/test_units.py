"""No choice of units is special, and floors that matter do not act in silence."""
import json
import re
import shutil

import h5py
import numpy as np
import pytest
import yaml

from conftest import CONFIGS, ROOT, solenoid
from jobs import checkpoints

# Of length, density and speed.
UNIT_FREE = {"L": 1, "D": 1, "V": 1}
UNITS = {"si": {"L": 1e7, "D": 3e-12, "V": 1.5e5}, "galactic": {"L": 3e21, "D": 1.7e-27, "V": 1e7},
         "tiny": {"L": 1e-9, "D": 1e15, "V": 1e-16}}

RAREFACTION = {
    "constants": UNIT_FREE,
    "grid": {"cells": [128], "lower": ["-L"], "upper": ["L"]}, "boundaries": "outflow",
    "initial": {"density": "D", "pressure": "4/15*D*V^2", "velocity": ["V*sign(x)", 0, 0]},
    "time": {"end": "0.45*L/V"}}
WAVY = {
    "constants": UNIT_FREE, "definitions": {"a": "2*pi*x/L", "b": "2*pi*y/L", "B": "sqrt(D)*V"},
    "grid": {"cells": [16, 12], "lower": [0, 0], "upper": ["L", "L"]}, "boundaries": "periodic",
    "time": {"end": "0.2*L/V"}}
FLOW = {"density": "D*(1 + 0.3*sin(a + 1)*cos(b + 2))",
        "velocity": ["V*(1 + 0.5*sin(b + 3))", "0.4*V*cos(a + 4)", "0.1*V"],
        "magnetic_field": ["0.3*B", "0.2*B", "0.1*B"],
        "vector_potential": [0, 0, "0.01*B*L*sin(a + b + 5)"]}
WIND = {"density": "2*D", "pressure": "D*V^2*(1 + t*V/L)", "velocity": ["3*V", 0, 0],
        "magnetic_field": ["0.3*B", "0.2*B", 0]}
PROBLEMS = {
    "rarefaction": RAREFACTION,
    "sources": {
        **WAVY, "initial": {**FLOW, "pressure": "D*V^2"},
        "boundaries": {"x": [{"inflow": WIND}, "diode"], "y": "periodic"},
        "tracers": {"dye": "1 + sin(a)"}, "frame": {"follow": "dye"},
        "physics": {"gravity": {"potential": "V^2*cos(b)/9"}, "viscosity": "0.01*L*V",
                    "resistivity": "0.02*L*V", "conduction": {"parallel": "0.1*L*V"},
                    "cooling": {"exponent": 0.5, "coefficient": "V^2/(D*L)", "heating": "V^3/L",
                                "temperature_floor": "0.1*V^2"}}},
    "driven_isothermal": {
        **WAVY, "initial": FLOW,
        "physics": {"sound_speed": "V",
                    "driving": {"power": "V^3/L", "correlation_time": "0.1*L/V"}}},
}


def floors(output):
    with h5py.File(checkpoints(output.directory)[-1]) as file:
        return list(file["memory/default_floors"])


@pytest.mark.parametrize("name", PROBLEMS)
def test_any_units_give_the_unit_free_run(run, name):
    plain = run(PROBLEMS[name]).snapshot()
    for units in UNITS.values():
        output = run({**PROBLEMS[name], "constants": units})
        scaled, density, speed = output.snapshot(), units["D"], units["V"]
        assert scaled["step"] == plain["step"] > 5
        assert output.history["floors"][-1] == 0 and "warning" not in output.process.stderr
        for field, unit in {"density": density, "pressure": density * speed**2, "velocity_x": speed,
                            "magnetic_field_y": density**0.5 * speed}.items():
            np.testing.assert_allclose(scaled[field] / unit, plain[field], rtol=0, atol=1e-12)


@pytest.mark.parametrize("length", [1e-20, 3e21])
def test_the_exact_solution_is_found_in_any_units(tmp_path, length):
    def solve(units):
        tube = {**RAREFACTION, "constants": units,
                "grid": {"cells": [20, 10], "lower": ["-L", 0], "upper": ["L", "L"]},
                "initial": {"density": "D", "pressure": "where(x + y < 0.13*L, 9, 1)*D*V^2"}}
        (tmp_path / "tube.yaml").write_text(yaml.safe_dump(tube))
        return json.loads(solenoid("riemann", tmp_path / "tube.yaml", "--json").stdout)

    plain, scaled = solve(UNIT_FREE), solve({"L": length, "D": 1e-24, "V": 1e5})
    assert scaled["normal"] == pytest.approx(plain["normal"], abs=1e-12)
    assert [state["density"] / 1e-24 for state in scaled["states"]] == pytest.approx(
        [state["density"] for state in plain["states"]], rel=1e-10)


def test_floors_follow_the_initial_state_and_the_inflow_on_any_ranks(run):
    config = {**RAREFACTION, "time": {"end": 1, "max_steps": 1},
              "initial": {"density": "where(x < 0.9, 1, 3)", "pressure": 2}}
    assert floors(run(config)) == floors(run(config, ranks=3)) == pytest.approx(
        [3e-12, 2e-12], rel=1e-14, abs=0)
    inflow = {"density": 100, "pressure": 1e-8, "velocity": [-1, 0, 0]}
    fed = run({**config, "boundaries": {"x": ["outflow", {"inflow": inflow}]}}, ranks=2)
    assert floors(fed) == pytest.approx([1e-10, 1e-14], rel=1e-14, abs=0)
    report = solenoid("check", CONFIGS / "orszag_tang.yaml", "grid.cells=[16,16]").stdout
    for floor in re.search(r"Floors: density (\S+), pressure (\S+)", report).groups():
        assert 1e-13 < float(floor) < 1e-11


def test_floors_travel_in_the_checkpoint(run):
    config = {**RAREFACTION, "constants": UNITS["si"]}
    straight = run(config)
    chain = run(config, "time.max_steps=30", ranks=2).directory
    resumed = run(config, "--resume", "initial.density=1", directory=chain, ranks=3)
    resumed.assert_same_bits(straight)
    assert floors(resumed) == floors(straight)
    with h5py.File(checkpoints(chain)[-1]) as file:  # A reader of format 1 would take 1e-12.
        assert file.attrs["format_version"] == 2


def test_a_checkpoint_of_format_1_keeps_its_floors(run, tmp_path):
    fixtures = ROOT / "tests" / "fixtures" / "format1"
    checkpoint = shutil.copy(fixtures / "checkpoint.h5", tmp_path)
    output = run(fixtures / "config.yaml", "--restart", checkpoint, "time.max_steps=4")
    assert floors(output) == [1e-12, 1e-12]
    assert "_floor" not in output.process.stdout


@pytest.mark.parametrize("floor", ["density_floor=0.5", "pressure_floor=0.1"])
def test_floors_that_matter_are_warned_of_once(run, floor):
    output = run(RAREFACTION, f"scheme.{floor}", ranks=2)
    assert output.process.stderr.count("the floors have added") == 1


def test_a_floor_that_is_given_holds_until_it_is_removed(run):
    assert "scheme.density_floor" in run(RAREFACTION, "scheme.density_floor=2",
                                         status=2).process.stderr
    held = run(RAREFACTION, "scheme.density_floor=0.9", "time.max_steps=5")
    assert held.history["min_density"][-1] == 0.9
    freed = run(RAREFACTION, "--resume", directory=held.directory)
    assert "scheme.density_floor changed from 0.9 to 1.0e-12" in freed.process.stdout
    assert freed.history["min_density"][-1] < 0.5
