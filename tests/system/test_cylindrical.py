"""Axisymmetric flow against exact solutions, and against the Cartesian solver."""
import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.special import j0, j1, jn_zeros

from measures import centres, change, conserved, order, vector


def cylinder(cells, radius=1, z=(0, 1), wall="reflecting", ends="periodic"):
    return {"grid": {"geometry": "cylindrical", "cells": cells, "lower": [0, z[0]],
                     "upper": [radius, z[1]]},
            "boundaries": {"r": ["axis", wall], "z": ends}}


@pytest.mark.parametrize("scheme", ["default", "ryu98"])
def test_gas_at_rest_in_a_uniform_field_stays_so(run, scheme):
    output = run({**cylinder([19, 8]), "scheme": {"name": scheme},
                  "initial": {"density": 1.3, "pressure": 0.7, "magnetic_field": {"z": 2.1}},
                  "time": {"end": 1e9, "max_steps": 500}})
    assert np.abs(conserved(output.snapshot()) - conserved(output.snapshot(0))).max() < 1e-14


def test_rotating_pinch_stays_in_balance_at_second_order(run):
    def config(n):  # dp/dr = rho v^2 / r - (B / r) d(r B)/dr - d(Bz^2 / 2)/dr
        return {**cylinder([n, 4], radius=5, z=(0, 5)), "definitions": {"g": "exp((1 - r^2)/2)"},
                "initial": {"density": 1,
                            "pressure": "3 - g^2/2 + 0.25*(1 - r^2)*g^2/2 - 0.045*g^2",
                            "velocity": {"phi": "r*g", "z": 0.5},
                            "magnetic_field": {"phi": "0.5*r*g", "z": "0.3*g"}},
                "time": {"end": 2}}

    assert order([change(run(config(n))) for n in (64, 128, 256)]).min() > 1.8


