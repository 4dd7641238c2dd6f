"""The figures of gravity, cooling and driven turbulence."""
from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from solenoid import Run, plots

from .study import Study, print_table

# The interface of configs/rayleigh_taylor.yaml, made wide enough to resolve, in a shorter box.
GRAVITY, WAVENUMBER, HEAVY, WIDTH, HALF_HEIGHT = 0.1, 4 * np.pi, 3, 0.02, 0.375
CRITICAL_FIELD = np.sqrt((HEAVY - 1) * GRAVITY / (2 * WAVENUMBER))


def rayleigh_taylor_theory(field: float, width: float = WIDTH, points: int = 300) -> float:
    """The growth rate s in incompressible gas, from the equation of the vertical velocity w:

    s^2 [(rho w')' - k^2 rho w] + k^2 B^2 (w'' - k^2 w) + g k^2 rho' w = 0, with w = 0 at the walls.
    """
    edges, step = np.linspace(-HALF_HEIGHT, HALF_HEIGHT, points + 1, retstep=True)
    density = 1 + (HEAVY - 1) * (1 + np.tanh((edges[1:] + edges[:-1]) / (2 * width))) / 2
    slope = np.diff(np.eye(points + 1), axis=0)[:, 1:-1] / step
    k2 = WAVENUMBER**2
    inertia = slope.T @ (density[:, None] * slope) + k2 * np.diag((density[1:] + density[:-1]) / 2)
    tension = field**2 * (slope.T @ slope + k2 * np.eye(points - 1))
    force = k2 * (GRAVITY * np.diag(np.diff(density) / step) - tension)
    whiten = np.linalg.inv(np.linalg.cholesky(inertia))
    return float(np.sqrt(max(0, np.linalg.eigvalsh(whiten @ force @ whiten.T)[-1])))


def small_ripple(field: float, end: float) -> list[str]:
    """The overrides that keep the shipped config linear, and record its mode's amplitude."""
    return [f"grid.lower=[-0.25,{-HALF_HEIGHT}]", f"grid.upper=[0.25,{HALF_HEIGHT}]",
            f"constants.B={field}", f"constants.width={WIDTH}", "constants.amplitude=1e-5",
            f"time.end={end}",
            "output.history.columns={mode: {integral: density*velocity_y*cos(k*x)}}"]


def late_growth_rate(run: Run) -> float:
    time, mode = run.history["time"], run.history["mode"]
    late = time > 0.7 * time[-1]
    return float(np.polyfit(time[late], np.log(abs(mode[late])), 1)[0])


def rayleigh_taylor(study: Study) -> None:
    figure = Figure(figsize=(11, 4.3), layout="constrained")
    *images, growth = figure.subplots(1, 4, width_ratios=[1, 1, 1, 1.9])
    run = study.run("rayleigh_taylor", [96, 288])
    for ax, snapshot in zip(images, (run[-3], run[-2], run[-1])):
        plots.image(ax, snapshot, "density", lines=30, limits=(0.8, 3.4), log=False)
        ax.set_xticks([-0.2, 0, 0.2])
        ax.set_title(f"density, $t$ = {snapshot.time:g}", loc="left")
        ax.set_ylabel("$y$" if ax is images[0] else "")

    shares = np.sin(np.linspace(0, np.pi / 2, 30))
    growth.plot(shares, [rayleigh_taylor_theory(share * CRITICAL_FIELD) for share in shares], "k",
                linewidth=1, label="linear theory")
    rows = []
    for share in (0, 0.3, 0.6, 0.75):
        field = share * CRITICAL_FIELD
        theory = rayleigh_taylor_theory(field)
        rate = late_growth_rate(study.run("rayleigh_taylor", [64, 128],
                                          *small_ripple(field, round(4 / theory)),
                                          name=f"rayleigh_taylor_{100 * share:.0f}"))
        growth.plot(share, rate, "C0o", label="measured" if share == 0 else None)
        rows.append([f"{share}", f"{rate:.4f}", f"{theory:.4f}",
                     study.judge(f"growth at {share}", abs(rate / theory - 1), 0.05)])
    growth.set(xlabel="field / critical field", ylabel="growth rate", ylim=(0, None))
    growth.legend(frameon=False)
    print_table("Rayleigh-Taylor", ["Field / critical", "Growth rate", "Theory", "Within 5%"], rows)
    study.save(figure, "rayleigh_taylor", colours=256)


