"""`solenoid riemann`, and the solver against it on the twelve tubes of Ryu & Jones (1995)."""
import csv
import json
import sys

import numpy as np
import pytest
import yaml

from conftest import CONFIGS, ROOT, solenoid

sys.path[:0] = [str(ROOT / "scripts"), str(ROOT / "scripts" / "python")]
from solenoid import Run  # noqa: E402
from verification import measures  # noqa: E402

REGULAR = "1a 1b 2a 2b 3a 3b 4a 4b 4c 4d".split()


def exact(config, *arguments):
    path = CONFIGS / f"{config}.yaml" if isinstance(config, str) else config
    return json.loads(solenoid("riemann", path, "--json", *arguments).stdout)


def tube_states(solution):
    return np.array([measures.tube_quantities(state, solution) for state in solution["states"]])


def write_tube(tmp_path, cells=(16,), **initial):
    config = {"name": "tube", "boundaries": "outflow", "physics": {"gamma": 1.4},
              "grid": {"cells": list(cells), "lower": [0] * len(cells), "upper": [1] * len(cells)},
              "initial": {"density": 1, "pressure": 1, **initial}, "time": {"end": 0.1}}
    (tmp_path / "tube.yaml").write_text(yaml.safe_dump(config))
    return tmp_path / "tube.yaml"


def test_the_table_gives_waves_and_states_once():
    text = solenoid("riemann", CONFIGS / "tube_2a.yaml", ranks=2).stdout
    assert text.count("rotational discontinuity") == 2
    assert "contact: speed 0.5753833, at 0.6150767" in text
    assert "1.931671563" in text


def test_the_profile_lies_on_the_cell_centres():
    text = solenoid("riemann", CONFIGS / "tube_3b.yaml", "--samples", 8).stdout
    names, *rows = csv.reader(text.splitlines())
    profile = dict(zip(names, np.array(rows, dtype=float).T))
    assert names == ["position", *measures.PRIMITIVES]
    assert profile["position"] == pytest.approx((np.arange(8) + 0.5) / 8)
    assert profile["density"] == pytest.approx(profile["density"][::-1])
    assert profile["magnetic_field_y"] == pytest.approx(profile["density"])  # flux freezing
    assert profile["density"][3] < profile["density"][2] < 1


@pytest.mark.parametrize("tube", ["1a", "2a"])
def test_a_diagonal_tube_has_the_solution_of_the_straight_one(tube):
    diagonal = exact(f"diagonal_tube_{tube}")
    assert diagonal["normal"] == pytest.approx([0.5 ** 0.5, 0.5 ** 0.5, 0])
    assert diagonal["jump"] == pytest.approx(0.5 ** 0.5)
    assert tube_states(diagonal) == pytest.approx(tube_states(exact(f"tube_{tube}")), abs=1e-9)


@pytest.mark.parametrize("cells, side, normal", [
    ((16,), "x", [1, 0, 0]), ((4, 16), "y", [0, 1, 0]), ((4, 4, 16), "z", [0, 0, 1]),
    ((8, 8, 8), "(x - 2*y + 2*z)/3", [1 / 3, -2 / 3, 2 / 3])])
def test_the_jump_is_found_in_any_direction(tmp_path, cells, side, normal):
    solution = exact(write_tube(tmp_path, cells, pressure=f"where({side} < 0.3, 2, 1)"))
    assert solution["normal"] == pytest.approx(normal)
    assert solution["jump"] == pytest.approx(0.3)
    assert [wave["name"] for wave in solution["waves"]] == ["rarefaction", "contact", "shock"]
    assert np.cross(solution["states"][1]["velocity"], normal) == pytest.approx([0, 0, 0])


def test_the_field_may_come_from_a_potential(tmp_path):
    direct = exact(write_tube(tmp_path, magnetic_field=[1, "where(x < 0.5, 2, 1)", 0]))
    curl = exact(write_tube(tmp_path, magnetic_field=[1, 0, 0],
                            vector_potential=[0, 0, "(0.5 - x)*where(x < 0.5, 2, 1)"]))
    assert tube_states(curl) == pytest.approx(tube_states(direct), abs=1e-8)


@pytest.mark.parametrize("initial, status, words", [
    ({}, 2, "not a shock tube"),
    ({"density": "1 + x"}, 2, "not a shock tube"),
    ({"density": "where(x < 0.3, 3, where(x < 0.6, 2, 1))"}, 2, "not a shock tube"),
    ({"magnetic_field": ["where(x < 0.5, 1, 2)", 0, 0]}, 2, "divergence"),
    ({"pressure": "where(x < 0.5, 1, -1)"}, 2, "positive"),
    ({"velocity": ["where(x < 0.5, -9, 9)", 0, 0]}, 1, "vacuum")])
def test_what_has_no_solution_is_refused(tmp_path, initial, status, words):
    done = solenoid("riemann", write_tube(tmp_path, **initial), status=status)
    assert words in done.stderr and not done.stdout


def tube_error(run, tube, cells, scheme, *overrides):
    output = run(f"tube_{tube}", f"grid.cells=[{cells}]", f"scheme.name={scheme}", *overrides)
    solution = exact(f"tube_{tube}", "--samples", cells)
    fields = measures.primitives(Run(output.directory)[-1])
    return measures.error_norm(fields, solution["profile"], solution["gamma"])


@pytest.mark.parametrize("scheme", ["default", pytest.param("ryu98", marks=pytest.mark.long)])
@pytest.mark.parametrize("tube", REGULAR)
def test_tubes_converge_to_the_exact_solution(run, tube, scheme):
    """A second-order scheme smears a contact so that the error falls as cells^(-2/3) at worst.
    With ryu98, tubes 1b and 2b have not reached that order on these grids: they have 0.64."""
    coarse, fine = (tube_error(run, tube, cells, scheme) for cells in (96, 768))
    assert fine < coarse / 8 ** (0.6 if scheme == "ryu98" and tube in ("1b", "2b") else 2 / 3)


@pytest.mark.parametrize("tube", REGULAR)
def test_no_tube_is_worse_for_following_entropy(run, tube):
    assert (tube_error(run, tube, 512, "default", "scheme.cold_gas=entropy")
            < 1.01 * tube_error(run, tube, 512, "default"))


@pytest.mark.parametrize("tube", ["5a", "5b"])
def test_tubes_with_compound_waves_run_and_are_flagged(run, tube):
    assert "compound wave" in exact(f"tube_{tube}")["notes"][0]
    history = run(f"tube_{tube}", "grid.cells=[256]").history
    assert history["floors"][-1] == 0
    assert history["mass"][-1] == pytest.approx(history["mass"][0], rel=1e-9)


@pytest.mark.parametrize("scheme", ["default", "ryu98"])
@pytest.mark.parametrize("tube", ["1a", "2a"])
def test_diagonal_tubes_reach_their_plateaus(run, tube, scheme):
    """At half the paper's resolution, for the plateaus that are then wide enough."""
    output = run(f"diagonal_tube_{tube}", "grid.cells=[128,128]", f"scheme.name={scheme}")
    solution = exact(f"diagonal_tube_{tube}")
    position, quantities = measures.diagonal_cut(Run(output.directory)[-1], solution)
    plateaus = measures.plateau_errors(position, quantities, solution)
    wide = [errors.max() for cells, errors in plateaus if cells >= measures.LEAST_PLATEAU_CELLS]
    assert len(wide) >= 2 and max(wide) < 0.005
    assert np.ptp(quantities[6]) < 1e-10  # the field along the tube
