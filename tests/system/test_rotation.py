"""Rotating frames, shearing boxes, orbital advection and discs, against exact solutions."""
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from measures import box, centres, change, conserved, order, vector

SHEAR = 1.5


def shearing_box(cells, size=1, **physics):
    return {"grid": box(cells, -size / 2, size / 2),
            "boundaries": dict(list({"x": "shear_periodic", "y": "periodic",
                                     "z": "periodic"}.items())[:len(cells)]),
            "physics": {"rotation": {"omega": 1, "shear": SHEAR}, **physics}}


def beyond_shear(snapshot):
    velocity = vector(snapshot, "velocity")
    velocity[1] += SHEAR * centres(snapshot, 0)
    return velocity


@pytest.mark.parametrize("isothermal", [True, False])
def test_an_epicycle_keeps_its_energy(run, isothermal):
    end = run({**shearing_box([6, 6], **({"sound_speed": 0.1} if isothermal else {})),
               "initial": {"density": 1, "velocity": [0.01, "-1.5*x", 0],
                           **({} if isothermal else {"pressure": 0.01})},
               "time": {"end": "200*pi"}}).snapshot()
    u, v, _ = beyond_shear(end)
    assert (u**2 + 4 * v**2) / 1e-4 == pytest.approx(1, abs=1e-10)
    assert end["pressure"] == pytest.approx(0.01, rel=1e-10)


def shearing_wave(k, field, amplitudes, time):
    """Density, velocity and field, by the linear equations of isothermal gas with c = 1."""
    def slopes(t, wave):
        now, mean = k + [SHEAR * k[1] * t, 0, 0], field - [0, SHEAR * field[0] * t, 0]
        density, v, b = wave[0], wave[1:4], wave[4:]
        force = -1j * now * (density + mean @ b) + 1j * (now @ mean) * b
        induction = 1j * (now @ mean) * v - 1j * mean * (now @ v)
        return [-1j * now @ v, *(force + [2 * v[1], (SHEAR - 2) * v[0], 0]),
                *(induction - [0, SHEAR * b[0], 0])]

    return solve_ivp(slopes, (0, time), amplitudes + 0j, rtol=1e-10, atol=1e-12).y[:, -1]


@pytest.mark.parametrize("field, waves, sizes", [
    ([0, 0, 0], [-2, 1, 0], (32, 64, 128)), ([0.4, 0.3, 0.2], [-2, 1, 0], (32, 64, 128)),
    pytest.param([0.1, 0.2, 0.3], [-2, 1, 1], (32, 64), marks=pytest.mark.long)])
def test_shearing_waves_converge(run, field, waves, sizes):
    k, small, time = 2 * np.pi / 4 * np.array(waves), 1e-6, 2.2
    start = np.array([0.3, 1, 0.5, 0.2, 0, 0, 0])
    exact = shearing_wave(k, np.array(field, float), start, time)

    def error(n):
        end = run({**shearing_box([n] * (3 if k[2] else 2), 4, sound_speed=1),
                   "time": {"end": time},
                   "definitions": {"s": f"{small}*cos({k[0]}*x + {k[1]}*y + {k[2]}*z)"},
                   "initial": {"density": "1 + 0.3*s", "velocity": ["s", "0.5*s - 1.5*x", "0.2*s"],
                               "magnetic_field": field}}).snapshot()
        z, y, x = np.meshgrid(*(centres(end, d) for d in (2, 1, 0)), indexing="ij")
        phase = np.exp(1j * ((k[0] + SHEAR * k[1] * time) * x + k[1] * y + k[2] * z))
        mean = np.reshape(np.array(field) - [0, SHEAR * field[0] * time, 0], (3, 1, 1, 1))
        found = [end["density"] - 1, *beyond_shear(end), *(vector(end, "magnetic_field") - mean)]
        return np.abs(np.array(found) / small - np.multiply.outer(exact, phase).real).mean()

    errors = [error(n) for n in sizes]
    assert order(errors).min() > 1.8 and errors[-1] < 0.02


@pytest.mark.parametrize("kv", [0.5, np.sqrt(15) / 4, 1.4])
def test_the_magnetorotational_instability_grows_at_its_rate(run, kv):
    """`kv` is the wavenumber times the Alfven speed; the second is the fastest."""
    theory = np.sqrt(np.sqrt(0.25 + 4 * kv**2) - 0.5 - kv**2)
    config = shearing_box([4, 4, 32], sound_speed=1)
    config["grid"].update(lower=[-1 / 16, -1 / 16, -0.5], upper=[1 / 16, 1 / 16, 0.5])
    history = run({**config, "time": {"end": float(10 / theory)},
                   "initial": {"density": 1, "velocity": ["1e-9*cos(2*pi*z)", "-1.5*x", 0],
                               "magnetic_field": [0, 0, float(kv / (2 * np.pi))]},
                   "output": {"history": {"columns": {
                       "mode": {"integral": "magnetic_field_x^2"}}}}}).history
    late = history["time"] > 6 / theory
    rate = np.polyfit(history["time"][late], np.log(history["mode"][late]), 1)[0] / 2
    assert rate == pytest.approx(theory, rel=0.02)


