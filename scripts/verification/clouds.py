"""Fig. 4: the Mach 10 clouds, and how they drape the field."""
from __future__ import annotations

import numpy as np

from solenoid import Run, Snapshot
from solenoid.grid import Array
from solenoid.images import Plane, field_lines

from .drawing import corner_label, gray_image, panels
from .study import Study, print_table

CELLS = {"transverse": [500, 250], "aligned": [500, 250], "oblique": [1000, 500]}
CRUSHING_TIME = 2 * np.sqrt(10) / 10
EPOCHS = (2, 6)
AMBIENT_PRESSURE = 0.6
LOG_DENSITY = (-1.0, 1.6)
RIPPLE_TARGET = 1.0  # cells
# Keeps the draped field lines from draining under the scheme as printed.
DENSITY_FLOOR = ["scheme.cold_gas=energy", "scheme.density_floor=0.02"]


def bow_shock(snapshot: Snapshot) -> tuple[Array, Array]:
    """y, and the x at which the pressure is half-way up its jump, within 1 of the nose."""
    pressure = snapshot["pressure"]
    foot = (pressure > 1.2 * AMBIENT_PRESSURE).any(axis=0).argmax()
    excess = pressure - 0.5 * (AMBIENT_PRESSURE + pressure[:, foot:foot + 6].max())
    rows = np.flatnonzero((excess > 0).any(axis=1))
    first = np.maximum(1, (excess[rows] > 0).argmax(axis=1))
    before, after = excess[rows, first - 1], excess[rows, first]
    x = snapshot.coordinates("x")[first] - snapshot.grid.spacing("x") * after / (after - before)
    y = snapshot.coordinates("y")[rows]
    near = abs(y - y[x.argmin()]) <= 1
    return y[near], x[near]


def ripple(snapshot: Snapshot) -> float:
    """How far the bow shock strays from a parabola, in cells. A carbuncle juts out by many."""
    y, x = bow_shock(snapshot)
    return float(abs(x - np.polyval(np.polyfit(y, x, 2), y)).max() / snapshot.grid.spacing("x"))


def draw(study: Study, name: str, title: str, columns: list[list[tuple[str, Snapshot]]]) -> None:
    """Each column shows the density of its snapshots, and then their field lines."""
    count = len(columns[0])
    figure, axes = panels(f"{title}, {study.scheme}", 2 * count, len(columns),
                          (10, 0.7 + 4.5 * count), sharex="col", sharey=True)
    for column, pictures in zip(axes.T, columns):
        for image_ax, lines_ax, (text, snapshot) in zip(column, column[count:], pictures):
            plane = Plane(snapshot)
            image = gray_image(image_ax, plane, np.log10(plane.values("density")), LOG_DENSITY)
            field_lines(lines_ax, plane, 36, "black")
            lines_ax.set_aspect("equal")
            corner_label(image_ax, text)
            corner_label(lines_ax, text)
    figure.supxlabel("$x$, in the cloud's frame")
    figure.colorbar(image, ax=axes, label=r"$\log_{10}\rho$", aspect=20 * count, pad=0.01)
    study.save(figure, name, colours=48)


def field_energy_gain(run: Run) -> tuple[Array, Array]:
    """Against crushing times. A run of the upper half counts twice."""
    history = run.history
    halves = 2 if run[0].grid.lower[1] == 0 else 1
    energy = history["magnetic_energy"]
    return history["time"] / CRUSHING_TIME, halves * (energy - energy[0])


def draw_draping(study: Study, runs: dict[str, Run]) -> None:
    figure, axes = panels(f"Draping of the field, {study.scheme}", 1, 2, (9, 3.4))
    for case, run in runs.items():
        times, gain = field_energy_gain(run)
        axes[0, 0].plot(times, gain, label=case)
        axes[0, 1].semilogy(times, 0.5 * run.history["max_field"] ** 2)
    axes[0, 0].set(xlabel="$t/t_{bc}$", ylabel="magnetic energy gained")
    axes[0, 1].set(xlabel="$t/t_{bc}$", ylabel="largest magnetic pressure")
    axes[0, 0].legend()
    study.save(figure, "cloud_draping")


def cost_row(study: Study, case: str, run: Run) -> list[str]:
    updates, seconds = study.cost(run)
    added = run.history["floor_mass"][-1] / run.history["tracer_cloud"][0]
    return [case, str(run[-1].step), f"{updates:.2g}", f"{seconds / 60:.1f}", f"{added:.2%}"]


def figure_4(study: Study) -> None:
    edge = f"constants.edge={0.04 * study.coarsen}"
    runs: dict[str, Run] = {}
    for case, cells in CELLS.items():
        drains = study.scheme == "ryu98" and case != "aligned"
        runs[case] = study.run(f"cloud_{case}", cells, edge, *(DENSITY_FLOOR if drains else []))
    pictures = {case: [(f"{case}, $t = {epoch}\\,t_{{bc}}$", run.at(epoch * CRUSHING_TIME))
                       for epoch in EPOCHS] for case, run in runs.items()}
    draw(study, "figure_4a", "Mach 10 cloud", [pictures["transverse"], pictures["aligned"]])
    draw(study, "figure_4b", "Mach 10 cloud", [[picture] for picture in pictures["oblique"]])
    draw_draping(study, runs)

    rows = []
    for case, run in runs.items():
        for epoch, (_, snapshot) in zip(EPOCHS, pictures[case]):
            verdict = study.judge(f"the bow shock of the {case} cloud", ripple(snapshot),
                                  RIPPLE_TARGET, applies=study.scheme == "default")
            rows.append([case, str(epoch), f"{np.interp(epoch, *field_energy_gain(run)):.1f}",
                         f"{snapshot['magnetic_pressure'].max():.1f}",
                         f"{snapshot.attributes['frame_velocity'][0]:.2f}",
                         f"{bow_shock(snapshot)[1].min():.2f}",
                         f"{ripple(snapshot):.2f} ({verdict})"])
    print_table(f"Fig. 4: the clouds (target for the ripple: {RIPPLE_TARGET:g} cell).",
                ["Field", "t / t_bc", "Magnetic energy gained", "Largest magnetic pressure",
                 "Cloud's speed", "Bow shock at x", "Its ripple, in cells"], rows)
    print_table("Fig. 4: the cost, and the mass that the density floor added over the cloud's.",
                ["Field", "Steps", "Cell updates", "CPU minutes", "Floor's mass"],
                [cost_row(study, case, run) for case, run in runs.items()])
