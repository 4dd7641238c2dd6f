"""The default scheme's errors are those in docs/verification.md, or at most 5% above."""
import numpy as np
import pytest

from conftest import ROOT
from measures import box, centres, change, order, vector, wave_overrides

MARGIN = 1.05


@pytest.mark.parametrize("wave, table", [("fast", [1.27e-7, 3.07e-8]),
                                         ("alfven", [1.12e-7, 1.57e-8]),
                                         ("slow", [9.81e-8, 3.00e-8]),
                                         ("entropy", [7.23e-8, 2.20e-8])])
def test_oblique_waves_in_3d(run, wave, table):
    errors = [change(run("linear_wave", *wave_overrides(wave, n))) for n in (32, 64)]
    assert (errors < MARGIN * np.array(table)).all()


def test_vortex(run):
    errors = [change(run("vortex", f"grid.cells=[{n},{n}]")) for n in (64, 128)]
    assert (errors < MARGIN * np.array([1.55e-3, 3.72e-4])).all()


@pytest.mark.parametrize("wave, table", [("fast", 1.18e-7), ("alfven", 1.08e-7),
                                         ("slow", 6.36e-8), ("entropy", 3.17e-8)])
def test_oblique_waves_with_the_third_order_limiter(run, wave, table):
    output = run("linear_wave", *wave_overrides(wave, 32), "scheme.limiter=third_order")
    assert change(output) < MARGIN * table


def test_vortex_with_the_third_order_limiter(run):
    output = run("vortex", "grid.cells=[64,64]", "scheme.limiter=third_order")
    assert change(output) < MARGIN * 9.92e-4


def test_vortex_with_ryu98(run):
    errors = [change(run("vortex", f"grid.cells=[{n},{n}]", "scheme.name=ryu98"))
              for n in (64, 128)]
    assert (errors < MARGIN * np.array([1.06e-2, 5.35e-3])).all()


def test_tube_2a(run):
    # The exact solution (Ryu & Jones 1995), with the digits of the GAMER code's table.
    speeds = [-0.957840, 0.143728, 0.259691, 0.575383, 0.902124, 1.027452, 2.263788]
    densities = np.array([1.08, 1.490336998, 1.490336998, 1.6342995003, 1.4734531561,
                          1.3089507057, 1.3089507057, 1])
    end = run("tube_2a").snapshot()
    exact = densities[np.searchsorted(speeds, (centres(end, 0) - 0.5) / end["time"])]
    assert np.abs(end["density"].ravel() - exact).mean() < MARGIN * 2.06e-3


def test_orszag_tang_cut_symmetry_and_plane(run):
    end = run("orszag_tang").snapshot()
    pressure = np.loadtxt(ROOT / "tests/data/orszag_tang_cut.txt")[:, 2]
    assert np.abs(end["pressure"][0, 109] - pressure).sum() / pressure.sum() < MARGIN * 0.0118
    for name in ("density", "pressure", "velocity_x", "velocity_y", "magnetic_field_x",
                 "magnetic_field_y"):
        sign = 1 if name in ("density", "pressure") else -1
        assert np.abs(end[name] - sign * end[name][:, ::-1, ::-1]).max() < 1e-10, name
    assert not end["magnetic_field_z"].any() and not end["velocity_z"].any()


def test_field_loop_keeps_its_energy(run):
    energy = run("field_loop").history["magnetic_energy"]
    assert 0.875 / MARGIN < energy[-1] / energy[0] < 1


def test_field_loop_that_moves_along_z_gains_no_peak_and_no_bz(run):
    output = run("field_loop", "constants.vz=1")
    first, end = (vector(output.snapshot(n), "magnetic_field")**2 for n in (0, -1))
    assert end.sum(0).max() < MARGIN * 1.12 * first.sum(0).max()
    assert end[2].sum() < MARGIN * 4.5e-6 * first.sum()


def test_low_beta_blast_keeps_its_pressure(run):
    history = run("blast").history
    assert history["min_pressure"][-1] > 0.1 / MARGIN
    assert history["floors"][-1] == 0


def plane_wave(wave, n):
    """An eigenmode of the isothermal equations, along (1, 2) / sqrt(5), for one period."""
    bn, b1, b2 = 1.0, np.sqrt(2), 0.5
    # Density, velocity (3) and transverse field (2), for unit density and sound speed.
    matrix = np.array([[0, 1, 0, 0, 0, 0], [1, 0, 0, 0, b1, b2], [0, 0, 0, 0, -bn, 0],
                       [0, 0, 0, 0, 0, -bn], [0, b1, -bn, 0, 0, 0], [0, b2, 0, -bn, 0, 0]])
    speeds, modes = np.linalg.eigh(matrix)
    d, vn, v1, v2, db1, db2 = 1e-6 * modes[:, wave]
    c, s = 1 / np.sqrt(5), 2 / np.sqrt(5)
    return {"definitions": {"phase": f"2*pi*({c}*x + {s}*y)", "w": "sin(phase)"},
            "grid": {"cells": [n, n // 2], "lower": [0, 0], "upper": ["sqrt(5)", "sqrt(5)/2"]},
            "boundaries": "periodic", "physics": {"sound_speed": 1},
            "initial": {"density": f"1 + {d}*w",
                        "velocity": [f"{c * vn - s * v1}*w", f"{s * vn + c * v1}*w", f"{v2}*w"],
                        "magnetic_field": [float(c * bn - s * b1), float(s * bn + c * b1),
                                           f"{b2} + {db2}*w"],
                        "vector_potential": [0, 0, f"{db1}*cos(phase)/(2*pi)"]},
            "time": {"end": float(1 / abs(speeds[wave]))}}


@pytest.mark.parametrize("wave", range(6))
def test_isothermal_waves_are_second_order(run, wave):
    assert order([change(run(plane_wave(wave, n))) for n in (64, 128)]) > 1.8


@pytest.mark.parametrize("normal, transverse", [(0, 0), (0, 2), (1, 2)])
def test_isothermal_shocks_meet_their_jump_conditions(run, normal, transverse):
    end = run({"grid": box([400], -1, 1), "boundaries": "outflow", "physics": {"sound_speed": 1},
               "initial": {"density": 1, "velocity": {"x": "where(x < 0, 4, -4)"},
                           "magnetic_field": [normal, transverse, 0]},
               "time": {"end": 0.3}}).snapshot()
    rho, vx, vy, by = (end[name].ravel() for name in
                       ("density", "velocity_x", "velocity_y", "magnetic_field_y"))
    q = np.array([rho, rho * vx, rho * vy, by])
    flux = np.array([rho * vx, rho * vx**2 + rho + by**2 / 2, rho * vx * vy - normal * by,
                     by * vx - normal * vy])
    front = np.flatnonzero(rho > 1.5)[-1]
    behind = slice(front - 12, front - 6)
    jump, flux_jump = (a[:, behind].mean(1) - a[:, -1] for a in (q, flux))
    speed = flux_jump[0] / jump[0]
    assert np.abs(flux_jump - speed * jump).max() < 0.005 * np.abs(flux[:, -1]).max()
    assert speed * end["time"] == pytest.approx(centres(end, 0)[front], abs=0.01)
