"""Viscosity, resistivity and conduction across the sides of nested boxes."""
from math import factorial

import numpy as np
import pytest

from boxes import assert_closed_budgets, finest
from measures import box, order
from test_boxes import FIXED, FOLLOWING, MOMENTA, spinning, stirred
from test_diffusion_formulas import FAST, SPITZER, assert_front, carrying, temperature

PROCESSES = ("viscosity_energy", "resistivity_energy", "conduction_energy")
NUMBERS = {"viscosity": 0.02, "resistivity": 0.03,
           "conduction": {"isotropic": 0.01, "parallel": 0.03}}
FORMULAS = {"viscosity": "0.02*temperature", "resistivity": "0.02*field_strength",
            "conduction": {"parallel": f"0.1*{SPITZER}", "saturation": 0.3}}
RINGS = [{"level": 2, "lower": [0, 0.5], "upper": [0.1, 0.6]},
         {"level": 1, "lower": [0.4, 0.8], "upper": [0.6, 1]}]


def assert_closed(history, conserved_columns):
    """No energy may hide in the ledger either."""
    assert_closed_budgets(history, conserved_columns)
    for column in PROCESSES:
        assert np.abs(history[column]).max() < 1e-13 * history["total_energy"][0], column
    assert history["viscous_heat"][-1] > 0 and history["ohmic_heat"][-1] > 0


@pytest.mark.parametrize("cells, refinement, physics, steps", [
    ([24, 20], FIXED, FORMULAS, 3),
    pytest.param([48, 40], FOLLOWING, FORMULAS, 10, marks=pytest.mark.long),
    pytest.param([12, 10, 14], FIXED, NUMBERS, 3, marks=pytest.mark.long)])
def test_everything_is_conserved_on_any_ranks(run, cells, refinement, physics, steps):
    config = stirred(cells, refinement, steps, physics=physics)
    alone = run(config)
    assert_closed(alone.history, MOMENTA)
    alone.assert_same_bits(run(config, ranks=4))


@pytest.mark.parametrize("refinement, physics", [
    (RINGS, NUMBERS), pytest.param(FOLLOWING, FORMULAS, marks=pytest.mark.long)])
def test_rings_keep_their_angular_momentum(run, refinement, physics):
    config = {**spinning(refinement), "physics": physics, "time": {"end": 10, "max_steps": 10}}
    alone = run(config)
    assert_closed(alone.history, ["angular_momentum", "momentum_z"])
    alone.assert_same_bits(run(config, ranks=2))


def test_ledger_has_what_a_plate_gives_to_all_levels(run):
    """In so short a time, the flow carries next to nothing through the sides."""
    plate = {"inflow": {"density": 1, "pressure": 3, "velocity": [0, 1, 0],
                        "magnetic_field": [0, 0, 1]}}
    history = run({"grid": box([16, 12]), "boundaries": {"x": [plate, "outflow"], "y": "periodic"},
                   "refinement": [{"level": 1, "lower": [0, 0.3], "upper": [0.2, 0.6]}],
                   "physics": dict.fromkeys(("viscosity", "resistivity", "conduction"), FAST),
                   "initial": {"density": 1, "pressure": 1}, "time": {"end": 0.01 / FAST}}).history
    gains = [history[column][-1] for column in (*PROCESSES, "diffusion_floor_energy")]
    assert min(gains[:3]) > 0.01
    assert np.ptp(history["total_energy"]) == pytest.approx(sum(gains), abs=1e-8)


def error_of_mode(run, config, value, exact):
    output = run(config)
    gap = finest(output, lambda grid: np.abs(value(grid) - exact(*grid["centres"][:2])))
    return (gap * finest(output, lambda grid: grid["share"])).sum()


