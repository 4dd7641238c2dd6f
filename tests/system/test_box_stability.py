"""Noise on the backgrounds of test_stability.py must not grow where a box lies across them."""
import numpy as np
import pytest

from boxes import finest
from measures import vector
from test_stability import BETAS, FIELDS, FLOWS, GASES, REST, STEPS, background, noise

LONG = pytest.mark.long


def roughness(output, index):
    parts = [lambda grid: grid["density"], lambda grid: grid["pressure"],
             *(lambda grid, name=name, d=d: vector(grid, name)[d]
               for name in ("velocity", "magnetic_field") for d in range(3))]
    return np.linalg.norm([finest(output, part, index).std() for part in parts])


def assert_decays(run, config, sides, cells, lower=0.25):
    count = len(cells)
    config["grid"] = {**config.get("grid", {}), "cells": cells, "lower": [0] * count,
                      "upper": sides[:count]}
    config["refinement"] = [{"level": 1, "lower": [lower * side for side in sides[:count]],
                             "upper": [0.625 * side for side in sides[:count]]}]
    output = run({"boundaries": "periodic", **config}, f"output.snapshots.every_steps={STEPS // 2}")
    first, middle, last = (roughness(output, index) for index in range(3))
    assert last < first and last < 2 * middle


def check_box(run, gas, beta, field, flow, sides=(1, 1, 1), cells=(8, 8, 8)):
    config = background(gas, beta, field, flow)
    inside = "*".join(f"{x}/{side}*(1 - {x}/{side})" for x, side in zip("xyz"[:len(cells)], sides))
    config["initial"]["vector_potential"] = [f"{noise(6 + d)}*{min(sides)}*{inside}"
                                             for d in range(3)]
    assert_decays(run, config, list(sides), list(cells))


@pytest.mark.parametrize("case", range(5))
def test_planes(run, case):
    check_box(run, GASES[case % 2], BETAS[case], FIELDS[case], FLOWS[(2 * case + 1) % 5],
              cells=(12, 12))


@LONG
@pytest.mark.parametrize("b", range(5))
@pytest.mark.parametrize("f", range(5))
def test_fields_and_flows_of_any_direction(run, b, f):
    check_box(run, "adiabatic", BETAS[b], FIELDS[f], FLOWS[(f + b) % 5])


@LONG
@pytest.mark.parametrize("case", range(0, 15, 2))
def test_flow_along_the_diagonal_of_a_face(run, case):
    flow = np.roll([1, (-1)**(case // 2), 0], case) * [1, 1.5, 3, 10, 100][case // 3] / np.sqrt(2)
    check_box(run, GASES[case // 2 % 2], BETAS[2 + case % 3], FIELDS[case % 5], flow)


@LONG
@pytest.mark.parametrize("case", range(15))
def test_flat_and_long_cells(run, case):
    ratio = [4, 8, 16, 32, 64][case // 3]
    sides = np.roll([1, 1 / ratio, 1 / ratio if case % 2 else 1], case).tolist()
    flow = [REST, REST, (0.5, 0.3, 0.1), (2, 2, 0)][case % 4]
    check_box(run, GASES[case // 2 % 2], BETAS[1 + case % 4], FIELDS[case % 5], flow, sides)


@pytest.mark.parametrize("height",
                         [1, *(pytest.param(h, marks=LONG) for h in (1 / 64, 1 / 8, 8, 64))])
@pytest.mark.parametrize("beta, mach", [(0.01, 0), (1, 1.5)])
def test_rings_in_an_axial_field(run, height, beta, mach):
    config = background("adiabatic", beta, (0, 1, 0), (0, mach, 0),
                        lambda n: f"1e-9*noise(r, z, {n})")
    for name in ("velocity", "magnetic_field"):
        config["initial"][name] = dict(zip(("r", "z", "phi"), config["initial"][name]))
    config.update(grid={"geometry": "cylindrical"},
                  boundaries={"r": ["axis", "reflecting"], "z": "periodic"})
    assert_decays(run, config, [1, height], [12, 12], lower=0)
