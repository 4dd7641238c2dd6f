"""Viscosity, resistivity and conduction whose coefficients are formulas, and saturation."""
import math
import re

import numpy as np
import pytest

from conftest import ROOT, solenoid
from measures import box, centres, order

FAST = 1e8  # With diffusivities this large, the gas has no time to move.
SPITZER = "temperature^2.5/density"


def temperature(snapshot):
    return snapshot["pressure"] / snapshot["density"]


def carrying(process, profile):
    """Gas with a profile in what the process diffuses, and the field that then holds it."""
    gas = {"density": 1, "pressure": 10}
    if process == "conduction":
        return {**gas, "pressure": profile}, "pressure"
    key = "velocity" if process == "viscosity" else "magnetic_field"
    return {**gas, key: [0, 0, profile]}, f"{key}_z"


@pytest.mark.parametrize("process", ["viscosity", "resistivity", "conduction"])
def test_legendre_mode_decays_at_second_order(run, process):
    """The coefficient vanishes on the walls, and grows from 0 in time."""
    initial, name = carrying(process, "1 + 0.1*(3*x^2 - 1)")
    errors = []
    for n in (96, 192):
        last = run({"grid": box([n], -1, 1), "boundaries": "reflecting", "initial": initial,
                    "physics": {process: f"{FAST}*(1 - x^2)*2*t*{FAST}"},
                    "time": {"end": 0.4 / FAST},
                    "output": {"history": {"every": 0.8 / FAST / n}}}).snapshot()
        exact = 1 + 0.1 * (3 * centres(last, 0)**2 - 1) * np.exp(-6 * 0.4**2)
        errors.append(np.abs(last[name].ravel() - exact).mean())
    assert errors[1] < 2e-5 and order(errors)[0] > 1.8


def front(radius, power, dimensions):
    """Zel'dovich's solution of du/dt = div(u^power grad u) at t = 1, for a unit integral of u.

    Returns u, and where it ends.
    """
    steepness = power / (2 * (dimensions * power + 2))
    integral = (np.pi**(dimensions / 2) * math.gamma(1 + 1 / power)
                / math.gamma(1 + 1 / power + dimensions / 2) * steepness**(1 / power))
    end = integral**(-1 / (2 / power + dimensions))
    return (steepness * np.maximum(0, end**2 - radius**2))**(1 / power), end


def assert_front(values, radius, volumes, power, dimensions):
    exact, end = front(radius, power, dimensions)
    assert (np.abs(values - exact) * volumes).sum() < 0.02 * (exact * volumes).sum()
    assert values.max() == pytest.approx(exact.max(), rel=0.02)
    assert radius[values > 0.1 * values.max()].max() == pytest.approx(end, rel=0.02)


@pytest.mark.parametrize("geometry, dimensions, key", [
    ("cartesian", 1, "parallel"), ("spherical", 3, "isotropic"),
    pytest.param("cartesian", 1, "isotropic", marks=pytest.mark.long),
    pytest.param("cylindrical", 2, "isotropic", marks=pytest.mark.long)])
def test_heat_front_follows_zeldovich(run, geometry, dimensions, key):
    """All heat starts in the first 4 of 128 cells."""
    reach = 1.6 / 32
    ball = [2, np.pi, 4 / 3 * np.pi][dimensions - 1] * reach**dimensions
    axis = "x" if dimensions == 1 else "r"
    initial = {"density": 2, "pressure": f"2*where({axis} < {reach}, {1 / ball}, 1e-5)"}
    if key == "parallel":
        initial["magnetic_field"] = [1e-3, 1e-3, 0]
    grid = {"geometry": geometry, "cells": [128], "lower": [0], "upper": [1.6]}
    sides = {"x": "outflow"} if dimensions == 1 else {"r": ["axis", "outflow"]}
    if geometry == "cylindrical":
        grid = {**grid, "cells": [128, 1], "lower": [0, 0], "upper": [1.6, 1]}
        sides["z"] = "periodic"
    last = run({"grid": grid, "boundaries": sides, "initial": initial, "time": {"end": 1 / FAST},
                "physics": {"conduction": {key: f"{(4 if key == 'parallel' else 2) * FAST}"
                                                f"*{SPITZER}"}}}).snapshot()
    radius = centres(last, 0)
    assert_front(temperature(last).ravel(), radius, radius**(dimensions - 1), 2.5, dimensions)