def flux_tube(study: Study) -> None:
    run = study.run("flux_tube", [320, 320])
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    for ax, snapshot in zip(figure.subplots(1, 3), (run[1], run[2], run[3])):
        plots.image(ax, snapshot, "magnetic_field_z", lines=12, limits=(1e-3, 0.5), log=True)
        ax.set_title(f"$B_z$, $t$ = {snapshot.time:g}", loc="left")
    study.save(figure, "flux_tube", colours=256)


def cooling_cloud(study: Study) -> None:
    cooled = study.run("cooling_cloud", [80, 480])
    adiabatic = study.run("cooling_cloud", [80, 480], "physics.cooling.coefficient=0",
                          "physics.cooling.temperature_floor=1e-6", name="adiabatic_cloud")
    figure = Figure(figsize=(10, 7), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=[1.7, 1])
    axes = {**left.subplot_mosaic("a;b;c"), **right.subplot_mosaic("m;v")}
    for place, snapshot, title in (("a", cooled[2], "cooling"), ("b", cooled[-1], "cooling"),
                                   ("c", adiabatic[-1], "no cooling")):
        plots.image(axes[place], snapshot, "density", log=True, limits=(0.3, 100))
        axes[place].set_title(f"density at $t$ = {snapshot.time:.0f}, {title}", loc="left")
    rows = []
    for run, label in ((cooled, "cooling"), (adiabatic, "no cooling")):
        history = run.history
        cold = history["cold_mass"] / history["cold_mass"][0]
        axes["m"].plot(history["time"], cold, label=label)
        axes["v"].plot(history["time"], history["frame_velocity_z"])
        rows.append([label, f"{cold[-1]:.2f}", f"{history['frame_offset_z'][-1]:.1f}"])
    axes["m"].set(ylabel="cold mass / initial", ylim=(0, None))
    axes["m"].legend(frameon=False)
    axes["v"].set(xlabel="$t$", ylabel="speed of the frame", ylim=(0, None))
    print_table("Cloud in a wind", ["Run", "Cold mass / initial", "Radii travelled"], rows)
    study.save(figure, "cooling_cloud", colours=256)


def turbulence(study: Study) -> None:
    run = study.run("turbulence", [128, 128, 128])
    history, last = run.history, run[-1]
    figure, (image, mach, spectrum, distribution) = plots.panels(4, "", (4.8, 3.7), columns=2)
    plots.image(image, last.slice(y=0.5), "density", log=True)
    speed = np.sqrt(2 * history["kinetic_energy"] / history["mass"])
    mach.plot(history["time"], speed)
    mach.set(xlabel="$t$", ylabel="rms Mach number, by mass", ylim=(0, None))
    plots.spectrum(spectrum, last, slope=-5 / 3)
    plots.distribution(distribution, last)

    # In a lognormal distribution, the mean density of 1 ties the centre to the width.
    s = np.log(last["density"], dtype=float)
    points = np.linspace(s.min(), s.max(), 200)
    lognormal = np.exp(-(points + s.var() / 2)**2 / (2 * s.var())) / np.sqrt(2 * np.pi * s.var())
    distribution.plot(points, lognormal, "k--", linewidth=0.8, label="lognormal", scaley=False)
    distribution.legend(frameon=False, fontsize="small")

    steps = history["step"][-1]
    counts = {name: history[name][-1] for name in ("fallbacks", "floors")}
    developed = history["time"] > history["time"][-1] / 3
    print_table("Driven turbulence", ["Measure", "Value"], [
        ["Steps", f"{steps:.0f}"],
        ["Mach number after the first crossing", f"{speed[developed].mean():.1f}"],
        ["Mean and deviation of ln density at the end", f"{s.mean():.2f}, {s.std():.2f}"],
        ["Least density", f"{history['min_density'].min():.1e}"],
        ["Largest `max_div_b`", f"{history['max_div_b'].max():.1e}"],
        *([name.capitalize(), f"{count:.0f}, or {count / (steps * s.size):.1e} per cell update"]
          for name, count in counts.items())])
    study.save(figure, "turbulence", colours=256)
