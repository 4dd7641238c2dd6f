"""Gas that attracts itself, against exact solutions."""
import itertools
import math

import h5py
import numpy as np
import pytest
from scipy.optimize import brentq

from measures import box, centres, order

K = 2 * np.pi
WITH_POTENTIAL = {"fields": ["density", "velocity_x", "velocity_y", "velocity_z", "potential"]}
erf = np.vectorize(math.erf)


def own_gravity(G=1, **more):
    return {"gravity": {"self": {"G": G}}, **more}


def positions(snapshot):
    return np.array(np.meshgrid(*(centres(snapshot, d) for d in (2, 1, 0)), indexing="ij")[::-1])


def levels(output, index=-1):
    """The fields of the base grid and of each box, with the cells' centres as "x"."""
    with h5py.File(output.snapshots[index], "r") as file:
        found = []
        for group in [file, *file.get("boxes", {}).values()]:
            nodes = [group["coordinates"][axis][()] for axis in "zyx"]
            middles = np.meshgrid(*(0.5 * (x[1:] + x[:-1]) for x in nodes), indexing="ij")
            found.append({"x": np.array(middles[::-1]),
                          **{name: values[()] for name, values in group["fields"].items()}})
        return found


def rms(values):
    return np.sqrt(np.mean(np.sum(values**2, axis=0)))


def budget(history):
    added = sum(history[name] for name in history if name.endswith("_energy")
                and name.split("_")[0] not in ("kinetic", "magnetic", "thermal", "total"))
    return np.ptp(history["total_energy"] - added) / history["total_energy"].max()


# The potential

@pytest.mark.parametrize("cells, ranks", [([37], 2), ([9, 1, 14], 1), ([11, 6, 13], 3)])
def test_the_periodic_potential_solves_poissons_equation(run, cells, ranks):
    snapshot = run({"grid": box(cells), "boundaries": "periodic", "physics": own_gravity(3),
                    "initial": {"density": "2 + sin(50*x^2 + 9*y + 70*x*z)", "pressure": 1},
                    "time": {"end": 0.02}, "output": {"snapshots": WITH_POTENTIAL}},
                   ranks=ranks).snapshot()
    phi, density = snapshot["potential"], snapshot["density"]
    laplacian = sum((np.roll(phi, 1, 2 - d) - 2 * phi + np.roll(phi, -1, 2 - d)) * n**2
                    for d, n in enumerate(cells))
    assert np.abs(laplacian - 12 * np.pi * (density - density.mean())).max() < 1e-11
    assert abs(phi.mean()) < 1e-14


def test_the_isolated_potential_of_a_uniform_brick_is_exact(run):
    """Its cells are unequal, and it is long enough for the far form of the Green's function."""
    snapshot = run({"grid": {"cells": [41, 5, 11], "lower": [0, 0, 0], "upper": [4, 0.3, 1]},
                    "boundaries": "outflow", "physics": own_gravity(),
                    "initial": {"density": 1, "pressure": 1}, "time": {"end": 0},
                    "output": {"snapshots": WITH_POTENTIAL}}).snapshot()
    exact = 0
    for corner in itertools.product([0, 1], repeat=3):
        p = (np.array(corner) * [4, 0.3, 1]).reshape(3, 1, 1, 1) - positions(snapshot)
        r = np.linalg.norm(p, axis=0)
        for x, y, z in (np.roll(p, n, 0) for n in range(3)):
            term = y * z * np.log(x + r) - x * x / 2 * np.arctan(y * z / (x * r))
            exact += (-1)**sum(corner) * term
    assert np.abs(snapshot["potential"] / exact - 1).max() < 1e-7


# The force, from the velocity that cold gas gains in a moment

MOMENT = 1e-5


def at_rest(cells, density, **more):
    return {"grid": box(cells, -1, 1), "boundaries": "outflow", "physics": own_gravity(),
            "definitions": {"rho": density}, "initial": {"density": "rho", "pressure": "1e-12*rho"},
            "time": {"end": MOMENT}, "output": {"snapshots": WITH_POTENTIAL}, **more}


def acceleration(fields):
    return np.array([fields[f"velocity_{axis}"] for axis in "xyz"]) / MOMENT


@pytest.mark.parametrize("e", [0, 0.8])
def test_the_force_in_a_sphere_and_in_a_maclaurin_spheroid(run, e):
    flat = np.sqrt(1 - e * e)
    snapshot = run(at_rest([64] * 3, f"1e-9 + (x^2 + y^2 + (z/{flat})^2 < 0.8^2)")).snapshot()
    a = flat / e**3 * np.arcsin(e) - flat**2 / e**2 if e else 2 / 3
    exact = -2 * np.pi * np.reshape([a, a, 2 - 2 * a], (3, 1, 1, 1)) * positions(snapshot)
    inside = snapshot["density"] > 0.5
    error = rms((acceleration(snapshot) - exact)[:, inside]) / rms(exact[:, inside])
    print(f"force error {error:.4f}")
    assert error < 0.01


