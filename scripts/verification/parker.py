"""Parker's wind from a held star."""
from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from solenoid import plots
from solenoid.grid import Array

from .study import Study, print_table

SONIC = 3


def exact_speed(distance: Array) -> Array:
    """The transonic root of u^2 - ln u^2 = 4 ln(s/s_c) + 4 s_c/s - 3, by bisection."""
    wanted = 4 * np.log(distance / SONIC) + 4 * SONIC / distance - 3
    near, far = np.ones_like(wanted), np.where(distance < SONIC, 1e-9, 10.0)
    for _ in range(60):
        middle = (near + far) / 2
        beyond = middle**2 - 2 * np.log(middle) > wanted
        near, far = np.where(beyond, near, middle), np.where(beyond, middle, far)
    return np.asarray(near)


def exact_density(distance: Array) -> Array:
    return np.asarray(exact_speed(np.ones(1)) / (exact_speed(distance) * distance**2))


def parker_wind(study: Study) -> None:
    wind = study.run("parker_wind", [128, 128])[-1]
    r, z = np.meshgrid(wind.grid.centres("r"), wind.grid.centres("z"))
    distance = np.hypot(r, z)
    speed = np.hypot(wind["velocity_r"], wind["velocity_z"]).reshape(distance.shape)
    density = wind["density"].reshape(distance.shape)

    figure = Figure(figsize=(11, 3.5), layout="constrained")
    image, *profiles = figure.subplots(1, 3, width_ratios=[1.2, 1, 1])
    plots.image(image, wind, "mach", log=False, limits=(0, 2))
    image.set_title("Mach number", loc="left")
    line, outside, rows = np.linspace(1, distance.max(), 300), distance > 1, []
    for ax, name, values, exact in zip(profiles, ("speed", "density"), (speed, density),
                                       (exact_speed, exact_density)):
        ax.plot(distance[outside], values[outside], ".", markersize=4, label="every cell")
        ax.plot(line, exact(line), "k", linewidth=0.8, label="Parker")
        ax.set(xlabel="distance", ylabel=name, yscale="log" if name == "density" else "linear")
        error = abs(values / exact(distance) - 1)
        rows.append([name, f"{error[outside].mean():.2%}", f"{error[distance > 1.5].max():.2%}",
                     f"{error[outside].max():.2%}",
                     study.judge(f"Parker's {name}", error[distance > 1.5].max(), 0.02)])
    profiles[0].legend(frameon=False)
    print_table("Parker's wind", ["Error of", "Mean", "Largest beyond 1.5 radii", "Largest",
                                  "Within 2% there"], rows)
    study.save(figure, "parker_wind", colours=256)
