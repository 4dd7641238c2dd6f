"""Users' own programs, built against the installed tree with find_package(Solenoid)."""
import subprocess

import conftest
import numpy as np
import pytest
from conftest import PROGRAM, ROOT

EXAMPLE = ROOT / "docs" / "example"
UNIFORM = {
    "grid": {"cells": [8], "lower": [0], "upper": [1]}, "boundaries": "periodic",
    "physics": {"gamma": "5/3"}, "time": {"end": 1},
    "initial": {"density": 1, "pressure": 0.001, "velocity": [0.01, 0, 0]},
}
CYLINDER = {
    "grid": {"geometry": "cylindrical", "cells": [8, 16], "lower": [0, 0], "upper": [1, 2]},
    "boundaries": {"r": ["axis", "reflecting"], "z": "reflecting"},
    "physics": {"gamma": "5/3"}, "time": {"end": 0.1},
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The example and tests/api, built against a tree that was moved after it was installed."""
    folder = tmp_path_factory.mktemp("api")
    subprocess.run(["cmake", "--install", PROGRAM.parent, "--prefix", folder / "first"], check=True)
    prefix = (folder / "first").rename(folder / "with space")
    for name, source in {"example": EXAMPLE, "cases": ROOT / "tests" / "api"}.items():
        subprocess.run(["cmake", "-S", source, "-B", folder / name,
                        f"-DCMAKE_PREFIX_PATH={prefix}"], check=True)
        subprocess.run(["cmake", "--build", folder / name], check=True)
    return folder


@pytest.fixture
def run_case(built, run, monkeypatch):
    """As `run`, but with that case of tests/api/cases.cpp, or with the stock program for None."""
    def run_one(case, *arguments, **options):
        monkeypatch.setattr(conftest, "PROGRAM", built / "cases" / "cases" if case else PROGRAM)
        monkeypatch.setenv("CASE", case or "")
        return run(*arguments, **options)

    return run_one


def test_the_example_restarts_on_other_ranks_with_the_same_bits(built, run, monkeypatch):
    monkeypatch.setattr(conftest, "PROGRAM", built / "example" / "windbreak")
    config = [EXAMPLE / "windbreak.yaml", "grid.cells=[30,20]", "output.checkpoints.every_steps=7",
              "output.checkpoints.keep=99"]
    straight = run(*config)
    broken = run(*config, ranks=3)
    for checkpoint in sorted((broken.directory / "checkpoints").glob("*.h5"))[3:]:
        checkpoint.unlink()
    broken.snapshots[-1].unlink()
    run(*config, "--resume", ranks=2, directory=broken.directory).assert_same_bits(straight)
    assert (straight.history["load"] > 0).all() and straight.history["friction_energy"][-1] < 0


def test_the_library_exports_only_its_interface(built):
    library, = built.glob("with space/lib*/**/libsolenoid.so")
    symbols = subprocess.check_output(["nm", "-DC", "--defined-only", library], text=True)
    assert {line.split()[2][:14] for line in symbols.splitlines()} == {"solenoid::v1::"}


def test_a_source_is_second_order_and_its_budgets_close(run_case):
    errors = []
    for longest in (1 / 16, 1 / 32):
        output = run_case("decay", {**UNIFORM, "constants": {"longest": longest},
                                    "tracers": {"dye": 0.25}})
        end, history = output.snapshot(), output.history
        errors.append(np.array([abs(end["density"] - np.exp(0.5)).max(),
                                abs(end["density"] * end["velocity_x"] - 0.01 / np.e).max(),
                                abs(end["pressure"] - 0.001 / np.e).max()]))
        assert end["tracer_dye"] == pytest.approx(0.25, rel=1e-13)
        assert history["mass"] - history["decay_mass"] == pytest.approx(1, rel=1e-12)
        assert history["total_energy"] - history["decay_energy"] == pytest.approx(
            history["total_energy"][0], rel=1e-12)
    assert (errors[0] / errors[1] > 3.7).all(), errors


def test_a_source_closes_its_budgets_in_boxes_that_move(run_case):
    output = run_case("decay", {
        **UNIFORM, "constants": {"longest": 1 / 16},
        "refinement": [{"level": 2, "where": "abs(x - 0.3 - 0.4*t) < 0.05"}],
    }, "grid.cells=[32]", "initial.density=1 + 0.5*sin(2*pi*x)", "initial.pressure=1", ranks=2)
    history = output.history
    assert history["mass"][-1] == pytest.approx(np.exp(0.5), rel=1e-3)
    assert history["mass"] - history["decay_mass"] == pytest.approx(history["mass"][0], rel=1e-12)
    assert history["total_energy"] - history["decay_energy"] == pytest.approx(
        history["total_energy"][0], rel=1e-12)


def test_mass_from_a_source_is_not_blamed_on_outflow_sides(run_case):
    output = run_case("decay", {**UNIFORM, "constants": {"longest": 1 / 16}}, "boundaries=outflow",
                      "time.end=2")
    assert output.history["mass"][-1] > 7 and "diode" not in output.process.stderr


def test_a_source_acts_in_the_frame_in_which_the_problem_is_posed(run_case):
    config = {**UNIFORM, "constants": {"longest": 1 / 16}, "tracers": {"dye": 1}}
    fixed = run_case("decay", config).snapshot()
    moving = run_case("decay", {**config, "frame": {"follow": "dye"}}).snapshot()
    assert moving["frame_velocity"][0] > 0
    assert moving["velocity_x"] + moving["frame_velocity"][0] == pytest.approx(fixed["velocity_x"])
    assert moving["pressure"] == pytest.approx(fixed["pressure"])


@pytest.mark.parametrize("physics", [{"gamma": "5/3"}, {"sound_speed": 1}])
def test_a_torque_spins_a_cylinder(run_case, physics):
    initial = {"density": 1, **({"pressure": 1} if "gamma" in physics else {})}
    history = run_case("spin", {**CYLINDER, "physics": physics, "initial": initial}).history
    r = (np.arange(8) + 0.5) / 8
    torque = (r * r * 2 * np.pi * r / 8 * 2).sum()
    assert history["angular_momentum"] == pytest.approx(torque * history["time"], rel=1e-12)
    assert history["spin_energy"][-1] == pytest.approx(history["kinetic_energy"][-1], rel=0.01)


def test_a_torque_spins_a_stretched_ring_of_locally_isothermal_gas(run_case):
    output = run_case("spin", {
        "grid": {"geometry": "polar", "cells": [8, 4], "lower": [1, 0], "upper": [2, "2*pi"],
                 "stretch": {"r": "log"}},
        "boundaries": {"r": "reflecting", "phi": "periodic"}, "physics": {"sound_speed": "1/r"},
        "initial": {"density": "r^2"}, "time": {"end": 0.1}})
    nodes, history, end = 2**np.linspace(0, 1, 9), output.history, output.snapshot()
    r = 0.5 * (nodes[1:] + nodes[:-1])
    torque = (r * r * np.pi * np.diff(nodes**2)).sum()
    assert history["angular_momentum"] == pytest.approx(torque * history["time"], rel=1e-12)
    assert history["spin_energy"][-1] == pytest.approx(history["kinetic_energy"][-1], rel=0.01)
    assert (end["pressure"] / end["density"])[0, 0] == pytest.approx(1 / r**2, rel=1e-14)


@pytest.mark.parametrize("boxes", ["[]", "[{level: 1, lower: [0, 0], upper: [0.75, 0.5]}]"])
def test_code_gives_the_same_bits_as_formulas(run_case, boxes):
    inflow = {"density": "1 + t", "pressure": 2, "velocity": {"phi": "0.5*r", "z": 4},
              "magnetic_field": {"phi": "0.125*r", "z": 0.75}, "tracers": {"dye": 1}}
    sides = {"r": ["axis", "outflow"], "z": "outflow"}
    formulas = run_case(None, {
        **CYLINDER, "tracers": {"dye": "0.5*z"},
        "boundaries": {**sides, "z": [{"inflow": inflow, "where": "r < 0.5",
                                       "elsewhere": "outflow"}, "outflow"]},
        "initial": {"density": "1 + z", "pressure": "2 + r",
                    "velocity": {"r": "0.125*r", "phi": "0.25*r", "z": 0.5},
                    "magnetic_field": {"phi": "0.375*r", "z": 0.25},
                    "vector_potential": {"phi": "0.25*r"}},
        "output": {"history": {"columns": {
            "swirl": {"maximum": "velocity_phi"}, "least": {"minimum": "pressure"},
            "dyed": {"integral": "tracer_dye*z"}}}}}, f"refinement={boxes}")
    code = run_case("nozzle", {**CYLINDER, "boundaries": sides, "tracers": {"dye": 0}},
                    f"refinement={boxes}", ranks=2)
    code.assert_same_bits(formulas)


@pytest.mark.parametrize("case, config, cause", [
    ("decay", UNIFORM, "constants.longest"), ("nozzle", CYLINDER, "tracers.dye"),
    ("spin", CYLINDER, "no initial state"), ("inflow", UNIFORM, "periodic"),
    ("inflow", CYLINDER, "the grid lacks"), ("taken_name", UNIFORM, "kinetic_energy"),
    ("exception", UNIFORM, "the table is missing"),
    ("inflow", {**UNIFORM, "boundaries": "shear_periodic",
                "physics": {"rotation": {"omega": 1, "shear": 1}}}, "periodic or the axis"),
])
def test_mistakes_are_refused_before_anything_is_written(run_case, case, config, cause):
    output = run_case(case, config, status=2)
    assert cause in output.process.stderr and not output.directory.exists()


def test_a_source_that_fails_on_one_rank_ends_them_all(run_case):
    output = run_case("freeze", UNIFORM, ranks=2, status=1, timeout=60)
    assert "'freeze' took all the heat from the cell at (0.9375, 0, 0)" in output.process.stderr