def test_uniform_expansion_with_rotation_and_field(run):
    """Every ring moves at a constant speed. Solid rotation and B_phi, both linear in r, are weak,
    and ride along. The edge lets the gas out faster than any wave comes back."""
    def errors(n):
        end = run({**cylinder([n, 4], wall="outflow"),
                   "initial": {"density": 1, "pressure": 0.1,
                               "velocity": {"r": "2*r", "phi": "1e-4*r"},
                               "magnetic_field": {"phi": "1e-4*r", "z": 0.3}},
                   "time": {"end": 0.25}}).snapshot()
        r, s = centres(end, 0), 1 / 1.5
        exact = {"density": s**2, "pressure": 0.1 * s**(10 / 3), "velocity_r": 2 * r * s,
                 "magnetic_field_z": 0.3 * s**2, "velocity_phi": 1e-4 * r * s**2,
                 "magnetic_field_phi": 1e-4 * r * s**2}
        for name in ("velocity_phi", "magnetic_field_phi"):  # Even beside the axis.
            assert end[name][0, 0, :3] == pytest.approx(exact[name][:3], rel=0.003)
        return [np.abs(end[name][0, 0] - value)[:n // 2].mean() for name, value in exact.items()]

    assert order([errors(n) for n in (128, 256, 512)]).min() > 1.8


def bessel_series(n, x):
    """J_n as a formula, good to round-off for x < 4."""
    terms = [f"{(-1)**m / (np.prod(np.arange(1., m + 1)) * np.prod(np.arange(1., m + n + 1)))}"
             f"*({x}/2)^{2 * m + n}" for m in range(18)]
    return "(" + " + ".join(terms) + ")"


def test_fast_mode_of_a_cylinder_is_second_order(run):
    """A standing wave in r and z across a uniform field, which moves the poloidal field."""
    k, kz, amplitude = jn_zeros(1, 1)[0], 2 * np.pi, 1e-6
    k2 = k**2 + kz**2  # The sound and Alfven speeds are 1.
    omega = np.sqrt(k2 + np.sqrt(k2**2 - k2 * kz**2))
    vz = k * kz / (omega**2 - kz**2)
    even, odd = (bessel_series(n, f"{k}*r") for n in (0, 1))

    def error(n):
        time = 1.125 * 2 * np.pi / omega
        end = run({**cylinder([n, n]),
                   "initial": {"density": 1, "pressure": 0.6, "magnetic_field": {"z": 1},
                               "velocity": {
                                   "r": f"{amplitude}*{odd}*cos(2*pi*z)",
                                   "z": f"{amplitude * vz}*{even}*sin(2*pi*z)"}},
                   "time": {"end": float(time)}}).snapshot()
        r, z = centres(end, 0), centres(end, 1)[:, None]
        now, sum_ = amplitude * np.cos(omega * time), amplitude * np.sin(omega * time) / omega
        exact = {"velocity_r": now * j1(k * r) * np.cos(kz * z),
                 "density": 1 - sum_ * (k + kz * vz) * j0(k * r) * np.cos(kz * z),
                 "magnetic_field_r": -sum_ * kz * j1(k * r) * np.sin(kz * z),
                 "magnetic_field_z": 1 - sum_ * k * j0(k * r) * np.cos(kz * z)}
        return np.linalg.norm([np.abs(end[name][0] - value).mean() for name,
                               value in exact.items()])

    assert order([error(n) for n in (32, 64, 128)]).min() > 1.8


def test_nonlinear_flow_with_every_component_is_second_order(run):
    """Each run is compared with the next finer one. The field across z keeps away from 0, where
    the order falls to about 1.75 in either geometry."""
    config = {**cylinder([8, 8], radius=4, z=(-2, 2)), "definitions": {"g": "exp(-r^2)"},
              "initial": {"density": "1 + 0.3*g*sin(pi*z/2)", "pressure": "1 + 0.2*g",
                          "velocity": {"r": "0.5*r*g*cos(pi*z/2)", "phi": "r*g", "z": "1 + 0.3*g"},
                          "magnetic_field": {"phi": "r*g*(1 + 0.3*sin(pi*z/2))", "z": 0.5},
                          "vector_potential": {"phi": "0.1*r*g*cos(pi*z/2)"}},
              "time": {"end": 0.3}}
    states = [conserved(run(config, f"grid.cells=[{n},{n}]").snapshot())[:, 0]
              for n in (64, 128, 256)]
    errors = [np.abs(fine.reshape(8, len(coarse[0]), 2, -1, 2).mean((2, 4)) - coarse).mean((1, 2))
              for coarse, fine in zip(states, states[1:])]
    assert order(errors).min() > 1.8


def test_spherical_blast_is_round_and_follows_sedov(run):
    output = run({**cylinder([128, 128], 0.8, (0, 0.8), "outflow", ["reflecting", "outflow"]),
                  "initial": {"density": 1, "pressure": "1e-5 + 250*exp(-(r^2 + z^2)/0.07^2)"},
                  "time": {"end": 0.36}, "output": {"snapshots": {"every": 0.18}}})
    energy = 2 * output.history["total_energy"][0]
    for index in (1, 2):
        state = output.snapshot(index)
        density = RegularGridInterpolator((centres(state, 1), centres(state, 0)),
                                          state["density"][0],
                                          bounds_error=False, fill_value=None)
        s = np.linspace(0, 0.79, 2000)
        radii = [s[density((s * np.cos(angle), s * np.sin(angle))) > 2].max()
                 for angle in np.linspace(0, np.pi / 2, 7)]
        assert np.ptp(radii) < 0.02 * np.mean(radii)
        assert np.mean(radii) == pytest.approx(1.1517 * (energy * state["time"]**2)**0.2, rel=0.02)


def test_magnetised_blast_agrees_with_the_cartesian_run(run):
    """The two differ by their truncation errors, so the difference falls with the cell size."""
    def difference(n):
        shared = {"time": {"end": 0.1}}
        gas = {"density": 1, "pressure": "1 + 9*(1 - tanh((sqrt(s2 + z^2) - 0.2)/0.04))/2"}
        ring = run({**cylinder([n, n], 0.75, (0, 0.75), "outflow", ["pseudo_vacuum", "outflow"]),
                    **shared, "definitions": {"s2": "r^2"},
                    "initial": {**gas, "magnetic_field": {"z": 2},
                                "velocity": {"phi": "4*r*exp(-20*(r^2 + z^2))"}}}).snapshot()
        cube = run({"grid": {"cells": [2 * n, 2 * n, n], "lower": [-0.75, -0.75, 0],
                             "upper": [0.75] * 3}, **shared,
                    "boundaries": {"x": "outflow", "y": "outflow",
                                   "z": ["pseudo_vacuum", "outflow"]},
                    "definitions": {"s2": "x^2 + y^2", "spin": "4*exp(-20*(s2 + z^2))"},
                    "initial": {**gas, "magnetic_field": [0, 0, 2],
                                "velocity": ["-y*spin", "x*spin", 0]}}).snapshot()
        # On the half plane y = 0, x > 0, the components (r, z, phi) are (x, z, y).
        plane = conserved(cube)[[0, 1, 3, 2, 4, 5, 7, 6], :, n - 1:n + 1, n:].mean(2)
        q = conserved(ring)[:, 0]
        return np.abs(plane - q).mean((1, 2)) / np.abs(q - q[:, -1:, -1:]).mean((1, 2))

    coarse, fine = difference(24), difference(48)
    assert fine.max() < 0.05
    assert (fine < 0.6 * coarse).all()


def test_sums_and_divergence_in_a_closed_cylinder(run):
    history = run({**cylinder([24, 24]), "tracers": {"core": "where(r < 0.4, 1, 0)"},
                   "initial": {"density": "1 + r",
                               "pressure": "where(r^2 + (z - 0.5)^2 < 0.1, 9, 1)",
                               "velocity": {"phi": "2*r*sin(2*pi*z) + r", "z": "1 - r"},
                               "magnetic_field": {"phi": "r", "z": 1},
                               "vector_potential": {"phi": "r*(1 - r)*cos(2*pi*z)"}},
                   "time": {"end": 1e9, "max_steps": 1000}}).history
    history["total_energy"] -= history["floor_energy"] + history["low_beta_energy"]
    for name in ("mass", "total_energy", "momentum_z", "angular_momentum", "tracer_core"):
        assert np.ptp(history[name]) < 1e-12 * history[name][0], name
    assert history["max_div_b"].max() < 1e-13


@pytest.mark.parametrize("beta, flow", [(100, 0), (1, 0), (1e-3, 0), (1, 10)])
def test_noise_does_not_grow_beside_the_axis(run, beta, flow):
    noise = [f"1e-9*sin({seed}e4*(r + 1.3*z + r*z)^2)" for seed in range(1, 6)]
    output = run({**cylinder([16, 16]),
                  "initial": {"density": 1, "pressure": f"1 + {noise[0]}",
                              "velocity": {"r": noise[1], "phi": noise[2],
                                           "z": f"{flow} + {noise[3]}"},
                              "magnetic_field": {"phi": noise[4], "z": (2 / beta)**0.5}},
                  "time": {"end": 1e9, "max_steps": 2000}})
    first, last = (vector(output.snapshot(i), "velocity").std((1, 2, 3)).sum() for i in (0, -1))
    assert last < first


def test_noise_does_not_grow_on_cold_solid_rotation(run):
    end = run({**cylinder([43, 1]),
               "physics": {"sound_speed": 0.1, "gravity": {"potential": "2*r^2"}},
               "initial": {"density": 1, "velocity": {"phi": "2*r", "r": "1e-8*noise(r, 1, 1)"}},
               "time": {"end": 40}}).snapshot()
    assert np.abs(end["velocity_r"]).max() < 1e-8


def test_solid_rotation_against_pressure_lasts_beside_the_axis(run):
    end = run({**cylinder([43, 1]),
               "initial": {"density": 1, "pressure": "1 + 2*r^2", "velocity": {"phi": "2*r"}},
               "time": {"end": 30}}).snapshot()
    assert end["velocity_phi"][0, 0] == pytest.approx(2 * centres(end, 0), rel=0.01)


def test_the_first_ring_of_a_vortex_converges(run):
    def error(n):
        output = run({**cylinder([n, 4], radius=5, z=(0, 5)), "time": {"end": 2},
                      "definitions": {"g": "exp((1 - r^2)/2)"},
                      "initial": {"density": 1, "pressure": "3 - g^2/2",
                                  "velocity": {"phi": "r*g"}}})
        start, end = (output.snapshot(n)["velocity_phi"][0, 0, 0] for n in (0, -1))
        return abs(end / start - 1)

    assert order([error(n) for n in (32, 64, 128)]).min() > 2
