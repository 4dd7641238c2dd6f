"""Ideal MHD on stretched, polar and spherical grids, against exact solutions."""
import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.special import lambertw

from measures import centres, change, conserved, order, vector, wave_overrides

WAVY = {"map": "u + 0.05*sin(2*pi*u)"}


def shell(cells, r=(1, 3), sides="reflecting", **stretch):
    """All around, with as many axes as there are `cells`."""
    n = len(cells)
    return {"grid": {"geometry": "spherical", "cells": cells, "lower": [r[0], 0, 0][:n],
                     "upper": [r[1], "pi", "2*pi"][:n],
                     **({"stretch": stretch} if stretch else {})},
            "boundaries": dict(list({"r": sides, "theta": "axis", "phi": "periodic"}.items())[:n])}


def disc(cells, r=(0, 3), sides=("axis", "reflecting"), **stretch):
    n = len(cells)
    return {"grid": {"geometry": "polar", "cells": cells, "lower": [r[0], 0, -1][:n],
                     "upper": [r[1], "2*pi", 1][:n], **({"stretch": stretch} if stretch else {})},
            "boundaries": dict(list({"r": list(sides), "phi": "periodic",
                                     "z": "periodic"}.items())[:n])}


GRIDS = {
    "shell": shell([9, 10, 12], r=(1, 3), sides="reflecting", theta=WAVY),
    "meridian": shell([13, 14], theta=WAVY),
    "ball": shell([21], r=(0, 3), sides=["axis", "reflecting"]),
    "disc": disc([13, 14]),
    "drum": disc([9, 10, 7], z=WAVY),
    "box": {"grid": {"cells": [9, 10, 7], "lower": [-3, -3, -3], "upper": [3, 3, 3],
                     "stretch": {"x": {"ratio": 1.1}, "z": WAVY}},
            "boundaries": {"x": "reflecting", "y": "periodic", "z": "periodic"}},
}
GRIDS["shell"]["grid"]["stretch"]["r"] = "log"
# The field crosses no wall, so that none holds the gas.
STIRRED = {"definitions": {"blob": "exp(-(x - 1)^2 - (y - 0.5)^2 - 2*z^2)",
                           "inside": "max(0, 0.6 - abs(sqrt(x^2 + y^2 + z^2) - 2))"
                                     "*max(0, 0.9 - z^2/4)"},
           "tracers": {"dye": "blob"},
           "initial": {"density": "1 + blob", "pressure": "1 + 9*blob",
                       "velocity": {"x": "0.3*sin(z) - y*blob", "y": "x*blob", "z": "0.3*cos(x)"}},
           "time": {"end": 1e9, "max_steps": 30}, "output": {"history": {"every_steps": 5}}}


def stirred(name):
    config = {**GRIDS[name], **STIRRED}
    if name in ("shell", "meridian", "disc", "box"):
        potential = {"phi": "inside*sin(theta)"} if name == "meridian" else {"z": "inside*(1 + y)"}
        config["initial"] = {**STIRRED["initial"], "vector_potential": potential}
    return config


@pytest.mark.parametrize("name", GRIDS)
def test_gas_at_rest_stays_so_exactly(run, name):
    output = run({**GRIDS[name], "initial": {"density": 1.3, "pressure": 0.7},
                  "time": {"end": 1e9, "max_steps": 20}})
    assert (conserved(output.snapshot()) == conserved(output.snapshot(0))).all()


@pytest.mark.parametrize("name", GRIDS)
def test_conservation(run, name):
    history = run(stirred(name)).history
    energy = history["total_energy"] - history["low_beta_energy"]
    for total in (history["mass"], history["tracer_dye"], energy):
        assert np.ptp(total) < 1e-14 * total[0]
    if name != "box":
        assert np.ptp(history["angular_momentum"]) < 1e-14 * history["mass"][0]
    assert history["max_div_b"].max() < 1e-13


