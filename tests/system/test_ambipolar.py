"""Ambipolar diffusion within the whole step."""
import numpy as np
import pytest
from measures import box, centres, order, vector
from scipy.integrate import solve_ivp
from test_diffusion import ObliqueWave, travelling_mode

LONG = pytest.mark.long
HEAVY = {"density": 1e16, "pressure": 100}  # Gas that the field cannot move.


@pytest.mark.parametrize("dimensions, cells", [
    (2, [64, 32]), pytest.param(3, [64, 32, 32], marks=LONG)])
def test_oblique_alfven_wave_decays_at_its_rate(run, dimensions, cells):
    """Only a share cos^2 of its current's square is across the field: a half, here."""
    wave, k, eta = ObliqueWave(dimensions), 2 * np.pi, 0.1
    wave.grid["cells"] = cells
    rate, (v, b) = travelling_mode([[0, 1j * k], [1j * k, -0.5 * eta * k**2]])
    third = np.cross(wave.across, wave.normal)
    initial = {"density": 1, "pressure": 0.6, "velocity": wave.vector(v, wave.across),
               "magnetic_field": (wave.normal + third).tolist(),
               "vector_potential": wave.vector(b / (1j * k), third)}
    physics = {"ambipolar": f"{eta / 2}*field_strength^2/density"}
    measured = wave.decay_rate(run, physics, initial, wave.across)
    assert measured == pytest.approx(rate, rel=0.02)


def steady_c_shock(x):
    """Density, velocity and field of configs/c_shock.yaml, with the field halfway up at x = 0."""
    speed, bx, by0, drag = 50, 5 / np.sqrt(2), 5 / np.sqrt(2), 5

    def state(by):
        thrust = speed**2 + 1 + (by0**2 - by**2) / 2
        density = (thrust - np.sqrt(thrust**2 - 4 * speed**2)) / 2
        return density, speed / density, bx * (by - by0) / speed, by

    def slope(_, by):
        density, vx, vy, _ = state(by)
        return (vx * by - vy * bx - speed * by0) * drag * density / (bx**2 + by**2)

    def from_middle(end):
        return solve_ivp(slope, (0, end), [36], rtol=1e-10, atol=1e-10, dense_output=True).sol

    return np.array(state(np.where(x < 0, from_middle(-30)(np.minimum(x, 0))[0],
                                   from_middle(30)(np.maximum(x, 0))[0])))


@pytest.mark.parametrize("overrides", [
    ["grid.cells=[96]", "time.end=10"], pytest.param([], marks=LONG)])
def test_oblique_c_shock_follows_its_ode(run, overrides):
    last = run("c_shock", *overrides).snapshot()
    ours = np.array([last[name].ravel()
                     for name in ("density", "velocity_x", "velocity_y", "magnetic_field_y")])
    x = centres(last, 0)
    exact = steady_c_shock(x - np.interp(36, np.maximum.accumulate(ours[3]), x))
    errors = np.abs(ours - exact).max(1) / exact.max(1)
    assert errors.max() < 0.01


def test_field_spreads_into_a_void_as_barenblatt_found(run):
    """With a diffusivity of B^2, a field along z obeys dB/dt = (B^3)'' / 3."""
    def flux(x, time):
        """The integral of sqrt(1 - x^2 / sqrt(t)) / (2 t^(1/4)), whose front is infinitely steep."""
        s = np.clip(x / time**0.25, -1, 1)
        return (s * np.sqrt(1 - s**2) + np.arcsin(s)) / 4

    def error(cells):
        last = run({"grid": box([cells], -2, 2), "boundaries": "outflow",
                    "physics": {"ambipolar": "field_strength^2"},
                    "definitions": {"s": "max(-1, min(1, x))"},
                    "initial": {**HEAVY, "vector_potential": {"y": "(s*sqrt(1 - s^2) + asin(s))/4"}},
                    "time": {"start": 1, "end": 4}}).snapshot()
        exact = np.diff(flux(np.linspace(-2, 2, cells + 1), 4)) * cells / 4
        return np.abs(last["magnetic_field_z"].ravel() - exact).sum() / exact.sum()

    errors = [error(64), error(256)]
    assert errors[1] < 0.005 and errors[1] < errors[0] / 4


def in_space(snapshot):
    """The cells' Cartesian places, and their field's Cartesian components."""
    c, b, a = np.meshgrid(*(centres(snapshot, axis) for axis in (2, 1, 0)), indexing="ij")
    field, geometry = vector(snapshot, "magnetic_field"), snapshot["geometry"].decode()
    if geometry == "cartesian":
        return np.array([a, b, c]), field
    if geometry == "spherical":  # To polar.
        a, c, b, field = a * np.sin(b), a * np.cos(b), c, (
            field[0] * np.sin(b) + field[1] * np.cos(b), field[2],
            field[0] * np.cos(b) - field[1] * np.sin(b))
    return np.array([a * np.cos(b), a * np.sin(b), c]), np.array([
        field[0] * np.cos(b) - field[1] * np.sin(b), field[0] * np.sin(b) + field[1] * np.cos(b),
        field[2]])