@pytest.mark.parametrize("lower, upper", [([-0.5, -0.25, -0.5], [0.25, 0.5, 0.5]),
                                          ([-1, -0.25, 0], [0.25, 1, 1])], ids=["within", "corner"])
def test_the_force_converges_in_a_box_and_on_its_sides(run, lower, upper):
    """The sides cut through a Gaussian cloud. The order nears 2 only on far finer grids."""
    width, errors = 0.3, []
    for n in (16, 32):
        fine = levels(run(at_rest([n] * 3, f"1e-9 + exp(-(x^2 + y^2 + z^2)/{width}^2)",
                                  refinement=[{"level": 1, "lower": lower, "upper": upper}])))[1]
        s = np.linalg.norm(fine["x"], axis=0) / width
        exact = -np.pi * fine["x"] * (np.sqrt(np.pi) * erf(s) - 2 * s * np.exp(-s * s)) / s**3
        sides = np.ones(s.shape, bool)
        sides[1:-1, 1:-1, 1:-1] = False
        errors.append([rms((acceleration(fine) - exact)[:, cells]) / rms(exact[:, cells])
                       for cells in (s > 0, sides)])
    print("force errors", errors)
    assert max(errors[1]) < 0.01 and order(errors).min() > 1.4


# Jeans waves

def jeans_error(run, cells, strength, alfven2=0, sound2=1, isothermal=False, **more):
    """That of the complex frequency, over a period or two e-foldings. The wave runs along the
    diagonal and across the field, and 4 pi G is `strength` times k^2."""
    axes = "xyz"[:len(cells)]
    k = K * np.sqrt(len(axes))
    omega = k * np.sqrt(complex(sound2 + alfven2 - strength))
    speed = omega / k / np.sqrt(len(axes))
    time = 2 * np.pi / omega.real if omega.real else 2 / omega.imag
    gas = {"sound_speed": np.sqrt(sound2)} if isothermal else {"gamma": 2}
    output = run({
        "definitions": {"c": f"1e-6*cos(2*pi*({'+'.join(axes)}))",
                        "s": f"1e-6*sin(2*pi*({'+'.join(axes)}))"},
        "grid": box(cells), "boundaries": "periodic",
        "physics": own_gravity(float(strength * k * k / (4 * np.pi)),
                               **{key: float(value) for key, value in gas.items()}),
        "initial": {"density": "1 + c",
                    **({} if isothermal else {"pressure": f"{sound2}*(0.5 + c)"}),
                    "velocity": {axis: f"{speed.real}*c - {speed.imag}*s" for axis in axes},
                    "magnetic_field": {"z": f"sqrt({alfven2})*(1 + c)"}},
        "time": {"end": float(time)}, **more})
    first, last = (np.sum((s["density"] - 1) * np.exp(-1j * K * positions(s)[:len(axes)].sum(0)))
                   for s in (output.snapshot(0), output.snapshot()))
    return abs(np.log(last / first * np.exp(1j * omega * time)) / (omega * time))


@pytest.mark.parametrize("alfven2", [0, 0.5])
@pytest.mark.parametrize("strength", [0.5, 4], ids=["stable", "unstable"])
def test_jeans_waves(run, strength, alfven2):
    errors = [jeans_error(run, [n], strength, alfven2) for n in (32, 64, 128)]
    print("errors", errors, order(errors))
    assert errors[0] < 0.01 and order(errors)[-1] > 1.9


def test_the_step_follows_the_collapse_of_cold_gas(run):
    error = jeans_error(run, [32], 1, sound2=1e-6, isothermal=True)
    print("error", error)
    assert error < 0.01


AT_THE_SIDE = [{"level": 1, "lower": [0, 0.25], "upper": [0.5, 0.625]}]


def test_a_jeans_wave_across_a_box_that_touches_a_periodic_side(run):
    assert jeans_error(run, [32, 32], 4, 0.5, refinement=AT_THE_SIDE) < 0.01


@pytest.mark.long
def test_it_is_of_second_order_across_the_box(run):
    errors = [jeans_error(run, [n, n], 4, 0.5, refinement=AT_THE_SIDE) for n in (64, 128)]
    assert order(errors) > 1.8


@pytest.mark.long
@pytest.mark.parametrize("strength", [0.5, 1.3], ids=["stable", "unstable"])
def test_jeans_waves_along_the_diagonal_of_a_cube(run, strength):
    """Gravity is weak enough for the Courant condition to set the step, which so halves."""
    errors = [jeans_error(run, [n] * 3, strength, isothermal=True) for n in (32, 64)]
    print("errors", errors, order(errors))
    assert errors[0] < 0.01 and order(errors) > 1.8