@pytest.mark.parametrize("name, cuts", [("shell", [[1, 1, 3], [2, 2, 2]]), ("disc", [[2, 3]]),
                                        ("box", [[2, 1, 2]])])
def test_same_bits_on_any_cut_and_across_a_restart(run, name, cuts):
    config = {**stirred(name), "scheme": {"limiter": "third_order"},
              "physics": {"gravity": {"acceleration": {"x": 0.1, "z": -0.2}}}}
    serial = run(config)
    for cut in cuts:
        first = run(config, "time.max_steps=15", f"parallel.ranks={cut}", ranks=np.prod(cut))
        end = run(config, "--resume", directory=first.directory).snapshot()
        assert conserved(end).tobytes() == conserved(serial.snapshot()).tobytes()


def test_an_atmosphere_rests_across_the_poles(run):
    output = run({**GRIDS["shell"], "physics": {"gravity": {"potential": "0.5*x + 0.3*z - 1/r"}},
                  "definitions": {"rho": "exp(1/r - 0.5*x - 0.3*z)"},
                  "initial": {"density": "rho", "pressure": "rho"},
                  "time": {"end": 1e9, "max_steps": 100}})
    assert np.abs(vector(output.snapshot(), "velocity")).max() < 1e-10


def test_vortex_on_a_stretched_grid(run):
    stretch = f"grid.stretch={{x: {WAVY}, y: {WAVY}}}"
    errors = [change(run("vortex", f"grid.cells=[{n},{n}]", stretch)) for n in (48, 96)]
    assert order(errors).min() > 1.8


@pytest.mark.parametrize("wave, sizes", [
    ("fast", (32, 64)),
    *(pytest.param(name, (64, 128), marks=pytest.mark.long)
      for name in ("alfven", "slow", "entropy"))])
def test_waves_on_a_stretched_grid(run, wave, sizes):
    stretch = f"grid.stretch={{x: {WAVY}, y: {WAVY}, z: {WAVY}}}"
    errors = [change(run("linear_wave", *wave_overrides(wave, n), stretch)) for n in sizes]
    assert order(errors).min() > 1.75


WIND = {"density": 1, "pressure": 0.6, "velocity": {"x": 0.7, "y": -0.3, "z": 0.5},
        "magnetic_field": {"x": 0.3, "y": 0.4, "z": -0.2}}


@pytest.mark.parametrize("grid, sizes", [
    ("disc", (16, 32)), pytest.param("shell", (16, 32), marks=pytest.mark.long)])
def test_a_uniform_wind_crosses_the_poles(run, grid, sizes):
    def config(n):
        fed = {"inflow": WIND}
        place = (shell([n, 2 * n, 2 * n], (1, 2), [fed, fed]) if grid == "shell"
                 else disc([n, 2 * n], (0, 1), ("axis", fed)))
        return {**place, "initial": WIND, "time": {"end": 0.3}}

    def error(n):
        """By volume. The first ring around a pole is only first order."""
        output = run(config(n))
        start, end = output.snapshot(0), output.snapshot()
        r, angle = np.meshgrid(centres(end, 0), centres(end, 1))
        volume = r**2 * np.sin(angle) if grid == "shell" else r
        change = np.abs(conserved(end) - conserved(start))
        return np.linalg.norm((change * volume).mean((1, 2, 3)))

    assert order([error(n) for n in sizes]).min() > 1.7


def transonic_speed(r, outward):
    """Of isothermal gas around a point mass. The sonic point is at r = 1."""
    branch = np.where((r < 1) == outward, 0, -1)
    return np.sqrt(-lambertw(-r**-4 * np.exp(3 - 4 / r), branch).real)