STRATIFIED = {**shearing_box([10, 13, 7], 2, gravity={"potential": "z^2/2"}),
              "tracers": {"dye": "1 + noise(x, y, z, 9)"},
              "initial": {"density": "exp(-z^2/2)*(1 + 0.2*noise(x, y, z, 1))",
                          "pressure": "0.2*exp(-z^2/2)", "magnetic_field": [0.05, 0, 0.1],
                          "velocity": ["0.2*noise(x, y, z, 2)", "0.2*noise(x, y, z, 3) - 1.5*x",
                                       "0.2*noise(x, y, z, 4)"]},
              "time": {"end": 1e9, "max_steps": 40},
              "output": {"history": {"every_steps": 5, "columns": {
                  "flux": {"integral": "magnetic_field_z"}}}}}
PLANET = {"grid": {"geometry": "polar", "cells": [13, 40], "lower": [0.5, 0], "upper": [2, "2*pi"],
                   "stretch": {"r": "log"}},
          "boundaries": {"r": "reflecting", "phi": "periodic"},
          "physics": {"rotation": {"omega": 0.7}, "gravity": {"potential": "-1/r"}},
          "scheme": {"orbital_advection": True}, "tracers": {"dye": "where(x > 0, 1, 0)"},
          "initial": {"density": "1 + 0.5*exp(-9*(x - 1)^2 - 9*y^2)", "pressure": 0.003,
                      "velocity": {"phi": "r^-0.5 - 0.7*r"},
                      "vector_potential": {"z": "0.02*max(0, 0.1 - (x + 1)^2 - y^2)"}},
          "time": {"end": 1e9, "max_steps": 20}, "output": {"history": {"every_steps": 5}}}


def assert_closed_budgets(history):
    added = sum(values for name, values in history.items() if name.endswith("_energy")
                and name.split("_")[0] not in ("total", "kinetic", "magnetic", "thermal"))
    for total in (history["mass"], history["tracer_dye"]):
        assert np.ptp(total) < 1e-14 * total[0]
    assert np.ptp(history["total_energy"] - added) < 1e-13 * history["total_energy"][0]
    assert history["max_div_b"].max() < 1e-13


def test_nothing_is_lost_across_sheared_sides(run):
    history = run(STRATIFIED).history
    assert_closed_budgets(history)
    assert np.ptp(history["flux"]) < 1e-14


def test_a_rotating_disc_keeps_its_angular_momentum(run):
    history = run(PLANET).history
    assert_closed_budgets(history)
    assert np.ptp(history["angular_momentum"]) < 1e-14 * history["angular_momentum"][0]


@pytest.mark.parametrize("config, cut", [(STRATIFIED, [2, 2, 2]), (STRATIFIED, [3, 1, 1]),
                                         (PLANET, [1, 8])])
def test_same_bits_on_any_cut_and_across_a_restart(run, config, cut):
    first = run(config, "time.max_steps=11", f"parallel.ranks={cut}", ranks=np.prod(cut))
    end = run(config, "--resume", directory=first.directory).snapshot()
    assert conserved(end).tobytes() == conserved(run(config).snapshot()).tobytes()


def test_a_vortex_seen_from_a_rotating_frame(run):
    """Pressure balances the centrifugal force of the two rotations together."""
    def config(n):
        return {"grid": box([n, n], -6, 6), "boundaries": "reflecting", "time": {"end": 2},
                "definitions": {"g": "0.3*exp((1 - x^2 - y^2)/2)"},
                "physics": {"rotation": {"omega": 0.4}},
                "initial": {"density": 1, "velocity": ["-y*g", "x*g", 0],
                            "pressure": "1 + 0.08*(x^2 + y^2) - 0.8*g - g^2/2"}}

    assert order([change(run(config(n))) for n in (32, 64, 128)]).min() > 1.8


@pytest.mark.parametrize("physics, scheme", [
    ({"rotation": {"omega": 0.8}}, {}), ({}, {"orbital_advection": True}),
    ({"rotation": {"omega": 0.8}}, {"orbital_advection": True})])
@pytest.mark.parametrize("geometry", ["polar", pytest.param("spherical", marks=pytest.mark.long)])
def test_a_blob_in_a_disc_is_the_same_in_every_frame(run, geometry, physics, scheme):
    """The frame goes once around its wedge."""
    def density(n, physics, scheme):
        omega = physics.get("rotation", {}).get("omega", 0)
        flat = geometry == "polar"
        end = run({"grid": {"geometry": geometry, "cells": [n, n] if flat else [n, 1, n],
                            "lower": [0.6, -0.5] if flat else [0.6, 1.5, -0.5],
                            "upper": [1.6, 0.5] if flat else [1.6, "pi - 1.5", 0.5]},
                   "boundaries": {"r": "reflecting", "phi": "periodic"}, "scheme": scheme,
                   "definitions": {"blob": "exp(-50*(r - 1.1)^2)*cos(2*pi*phi)"},
                   "physics": {"gravity": {"potential": "-1/r"}, **physics}, "time": {"end": 1.25},
                   "initial": {"density": "1 + 0.1*blob", "pressure": "0.04*(1 + 0.1*blob)",
                               "velocity": {"phi": f"r^-0.5 - {omega}*r"},
                               "vector_potential": {"z": "0.002*blob*(r - 0.6)*(1.6 - r)"}}})
        return end.snapshot()["density"]

    errors = [np.abs(density(n, physics, scheme) - density(n, {}, {})).mean() for n in (32, 64)]
    assert order(errors).min() > 1.7


