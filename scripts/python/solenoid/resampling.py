"""The finest data of all nested boxes, brought onto one grid."""
from __future__ import annotations

import math
import os
from dataclasses import replace
from typing import Callable, Mapping, Sequence

import numpy as np

from .errors import InputError
from .files import Box
from .grid import Array, Grid, interpolate
from .snapshot import Place, Snapshot

DEEPEST_LEVEL = 24  # The solver's.


class Resampled(Snapshot):
    """A snapshot without boxes, whose values come from a `source` that has them.

    A cell takes the value of the finest cell that holds it, or with `linear` that between the
    centres around it. Derived fields are worked out in each box first, so they see no steps.
    """

    def __init__(self, source: Snapshot, origin: Box, axes: Sequence[str],
                 deepest: float = math.inf, linear: bool = False) -> None:
        """The origin's grid is the source's, but along the `axes`."""
        vars(self).update(vars(source.without_boxes()))
        self._origin, self.grid = origin, origin.grid
        self._box = tuple(range(count) if axis in axes else cells for axis, count, cells
                          in zip(self.grid.axes, self.grid.cells, self._box))
        self.where = {axis: place for axis, place in self.where.items() if axis not in axes}
        self._source, self._resampled, self._deepest, self._linear = source, axes, deepest, linear

    def __getitem__(self, name: str) -> Array:
        def cells(part: Snapshot) -> Array:
            return part[name].reshape([part.coordinates(axis).size for axis in axes])

        axes = self._resampled[::-1]
        return self._paint(cells, Snapshot.coordinates, axes, self._linear).squeeze()

    def flux_on_nodes(self) -> Array:
        return self._paint(lambda part: part.flux_on_nodes(), Snapshot.nodes,
                           self.grid.active[::-1], linear=True)

    def _paint(self, read: Callable[[Snapshot], Array], points: Callable[[Snapshot, str], Array],
               axes: Sequence[str], linear: bool) -> Array:
        """Each level over the one before, at the points of the cells along the axes."""
        wanted = [points(self, axis) for axis in axes]
        painted = np.full([x.size for x in wanted], np.nan)
        for part in self._source.parts(**{axis: self.bounds(axis) for axis in self._resampled}):
            if part.level > self._deepest:
                break
            values, index = read(part), []
            for dimension, (axis, x) in enumerate(zip(axes, wanted)):
                (lower, upper), rounding = part.bounds(axis), 1e-6 * part.widths(axis).min()
                index.append(slice(*np.searchsorted(x, [lower - rounding, upper + rounding])))
                values = interpolate(values, dimension, points(part, axis), x[index[-1]], linear)
            painted[tuple(index)] = values
        return painted


def _check_fits(shape: Sequence[int]) -> None:
    """A field, and a box's share of it, must fit in the machine's memory."""
    if not hasattr(os, "sysconf"):  # Windows does not tell.
        return
    if 2 * 8 * math.prod(shape) > os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"):
        raise InputError(f"{' x '.join(map(str, shape[::-1]))} cells do not fit in memory: "
                         "take a smaller region or a coarser level")


def _regridded(grid: Grid, spans: Mapping[str, tuple[int, float, float]]) -> Grid:
    """With other numbers of cells and bounds along some axes."""
    cells, lower, upper = zip(*(spans.get(axis, (count, *grid.bounds(axis)))
                                for axis, count in zip(grid.axes, grid.cells)))
    periodic = tuple(wraps and math.isclose(high - low, grid.length(axis))
                     for wraps, axis, low, high in zip(grid.periodic, grid.axes, lower, upper))
    return replace(grid, cells=cells, lower=lower, upper=upper, periodic=periodic)


def merged(snapshot: Snapshot, linear: bool = False) -> Snapshot:
    """On the stretched grid that has the nodes of all boxes, and so loses nothing.

    Its cells along an axis are no more than those of all boxes together, however deep they go.
    """
    if not snapshot.nested:
        return snapshot
    parts, nodes = snapshot.parts(), {}
    for axis in snapshot.axes:
        lower, upper = snapshot.window(axis)
        rounding = 1e-3 * min(parts[-1].grid.spacing(axis), upper - lower)
        x = np.sort(np.concatenate([part.nodes(axis) for part in parts]))
        x = x[(np.diff(x, prepend=-np.inf) > rounding) & (lower + rounding < x)
              & (x < upper - rounding)]
        nodes[axis] = (lower, *(x.tolist() or [(lower + upper) / 2]), upper)
    grid = _regridded(snapshot.grid, {axis: (len(x) - 1, x[0], x[-1]) for axis, x in nodes.items()})
    grid = replace(grid, stretch=tuple(nodes.get(axis, ()) for axis in grid.axes))
    return Resampled(snapshot, Box("", grid), snapshot.axes, linear=linear)


def uniform(snapshot: Snapshot, level: int | None = None, **where: Place) -> Snapshot:
    """The finest data on the uniform grid of a level, by default the finest, in a region.

    The region is given as to `slice`. Coarser cells are repeated, and finer ones are as the solver
    has averaged them. The result is a snapshot without boxes, of which nothing is read yet.
    """
    snapshot = snapshot.slice(**where)
    grid, places = snapshot.grid, {**snapshot.where, **where}
    if grid.stretched or grid.geometry in ("polar", "spherical"):
        raise InputError("a uniform grid needs a Cartesian or cylindrical one with no stretch")
    level = snapshot.parts()[-1].level if level is None else level
    if not snapshot.level <= level <= DEEPEST_LEVEL:
        raise InputError(f"the level must be from {snapshot.level} to {DEEPEST_LEVEL}, not {level}")
    ratio = 2 ** (level - snapshot.level)
    spans = {}
    offset = list(snapshot.slice(**{axis: grid.bounds(axis) for axis in grid.active}).offset)
    for axis in grid.active:
        number, width = grid.number(axis), grid.spacing(axis) / ratio
        place, count = places.get(axis, grid.bounds(axis)), grid.cells[number] * ratio
        lower, upper = grid.bounds(axis)
        ends = (np.clip(place, lower, upper) - lower) / width
        first = int(max(0, min(ends.min() - 1, count - 2)))  # `slice` trims what is to spare.
        last = int(min(ends.max() + 2, count))
        spans[axis] = (last - first, lower + width * first, lower + width * last)
        offset[number] = offset[number] * ratio + first
    _check_fits([span[0] for axis, span in spans.items() if axis in snapshot.axes][::-1])
    origin = Box("", _regridded(grid, spans), level, tuple(offset))
    return Resampled(snapshot, origin, grid.active, deepest=level).slice(**places)
