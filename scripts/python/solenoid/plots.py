"""Whole figures, and the functions that draw into one of your own Matplotlib axes."""
from __future__ import annotations

import math
from typing import Any, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .curves import cut, distribution, history, line_through, profile, spectrum
from .errors import InputError
from .exact import ExactSolution, exact_solution
from .grid import Array
from .images import image
from .planes import Plane, main_layer
from .run import Run
from .snapshot import Snapshot
from .style import Scale, axis_label, caption, plain

__all__ = ["cut", "cut_figure", "distribution", "history", "history_figure", "image",
           "image_figure", "overview", "panels", "profile", "spectrum"]

ENERGIES = ("kinetic_energy", "magnetic_energy", "thermal_energy", "total_energy")


def panels(count: int, title: str, size: tuple[float, float] = (4.2, 3.0),
           columns: int | None = None) -> tuple[Figure, list[Axes]]:
    """A figure of `count` axes, each of `size` inches, that is somewhat wider than tall."""
    if columns is None:
        rows = max(1, round(math.sqrt(count * size[0] / size[1] / 1.5)))
        columns = math.ceil(count / min(rows, count))
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(columns * size[0], rows * size[1] + 0.3), layout="constrained")
    figure.suptitle(title)
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _image_size(plane: Plane, side: float) -> tuple[float, float]:
    """Inches for an image of about `side` squared, with its labels and colour bar."""
    stretch = math.sqrt(min(max(plane.aspect, 0.1), 10))
    return side / stretch + 1.4, side * stretch + 0.8


def image_figure(snapshot: Snapshot, names: Sequence[str],
                 scales: Mapping[str, Scale] | None = None, **options: Any) -> Figure:
    """One image for each field. The options are those of `image`."""
    plane = Plane(snapshot, options.get("mirror", True))
    figure, axes = panels(len(names), caption(plane.snapshot),
                          _image_size(plane, 5 if len(names) == 1 else 3.6))
    for ax, name in zip(axes, names):
        image(ax, snapshot, name, scale=(scales or {}).get(name), **options)
    return figure


def primitives(snapshot: Snapshot) -> list[str]:
    """Density, pressure, velocity and field, as far as they were written."""
    vectors = [f"{vector}_{axis}" for vector in ("velocity", "magnetic_field")
               for axis in snapshot.grid.components]
    return snapshot.available("density", "pressure", *vectors) or snapshot.stored


def cut_figure(snapshot: Snapshot, names: Sequence[str], along: str | None = None,
               exact: ExactSolution | None = None, log: bool | None = None,
               spare: int = 0) -> Figure:
    """One cut for each field, and `spare` empty axes after them."""
    line = line_through(snapshot, along)
    count = len(names) + spare
    figure, axes = panels(count, caption(line), (6.4, 4.2) if count == 1 else (4.0, 2.7))
    for ax, name in zip(axes, names):
        cut(ax, line, name, exact=exact, log=log)
    if exact is not None:
        axes[0].legend(frameon=False, fontsize="small", markerscale=2)
    return figure


def _energies(ax: Axes, table: Mapping[str, Array]) -> None:
    names = [name for name in ENERGIES if table[name].any()] or ENERGIES[:1]
    peaks = [table[name].max(initial=0) for name in names]
    history(ax, table, names, log=max(peaks) > 100 * min(peaks))
    ax.set_title("energy", loc="left")


def history_figure(run: Run, names: Sequence[str] = (), log: bool | None = None) -> Figure:
    """The named columns together; or else the energies and the signs of a run's health."""
    table, title = run.history, plain(run.directory.resolve().name)
    if names:
        figure, axes = panels(1, title, (6.4, 4.2))
        history(axes[0], table, names, log=log)
        return figure
    figure, axes = panels(6, title)
    _energies(axes[0], table)
    history(axes[1], table, ["mass"])
    history(axes[2], {**table, "dt": np.where(table["dt"] > 0, table["dt"], np.nan)}, ["dt"])
    history(axes[3], table, ["max_div_b"])
    history(axes[4], table, ["min_density", "min_pressure"], log=True)
    history(axes[5], table, ["fallbacks", "floors"])
    return figure


def _telling_fields(plane: Snapshot) -> list[str]:
    """The five fields that say most about a plane."""
    normal, = set(plane.grid.axes) - set(plane.axes)
    magnetised = plane.available("field_strength") and plane["field_strength"].any()
    tracers = [name for name in plane.stored if name.startswith("tracer_")][:1]
    wanted = ["density", *([] if plane.attributes.get("sound_speed") else ["pressure"]), *tracers,
              *(["magnetic_pressure", f"current_{normal}"] if magnetised else []),
              "mach", f"vorticity_{normal}", "div_v",
              *(name for name in plane.stored if magnetised or "magnetic" not in name)]
    return plane.available(*dict.fromkeys(wanted))[:5]


def _overview_of_line(snapshot: Snapshot, spare: int) -> Figure:
    try:
        exact = exact_solution(snapshot)
    except InputError:  # Not a shock tube.
        exact = None
    names = primitives(snapshot)
    if exact is not None and not set(names) <= set(exact.fields):
        exact = None
    return cut_figure(snapshot, names, exact=exact, spare=spare)


def _overview_of_planes(snapshot: Snapshot, spare: int,
                        outlines: bool) -> tuple[Figure, list[Axes]]:
    plane = Plane(snapshot)
    names = _telling_fields(plane.snapshot)
    views = [(plane.snapshot, name) for name in names]
    if len(snapshot.axes) == 3:
        views[1:1] = [(main_layer(snapshot, axis), names[0]) for axis in snapshot.axes[1::-1]]
        views += [(plane.snapshot, name) for name in plane.snapshot.available("div_v")
                  if name not in names]
    figure, axes = panels(len(views) + spare, caption(snapshot), _image_size(plane, 3.0))
    lines = 24 if snapshot.available("field_strength") else 0
    for ax, (view, name) in zip(axes, views):
        image(ax, view, name, lines=lines if name == names[0] else 0, outlines=outlines)
        for axis, position in view.places.items():
            ax.set_title(f"{axis_label(axis)} = {position:.3g}", loc="right", fontsize="small")
    return figure, axes


def overview(snapshot: Snapshot, run: Run | None = None, outlines: bool = True) -> Figure:
    """The fields that say most, and the energies over time if the run has a history."""
    table = run.history if run is not None and (run.directory / "history.csv").exists() else None
    spare = 0 if table is None else 1
    if len(snapshot.axes) < 2:
        figure = _overview_of_line(snapshot, spare)
        axes = figure.axes
    else:
        figure, axes = _overview_of_planes(snapshot, spare, outlines)
    if table is not None:
        _energies(axes[-1], table)
    return figure