def thin_disc(cells, **more):
    """H / R is 0.05 at every radius."""
    state = {"density": "1/r", "velocity": {"phi": "sqrt((1 - 2*0.05^2)/r)"}}
    return {"grid": {"geometry": "polar", "cells": cells, "lower": [0.5, 0], "upper": [2, "2*pi"],
                     "stretch": {"r": "log"}},
            "boundaries": {"r": [{"inflow": state}] * 2, "phi": "periodic"}, "initial": state,
            "physics": {"sound_speed": "0.05/sqrt(r)", "gravity": {"potential": "-1/r"}}, **more}


def test_orbital_advection_lengthens_the_step(run):
    config = thin_disc([64, 288], time={"end": 1e9, "max_steps": 4})
    steps = [run(config, f"scheme.orbital_advection={on}").history["dt"][-1]
             for on in ("false", "true")]
    assert steps[1] > 8 * steps[0]


@pytest.mark.parametrize("on", [False, True])
def test_a_locally_isothermal_disc_stays(run, on):
    outputs = [run(thin_disc([n, 16], time={"end": 10}, scheme={"orbital_advection": on}))
               for n in (64, 128)]
    assert order([change(output) for output in outputs]).min() > 1.8
    end = outputs[0].snapshot()
    assert (end["pressure"] / end["density"])[0, 0] == pytest.approx(0.0025 / centres(end, 0))


def test_a_wind_through_a_varying_sound_speed(run):
    """Steady, with a constant flux of mass, and of momentum: v + c^2 / v = 3."""
    def config(n):
        return {"grid": box([n]), "boundaries": "periodic", "time": {"end": 1},
                "definitions": {"v": "2 + 0.3*sin(2*pi*x)"},
                "physics": {"sound_speed": "sqrt(v*(3 - v))"},
                "initial": {"density": "1/v", "velocity": ["v", 0, 0]}}

    assert order([change(run(config(n))) for n in (64, 128, 256)]).min() > 1.8


@pytest.mark.parametrize("geometry", ["cylindrical", "polar", "spherical"])
def test_an_axisymmetric_disc_thinner_than_its_cells(run, geometry):
    """It stays with orbital advection, which also winds up a weak radial field."""
    config = {"grid": {"geometry": geometry, "cells": [64], "lower": [0.5], "upper": [2],
                       "stretch": {"r": "log"}},
              "boundaries": {"r": "pseudo_vacuum"}, "time": {"end": 10},
              "physics": {"sound_speed": "0.01/sqrt(r)", "gravity": {"potential": "-1/r"}},
              "initial": {"density": 1, "velocity": {"phi": "sqrt((1 - 1e-4)/r)"}}}
    assert "scheme.orbital_advection: true" in run(config, "time.max_steps=1").process.stderr
    power = 2 if geometry == "spherical" else 1
    output = run(config, "scheme.orbital_advection=true",
                 f"initial.magnetic_field={{r: 1e-8/r^{power}}}")
    end = output.snapshot()
    r = centres(end, 0)[4:-4]
    assert "warning" not in output.process.stderr
    assert end["density"] == pytest.approx(1, abs=1e-3)
    assert end["magnetic_field_phi"][0, 0, 4:-4] == pytest.approx(-15e-8 * r**(-1.5 - power),
                                                                  rel=0.01)


def test_expansion_from_the_axis_in_a_rotating_frame(run):
    """Gas that does not turn in a frame at rest never starts to, even in the first ring."""
    end = run({"grid": {"geometry": "cylindrical", "cells": [128], "lower": [0], "upper": [1]},
               "boundaries": {"r": ["axis", "outflow"]}, "physics": {"rotation": {"omega": 0.1}},
               "initial": {"density": 1, "pressure": 0.1,
                           "velocity": {"r": "2*r", "phi": "-0.1*r"}},
               "time": {"end": 0.25}}).snapshot()
    assert end["velocity_phi"][0, 0, :8] == pytest.approx(-0.1 * centres(end, 0)[:8], rel=0.005)


@pytest.mark.parametrize("cells, warns", [(30, True), (60, False)])
def test_a_stratified_box_warns_of_cells_over_a_scale_height_tall(run, cells, warns):
    config = shearing_box([4, 1, cells], 10, gravity={"potential": "z^2/2"})
    output = run({**config, "time": {"end": 1, "max_steps": 1},
                  "initial": {"density": "exp(-z^2/2)", "pressure": "exp(-z^2/2)",
                              "velocity": [0, "-1.5*x", 0]}}, "boundaries.z=reflecting")
    assert ("scale heights tall" in output.process.stderr) == warns
