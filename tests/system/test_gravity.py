"""Atmospheres, waves in them, falls and orbits, against exact solutions."""
import numpy as np
import pytest

from measures import box, centres, error, order


def atmosphere(cells, upper, potential, initial=None, geometry="cartesian", **physics):
    """At unit temperature, unless `initial` says otherwise. Runs for 100 crossing times."""
    axes = ["r", "z", "phi"] if geometry == "cylindrical" else "xyz"
    speed2 = " + ".join(f"velocity_{axis}^2" for axis in axes)
    pressure = {} if "sound_speed" in physics else {"pressure": "exp(-height)"}
    return {"definitions": {"height": potential},
            "grid": {"geometry": geometry, "cells": cells, "lower": [0] * len(cells),
                     "upper": upper},
            "boundaries": {"all": "hydrostatic",
                           **({"r": ["axis", "hydrostatic"]} if "r" in axes else {})},
            "physics": {"gravity": {"potential": "height"}, **physics},
            "initial": {"density": "exp(-height)", **pressure, **(initial or {})},
            "time": {"end": 100 * max(upper)},
            "output": {"history": {"every_steps": 50, "columns": {
                "mach": {"maximum": f"sqrt(({speed2})*density/pressure)"}}}}}


UNIFORM = {"acceleration": [-1, 0, 0]}
RINGS = "sqrt(1 + r^2 + z^2)"
ATMOSPHERES = {
    "tall": atmosphere([120], [30], "x", gravity=UNIFORM),
    "isothermal gas": atmosphere([120], [30], "x", sound_speed=1),
    "polytrope": atmosphere([270], [16], "x", {"density": "(1 - x/21)^20",
                                               "pressure": "(1 - x/21)^21"}),
    "point mass": atmosphere([240], [1], "60 - 60/(1 + x)"),
    "field": atmosphere([40], [10], "x", {"magnetic_field": [0.01, 0.02, 0.01]}),
    "plane": atmosphere([8, 40], [2, 10], "y + 0.1*sin(3*x)", {"magnetic_field": [0.01, 0, 0.01]}),
    "space": atmosphere([6, 5, 12], [1.5, 1.25, 3], "sqrt(1 + x^2 + y^2 + z^2)"),
    "rings": atmosphere([12, 24], [3, 6], RINGS, {"magnetic_field": {"z": 0.05}}, "cylindrical"),
    "rings of isothermal gas": atmosphere([16, 32], [4, 8], RINGS, None, "cylindrical",
                                          sound_speed=1),
}


@pytest.mark.parametrize("name", ATMOSPHERES)
def test_an_atmosphere_rests(run, name):
    assert run(ATMOSPHERES[name]).history["mach"].max() < 1e-8


@pytest.mark.parametrize("change", [
    "boundaries.x=[line_tied, diode]", "boundaries.x=[pseudo_vacuum, reflecting]",
    "boundaries.x=[{inflow: {density: exp(-x), pressure: exp(-x)}}, hydrostatic]",
    "scheme.limiter=third_order", "scheme.cold_gas=entropy"])
def test_it_rests_on_other_sides_and_with_other_schemes(run, change):
    assert run(atmosphere([80], [20], "x"), change).history["mach"].max() < 1e-8


def test_it_rests_across_a_periodic_seam_where_the_potential_has_a_kink(run):
    config = atmosphere([64], [4], "(x - 2)^2")
    assert run(config, "boundaries.all=periodic").history["mach"].max() < 1e-8


@pytest.mark.parametrize("physics", [{}, {"sound_speed": 1}])
def test_noise_does_not_grow_under_gravity_along_r(run, physics):
    noisy = {"density": "exp(-height)*(1 + 1e-9*noise(r, z, 1))"}
    config = atmosphere([16, 16], [4, 4], "sqrt(1 + r^2)", noisy, "cylindrical", **physics)
    energy = run(config, "output.history.every_steps=1").history["kinetic_energy"]
    assert energy[-100:].max() < energy[:100].max()


@pytest.mark.parametrize("width, per_height, gamma, end", [
    (0.2, 4, 1.4, 1000), (1, 4, 1.1, 1500), (6, 4, 1.1, 3000), (6, 2, 5 / 3, 1500)])
