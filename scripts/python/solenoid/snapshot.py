"""One snapshot or slice file, read only where and when its values are asked for."""
from __future__ import annotations

import copy
import os
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterator, Mapping, Union

import numpy as np

from .derived import flux_on_nodes, has_flux_function, recipes
from .errors import InputError, unknown
from .files import Box, opened, read_boxes, read_grid, text
from .grid import ANGLES, Array
from .region import Region

FORMAT_VERSION = 3

Place = Union[float, tuple[float, float]]  # A position or a range along an axis.


class Snapshot:
    """`snapshot["beta"]` is an array, first axis last, without the axes that are one cell thick.

    It is of the base grid. Each of the nested `boxes` is a Snapshot of its own cells.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        with opened(self.path) as file:
            self.attributes: dict[str, Any] = dict(file.attrs)
            is_checkpoint = text(self.attributes.get("kind", "")) == "checkpoint"
            if not is_checkpoint and self.attributes.get("format_version", 0) > FORMAT_VERSION:
                raise InputError(f"{self.path} has a newer format than this package reads")
            try:
                self.grid = read_grid(file)
                self.stored: list[str] = list(file["fields"])
                self.time = float(file.attrs["time"])
                self.step = int(file.attrs["step"])
            except KeyError as error:
                raise InputError(f"{self.path} is not a snapshot of Solenoid's") from error
            self._origin = Box("/", self.grid)
            self._finer = read_boxes(file, self._origin)
        # Whether ranges are taken exactly, as finer cells need, and not to whole cells.
        self.nested = bool(self._finer)
        self.where: dict[str, Place] = {}  # What `slice` was asked for.
        self.name = text(self.attributes.get("name", self.path.parent.name))
        self._box = tuple(range(count) for count in self.grid.cells)
        cut_axis = self.attributes.get("slice_axis")
        self._cut_axis = None if cut_axis is None else text(cut_axis)

    def __repr__(self) -> str:
        box = f", level {self.level}" if self.level else ""
        return f"<Snapshot {self.path}, t = {self.time:g}, axes {' '.join(self.axes)}{box}>"

    @property
    def level(self) -> int:
        """How often the cells of the base grid were halved to make these."""
        return self._origin.level

    @property
    def offset(self) -> tuple[int, ...]:
        """The index of the first cell in the whole grid of its level, first axis first."""
        return tuple(first + cells.start for first, cells in zip(self._origin.offset, self._box))

    @property
    def boxes(self) -> list[Snapshot]:
        """The boxes of all finer levels within this, coarsest first, and sliced as this is."""
        return self._boxes(self.where, touched=False)

    def without_boxes(self) -> Snapshot:
        """These cells alone, for all that would otherwise use the finest ones."""
        alone = copy.copy(self)
        alone._finer, alone.nested = [], False
        return alone

    def parts(self, **where: Place) -> list[Snapshot]:
        """This and its boxes, each with all the cells that the slice touches, even in part."""
        where = {**self.where, **where}
        own = copy.copy(self)
        own._box, own.where = self._cells(self._origin, where, touched=True), where
        return [own, *self._boxes(where, touched=True)]

    def _boxes(self, where: Mapping[str, Place], touched: bool) -> list[Snapshot]:
        boxes = []
        for origin in self._finer:
            box = copy.copy(self)
            box._origin, box.grid, box.where = origin, origin.grid, dict(where)
            box._box = self._cells(origin, where, touched)
            box._finer = [other for other in self._finer if origin.holds(other)]
            boxes.append(box)
        return [box for box in boxes if all(box._box)]

    def _cells(self, origin: Box, where: Mapping[str, Place], touched: bool) -> tuple[range, ...]:
        """Those of a box at the places; none if they miss it."""
        grid, box = origin.grid, [range(count) for count in origin.grid.cells]
        for axis in set(where) & set(grid.active):
            place = where[axis]
            if isinstance(place, tuple):
                cells = grid.cells_between(axis, *place)
                if touched or len(cells) < 2:
                    cells = grid.cells_touching(axis, *place)
            else:  # On a face, all levels must take the same side.
                rounding = 1e-9 * self.grid.widths(axis).min()
                place = min(place + rounding, self.grid.bounds(axis)[1] - rounding)
                layer = int(np.searchsorted(grid.nodes(axis), place, side="right"))
                cells = box[grid.number(axis)][max(layer - 1, 0):layer]
            box[grid.number(axis)] = cells
        return tuple(box)

    @property
    def fields(self) -> list[str]:
        """The names of the stored fields, then of the derived ones."""
        return list(dict.fromkeys([*self.stored, *recipes(self.grid)]))

    @property
    def axes(self) -> tuple[str, ...]:
        """The axes along which arrays extend, first axis first."""
        return tuple(axis for axis, cells in zip(self.grid.axes, self._box) if len(cells) > 1)

    @property
    def layers(self) -> dict[str, float]:
        """Where this was sliced from a thicker grid: the centre of the layer, by axis."""
        return {axis: float(self.coordinates(axis)[0]) for axis in self.grid.axes
                if axis not in self.axes and (axis in self.grid.active or axis == self._cut_axis)}

    @property
    def places(self) -> dict[str, float]:
        """The `layers`; but each level has a layer of its own, so with boxes a position in all."""
        if not self.nested:
            return self.layers
        finest = [self, *self.boxes][-1].layers
        asked = {axis: x for axis, x in self.where.items() if not isinstance(x, tuple)}
        return {axis: asked.get(axis, x) for axis, x in finest.items()}

    @property
    def has_flux_function(self) -> bool:
        return has_flux_function(self.grid, self._cut_axis)

    def coordinates(self, axis: str) -> Array:
        """The centres of the cells."""
        cells = self._box[self.grid.number(axis)]
        return self.grid.centres(axis)[cells.start:cells.stop]

    def nodes(self, axis: str) -> Array:
        """The coordinates of the faces."""
        cells = self._box[self.grid.number(axis)]
        return self.grid.nodes(axis)[cells.start:cells.stop + 1]

    def widths(self, axis: str) -> Array:
        """Those of the cells, in the coordinate: an angle is not a length."""
        cells = self._box[self.grid.number(axis)]
        return self.grid.widths(axis)[cells.start:cells.stop]

    def bounds(self, axis: str) -> tuple[float, float]:
        nodes = self.nodes(axis)
        return float(nodes[0]), float(nodes[-1])

    def window(self, axis: str) -> tuple[float, float]:
        """What the finest data span: the `bounds`, but with boxes the very range of the slice."""
        place, (lower, upper) = self.where.get(axis), self.grid.bounds(axis)
        if self.nested and isinstance(place, tuple):
            return max(place[0], lower), min(place[1], upper)
        return self.bounds(axis)

    def volumes(self) -> Array:
        """Those of the cells; on a cylindrical grid, of whole rings."""
        return self._sizes(None)

    def areas(self, axis: str) -> Array:
        """Those of the faces normal to an axis, which has one more of them than of cells."""
        self.grid.number(axis)
        return self._sizes(axis)

    def _sizes(self, normal: str | None) -> Array:
        sizes = np.ones(())
        for axis, cells in zip(self.grid.axes, self._box):
            factor = self.grid.size_factor(axis, normal)[cells.start:cells.stop + (axis == normal)]
            sizes = sizes * self.grid.along(axis, factor)
        return sizes.squeeze()

    def positions(self) -> list[Array]:
        """The Cartesian x, y and z of the cells' centres, each shaped like a field."""
        point = [self.grid.along(axis, self.coordinates(axis)) for axis in self.grid.axes]
        from_origin = [0 * x if axis in ANGLES else x for axis, x in zip(self.grid.axes, point)]
        return [x.squeeze().copy()
                for x in np.broadcast_arrays(*self.grid.to_cartesian(from_origin, point))]

    def slice(self, **where: Place) -> Snapshot:
        """A part, with nothing read yet: `z=0.5` picks a layer of cells, `x=(0, 1)` a range."""
        box, places = list(self._box), dict(self.where)
        for axis, place in where.items():
            if isinstance(place, (tuple, list)):
                cells = self.grid.cells_between(axis, place[0], place[1])
                if self.nested and len(cells) < 2:  # It may yet hold many finer cells.
                    cells = self.grid.cells_touching(axis, place[0], place[1]) or cells
                if not cells:
                    raise InputError(f"no cell has {axis} between {place[0]:g} and {place[1]:g}")
                places[axis] = ((place[0], place[1]) if len(cells) > 1
                                else float(self.grid.centres(axis)[cells.start]))
            else:
                first = self.grid.cell_at(axis, place)
                cells, places[axis] = range(first, first + 1), place
            box[self.grid.number(axis)] = cells
        part = copy.copy(self)
        part._box, part.where = tuple(box), places
        return part

    def middle(self, *axes: str) -> Snapshot:
        """The slice through the middle of each of these axes."""
        return self.slice(**{axis: sum(self.window(axis)) / 2 for axis in axes})

    def __getitem__(self, name: str) -> Array:
        if name not in self.fields:
            raise unknown("field", name, self.fields)
        with self._region() as region:
            values = region[name] if name in self.stored else recipes(self.grid)[name](region)
        return values.squeeze()

    def flux_on_nodes(self) -> Array:
        """The flux function at the corners of the cells, where it is exact."""
        with self._region() as region:
            return flux_on_nodes(region)

    @contextmanager
    def _region(self) -> Iterator[Region]:
        with opened(self.path) as file, np.errstate(divide="ignore", invalid="ignore"):
            yield Region(file[self._origin.group], self.grid, self.attributes, self._box,
                         self._cut_axis, parent=self._origin.parent)

    def available(self, *names: str) -> list[str]:
        """Those of the fields that can be had from what this file stores."""
        corner = self.middle(*self.axes)
        found = []
        for name in names:
            try:
                corner[name]
            except InputError:
                continue
            found.append(name)
        return found
