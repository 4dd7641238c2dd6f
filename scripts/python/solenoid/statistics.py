"""Integrals, means, power spectra and distributions, of the finest cells at each place."""
from __future__ import annotations

import warnings
from typing import Callable, Iterator, Union

import numpy as np

from .errors import BaseGridWarning, InputError, unknown
from .grid import Array
from .resampling import merged
from .snapshot import Snapshot

# A name; an array of the snapshot's own cells; or what makes the array of it and of each box.
Field = Union[str, Array, Callable[[Snapshot], Array]]


def _values(snapshot: Snapshot, field: Field) -> Array:
    if isinstance(field, str):
        return snapshot[field]
    return field(snapshot) if callable(field) else field


def _usable(snapshot: Snapshot, *fields: Field | None) -> Snapshot:
    """The snapshot; without its boxes if a field is an array, which says nothing of them."""
    if not snapshot.nested or not any(np.asarray(field).ndim for field in fields):
        return snapshot
    if snapshot.boxes:
        warnings.warn("an array leaves out the nested boxes: give a field's name, or a function "
                      "that takes each box", BaseGridWarning, stacklevel=3)
    return snapshot.without_boxes()


def _sizes(snapshot: Snapshot, part: Snapshot, axis: str) -> Array:
    """What an axis gives to the volumes of a part's cells, as far as they lie in the slice."""
    nodes = np.clip(part.nodes(axis), *snapshot.window(axis))
    return np.asarray(np.diff(nodes) * ((nodes[1:] + nodes[:-1]) / 2 if axis == "r" else 1))


def _volumes(snapshot: Snapshot) -> Iterator[tuple[Snapshot, Array]]:
    """Each part with the volumes that its cells count for: none where there are finer cells.

    In a layer, the cells of all levels count as thick as the snapshot's own.
    """
    if not snapshot.nested:
        yield snapshot, snapshot.volumes()
        return
    parts, axes = snapshot.parts(), snapshot.axes[::-1]
    depth = np.prod([snapshot.grid.size_factor(axis)[0] if axis == "phi"
                     else _sizes(snapshot, snapshot, axis)[0]
                     for axis in snapshot.grid.axes if axis not in axes])
    for part in parts:
        volumes = np.array(depth)
        for axis in axes:
            sizes = _sizes(snapshot, part, axis)
            volumes = np.multiply.outer(volumes, sizes * (sizes > 1e-9 * sizes.max()))
        for finer in (other.grid for other in parts if other.level == part.level + 1):
            volumes[tuple(slice(*np.searchsorted(part.coordinates(axis), finer.bounds(axis)))
                          for axis in axes)] = 0
        yield part, volumes


def _weighted(part: Snapshot, volumes: Array, *fields: Field | None) -> Array:
    """The volumes times the fields, whatever those are in the cells that do not count."""
    product = volumes
    for field in fields:
        if field is not None:
            product = product * np.where(volumes == 0, 0, _values(part, field))
    return product


def _total(snapshot: Snapshot, *fields: Field | None) -> np.float64:
    return np.float64(sum(_weighted(*each, *fields).sum() for each in _volumes(snapshot)))


def finest(snapshot: Snapshot, field: Field) -> Array:
    """A field in each cell that no finer one covers, as a flat array: coarsest level first."""
    return np.concatenate([np.broadcast_to(_values(part, field), volumes.shape)[volumes != 0]
                           for part, volumes in _volumes(_usable(snapshot, field))])


def integral(snapshot: Snapshot, field: Field) -> float:
    """That of a field over the volume."""
    return float(_total(_usable(snapshot, field), field))


def mean(snapshot: Snapshot, field: Field, weight: Field | None = None) -> float:
    """Weighted by volume, and by `weight` too: "density" makes that by mass."""
    snapshot = _usable(snapshot, field, weight)
    return float(_total(snapshot, weight, field) / _total(snapshot, weight))


def profile(snapshot: Snapshot, field: Field, along: str,
            weight: Field | None = None) -> tuple[Array, Array]:
    """The coordinates along an axis, and the `mean` over each layer across it.

    A layer is as thin as the finest cells in it, and takes its share of the coarser ones.
    """
    if along not in snapshot.axes:
        raise unknown("axis for a profile named", along, snapshot.axes)
    snapshot = _usable(snapshot, field, weight)
    others = tuple(place for place, axis in enumerate(snapshot.axes[::-1]) if axis != along)
    x = merged(snapshot).coordinates(along)
    sums = np.zeros((2, x.size))
    for part, volumes in _volumes(snapshot):
        layers = slice(*np.searchsorted(x, part.bounds(along)))
        cells = np.searchsorted(part.nodes(along), x[layers]) - 1
        sizes = _sizes(snapshot, part, along)[cells] if snapshot.nested else 1
        weights = _weighted(part, volumes, weight)
        for row, amounts in zip(sums, (_weighted(part, weights, field), weights)):
            row[layers] += amounts.sum(others)[cells] / sizes
    return x, sums[0] / sums[1]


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
    is half the variance of the field. Axes that are not periodic are tapered. Nested boxes are left
    out, with a warning: a `uniform` grid has them.
    """
    if snapshot.grid.geometry != "cartesian":
        raise InputError(f"a spectrum needs a Cartesian grid, not a {snapshot.grid.geometry} one")
    if not snapshot.axes:
        raise InputError("a spectrum needs more than one cell")
    for axis in snapshot.axes:
        if axis in snapshot.grid.stretched:
            raise InputError(f"a spectrum needs evenly spaced cells, but {axis} is stretched")
    if snapshot.boxes:
        warnings.warn(f"the spectrum is of level {snapshot.level}, without the nested boxes: for "
                      "a finer one, use --level or solenoid.uniform", BaseGridWarning, stacklevel=2)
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
    values = finest(snapshot, name)
    volumes = np.concatenate([each[each != 0] for _, each in _volumes(snapshot)])
    usable = np.isfinite(values) & ((values > 0) | (not log))
    if not usable.any():
        raise InputError(f"{name} has no {'positive, ' if log else ''}finite value")
    values = np.log(values[usable]) if log else values[usable]
    share, edges = np.histogram(values, bins, weights=volumes[usable], density=True)
    return edges, share