@pytest.mark.parametrize("outward", [True, False], ids=["Parker", "Bondi"])
def test_transonic_flow(run, outward):
    """It starts as the exact solution, and has the time to find its own."""
    r = np.geomspace(0.25, 12, 400)
    fit = np.polyfit(np.log(r), np.log(transonic_speed(r, outward)), 12)
    speed = " + ".join(f"({c})*log(r)^{n}" for n, c in enumerate(fit[::-1]))
    state = {"density": "1/(r^2*speed)", "velocity": {"r": "speed" if outward else "-speed"}}
    sides = [{"inflow": state}, "outflow"][::1 if outward else -1]
    place = shell([128], (0.3, 10), sides)
    place["grid"]["stretch"] = {"r": "log"}
    end = run({**place, "definitions": {"speed": f"exp({speed})"}, "initial": state,
               "physics": {"sound_speed": 1, "gravity": {"potential": "-2/r"}},
               "time": {"end": 60}}).snapshot()
    r = centres(end, 0)
    exact = transonic_speed(r, outward)
    assert np.abs(end["velocity_r"][0, 0]) == pytest.approx(exact, rel=0.01)
    assert end["density"][0, 0] == pytest.approx(1 / (r**2 * exact), rel=0.01)


def test_a_dipole_rests(run):
    def speed(n):
        end = run({**shell([n, 2 * n], (1, 3), "line_tied"), "time": {"end": 1},
                   "initial": {"density": 1, "pressure": 1,
                               "vector_potential": {"phi": "0.5*sin(theta)/r^2"}}}).snapshot()
        return np.linalg.norm(vector(end, "velocity"), axis=0).mean()

    assert order([speed(n) for n in (32, 64)]).min() > 1.8


def test_a_keplerian_disc_stays(run):
    def config(n):
        state = {"density": 1, "pressure": 0.01, "velocity": {"phi": "r^-0.5"}}
        place = disc([n, 8], (1, 2), [{"inflow": state}] * 2)
        place["grid"]["stretch"] = {"r": "log"}
        return {**place, "physics": {"gravity": {"potential": "-1/r"}}, "initial": state,
                "time": {"end": 20}}

    assert order([change(run(config(n))) for n in (32, 64, 128)]).min() > 1.8


@pytest.mark.parametrize("geometry", ["polar", pytest.param("spherical", marks=pytest.mark.long)])
def test_an_off_centre_blast_stays_round(run, geometry):
    spherical = geometry == "spherical"
    cells = [64, 64, 64] if spherical else [96, 96]
    angles = ([np.pi / 2 - 0.5, -0.5], [np.pi / 2 + 0.5, 0.5]) if spherical else ([-0.5], [0.5])
    end = run({"grid": {"geometry": geometry, "cells": cells, "lower": [1, *angles[0]],
                        "upper": [3, *angles[1]]},
               "boundaries": "outflow", "time": {"end": 0.25 if spherical else 0.2},
               "initial": {"density": 1,
                           "pressure": "where((x - 2)^2 + y^2 + z^2 < 1/16, 10, 0.1)"}}).snapshot()
    axes = range(len(cells))
    pressure = RegularGridInterpolator([centres(end, d) for d in axes],
                                       end["pressure"].T.reshape(cells))
    turns = np.arange(6) * np.pi / 3
    ways = ([*np.eye(3), *-np.eye(3)] if spherical
            else np.c_[np.cos(turns), np.sin(turns), 0 * turns])
    distance, radii = np.linspace(0, 0.85, 800), []
    for way in ways:
        x, y, z = np.array([[2], [0], [0]]) + np.outer(way, distance)
        r = np.sqrt(x**2 + y**2 + z**2)
        along = pressure(np.c_[r, np.arccos(z / r), np.arctan2(y, x)] if spherical
                         else np.c_[r, np.arctan2(y, x)])
        radii.append(distance[along > 0.5][-1])
    assert 0.5 < min(radii) and max(radii) < 0.84 and np.ptp(radii) < 2 / cells[0]


