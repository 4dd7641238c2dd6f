"""Noise on a steady background must not grow."""
import numpy as np
import pytest

from measures import box, conserved, vector

STEPS = 1200
RANDOM = np.random.default_rng(1998)
FIELDS = [(1, 0, 0), (1, 1, 0), (1, 1, 1), tuple(RANDOM.normal(size=3)), (0, 1, 0.1)]
BETAS = [1e-4, 1e-2, 0.1, 1, 100]
REST = (0, 0, 0)
GASES = ["adiabatic", "isothermal"]


@pytest.fixture(params=["mc", pytest.param("third_order", marks=pytest.mark.long)])
def run(run, request):
    return lambda config: run(config, f"scheme.limiter={request.param}")


def noise(seed):
    return f"1e-9*noise(x, y, z, {seed})"


def roughness(snapshot):
    parts = [snapshot["density"], snapshot["pressure"], *vector(snapshot, "velocity"),
             *vector(snapshot, "magnetic_field")]
    return np.linalg.norm([part.std() for part in parts])


def background(gas, beta, field, flow, noise=noise):
    """Unit density and sound speed. The field gives only a direction."""
    pressure = 0.6 if gas == "adiabatic" else 1
    field = np.array(field) / np.linalg.norm(field) * np.sqrt(2 * pressure / beta)
    config = {"initial": {"density": f"1 + {noise(1)}", "magnetic_field": field.tolist(),
                          "velocity": [f"{v} + {noise(3 + d)}" for d, v in enumerate(flow)]},
              "time": {"end": 1e9, "max_steps": STEPS},
              "output": {"history": {"every_steps": STEPS}}}
    if gas == "adiabatic":
        config["initial"]["pressure"] = f"0.6 + {noise(2)}"
    else:
        config["physics"] = {"sound_speed": 1}
    return config


def assert_decays(output):
    assert output.snapshot()["step"] == STEPS
    assert roughness(output.snapshot()) < roughness(output.snapshot(0))


def check_box(run, gas, beta, field, flow, sides=(1, 1, 1)):
    config = background(gas, beta, field, flow)
    inside = "*".join(f"{x}/{side}*(1 - {x}/{side})" for x, side in zip("xyz", sides))
    config["initial"]["vector_potential"] = [f"{noise(6 + d)}*{min(sides)}*{inside}"
                                             for d in range(3)]
    grid = {"cells": [8, 8, 8], "lower": [0, 0, 0], "upper": list(sides)}
    assert_decays(run({"grid": grid, "boundaries": "periodic", **config}))


FLOWS = [REST, (0.5, 0.3, 0.1), (33, 33, 33), (10, 10, 0), tuple(3 * RANDOM.normal(size=3))]


@pytest.mark.parametrize("beta, field, flow", [
    (beta, FIELDS[f], FLOWS[(f + b + 2 * k) % 5])
    for b, beta in enumerate(BETAS) for f in range(5) for k in range(2)])
def test_fields_and_flows_of_any_direction(run, beta, field, flow):
    check_box(run, "adiabatic", beta, field, flow)


