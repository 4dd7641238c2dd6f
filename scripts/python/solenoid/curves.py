"""Line plots: cuts, histories, spectra and distributions."""
from __future__ import annotations

from typing import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from . import statistics
from .errors import InputError, unknown
from .exact import ExactSolution
from .grid import Array
from .snapshot import Snapshot
from .style import axis_label, is_signed, label, plain


def _cut_axis(snapshot: Snapshot, along: str | None) -> str:
    """By default r on a polar or spherical grid, and else the axis with most cells."""
    if not snapshot.axes:
        raise InputError("a cut needs more than one cell")
    if not along and snapshot.grid.geometry in ("polar", "spherical") and "r" in snapshot.axes:
        return "r"
    along = along or max(snapshot.axes, key=lambda axis: snapshot.coordinates(axis).size)
    if along not in snapshot.axes:
        raise unknown("axis to cut along named", along, snapshot.axes)
    return along


def line_through(snapshot: Snapshot, along: str | None = None) -> Snapshot:
    """The row of cells along an axis, through the middle of the others."""
    along = _cut_axis(snapshot, along)
    return snapshot.middle(*(axis for axis in snapshot.axes if axis != along))


def _hide_round_off(ax: Axes, values: Array) -> None:
    """Shows a constant as a flat line."""
    middle = float(np.mean(values))
    if np.ptp(values) <= 1e-9 * abs(middle) != 0:
        ax.set_ylim(middle - 0.1 * abs(middle), middle + 0.1 * abs(middle))


def _frame(ax: Axes, snapshot: Snapshot, axis: str, title: str, values: Array,
           log: bool | None) -> None:
    """A stretched radius that spans over a decade gets a logarithmic scale."""
    lower, upper = snapshot.window(axis)
    if axis == "r" and axis in snapshot.grid.stretched and 0 < 10 * lower < upper:
        ax.set_xscale("log")
    ax.set(xlabel=axis_label(axis), xlim=(lower, upper), yscale="log" if log else "linear")
    ax.set_title(title, loc="left")
    _hide_round_off(ax, values)


def cut(ax: Axes, snapshot: Snapshot, name: str, *, along: str | None = None,
        exact: ExactSolution | None = None, log: bool | None = None) -> None:
    """A field along a line; as dots under a line if `exact_solution(snapshot)` is given."""
    line = line_through(snapshot, along)
    axis, = line.axes
    x = statistics.finest(line, lambda part: part.coordinates(axis))
    x, values = np.sort(x), statistics.finest(line, name)[np.argsort(x)]
    if exact is None:
        ax.plot(x, values, linewidth=1.2)
    else:
        ax.plot(x, values, "o", markersize=2.2, markeredgewidth=0, label="Solenoid")
        ax.plot(*exact.along(line, name), "k", linewidth=0.7, label="exact")
    _frame(ax, line, axis, label(name), values, log)


def profile(ax: Axes, snapshot: Snapshot, name: str, *, along: str | None = None,
            log: bool | None = None) -> None:
    """The mean of a field over the volume of each layer across an axis."""
    axis = _cut_axis(snapshot, along)
    x, values = statistics.profile(snapshot, name, axis)
    ax.plot(x, values, linewidth=1.2)
    _frame(ax, snapshot, axis, f"mean {label(name)}", values, log)


def history(ax: Axes, table: Mapping[str, Array], names: Sequence[str], *,
            log: bool | None = None) -> None:
    """Columns of `Run.history` against time."""
    for name in names:
        if name not in table:
            raise unknown("history column", name, table)
        ax.plot(table["time"], table[name], label=plain(name.replace("_", " ")),
                marker="o" if table[name].size < 3 else None)
    values = np.concatenate([table[name] for name in names])
    if log and (values > 0).any():
        ax.set_yscale("log", nonpositive="mask")
    elif values.size:
        _hide_round_off(ax, values)
    ax.set_xlabel("$t$")
    if len(names) > 1:
        ax.legend(edgecolor="none", fontsize="small")
    else:
        ax.set_title(plain(names[0].replace("_", " ")), loc="left")


def spectrum(ax: Axes, snapshot: Snapshot, names: Sequence[str] = ("kinetic", "magnetic"), *,
             slope: float | None = None) -> None:
    """Power spectra up to the grid's limit, with a line of the given slope for comparison."""
    for name in names:
        k, power = statistics.spectrum(snapshot, name)
        limit = np.pi / max(map(snapshot.grid.spacing, snapshot.axes))
        shown = (k > 0) & (k <= limit) & (power > 1e-20 * power.max())
        if not shown.any():
            continue
        k, power = k[shown], power[shown]
        ax.loglog(k / (2 * np.pi), power, label=label(name), marker="o" if k.size < 4 else None)
        if slope is not None:
            tail = k[int(np.argmax(power)):]
            ax.loglog(tail / (2 * np.pi), 2 * power.max() * (tail / tail[0]) ** slope, "k--",
                      linewidth=0.8, label=f"$k^{{{slope:.3g}}}$")
            slope = None
    ax.set(xlabel=r"$k/2\pi$", ylabel="$E(k)$")
    if snapshot.boxes:
        ax.set_title(f"level {snapshot.level}, without the boxes", loc="right", fontsize="small")
    if ax.lines:
        ax.legend(frameon=False, fontsize="small")
    else:
        ax.text(0.5, 0.5, "uniform: no power", ha="center", transform=ax.transAxes)


def distribution(ax: Axes, snapshot: Snapshot, name: str = "density", *,
                 log: bool | None = None) -> None:
    """How the volume is shared among the values of a field."""
    log = not (is_signed(name) or name == "potential") if log is None else log
    edges, share = statistics.distribution(snapshot, name, log=log)
    ax.stairs(share, edges, linewidth=1.2)
    ax.set(xlabel=f"ln({label(name)})" if log else label(name), ylabel="probability density",
           yscale="log")
