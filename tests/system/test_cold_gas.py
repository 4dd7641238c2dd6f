"""scheme.cold_gas: entropy keeps cold gas cold, and shocks right."""
import numpy as np
import pytest

from measures import box, centres

ENTROPY = "scheme.cold_gas=entropy"


def extremes(formula):
    return {"history": {"columns": {"low": {"minimum": formula}, "high": {"maximum": formula}}}}


def assert_within(history, share):
    assert 1 - share < history["low"].min() and history["high"].max() < 1 + share


WAVE = {"grid": box([128]), "boundaries": "periodic", "time": {"end": 0.5},
        "initial": {"density": 1, "pressure": 1e-6, "velocity": ["sin(2*pi*x)/(2*pi)", 0, 0]},
        "output": extremes("1e6*pressure/density^(5/3)")}


@pytest.mark.parametrize("limiter", ["mc", "third_order"])
def test_a_cold_wave_keeps_its_entropy_and_the_history_its_budget(run, limiter):
    output = run(WAVE, ENTROPY, f"scheme.limiter={limiter}")
    history = output.history
    assert_within(history, 0.03)
    assert history["cold_gas_energy"][-1] != 0
    assert np.ptp(history["total_energy"] - history["cold_gas_energy"]) < 1e-16
    assert not output.process.stderr


def test_without_the_key_cold_gas_gets_one_warning(run):
    assert run(WAVE, "time.end=5", ranks=2).process.stderr.count("scheme.cold_gas") == 1
    assert not run(WAVE, "initial.pressure=0.1").process.stderr


def test_isothermal_gas_is_refused(run):
    output = run(WAVE, ENTROPY, "physics.sound_speed=1", "initial.pressure=null", status=2)
    assert "scheme.cold_gas: is not supported with isothermal gas" in output.process.stderr


def noh(axes, cells, lower, upper, end):
    """Cold gas falls toward the origin at unit speed."""
    flow = {axis: f"-{axis}/s" for axis in axes}
    inflow = {"inflow": {"density": "exact", "pressure": "1e-6*exact^(5/3)", "velocity": flow}}
    inner = "outflow" if lower > 0 else "reflecting"
    return {"definitions": {"s": f"sqrt({' + '.join(f'{axis}^2' for axis in axes)})",
                            "exact": f"(1 + t/s)^{['x', 'xy', 'rz'].index(axes)}"},
            "grid": box([cells] * len(axes), lower, upper,
                        geometry="cylindrical" if axes == "rz" else "cartesian"),
            "boundaries": {axis: ["axis" if axis == "r" else inner, inflow] for axis in axes},
            "initial": {"density": 1, "pressure": 1e-6, "velocity": flow}, "time": {"end": end}}


def test_cold_inflow_through_a_corner(run):
    config = {**noh("xy", 64, 0.5, 1, 1), "output": extremes("density/exact")}
    assert_within(run(config, ENTROPY).history, 0.01)


def radii(snapshot):
    return np.sqrt(sum(np.meshgrid(*(centres(snapshot, d)**2 for d in range(2)
                                     if snapshot["cells"][d] > 1))))


@pytest.mark.parametrize("axes, plateau", [("x", 4), ("xy", 16), ("rz", 64)])
def test_nohs_shock(run, axes, plateau):
    end = run(noh(axes, 96, 0, 0.3, 0.6), ENTROPY).snapshot()
    s, density = radii(end), end["density"].squeeze()
    falling = (1 + 0.6 / s)**(np.log2(plateau) / 2 - 1)
    shocked = density > (plateau + falling) / 2
    assert s[shocked].max() < 0.204 + 0.3 / 96 and s[~shocked & (s > 0.1)].min() > 0.196 - 0.3 / 96
    assert np.sort(s.ravel())[((s < 0.1) | shocked).sum()] == pytest.approx(0.2, rel=0.02)
    assert density[(s > 0.08) & (s < 0.18)].mean() == pytest.approx(plateau, rel=0.05)
    # No stripes. The lines where the flow along an axis stagnates are left out.
    ahead = (s > 0.22) & (np.indices(s.shape).min(0) > 5)
    assert abs(density / falling - 1)[ahead].max() < 0.01


def test_sedovs_blast(run):
    output = run({"grid": box([96, 96], geometry="cylindrical"), "time": {"end": 0.45},
                  "boundaries": {"r": ["axis", "outflow"], "z": ["reflecting", "outflow"]},
                  "initial": {"density": 1, "pressure": "1e-8 + 2e3*exp(-(r^2 + z^2)/0.04^2)"}},
                 ENTROPY)
    end, energy = output.snapshot(), 2 * output.history["total_energy"][0]
    s, shocked = radii(end), end["density"].squeeze()
    fronts = [s[k].ravel()[np.flatnonzero(shocked[k].ravel() > 2).max()]
              for k in (np.s_[0], np.s_[:, 0], np.diag_indices(96))]
    assert np.mean(fronts) == pytest.approx(1.1517 * (energy * 0.45**2)**0.2, rel=0.01)