@pytest.mark.parametrize("process", ["viscosity", "resistivity", "conduction"])
def test_oblique_mode_decays_at_second_order(run, process):
    initial, name = carrying(process, "1 + 0.1*sin(2*pi*(x + y))")
    if process == "viscosity":  # These two lie in the plane.
        name = "velocity_x"
        initial["velocity"] = ["1 + 0.1*sin(2*pi*(x + y))", "-0.1*sin(2*pi*(x + y))", 0]
    if process == "resistivity":
        name = "magnetic_field_x"
        initial.update(magnetic_field=[1, 0, 0],
                       vector_potential=[0, 0, "-0.05/pi*cos(2*pi*(x + y))"])
    errors = [error_of_mode(
        run, {"grid": box([n, n]), "boundaries": "periodic", "initial": initial,
              "refinement": [{"level": 1, "lower": [0.25, 0], "upper": [0.625, 0.5]}],
              "physics": {process: FAST}, "time": {"end": 1 / (8 * np.pi**2 * FAST)}},
        lambda grid: grid[name], lambda x, y: 1 + 0.1 / np.e * np.sin(2 * np.pi * (x + y)))
        for n in (16, 32)]
    assert order(errors).min() > 1.8 and errors[-1] < 1e-4


def bessel(m, x):
    angles = (np.arange(32) + 0.5) * np.pi / 32
    return np.cos(m * angles - np.multiply.outer(x, np.sin(angles))).mean(axis=-1)


@pytest.mark.parametrize("process, name, m, wall", [
    ("viscosity", "velocity_phi", 1, 5.135622301840683),
    ("resistivity", "magnetic_field_phi", 1, 2.404825557695773),
    pytest.param("conduction", "pressure", 0, 3.831705970207512, marks=pytest.mark.long)])
def test_bessel_mode_decays_at_second_order(run, process, name, m, wall):
    series = " + ".join(f"({(-1)**k / (factorial(k) * factorial(k + m))})*(r/2)^{2 * k + m}"
                        for k in range(14))
    mode = f"0.1*({series})*cos(z)"
    initial = {"density": 1, "pressure": f"1 + {mode}" if m == 0 else 10}
    if m == 1:
        initial[name[:-4]] = {"phi": mode}
    errors = [error_of_mode(
        run, {"grid": {"geometry": "cylindrical", "cells": [n, n], "lower": [0, 0],
                       "upper": [wall, "2*pi"]},
              "boundaries": {"r": ["axis", "reflecting"], "z": "periodic"}, "initial": initial,
              "refinement": [{"level": 1, "lower": [0, 0], "upper": [0.499 * wall, 2.35]}],
              "physics": {process: FAST}, "time": {"end": 0.5 / FAST}},
        lambda grid: grid[name], lambda r, z: 1 - m + 0.1 / np.e * bessel(m, r) * np.cos(z))
        for n in (16, 32)]
    assert order(errors).min() > 1.8 and errors[-1] < 2e-4


@pytest.mark.parametrize("cells, steps", [
    ([24], 300), pytest.param([16, 12], 150, marks=pytest.mark.long)])
@pytest.mark.parametrize("process", ["viscosity", "resistivity", "conduction"])
def test_noise_dies_at_the_longest_steps(run, process, cells, steps):
    initial, name = carrying(process, "1 + 0.1*noise(x, y, z, 1)")
    output = run({"grid": box(cells), "boundaries": "periodic", "initial": initial,
                  "refinement": [{"level": 2, "lower": [0.4] * len(cells),
                                  "upper": [0.6] * len(cells)}],
                  "physics": {process: FAST}, "time": {"end": 1, "max_steps": steps, "cfl": 1}})
    left = np.exp(-4 * np.pi**2 * FAST * output.history["time"][-1])
    assert np.ptp(finest(output, lambda grid: grid[name])) < 0.1 * left + 1e-7


@pytest.mark.parametrize("refinement", [
    {"lower": [0.8], "upper": [1.2]},
    pytest.param({"lower": [0], "upper": [0.5]}, marks=pytest.mark.long),
    pytest.param({"where": "temperature > 0.01 and temperature < 0.5"}, marks=pytest.mark.long)])
def test_heat_front_crosses_a_box(run, refinement):
    output = run({"grid": box([128], 0, 1.6), "boundaries": "reflecting",
                  "refinement": [{"level": 1, **refinement}],
                  "physics": {"conduction": f"{FAST}*{SPITZER}"}, "time": {"end": 1 / FAST},
                  "initial": {"density": 1, "pressure": "where(x < 0.05, 10, 1e-5)"}})
    assert_front(finest(output, temperature), finest(output, lambda grid: grid["centres"][0]),
                 finest(output, lambda grid: grid["share"]), 2.5, 1)