# Conservation, and the same bits

def lumps(sides, cells=(13, 12, 14), **more):
    return {"grid": box(cells), "boundaries": sides, "physics": own_gravity(4),
            "initial": {"density": "1 + 0.5*sin(2*pi*(x + y)) + 9*exp(-50*((x - 0.4)^2 + "
                                   "(y - 0.5)^2 + (z - 0.55)^2))",
                        "pressure": 1, "velocity": ["0.3 + sin(2*pi*z)", 0.2, "cos(2*pi*x)"],
                        "magnetic_field": [0.2, 0.1, 0.3]},
            "time": {"end": 1, "max_steps": 4},
            "output": {"history": {"every_steps": 1},
                       "snapshots": {"every_steps": 2, **WITH_POTENTIAL}}, **more}


def test_momentum_is_conserved_on_a_periodic_grid(run):
    history = run(lumps("periodic"), "time.max_steps=40").history
    drift = max(np.ptp(history[f"momentum_{axis}"]) for axis in "xyz")
    print("drift", drift)
    assert drift < 1e-14 and budget(history) < 1e-14 and history["gravity_energy"][-1] > 0.5


SLAB = {"level": 1, "lower": [0, 0.3, 0.3], "upper": [1, 0.7, 1]}
PEAK = {"level": 2, "where": "density > 8"}


@pytest.mark.parametrize("sides, boxes, cut", [
    ("periodic", [], [2, 2, 1]), ("diode", [], [1, 3, 1]),
    ("periodic", [SLAB], [2, 1, 1]), ("diode", [PEAK], [1, 1, 2])],
    ids=["periodic", "isolated", "periodic with a box", "isolated with boxes that follow"])
def test_the_same_bits_on_another_cut_and_across_a_restart(run, sides, boxes, cut):
    config = lumps(sides, **({"refinement": boxes} if boxes else {}))
    whole = run(config)
    half = run(config, "time.max_steps=2", f"parallel.ranks={cut}", ranks=math.prod(cut))
    resumed = run(config, "--resume", directory=half.directory)
    whole.assert_same_bits(resumed)
    assert len(levels(whole)) == 1 + max((entry["level"] for entry in boxes), default=0)
    for ours, theirs in zip(levels(whole), levels(resumed)):
        assert all(ours[name].tobytes() == theirs[name].tobytes() for name in ours)


# Stars

def test_an_atmosphere_rests_under_its_own_weight_and_an_external_one(run):
    """The gas's own potential is 0.2 cos(2 pi x), and the external one 0.3 cos(2 pi x)."""
    config = {"grid": box([64]), "boundaries": "periodic",
              "physics": {"gamma": 2, "gravity": {"potential": "0.3*cos(2*pi*x)",
                                                  "self": {"G": "pi/2"}}},
              "definitions": {"rho": "1 - 0.4*cos(2*pi*x)"}, "time": {"end": 2},
              "initial": {"density": "rho", "pressure": "0.625*rho^2"},
              "output": {"snapshots": WITH_POTENTIAL}}
    output = run(config)
    last = output.snapshot()
    wave = np.cos(K * centres(last, 0))
    assert np.abs(last["velocity_x"]).max() < 1e-3
    assert np.abs(last["potential"] - 0.5 * wave).max() < 1e-3
    history = output.history
    assert history["energy_with_potential"] - history["total_energy"] == pytest.approx(
        -0.4 * (0.3 + 0.2 / 2) / 2, rel=3e-3)


def polytrope(n, **more):
    """Of index 1 and radius pi, in a hot and thin atmosphere. Ten free-fall times of its mean
    density are 34.8."""
    return {"definitions": {"s": "sqrt(x^2 + y^2 + z^2)", "star": "max(0, sin(min(s, pi))/s)",
                            "phi": "-star - pi/max(s, pi)"},
            "grid": box([n] * 3, -4, 4), "boundaries": "reflecting",
            "physics": own_gravity("1/(4*pi)", gamma=2),
            "initial": {"density": "star - 1e-3*phi", "pressure": "star^2/2 + 1e-3*phi^2/2"},
            "time": {"end": 34.8},
            "output": {"history": {"every_steps": 1, "columns": {"peak": {"maximum": "density"}}}},
            **more}


def drift_of_peak(output):
    peak = output.history["peak"]
    print("drift", np.abs(peak / peak[0] - 1).max(), "steps", len(peak))
    return np.abs(peak / peak[0] - 1).max()


