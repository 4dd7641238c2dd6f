"""The C-shock against its ODE, and the convergence of the dye in Lecoanet's benchmark."""
from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from solenoid import plots
from solenoid.grid import Array

from .study import Study, print_table

SPEED, ALONG, ACROSS, DRAG = 50, 5 / np.sqrt(2), 5 / np.sqrt(2), 5  # As in configs/c_shock.yaml.
LAST_FIELD, MIDDLE_FIELD = 68.53725, 36  # Across the flow: just short of the final one, and halfway.
PROFILES = {"density": r"$\rho$", "velocity_x": "$v_x$", "velocity_y": "$v_y$",
            "magnetic_field_y": "$B_y$"}


def steady_c_shock() -> tuple[Array, list[Array]]:
    """Places, and the PROFILES there. Mass, momentum and the EMF are the same at all of them."""
    by = ACROSS + (LAST_FIELD - ACROSS) * (1 + np.tanh(np.linspace(-7, 7, 4001))) / 2
    thrust = SPEED**2 + 1 + (ACROSS**2 - by**2) / 2
    density = (thrust - np.sqrt(thrust**2 - 4 * SPEED**2)) / 2
    vx, vy = SPEED / density, ALONG * (by - ACROSS) / SPEED
    slope = (vx * by - vy * ALONG - SPEED * ACROSS) * DRAG * density / (ALONG**2 + by**2)
    x = np.append(0, np.cumsum(np.diff(by) * (1 / slope[1:] + 1 / slope[:-1]) / 2))
    return x - np.interp(MIDDLE_FIELD, by, x), [density, vx, vy, by]


def draw_c_shock(study: Study, ax: Axes) -> float:
    """Returns the largest error, over the largest value of its quantity."""
    last = study.run("c_shock", [256])[-1]
    x = last.coordinates("x")
    rising = np.maximum.accumulate(last["magnetic_field_y"].ravel())
    places, profiles = steady_c_shock()
    places += np.interp(MIDDLE_FIELD, rising, x)
    errors = []
    for (name, label), profile in zip(PROFILES.items(), profiles):
        ours, exact = last[name].ravel(), np.interp(x, places, profile)
        ax.plot(x[::4], ours[::4], "o", ms=3.5, label=label)
        ax.plot(x, exact, "k", lw=0.8, label="ODE" if name == "magnetic_field_y" else None)
        errors.append(np.abs(ours - exact).max() / exact.max())
    ax.set(xlabel="$x$", title="C-shock, every fourth cell")
    ax.legend(frameon=False, loc="center right")
    return float(max(errors))


def c_shock_and_dye(study: Study) -> None:
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    shock, image, cut = figure.subplots(1, 3, width_ratios=[1.7, 1, 1.3])
    error = draw_c_shock(study, shock)

    sizes = [factor * study.cells([32])[0] for factor in (1, 2, 4)]  # Each twice the last.
    ends = [study.run("lecoanet", [n, 2 * n], f"grid.cells=[{n},{2 * n}]",
                      name=f"lecoanet_{n}")[-1] for n in sizes]
    dyes = [end["tracer_dye"] for end in ends]
    plots.image(image, ends[-1], "tracer_dye", limits=(0, 1))
    for n, end, dye, style in zip(sizes, ends, dyes, ("o", "--", "k-")):
        line = dye[:n, [0, -1]].mean(axis=1)
        cut.plot(end.coordinates("y")[:n], line, style, ms=3.5, lw=1, label=f"{n} × {2 * n}")
    cut.set(xlabel="$y$", title="dye along $x$ = 0")
    cut.legend(frameon=False)
    study.save(figure, "c_shock_and_dye", colours=256)

    gaps = [np.sqrt(np.mean((coarse - fine.reshape(len(coarse), 2, -1, 2).mean(axis=(1, 3)))**2))
            for coarse, fine in zip(dyes, dyes[1:])]
    print_table("Ambipolar and tracer diffusion", ["Measure", "Value", "Target"], [
        ["C-shock against its ODE", f"{error:.2%}", "1%: " + study.judge("C-shock", error, 0.01)],
        ["Rms differences of the dye, and their order",
         f"{gaps[0]:.1e}, {gaps[1]:.1e}: {np.log2(gaps[0] / gaps[1]):.2f}", ""]])