@pytest.mark.parametrize("geometry", ["polar", pytest.param("spherical", marks=pytest.mark.long)])
def test_a_field_loop_crosses_a_pole(run, geometry):
    gas = {"density": 1, "pressure": 1, "velocity": {"x": 1}}
    fed = {"inflow": gas}
    place = (disc([32, 48], (0, 1), ("axis", fed)) if geometry == "polar"
             else shell([12, 20, 48], (1.6, 2.4), [fed, fed]))
    if geometry == "spherical":
        place["grid"]["upper"][1], place["boundaries"]["theta"] = 0.6, ["axis", fed]
    height = "1" if geometry == "polar" else "max(0, 1 - ((z - 1.95)/0.25)^2)^2"
    history = run({**place, "time": {"end": 0.9}, "output": {"history": {"every_steps": 5}},
                   "initial": {**gas, "vector_potential": {
                       "z": f"1e-3*{height}*max(0, 1 - ((x + 0.45)^2 + y^2)/0.16)^2"}}}).history
    assert history["max_field"].max() < 1.15 * history["max_field"][0]
    assert history["magnetic_energy"][-1] > 0.5 * history["magnetic_energy"][0]
    assert history["max_div_b"].max() < 1e-12


@pytest.mark.long
@pytest.mark.parametrize("pressure", [1, 0.01])
@pytest.mark.parametrize("geometry", ["polar", "spherical"])
def test_noise_does_not_grow_beside_a_pole(run, geometry, pressure):
    """In polar geometry the field lies along the axis; in spherical it is a monopole's."""
    place = (disc([8, 32, 4], (0, 4)) if geometry == "polar"
             else shell([4, 8, 32], (4, 5), "line_tied"))
    field = {"z": 1} if geometry == "polar" else {"r": "16/r^2"}

    def speeds(size):
        noise = {axis: f"{size}*noise(x, y, z, {n})" for n, axis in enumerate("xyz")}
        output = run({**place, "time": {"end": 60}, "output": {"snapshots": {"every": 30}},
                      "initial": {"density": 1, "pressure": pressure, "velocity": noise,
                                  "magnetic_field": field}})
        return np.array([vector(output.snapshot(n), "velocity") for n in range(3)])

    start, middle, end = np.abs(speeds(1e-6) - speeds(0)).max((1, 2, 3, 4))
    assert end < start and end < 1.5 * middle


def test_the_field_through_an_inflow_does_not_drift_beside_a_pole(run):
    fed = {"inflow": WIND}
    cap = shell([4, 8, 32], (1.6, 2), [fed, fed])
    cap["grid"]["upper"][1], cap["boundaries"]["theta"] = 0.8, ["axis", fed]
    output = run({**cap, "initial": WIND, "time": {"end": 2}})
    start, end = (output.snapshot(n)["faces/magnetic_field_r"] for n in (0, -1))
    assert np.abs((end - start)[..., [0, -1]]).max() < 1e-7


def test_a_wind_across_the_axis_is_stable_with_short_steps(run):
    wind = {"density": 1, "pressure": 1, "velocity": {"x": 1}}
    output = run({**disc([6, 32], (0, 0.5), ("axis", {"inflow": wind})), "initial": wind,
                  "time": {"end": 3.2, "cfl": 0.2}, "output": {"snapshots": {"every": 0.8}}})
    errors = [np.abs(output.snapshot(n)["density"] - 1).max() for n in (1, 4)]
    assert errors[1] < 1.5 * errors[0]


def test_a_fast_wind_leaves_through_an_inflow(run):
    wind = {**WIND, "velocity": {"x": 1.4, "y": -0.6, "z": 1.8}}
    fed = {"inflow": wind}
    cap = shell([4, 8, 32], (1.6, 2), [fed, fed])
    cap["grid"]["upper"][1], cap["boundaries"]["theta"] = 0.8, ["axis", fed]
    output = run({**cap, "initial": wind, "time": {"end": 3},
                  "output": {"snapshots": {"every": 1}}})
    errors = [np.abs(output.snapshot(n)["faces/magnetic_field_r"]
                     - output.snapshot(0)["faces/magnetic_field_r"]).max() for n in (1, 3)]
    assert errors[1] < 1.2 * errors[0]
