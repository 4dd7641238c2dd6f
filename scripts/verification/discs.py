"""The figures of curved grids and rotation."""
from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from solenoid import plots

from .study import Study, print_table

ORBIT = 2 * np.pi


def wind_and_torus(study: Study) -> None:
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    wind = study.run("stellar_wind", [160, 128])[-1]
    plots.image(left, wind, "mach", lines=40, log=False, limits=(0, 2))
    left.set(xlim=(-6, 6), ylim=(-6, 6))
    left.set_title("stellar wind: Mach number and field lines", loc="left")
    torus = study.run("torus", [128, 128])[-1]
    plots.image(right, torus, "density", lines=14, log=True, limits=(1e-3, 1))
    right.set(xlim=(-3, 3), ylim=(-3, 3))
    right.set_title(f"torus: density after {torus.time / ORBIT:.0f} orbits", loc="left")
    study.save(figure, "wind_and_torus", colours=256)


def discs(study: Study) -> None:
    figure = Figure(figsize=(12, 3.9), layout="constrained")
    gap, turbulence, stress = figure.subplots(1, 3, width_ratios=[1.15, 1.15, 1])
    planet = study.run("planet_gap", [128, 384])[-1]
    plots.image(gap, planet, "density", log=True, limits=(0.03, 3))
    gap.set_title(f"density after {planet.time / ORBIT:.0f} orbits", loc="left")

    box = study.run("shearing_box", [32, 32, 32])
    plots.image(turbulence, box[-1].slice(y=0), "magnetic_field_y")
    orbits = box.history["time"] / ORBIT
    rows = []
    for name in ("maxwell", "reynolds"):
        stress.plot(orbits, box.history[name], label=name.capitalize(), linewidth=1)
        rows.append([name.capitalize(), f"{box.history[name][orbits > 4].mean():.3f}"])
    stress.set(xlabel="orbits", ylabel="stress / pressure", yscale="log", ylim=(1e-3, None))
    stress.legend(frameon=False)
    print_table("Shearing box", ["Stress", "Mean after four orbits"], rows)
    study.save(figure, "discs", colours=256)
