"""How a layer of cells lies on the page."""
from __future__ import annotations

import math
from typing import Any

import numpy as np

from .charts import chart_of
from .errors import InputError
from .grid import ANGLES, Array
from .resampling import merged
from .snapshot import Snapshot
from .style import is_signed

LONGEST_ARC = math.radians(2)  # Of those that are drawn as a straight line.


def main_layer(snapshot: Snapshot, axis: str) -> Snapshot:
    """The layer at the equator or at phi = 0, if there is one, and else that in the middle."""
    lower, upper = snapshot.bounds(axis)
    place = math.pi / 2 if axis == "theta" else 0.0
    if axis in ANGLES and lower <= place <= upper:
        return snapshot.slice(**{axis: min(place, float(snapshot.coordinates(axis)[-1]))})
    return snapshot.middle(axis)


def _far_side(layer: Snapshot, meridian: str) -> Snapshot | None:
    """What lies beyond the axis of symmetry, if the layer is a meridional plane."""
    grid = layer.grid
    if "phi" not in grid.axes or "phi" in layer.axes:
        return None
    if "phi" not in layer.layers:  # Nothing varies along phi.
        lower, upper = layer.bounds(meridian)
        return layer if lower == 0 or (meridian == "theta" and upper > math.pi - 1e-12) else None
    if "phi" in grid.active and grid.goes_around:
        return layer.slice(phi=layer.layers["phi"] + math.pi)
    return None


