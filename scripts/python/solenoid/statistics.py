"""Integrals, means, power spectra and distributions."""
from __future__ import annotations

import numpy as np

from .errors import InputError, unknown
from .grid import Array
from .snapshot import Snapshot


def _values(snapshot: Snapshot, field: str | Array) -> Array:
    return snapshot[field] if isinstance(field, str) else field


def _weights(snapshot: Snapshot, weight: str | Array | None) -> Array:
    return snapshot.volumes() * (1 if weight is None else _values(snapshot, weight))


def integral(snapshot: Snapshot, field: str | Array) -> float:
    """That of a field over the volume. It is given by name, or as an array."""
    return float(np.sum(_weights(snapshot, field)))


def mean(snapshot: Snapshot, field: str | Array, weight: str | Array | None = None) -> float:
    """Weighted by volume, and by `weight` too: "density" makes that by mass."""
    weights = _weights(snapshot, weight)
    return float(np.sum(weights * _values(snapshot, field)) / np.sum(weights))


def profile(snapshot: Snapshot, field: str | Array, along: str,
            weight: str | Array | None = None) -> tuple[Array, Array]:
    """The coordinates along an axis, and the `mean` over each layer across it."""
    if along not in snapshot.axes:
        raise unknown("axis for a profile named", along, snapshot.axes)
    others = tuple(place for place, axis in enumerate(snapshot.axes[::-1]) if axis != along)
    weights = _weights(snapshot, weight)
    return (snapshot.coordinates(along),
            (weights * _values(snapshot, field)).sum(others) / weights.sum(others))


def _components(snapshot: Snapshot, name: str) -> list[str]:
    vector = {"kinetic": "velocity", "magnetic": "magnetic_field"}.get(name, name)
    if vector in ("velocity", "magnetic_field"):
        return [f"{vector}_{axis}" for axis in snapshot.grid.components]
    return [name]


def _windows(snapshot: Snapshot) -> list[Array]:
    """A Hann window of unit mean square along each axis that does not wrap."""
    grid, windows = snapshot.grid, []
    for place, axis in enumerate(snapshot.axes):
        count, number = snapshot.coordinates(axis).size, grid.number(axis)
        if not grid.periodic[number] or count < grid.cells[number]:
            hann = np.sin(np.pi * (np.arange(count) + 0.5) / count) ** 2
            windows.append((hann / np.sqrt(np.mean(hann ** 2))).reshape(-1, *[1] * place))
    return windows


def spectrum(snapshot: Snapshot, name: str = "kinetic") -> tuple[Array, Array]:
    """Wavenumbers k, and the power E(k) in shells of width dk = 2 pi / (the shortest side).

    `name` is "kinetic" (of sqrt(density) v), "magnetic", "velocity" or any field. The sum of E dk
    is half the variance of the field. Axes that are not periodic are tapered.
    """
    if snapshot.grid.geometry != "cartesian":
        raise InputError(f"a spectrum needs a Cartesian grid, not a {snapshot.grid.geometry} one")
    if not snapshot.axes:
        raise InputError("a spectrum needs more than one cell")
    for axis in snapshot.axes:
        if axis in snapshot.grid.stretched:
            raise InputError(f"a spectrum needs evenly spaced cells, but {axis} is stretched")
    axes = snapshot.axes[::-1]
    weight: Array | float = np.sqrt(snapshot["density"]) if name == "kinetic" else 1.0
    waves = [2 * np.pi * np.fft.fftfreq(snapshot.coordinates(axis).size,
                                        snapshot.grid.spacing(axis)) for axis in axes]
    width = max(abs(k[1]) for k in waves)
    magnitude = np.sqrt(sum(k ** 2 for k in np.meshgrid(*waves, indexing="ij", sparse=True)))
    shells = np.rint(magnitude / width).astype(np.intp).ravel()
    power = np.zeros(shells.max() + 1)
    for component in _components(snapshot, name):
        values = weight * snapshot[component]
        values -= values.mean()
        for window in _windows(snapshot):
            values *= window
        power += np.bincount(shells, 0.5 * abs(np.fft.fftn(values).ravel() / values.size) ** 2)
    return width * np.arange(power.size), power / width


def distribution(snapshot: Snapshot, name: str = "density", bins: int = 60,
                 log: bool = True) -> tuple[Array, Array]:
    """Bin edges, and the share of the volume per unit of the field, or of its natural logarithm."""
    values, volumes = snapshot[name], snapshot.volumes()
    usable = np.isfinite(values) & ((values > 0) | (not log))
    if not usable.any():
        raise InputError(f"{name} has no {'positive, ' if log else ''}finite value")
    values = np.log(values[usable]) if log else values[usable]
    share, edges = np.histogram(values, bins, weights=volumes[usable], density=True)
    return edges, share