# The grid at n cells, and its sides, of which some hold the solution.
GRIDS = {
    "stretched": lambda n, held: (
        {"cells": [n, 2 * n, 2 * n], "lower": [0, 0, 0], "upper": [3, "2*pi/0.64", "2*pi/0.6"],
         "stretch": {"x": {"map": "u + u^2/2"}}}, {"x": held, "y": "periodic", "z": "periodic"}),
    "cylinder": lambda n, held: (
        {"geometry": "polar", "cells": [n, 2 * n, 2 * n], "lower": [0, 0, 0],
         "upper": [2, "2*pi", "2*pi/0.6"]},
        {"r": ["axis", held], "phi": "periodic", "z": "periodic"}),
    "shell": lambda n, held: (
        {"geometry": "spherical", "cells": [n // 2, n, 2 * n], "lower": [1.5, 0, 0],
         "upper": [2.5, "pi", "2*pi"], "stretch": {"r": "log"}},
        {"r": held, "theta": "axis", "phi": "periodic"}),
}


@LONG
@pytest.mark.parametrize("name", GRIDS)
@pytest.mark.parametrize("kind", ["along", "across"])
def test_only_the_current_across_the_field_decays(run, name, kind):
    """A helix is free of force, and stays. A straight field's ripple decays as with resistivity."""
    k, p, q = np.array([[0.48, 0.64, 0.6], [0.8, -0.6, 0], [0.36, 0.48, -0.8]])
    phase, end = "({}*x + {}*y + {}*z)".format(*k), 0.1

    def formulas(of_p, of_q):
        return {axis: f"{a}*({of_p}) + {b}*({of_q})" for axis, a, b in zip("xyz", p, q)}

    mean = dict(zip("xyz", (3 * p * (kind == "across")).tolist()))
    if kind == "along":
        field = potential = formulas(f"sin{phase}", f"cos{phase}")
    else:
        field = formulas(f"3 + exp(-t)*sin{phase}", 0)
        potential = formulas(0, f"cos{phase}")

    def error(n):
        grid, sides = GRIDS[name](n, {"inflow": {**HEAVY, "magnetic_field": field}})
        output = run({"grid": grid, "boundaries": sides, "physics": {"ambipolar": 1},
                      "initial": {**HEAVY, "magnetic_field": mean, "vector_potential": potential},
                      "time": {"end": end}})
        (x, first), (_, last) = in_space(output.snapshot(0)), in_space(output.snapshot())
        change = np.multiply.outer(p, np.sin(np.tensordot(k, x, 1))) * np.expm1(-end)
        return np.abs(last - first - (kind == "across") * change).mean() / np.abs(change).mean()

    errors = [error(8), error(16)]
    if name == "stretched":
        assert errors[1] < 0.03 and order(errors) > 1.7
    else:  # Beside a pole it is of first order.
        assert errors[1] < 0.15 and order(errors) > 1


def test_a_diagonal_front_stays_straight_through_oblique_sides(run):
    bump = "exp(-((x + y - 2)/0.2)^2)"
    output = run({"grid": {"cells": [64, 8], "lower": [0, 0], "upper": [4, 0.5]},
                  "boundaries": {"x": "outflow", "y": {"oblique": [1, -1]}},
                  "physics": {"ambipolar": 1}, "time": {"end": 0.01},
                  "initial": {**HEAVY, "magnetic_field": [1, 0.3, f"0.5 + {bump}"],
                              "vector_potential": [0, 0, f"0.1*{bump}"]}})
    first, last = (vector(output.snapshot(n), "magnetic_field")[:, 0] for n in (0, -1))
    assert np.abs(last - first).max() > 0.1
    assert np.abs(last[:, 1:, :-1] - last[:, :-1, 1:]).max() < 1e-6


@pytest.mark.parametrize("cells", [[24, 20], [10, 12, 8]])
def test_noise_on_an_oblique_field_decays_in_long_super_steps(run, cells):
    noise = [f"1e-4*noise(mod(x, 1), mod(y, 1), mod(z, 1), {n})" for n in range(3)]
    history = run({"grid": box(cells), "boundaries": "periodic",
                   "physics": {"ambipolar": "field_strength^2"},
                   "initial": {**HEAVY, "magnetic_field": [0.48, 0.64, 0.6],
                               "vector_potential": noise},
                   "time": {"end": 5}, "output": {"history": {"every_steps": 1}}}).history
    assert np.diff(history["diffusion_stages"]).max() > 4 * 32
    excess = history["magnetic_energy"] - 0.5
    assert np.diff(excess).max() < 1e-14 and excess[-1] < 0.01 * excess[0]


def tangle(grid, boundaries, **more):
    """A field with nulls, in lumpy gas with a dye."""
    return {"grid": grid, "boundaries": boundaries,
            "physics": {"ambipolar": "2*field_strength^2/density", "tracer_diffusion": 0.2,
                        **more.pop("physics", {})},
            "initial": {"density": "exp(sin(2*pi*(x + y)))", "pressure": 1,
                        "vector_potential": {"x": "0.1*sin(2*pi*y)", "y": "0.1*cos(2*pi*(x + z))",
                                             "z": "0.1*sin(2*pi*x)*cos(2*pi*y)"}},
            "tracers": {"dye": "abs(x - 0.4) < 0.2 and y < 0.6"},
            "time": {"end": 10, "max_steps": 6},
            "output": {"history": {"every_steps": 1, "columns": {
                "dyed": {"integral": "density*tracer_dye"}}}}, **more}


NOZZLE = {"inflow": {"density": 1, "pressure": 1, "velocity": [0.5, 0, 0], "tracers": {"dye": 1},
                     "magnetic_field": ["0.2*pi*sin(2*pi*z)", 0.3, "0.2*cos(2*pi*y)"]},
          "where": "abs(y - 0.5) < 0.3", "elsewhere": "reflecting"}
TANGLES = {
    "walls": tangle(box([9, 8, 6]), {"x": "reflecting", "y": "pseudo_vacuum", "z": "periodic"}),
    "nozzle": tangle(box([9, 8, 6]), {"x": [NOZZLE, "outflow"], "y": "periodic", "z": "periodic"}),
    "shell": tangle({"geometry": "spherical", "cells": [7, 6, 12], "lower": [0.2, 0, 0],
                     "upper": [0.5, "pi", "2*pi"], "stretch": {"r": "log"}},
                    {"r": "reflecting", "theta": "axis", "phi": "periodic"}),
    "sheared": tangle(box([9, 8, 6]), {"x": "shear_periodic", "y": "periodic", "z": "periodic"},
                      physics={"rotation": {"omega": 1, "shear": 1.5}}),
    "boxes": tangle(box([16, 16]), "periodic",
                    refinement=[{"level": 1, "lower": [0.25, 0.25], "upper": [0.625, 0.75]}]),
    "boxes_3d": tangle(box([10, 10, 10]), "periodic",
                       refinement=[{"level": 1, "lower": [0.3] * 3, "upper": [0.7] * 3}]),
}


@pytest.mark.parametrize("name, cut", [
    ("nozzle", [1, 2, 1]), ("boxes", [2, 1]),
    *(pytest.param(name, cut, marks=LONG) for name, cut in [
        ("walls", [2, 2, 1]), ("shell", [2, 1, 2]), ("sheared", [2, 2, 1]),
        ("boxes_3d", [1, 1, 2])])])
def test_budgets_close_with_the_same_bits_on_any_cut(run, name, cut):
    serial = run(TANGLES[name])
    history = serial.history
    assert history["ambipolar_heat"][-1] > 0.02 * history["magnetic_energy"][0]
    assert history["max_div_b"].max() < 1e-13
    if name != "nozzle":
        assert np.ptp(history["dyed"]) < 1e-13 * history["dyed"][0]
    if name not in ("nozzle", "sheared"):
        energy = history["total_energy"]
        assert np.ptp(energy) < 1e-13 * energy[0]
        assert np.abs(history["ambipolar_energy"]).max() < 1e-13 * energy[0]
    serial.assert_same_bits(run(TANGLES[name], f"parallel.ranks={cut}", ranks=np.prod(cut)))


def test_isothermal_gas_radiates_the_heat(run):
    config = tangle(box([12, 12]), "periodic", physics={"sound_speed": 1})
    config["initial"] = {**config["initial"], "density": 1e16}
    del config["initial"]["pressure"]
    history = run(config, "physics.sound_speed=1e-8", "physics.ambipolar=1").history
    lost = history["magnetic_energy"][0] - history["magnetic_energy"][-1]
    assert lost > 0.1 * history["magnetic_energy"][0]
    assert history["ambipolar_heat"][-1] == pytest.approx(lost, rel=1e-3)
    assert history["ambipolar_energy"][-1] == pytest.approx(-lost, rel=1e-3)


def test_a_small_wave_decays_at_its_rate_through_a_nested_box(run):
    """Half of the square of its current is across the field."""
    ripple = "sin(2*pi*(x + y))"
    config = {"grid": box([24, 24]), "boundaries": "periodic",
              "physics": {"ambipolar": 1, "tracer_diffusion": 0.5}, "tracers": {"a": ripple},
              "initial": {**HEAVY, "magnetic_field": [1, 0, f"1e-6*{ripple}"]},
              "refinement": [{"level": 1, "lower": [0.25, 0.25], "upper": [0.75, 0.625]}],
              "time": {"end": 0.02}}
    output = run(config)
    for name in ("magnetic_field_z", "tracer_a"):
        first, last = (output.snapshot(n)[name] for n in (0, -1))
        error = np.abs(last - first * np.exp(-4 * np.pi**2 * 0.02)).max() / first.max()
        assert error < 0.01


def test_same_bits_after_a_restart(run):
    whole = run(TANGLES["walls"])
    part = run(TANGLES["walls"], "time.max_steps=3")
    run(TANGLES["walls"], "--resume", directory=part.directory)
    ours, theirs = part.snapshot(), whole.snapshot()
    for name in ("pressure", "magnetic_field_x", "tracer_dye"):
        assert ours[name].tobytes() == theirs[name].tobytes()