def test_field_front_follows_zeldovich(run):
    initial, name = carrying("resistivity", "where(x < 0.05, 10, 0)")
    last = run({"grid": box([128], 0, 1.6), "boundaries": "reflecting", "initial": initial,
                "physics": {"resistivity": f"{FAST}*field_strength^2"},
                "time": {"end": 1 / FAST}}).snapshot()
    assert_front(last[name].ravel(), centres(last, 0), 1, 2, 1)


@pytest.mark.parametrize("process, formula", [
    pytest.param("viscosity", "(temperature/10)^20", marks=pytest.mark.long),
    ("resistivity", "field_strength^2"), ("conduction", "temperature^2.5")])
def test_feedback_is_second_order_in_time(run, process, formula):
    initial, name = carrying(process, "2 + sin(2*pi*x)")
    end = 0.002 / FAST
    results = [run({"grid": box([16]), "boundaries": "periodic", "initial": initial,
                    "physics": {process: f"{FAST}*{formula}"}, "time": {"end": end},
                    "output": {"history": {"every": end / steps}}}).snapshot()[name]
               for steps in (16, 32, 64)]
    assert order(np.abs(np.diff(results, axis=0)).mean(axis=(1, 2, 3)))[0] > 1.8


@pytest.mark.parametrize("key", ["isotropic", "parallel"])
def test_saturated_flux(run, key):
    """Against the flux q / (1 + |q| / q_sat), where q is up to 3 times q_sat."""
    def flux(x):
        warmth, gradient = 2 + np.sin(x), np.cos(x)
        classical = -2 * 1.5 * 8 * gradient * (1 if key == "isotropic" else 0.6**2)
        size = np.abs(classical) / (1 if key == "isotropic" else 0.6)
        return classical / (1 + size / (5 * 0.3 * 2 * warmth**1.5))

    output = run({"grid": box([256], 0, 2 * np.pi), "boundaries": "periodic",
                  "physics": {"conduction": {key: 8, "saturation": 0.3}}, "time": {"end": 1e-6},
                  "initial": {"density": 2, "pressure": "2*(2 + sin(x))",
                              "magnetic_field": [0.6, 0.8, 0]}})
    gain = 1.5 * (output.snapshot()["pressure"] - output.snapshot(0)["pressure"]).ravel() / 1e-6
    exact = -np.diff(flux(np.linspace(0, 2 * np.pi, 257))) / (2 * np.pi / 256)
    assert np.abs(gain - exact).mean() < 0.01 * np.abs(exact).mean()


@pytest.mark.parametrize("conduction", [
    {"isotropic": f"30*{SPITZER}"}, {"parallel": f"30*{SPITZER}"},
    {"parallel": f"30*{SPITZER}", "saturation": 0.3}])
@pytest.mark.parametrize("gas", [
    {"density": "1 + 9999*cold", "pressure": 1},
    pytest.param({"density": 1, "pressure": "1 - 0.9999*cold"}, marks=pytest.mark.long)])
def test_temperature_stays_positive_across_a_jump(run, conduction, gas):
    output = run({"grid": box([24, 24], -1, 1), "boundaries": "periodic",
                  "definitions": {"cold": "where(x^2 + y^2 < 0.3, 1, 0)"},
                  "physics": {"conduction": conduction},
                  "initial": {**gas, "magnetic_field": [0.003, 0.002, 0]}, "time": {"end": 0.1},
                  "output": {"history": {"every_steps": 1}}})
    history = output.history
    assert history["min_pressure"].min() > 0.5e-4 and temperature(output.snapshot()).min() > 0.5e-4
    assert not history["floors"].any()
    assert np.ptp(history["total_energy"]) < 1e-13 * history["total_energy"][0]