@pytest.mark.parametrize("gas", GASES)
@pytest.mark.parametrize("case", range(15))
def test_flow_along_the_diagonal_of_a_face(run, gas, case):
    mach = [1, 1.5, 3, 10, 100][case // 3]
    flow = np.roll([1, (-1)**case, 0], case) * mach / np.sqrt(2)
    check_box(run, gas, BETAS[2 + case % 3], FIELDS[case % 5], flow)


@pytest.mark.parametrize("gas", GASES)
@pytest.mark.parametrize("case", range(15))
def test_flat_and_long_cells(run, gas, case):
    ratio = [4, 8, 16, 32, 64][case // 3]
    sides = np.roll([1, 1 / ratio, 1 / ratio if case % 2 else 1], case).tolist()
    flow = [REST, REST, (0.5, 0.3, 0.1), (2, 2, 0)][case % 4]
    check_box(run, gas, BETAS[1 + case % 4], FIELDS[case % 5], flow, sides)


@pytest.mark.parametrize("gas", GASES)
@pytest.mark.parametrize("height", [1 / 64, 1 / 8, 1, 8, 64])
@pytest.mark.parametrize("beta, mach", [(0.01, 0), (0.2, 0), (1, 1.5), (100, 10)])
def test_rings_in_an_axial_field(run, gas, height, beta, mach):
    config = background(gas, beta, (0, 1, 0), (0, mach, 0), lambda n: f"1e-9*noise(r, z, {n})")
    for name in ("velocity", "magnetic_field"):
        config["initial"][name] = dict(zip(("r", "z", "phi"), config["initial"][name]))
    grid = {"geometry": "cylindrical", "cells": [12, 12], "lower": [0, 0], "upper": [1, height]}
    assert_decays(run({"grid": grid, **config,
                       "boundaries": {"r": ["axis", "reflecting"], "z": "periodic"}}))


@pytest.mark.parametrize("ratio", [8, 64])
def test_field_across_flat_cells(run, ratio):
    output = run({"grid": {"cells": [16, 32], "lower": [0, 0], "upper": [1, 2 / ratio]},
                  "boundaries": "periodic",
                  "initial": {"density": 1, "pressure": 0.1, "magnetic_field": [0, 1, 0],
                              "velocity": ["1e-6*noise(x, y, 2)", "1e-6*noise(x, y, 3)", 0]},
                  "time": {"end": 280 / ratio}})
    assert roughness(output.snapshot()) < roughness(output.snapshot(0))


@pytest.mark.parametrize("physics, initial", [
    ({}, {"pressure": 10, "density": "1 + (y > 0.1)"}), ({"sound_speed": 3}, {"density": 1})])
def test_shear_layer_and_contact_at_rest_do_not_spread(run, physics, initial):
    output = run({"grid": box([4, 64], -0.5, 0.5), "physics": physics, "time": {"end": 3},
                  "boundaries": {"x": "periodic", "y": "outflow"},
                  "initial": {**initial, "velocity": ["tanh(y/0.05)", 0, 0]}})
    assert np.abs(conserved(output.snapshot()) - conserved(output.snapshot(0))).max() < 1e-11


@pytest.mark.parametrize("gas", GASES)
@pytest.mark.parametrize("ratio", [12, 64])
@pytest.mark.parametrize("beta, alfven_mach", [(0.01, 1), (0.01, 3), (0.3, 0.4), (1, 1)])
def test_flow_along_the_field_in_long_cells(run, gas, ratio, beta, alfven_mach):
    flow = (0, alfven_mach * np.sqrt(2 / beta), 0)
    config = background(gas, beta, (0, 1, 0), flow, lambda n: f"1e-9*noise(x, y, {n})")
    grid = {"cells": [48, 12], "lower": [0, 0], "upper": [4, ratio]}
    assert_decays(run({"grid": grid, "boundaries": "periodic", **config}))


@pytest.mark.parametrize("ratio", [12, 48])
def test_a_field_holds_a_shear_layer_across_long_cells(run, ratio):
    end = run({"grid": {"cells": [12, 32], "lower": [0, 0], "upper": [0.375 / ratio, 1]},
               "boundaries": "periodic", "time": {"end": 0.25},
               "initial": {"density": 1, "pressure": 1, "magnetic_field": [1.5, 0, 0],
                           "velocity": ["where(abs(y - 0.5) < 0.25, 0.5, -0.5)", noise(1), 0]}})
    assert np.abs(end.snapshot()["magnetic_field_y"]).max() < 1e-9


@pytest.mark.parametrize("ratio", [1, 4, 10])
def test_a_plane_shock_in_thin_cells_stays_plane(run, ratio):
    density, pressure = 3200 / 806, 299.85  # Behind Mach 20.
    history = run({
        "grid": {"cells": [400, 20], "lower": [0, 0], "upper": [20, 1 / ratio]},
        "boundaries": {"x": "outflow", "y": "periodic"}, "time": {"end": 0.75},
        "initial": {"density": f"where(x < 2, {density}, 1)*(1 + 1e-3*noise(x, y, 1))",
                    "pressure": f"where(x < 2, {pressure}, 0.6)",
                    "velocity": [f"where(x < 2, {20 * (1 - 1 / density)}, 0)", 0, 0]},
        "output": {"history": {"columns": {"vy": {"maximum": "abs(velocity_y)"}}}}}).history
    assert history["vy"].max() < 0.06
