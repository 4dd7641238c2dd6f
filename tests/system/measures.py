"""What the tests of the ideal solver measure on snapshots."""
import numpy as np

AXES = {"cartesian": "xyz", "cylindrical": ("r", "z", "phi"), "polar": ("r", "phi", "z"),
        "spherical": ("r", "theta", "phi")}
WAVES = {  # The constants that turn configs/linear_wave.yaml into each of its waves.
    "fast": "",
    "alfven": "d=0 vn=0 v1=-1/3 v2=sqrt(8)/3 b1=-1/3 b2=sqrt(8)/3 period=1",
    "slow": "d=12*k vn=-6*k v1=-sqrt(128)*k v2=-4*k b1=-sqrt(32)*k b2=-2*k period=2",
    "entropy": "d=1 a2=0 vn=0 v1=0 v2=0 b1=0 b2=0 flow=1 period=1",
}


def wave_overrides(wave, n):
    return [f"grid.cells=[{n},{n // 2},{n // 2}]",
            *(f"constants.{setting}" for setting in WAVES[wave].split())]


def vector(snapshot, name):
    return np.array([snapshot[f"{name}_{axis}"] for axis in AXES[snapshot["geometry"].decode()]])


def conserved(snapshot):
    """Density, momentum, energy and field. Isothermal gas has 0 for its energy."""
    density = snapshot["density"]
    velocity, field = vector(snapshot, "velocity"), vector(snapshot, "magnetic_field")
    energy = 0 * density
    if snapshot["gamma"] > 1:
        energy = (snapshot["pressure"] / (snapshot["gamma"] - 1)
                  + 0.5 * (density * velocity**2 + field**2).sum(0))
    return np.array([density, *(density * velocity), energy, *field])


def error(one, other):
    """The root of the summed squares of the L1 differences of the conserved variables."""
    return np.linalg.norm(np.abs(conserved(one) - conserved(other)).mean((1, 2, 3)))


def change(output):
    """The error of a run whose exact solution ends as it began."""
    return error(output.snapshot(0), output.snapshot())


def order(errors):
    """The order of convergence from each error to the next, at twice the resolution."""
    return np.log2(np.array(errors[:-1]) / errors[1:])


def centres(snapshot, axis):
    n = snapshot["cells"][axis]
    if "stretched" in snapshot:
        nodes = snapshot["coordinates/" + AXES[snapshot["geometry"].decode()][axis]]
        return 0.5 * (nodes[1:] + nodes[:-1])
    lower, upper = snapshot["lower"][axis], snapshot["upper"][axis]
    return lower + (np.arange(n) + 0.5) * (upper - lower) / n


def box(cells, lower=0, upper=1, **more):
    """The `grid` of a config, with the same range on every axis."""
    return {"cells": list(cells), "lower": [lower] * len(cells), "upper": [upper] * len(cells),
            **more}