def test_a_blast_in_thin_cells_keeps_its_energy(run):
    history = run({"grid": box([128, 32]), "boundaries": "reflecting", "time": {"end": 0.3},
                   "initial": {"density": 1, "pressure": "1e-8 + 50*exp(-(x^2 + y^2)/0.08^2)"}},
                  ENTROPY).history
    assert abs(history["cold_gas_energy"]).max() < 0.02 * history["total_energy"][0]


def test_a_cold_shear_flow_stays_steady(run):
    history = run({"grid": box([64]), "boundaries": "periodic", "time": {"end": 2000},
                   "initial": {"density": "1 + 1e-6*noise(x, 0, 1)", "pressure": 1e-6,
                               "velocity": [0, "sin(2*pi*x)", 0]},
                   "output": extremes("density")}, ENTROPY).history
    assert_within(history, 0.01)


def test_a_cold_disc_of_rings_gets_the_warning(run):
    output = run({"grid": {"geometry": "cylindrical", "cells": [64, 4], "lower": [0.5, 0],
                           "upper": [2, 0.1]},
                  "boundaries": {"r": "reflecting", "z": "periodic"}, "time": {"end": 5},
                  "physics": {"gravity": {"potential": "-1/r"}},
                  "initial": {"density": 1, "pressure": 1e-4, "velocity": {"phi": "1/sqrt(r)"}}})
    assert output.process.stderr.count("scheme.cold_gas") == 1


def test_a_cold_disc_stays_cold(run):
    history = run({
        "constants": {"h": 0.01},
        "definitions": {
            "s": "sqrt(x^2 + y^2)", "rho": "0.01 + exp(-((s - 1)/0.3)^2)",
            "om": "sqrt(max(0, (s^2 + 0.09)^-1.5 - h^2*2*(s - 1)/0.09*(rho - 0.01)/rho/s))"},
        "grid": box([128, 128], -2, 2), "boundaries": "diode", "time": {"end": "4*pi"},
        "physics": {"gravity": {"potential": "-1/sqrt(x^2 + y^2 + 0.09)"}},
        "initial": {"density": "rho", "pressure": "h^2*rho", "velocity": ["-om*y", "om*x", 0]},
        "output": extremes("where(abs(s - 1) < 0.2, pressure/density/h^2, 1)")}, ENTROPY).history
    assert_within(history, 0.1)


ALFVEN_WAVE = {
    "definitions": {"f": "2*pi*(x + 2*y)/sqrt(5)"}, "boundaries": "periodic", "time": {"end": 2},
    "grid": {"cells": [64, 32], "lower": [0, 0], "upper": ["sqrt(5)", "sqrt(5)/2"]},
    "initial": {"density": 1, "velocity": ["-sin(f)/sqrt(5)", "sin(f)/sqrt(20)", "cos(f)/2"],
                "magnetic_field": ["1/sqrt(5)", "2/sqrt(5)", "cos(f)/2"],
                "vector_potential": [0, 0, "cos(f)/(4*pi)"]}}
ROPE = {"definitions": {"q": "x^2 + y^2"}, "grid": box([64, 64], -4, 4),
        "boundaries": "reflecting", "time": {"end": 10},
        "initial": {"density": 1, "magnetic_field": [0, 0, "sqrt(1 + (1 - q)*exp(-q))"],
                    "vector_potential": [0, 0, "exp(-q/2)"]}}


@pytest.mark.parametrize("config", [ALFVEN_WAVE, ROPE], ids=["wave", "rope"])
@pytest.mark.parametrize("beta", [1e-3, 1e-6])
def test_a_smooth_field_hardly_heats_the_gas(run, config, beta):
    heats = [run(config, f"initial.pressure={beta / 2}", *key).history["thermal_energy"]
             for key in ([], [ENTROPY])]
    assert np.ptp(heats[1]) < min(np.ptp(heats[0]) / 5, 0.01 * heats[1][0])


def test_supersonic_turbulence_keeps_most_of_its_heat(run):
    flow = [f"8*(sin(2*pi*{a} + 1) + 0.7*cos(4*pi*{b} + 2*pi*{c}) + 0.5*sin(2*pi*({c} - {a})))"
            for a, b, c in ("yzx", "zxy", "xyz")]
    history = run({"grid": box([32, 32, 32]), "boundaries": "periodic", "time": {"end": 0.1},
                   "initial": {"density": 1, "pressure": 0.6, "velocity": flow,
                               "magnetic_field": [0, 0, 1]}}, ENTROPY).history
    assert abs(history["cold_gas_energy"][-1]) < 0.015 * history["total_energy"][0]