def test_plummers_sphere_stands_across_a_box(run):
    """The polytrope of index 5, which has no surface to resolve."""
    initial = {"density": "(1 + s^2/3)^(-2.5)", "pressure": "(1 + s^2/3)^(-3)/6"}
    config = polytrope(16, initial=initial, time={"end": 10},
                       refinement=[{"level": 1, "lower": [-2] * 3, "upper": [2] * 3}])
    assert drift_of_peak(run(config)) < 0.02


@pytest.mark.long
@pytest.mark.parametrize("config", [
    polytrope(64), polytrope(64, refinement=[{"level": 1, "lower": [-1] * 3, "upper": [1] * 3}])],
    ids=["uniform", "across a box"])
def test_a_polytrope_keeps_its_central_density(run, config):
    assert drift_of_peak(run(config)) < 0.02


def test_a_moving_star_keeps_its_momentum(run):
    config = polytrope(48, boundaries="outflow", time={"end": 8}, grid=box([48] * 3, -5, 5),
                       initial={"density": "star + 1e-5", "pressure": "star^2/2 + 1e-6",
                                "velocity": [0.2, 0, 0]})
    history = run(config, "definitions.s=sqrt((x + 0.8)^2 + y^2 + z^2)").history
    assert history["momentum_x"] / history["mass"] == pytest.approx(0.2, rel=0.02)


FALLEN = brentq(lambda a: a + np.sin(a) * np.cos(a) - 0.7 * np.sqrt(2), 0, 1)


@pytest.mark.parametrize("gravity, radius", [
    ({"self": {"G": "3/(4*pi)"}}, np.cos(FALLEN)**2),
    ({"potential": "(x^2 + y^2 + z^2)/2"}, np.cos(0.7))], ids=["own", "external"])
def test_cold_gas_falls_evenly_onto_a_cell_at_the_bottom_of_the_well(run, gravity, radius):
    """With an odd number of cells, those on the middle planes have no weight across them. Any cold
    flow that converges has a ripple of 3% for each axis where it stands still."""
    density = run({"grid": box([33] * 3, -1.2, 1.2), "boundaries": "outflow",
                   "physics": {"gravity": gravity},
                   "initial": {"density": "1e-4 + (x^2 + y^2 + z^2 < 1)", "pressure": 1e-8},
                   "time": {"end": 0.7}}).snapshot()["density"]
    assert density[14:19, 14:19, 14:19] == pytest.approx(radius**-3, rel=0.09)


def evrard(n, **more):
    """Thin, warm gas fills the rest of a closed box."""
    return {"definitions": {"s": "sqrt(x^2 + y^2 + z^2)", "rho": "1e-4 + (s < 1)/(2*pi*s)"},
            "grid": box([n] * 3, -1.25, 1.25), "boundaries": "reflecting",
            "physics": own_gravity(gamma="5/3"),
            "initial": {"density": "rho", "pressure": "2/3*0.05*rho + 5e-5"},
            "time": {"end": 3},
            "output": {"history": {"every_steps": 1}}, **more}


@pytest.mark.long
@pytest.mark.parametrize("config", [
    evrard(64), evrard(32, refinement=[{"level": 2, "lower": [-0.3] * 3, "upper": [0.3] * 3},
                                       {"level": 1, "lower": [-0.6] * 3, "upper": [0.6] * 3}])],
    ids=["uniform", "with boxes"])
def test_evrards_collapse_keeps_its_energy(run, config):
    history = run(config, timeout=1200).history
    energy = history["energy_with_potential"]
    print("drift", np.abs(energy / energy[0] - 1).max())
    assert energy[0] == pytest.approx(0.05 - 2 / 3, rel=0.01)
    assert history["thermal_energy"].max() > 1
    assert np.abs(energy / energy[0] - 1).max() < 0.01


# Input

@pytest.mark.parametrize("overrides, words", [
    (["grid.stretch.x={ratio: 1.02}"], "a stretched grid"),
    (["grid.geometry=polar", "grid.lower=[1,0,0]", "grid.upper=[2,1,1]"], "a polar grid"),
    (["boundaries.z=periodic"], "periodic along z but not along x and y"),
    (["grid.cells=[8,8,1]"], "needs a 3D grid"),
    (["physics.rotation={omega: 1, shear: 1.5}", "boundaries.all=periodic",
      "boundaries.x=shear_periodic"], "shear_periodic")])
def test_other_grids_are_refused_by_name(run, overrides, words):
    config = {"grid": box([8] * 3), "boundaries": {"all": "outflow"}, "physics": own_gravity(),
              "initial": {"density": 1, "pressure": 1}, "time": {"end": 1}}
    message = run(config, *overrides, status=2).process.stderr
    assert "physics.gravity.self" in message and words in message


def test_a_wall_is_said_to_have_no_image(run):
    assert "no plane of symmetry" in run(polytrope(8), "time.end=0").process.stderr