def test_gravity_waves_do_not_grow(run, width, per_height, gamma, end):
    noisy = {"velocity": ["1e-8*noise(x, y, 1)", "1e-8*noise(x, y, 2)", 0]}
    config = atmosphere([8, 8 * per_height], [8 * width / per_height, 8], "y", noisy, gamma=gamma)
    mach = run(config, "boundaries.x=periodic", f"time.end={end}").history["mach"]
    assert mach[mach.size // 2:].max() < mach[:mach.size // 10].max()


def test_a_courant_number_near_one_gets_a_warning(run):
    config = atmosphere([8], [1], "x")
    assert "time.cfl" in run(config, "time.cfl=0.95", "time.end=1").process.stderr
    assert not run(config, "time.cfl=0.9", "time.end=1").process.stderr


@pytest.mark.parametrize("initial", [
    {"density": "1 + 2*exp(-2*x)", "pressure": "2 - x + exp(-2*x)"},
    {"density": "2*exp(-x)", "pressure": "exp(-x)", "magnetic_field": [0, "sqrt(2*exp(-x))", 0]},
], ids=["any profile", "held by a field"])
def test_other_atmospheres_rest_to_second_order(run, initial):
    runs = [run(atmosphere([n], [1], "x", initial), "time.end=3", "output.history.every_steps=1")
            for n in (32, 64)]
    speeds = [np.sqrt(2 * each.history["kinetic_energy"].max()) for each in runs]
    assert speeds[1] < 5e-5
    assert order(speeds) > 1.8


def test_a_faint_sound_wave_climbs_ten_scale_heights(run):
    packet = "1e-8*exp((x - 4)/2 - (x - 4)^2)*cos(pi*x)"
    config = atmosphere([640], [20], "x", {"velocity": [packet, 0, 0]})
    output = run(config, f"time.end={10 / np.sqrt(5 / 3)}")
    first, last = output.snapshot(0), output.snapshot()
    # Each sine of v exp(-x/2) oscillates at its own frequency.
    x = centres(last, 0)
    k = np.pi / 20 * np.arange(1, 200)
    modes = np.sin(np.outer(k, x))
    weights = modes @ (first["velocity_x"].ravel() * np.exp(-x / 2)) * 2 / x.size
    exact = np.exp(x / 2) * ((weights * np.cos(10 * np.sqrt(k**2 + 0.25))) @ modes)
    assert x[abs(exact).argmax()] > 13.5
    assert abs(last["velocity_x"]).max() == pytest.approx(abs(exact).max(), rel=0.02)


def stirred(geometry, cells, **physics):
    a, b = "rz" if geometry == "cylindrical" else "xy"
    flow = {a: f"0.4*sin(pi*{a})^3*cos(pi*{b})", b: f"0.3*sin(pi*{b})^3*cos(2*pi*{a})"}
    field = {"phi": "0.3*r*(1 - r^2)^2"} if a == "r" else {"z": "0.3 + 0.1*cos(pi*x)"}
    return atmosphere(cells, [1, 1], f"-0.5*cos(pi*{a}) - cos(pi*{b})",
                      {"velocity": flow, "magnetic_field": field}, geometry, **physics)


@pytest.mark.parametrize("geometry", ["cartesian", "cylindrical"])
def test_energy_with_the_potential_is_conserved(run, geometry):
    history = run(stirred(geometry, [24, 20]), "time.end=3").history
    assert abs(history["gravity_energy"]).max() > 1e-3
    assert np.ptp(history["energy_with_potential"] - history["low_beta_energy"]) < 1e-12
    assert np.ptp(history["total_energy"] - history["gravity_energy"]
                  - history["low_beta_energy"]) < 1e-12


def halved(snapshot):
    """On a plane grid with half the cells along each axis."""
    return {name: values.reshape(1, -1, 2, values.shape[2] // 2, 2).mean((2, 4))
            if np.ndim(values) == 3 and "/" not in name else values
            for name, values in snapshot.items()}


@pytest.mark.parametrize("physics", [{}, {"sound_speed": 1}])
@pytest.mark.parametrize("speed", [0.5, 1.7, 4], ids=["held", "blended", "kicked"])
def test_magnetised_flow_in_a_changing_potential_is_second_order(run, physics, speed):
    config = atmosphere([32, 32], [1, 1], "0.2*sin(2*pi*(x - t))*cos(2*pi*y)",
                        {"velocity": [speed, f"{speed}*0.9", 0], "magnetic_field": [0.4, 0.3, 0.2]},
                        **physics)
    ends = [run(config, f"grid.cells=[{n},{n}]", "boundaries.all=periodic", "time.end=0.15")
            .snapshot() for n in (32, 64, 128)]
    assert order([error(a, halved(b)) for a, b in zip(ends, ends[1:])]) > 1.75


@pytest.mark.parametrize("gravity", [UNIFORM, {"potential": "x"}])
@pytest.mark.parametrize("pressure", [1e-8, 1])
def test_free_fall_is_exact(run, gravity, pressure):
    end = run({"grid": box([32]), "boundaries": "periodic", "physics": {"gravity": gravity},
               "initial": {"density": "1 + 9*(abs(x - 0.5) < 0.2)", "pressure": pressure},
               "time": {"end": 2}}).snapshot()
    assert end["velocity_x"] == pytest.approx(-2, rel=1e-11)
    assert end["pressure"] == pytest.approx(pressure, rel=1e-4)


def test_a_pole_at_the_centre_of_a_cell_does_no_harm(run):
    history = run({"grid": box([9, 9], -1, 1), "boundaries": "reflecting", "time": {"end": 1},
                   "physics": {"gravity": {"potential": "-0.01/sqrt(x^2 + y^2)"}},
                   "initial": {"density": 1, "pressure": 1}}).history
    assert history["kinetic_energy"].max() < 1e-3
    assert history["floors"][-1] == 0


@pytest.mark.parametrize("geometry", ["cartesian", "cylindrical"])
def test_the_same_bits_on_any_ranks_and_across_a_restart(run, geometry):
    config = stirred(geometry, [13, 11], gravity={"potential": "height*(1 + t)"})
    config["initial"]["pressure"] = "exp(-height)*where(height > 0, 1e-3, 1)"
    config["scheme"] = {"limiter": "third_order", "cold_gas": "entropy"}
    config["time"]["max_steps"] = 40
    config["output"]["history"]["every_steps"] = 10
    whole = run(config)
    assert whole.history["cold_gas_energy"][-1] != 0
    whole.assert_same_bits(run(config, "parallel.ranks=[2,3]", ranks=6))
    half = run(config, "time.max_steps=20")
    resumed = run(config, "--resume", directory=half.directory, ranks=2)
    assert np.array_equal(resumed.snapshot()["pressure"], whole.snapshot()["pressure"])