class Plane:
    """A layer of cells, whose arrays are indexed [up, across], and its `chart`.

    A three-dimensional snapshot is cut across its last axis. A meridional plane goes on beyond the
    axis of symmetry, where r or theta counts as negative. A long cylinder is laid on its side.
    Nested boxes are `merged` into one layer of `cells`.
    """

    def __init__(self, snapshot: Snapshot, mirror: bool = True) -> None:
        if len(snapshot.axes) < 2:
            raise InputError(f"an image needs two dimensions, but this has {len(snapshot.axes)}: "
                             "draw a cut instead")
        if len(snapshot.axes) == 3:
            snapshot = main_layer(snapshot, snapshot.axes[2])
        self.snapshot, grid = snapshot, snapshot.grid
        self.cells = merged(snapshot)
        self._meridian = "theta" if "theta" in grid.axes else "r"
        self._far_side = _far_side(self.cells, self._meridian) if mirror else None
        self.mirrored = self._far_side is not None
        width, height = (float(np.ptp(self.bounds(axis))) for axis in snapshot.axes)
        self.turned = (grid.cylindrical and height > 1.2 * width) or snapshot.axes == ANGLES
        self.across, self.up = snapshot.axes[::-1] if self.turned else snapshot.axes
        self.chart = chart_of(snapshot, self.across, self.up)

    def nodes(self, axis: str) -> Array:
        """If the two sides do not meet on the axis, two empty cells lie between them."""
        x = self.cells.nodes(axis)
        if self.mirrored and axis == self._meridian:
            return np.concatenate([-x[x != 0][::-1], [0], x[x != 0]])
        return x

    def bounds(self, axis: str) -> tuple[float, float]:
        nodes = self.nodes(axis)
        return float(nodes[0]), float(nodes[-1])

    def coordinates(self, axis: str) -> Array:
        nodes = self.nodes(axis)
        return 0.5 * (nodes[:-1] + nodes[1:])

    @property
    def is_uniform(self) -> bool:
        """Whether the cells are equal rectangles, and the coordinates those of the page."""
        grid = self.cells.grid
        return (grid.geometry in ("cartesian", "cylindrical")
                and not set(self.snapshot.axes) & set(grid.stretched))

    def corners(self) -> tuple[Array, Array]:
        """Where those of the cells lie on the page."""
        return self.chart.to_page(*np.meshgrid(self.nodes(self.across), self.nodes(self.up)))

    def _rows(self, nodes: Array) -> tuple[Array, Any]:
        """Nodes along `up`, with enough between them to make arcs round; the cell of each part."""
        parts = np.ceil(np.diff(nodes) / LONGEST_ARC if self.chart.bent else 1).astype(int)
        cells = np.repeat(np.arange(nodes.size - 1), parts)
        widths = (np.diff(nodes) / parts)[cells]
        starts = nodes[cells] + widths * (np.arange(cells.size) - np.searchsorted(cells, cells))
        return np.append(starts, nodes[-1]), cells

    def mesh(self, values: Array) -> tuple[Array, Array, Array]:
        """Corners on the page, and the values between them."""
        rows, cells = self._rows(self.nodes(self.up))
        return (*self.chart.to_page(*np.meshgrid(self.nodes(self.across), rows)), values[cells])

    @property
    def extent(self) -> list[tuple[float, float]]:
        """The limits of the page, across and up."""
        rows = self._rows(self.cells.nodes(self.up))[0]
        if self.mirrored and self.up == self._meridian:
            rows = np.append(rows, -rows)
        rim = self.chart.to_page(*np.meshgrid(self.bounds(self.across), rows))
        return [(float(x.min()), float(x.max())) for x in rim]

    @property
    def aspect(self) -> float:
        """Height over width."""
        across, up = self.extent
        return float(np.ptp(up) / np.ptp(across))

    def _join(self, near: Array, far: Array, on_nodes: bool = False) -> Array:
        if self.mirrored:
            place = 1 - self.snapshot.axes.index(self._meridian)
            parts = [np.flip(far, place), near]
            if self.cells.bounds(self._meridian)[0] != 0:
                parts.insert(1, np.nan * np.take(near, [0] if on_nodes else [0, 0], place))
            elif on_nodes:
                parts[1] = np.delete(near, 0, place)
            near = np.concatenate(parts, place)
        return near.T if self.turned else near

    def values(self, name: str, mirror_sign: float = 1) -> Array:
        return self._both_sides(name, self.cells[name], mirror_sign)

    def _both_sides(self, name: str, near: Array, mirror_sign: float) -> Array:
        if self._far_side is None:
            return self._join(near, near)
        if self._far_side is not self.cells:
            return self._join(near, mirror_sign * self._far_side[name])
        half_turn = -1 if is_signed(name) and name.endswith(("_x", "_y")) else 1
        return self._join(near, half_turn * mirror_sign * near)

    def flux(self) -> Array:
        """The flux function at the `corners`."""
        flux = self.cells.flux_on_nodes()
        return self._join(flux, flux, on_nodes=True)

    def outlines(self) -> list[tuple[Array, Array]]:
        """The corners on the page of each nested box, and of its mirror image."""
        outlines = []
        for box in self.snapshot.boxes:
            sides = [{axis: box.grid.bounds(axis) for axis in box.axes}]
            if self.mirrored:
                inner, outer = sides[0]["r"]
                radii = [(inner, outer), (-outer, -inner)] if inner else [(-outer, outer)]
                sides = [{**sides[0], "r": each} for each in radii]
            outlines += [(np.take(side[self.across], [0, 1, 1, 0]),
                          np.take(side[self.up], [0, 0, 1, 1])) for side in sides]
        return outlines

    def vectors(self, vector: str, count: int) -> list[Array]:
        """Even positions across and up the page, at most about `count` of each, and the vector's
        components there. Those are NaN outside the grid."""
        smooth = merged(self.snapshot, linear=True)
        parts = [self._both_sides(f"{vector}_{axis}", smooth[f"{vector}_{axis}"],
                                  -1 if axis == self._meridian else 1)
                 for axis in self.chart.components]
        if self.is_uniform:
            x, y = (self.coordinates(axis) for axis in (self.across, self.up))
            gap = max(np.ptp(x), np.ptp(y)) / count
            strides = (max(1, min(round(gap / (s[1] - s[0])), s.size // 2)) for s in (x, y))
            columns, rows = (slice(stride // 2, None, stride) for stride in strides)
            return [x[columns], y[rows], *(part[rows, columns] for part in parts)]
        gap = np.ptp(self.extent, axis=1).max() / count
        x, y = (np.linspace(low, high, 2 * max(2, round((high - low) / gap)) + 1)[1::2]
                for low, high in self.extent)
        places = self.chart.from_page(*np.meshgrid(x, y))
        on_page = self.chart.turn(self.coordinates(self.up)[:, None], *parts)
        return [x, y, *(self._sample(part, places) for part in on_page)]

    def _sample(self, values: Array, places: tuple[Array, Array]) -> Array:
        """Interpolates between the cells' centres, and around a whole turn."""
        neighbours = []
        for axis, x in zip((self.across, self.up), places):
            centres, (lower, upper) = self.coordinates(axis), self.bounds(axis)
            cells = np.arange(centres.size)
            if axis in ANGLES and math.isclose(upper - lower, 2 * math.pi):
                cells = np.arange(-1, centres.size + 1)
                centres = centres[cells % centres.size] + 2 * math.pi * (cells // centres.size)
            index = np.interp(x, centres, cells)
            below = np.floor(index).astype(int)
            share = np.where((lower <= x) & (x <= upper), index - below, np.nan)
            count = self.coordinates(axis).size
            neighbours.append([(below % count, 1 - share), ((below + 1) % count, share)])
        return np.asarray(sum(u * v * values[row, column]
                              for column, u in neighbours[0] for row, v in neighbours[1]))