def test_hot_plate_warms_gas_that_is_too_cold_to_conduct(run):
    """In the end T^3.5 is linear between the plates, which lie at the centres of the ghosts."""
    plates = [{"inflow": {"density": 1, "pressure": pressure}} for pressure in (1, 1e-4)]
    last = run({"grid": box([32]), "boundaries": {"x": plates},
                "physics": {"conduction": f"{FAST}*{SPITZER}"},
                "initial": {"density": 1, "pressure": 1e-4}, "time": {"end": 5 / FAST}}).snapshot()
    exact = (1 - np.arange(1, 33) / 33)**(1 / 3.5)
    assert np.abs(temperature(last).ravel() - exact).mean() < 0.02


@pytest.mark.parametrize("power, inner, cells", [
    (0.5, 0.2, 128), pytest.param(0, 0.2, 128, marks=pytest.mark.long),
    pytest.param(1, 0.05, 200, marks=pytest.mark.long)])
def test_ring_spreads_as_lynden_bell_and_pringle_say(run, power, inner, cells):
    """With a viscosity that goes as r^power, from their time 0.016 to 0.064.

    The gas starts with the drift and the rotation of that solution, lest it swing in epicycles.
    """
    def ring(r, tau):
        z = 2 * r**(1 - power / 2) / tau
        bessel = (1 - (4 / (4 - 2 * power)**2 - 1) / (8 * z)) / np.sqrt(2 * np.pi * z)  # Scaled.
        return r**(-0.25 - power) / tau * np.exp(-(1 - r**(1 - power / 2))**2 / tau) * bessel

    a = 1 - power / 2
    nu = 1e-4 / a**2
    output = run({
        "grid": {"geometry": "polar", "cells": [cells], "lower": [inner], "upper": [2.5],
                 "stretch": {"r": "log"}},
        "boundaries": {"r": "diode"}, "scheme": {"orbital_advection": True},
        "definitions": {
            "s": f"r^{a}",
            "ring": f"r^{-0.25 - power}/0.016*exp(-(1 - s)^2/0.016)/sqrt(4*pi*s/0.016)",
            "slope": f"ring/(ring + 1e-5)*(2*(1 - s)*s*{a}/0.016 - {0.25 + power + a / 2})"},
        "physics": {"sound_speed": 0.01, "gravity": {"potential": "-1/r"},
                    "viscosity": f"{nu}*r^{power}"},
        "initial": {"density": "ring + 1e-5",
                    "velocity": {"r": f"-3*{nu}*r^{power - 1}*(slope + {power + 0.5})",
                                 "phi": "sqrt(1/r + 0.01^2*slope)"}},
        "time": {"end": 0.048 / (12 * 1e-4)}})
    last = output.snapshot()
    exact = ring(centres(last, 0), 0.064)
    assert np.abs(last["density"].ravel() - exact).max() < 0.02 * exact.max()


@pytest.mark.parametrize("process", ["viscosity", "resistivity", "conduction"])
def test_stages_follow_the_stiffest_cell(run, process):
    """All cells are equally stiff, though the coefficient spans eight decades."""
    history = run({"grid": {"geometry": "spherical", "cells": [64], "lower": [1], "upper": [1e4],
                            "stretch": {"r": "log"}}, "boundaries": "reflecting",
                   "physics": {process: f"{FAST}*r^2"}, "initial": {"density": 1, "pressure": 1},
                   "time": {"end": 0.002 / FAST}}).history
    assert history["step"][-1] == 1 and history["diffusion_stages"][-1] == 4


NOZZLE = {"inflow": {"density": 2, "pressure": "9 + t", "velocity": [2, "0.1*y", 0],
                     "magnetic_field": [0, 0, 0.5]}, "where": "y < 0.45", "elsewhere": "reflecting"}
GRIDS = {
    "nozzle": ({"grid": box([13, 10]), "boundaries": {"x": [NOZZLE, "outflow"], "y": "periodic"}},
               [2, 2]),
    "sphere": ({"grid": {"geometry": "spherical", "cells": [7, 6, 6], "lower": [1, 0, 0],
                         "upper": [2, "pi", "2*pi"], "stretch": {"r": "log"}},
                "boundaries": {"r": "reflecting", "theta": "axis", "phi": "periodic"}}, [1, 2, 2])}


def stirred(name, physics):
    return {**GRIDS[name][0], "physics": physics, "time": {"end": 10, "max_steps": 9},
            "initial": {"density": "2 + sin(5*x + y)", "pressure": "2 + cos(2*pi*y + z)",
                        "velocity": {"x": "sin(2*pi*y)", "y": "x", "z": 0.3},
                        "vector_potential": {"z": "0.2*sin(2*pi*y)*x", "y": "0.3*x*x"}},
            "output": {"history": {"every_steps": 1}}}


@pytest.mark.parametrize("name", GRIDS)
def test_uniform_formula_acts_as_its_number(run, name):
    def result(form):
        physics = {"viscosity": form(0.003), "resistivity": form(0.002),
                   "conduction": {"isotropic": form(0.001), "parallel": form(0.002)}}
        return run(stirred(name, physics), "time.end=0.02", "output.history.every=0.004").snapshot()

    number, formula = result(float), result(lambda value: f"{value} + 1e-30*x*temperature")
    for field in ("pressure", "density"):
        assert formula[field] == pytest.approx(number[field], rel=1e-11)


@pytest.mark.parametrize("name", ["nozzle", pytest.param("sphere", marks=pytest.mark.long)])
def test_same_bits_on_any_cut_and_after_a_restart(run, name):
    config = stirred(name, {
        "viscosity": "where(x < 0.5, 0.2*temperature, 0)",
        "resistivity": "0.1*(1 + t + x^2)*field_strength*sqrt(temperature)",
        "conduction": {"isotropic": "0.1/density", "parallel": SPITZER, "saturation": 0.3}})
    alone = run(config)
    stopped = run(config, "time.max_steps=4", "output.checkpoints.every_steps=4")
    resumed = run(config, "--resume", f"parallel.ranks={GRIDS[name][1]}", ranks=4,
                  directory=stopped.directory)
    for column, values in alone.history.items():
        assert values.tobytes() == resumed.history[column].tobytes(), column
    assert alone.snapshot()["pressure"].tobytes() == resumed.snapshot()["pressure"].tobytes()


@pytest.mark.parametrize("key", ["viscosity", "resistivity", "conduction.parallel"])
def test_negative_coefficient_stops_the_run(run, key):
    output = run(stirred("nozzle", {}), f"physics.{key}=0.01*(1 - 40*t*x)", status=1)
    x, t = re.search(rf"physics.{key}: must be finite and not negative.* x = (.*?),.* t = (.*)",
                     output.process.stderr).groups()
    assert 1 < 40 * float(t) * float(x) < 1.5


@pytest.mark.parametrize("formula", ["1", "temperature"])
def test_soaring_coefficient_does_not_hang_the_run(run, formula):
    output = run(stirred("nozzle", {"conduction": f"where(t > 0.01, 1e30, 0)*{formula}"}),
                 "time.max_steps=1000", status=1, timeout=30)
    assert re.search(r"at step \d+, t = 0.0(1|099)", output.process.stderr)


@pytest.mark.parametrize("formula, words", [
    ("x - 0.5", "physics.resistivity: must be finite and not negative, but is -"),
    ("T^-1.5", "did you mean 'temperature'?")])
def test_check_finds_a_bad_coefficient(formula, words):
    done = solenoid("check", ROOT / "configs/orszag_tang.yaml", "grid.cells=[16,16]",
                    f"physics.resistivity={formula}", status=2)
    assert words in done.stderr
