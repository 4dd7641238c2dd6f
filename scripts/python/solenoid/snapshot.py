"""One snapshot or slice file, read only where and when its values are asked for."""
from __future__ import annotations

import copy
import os
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Iterator

import h5py
import numpy as np

from .derived import flux_on_nodes, has_flux_function, recipes
from .errors import InputError, unknown
from .grid import ANGLES, AXES, Array, Grid
from .region import Region

FORMAT_VERSION = 2


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    try:
        with ExitStack() as stack:
            try:
                file = h5py.File(path, "r")
            except OSError as error:
                if "unable to lock" not in str(error).lower():
                    raise
                # Many cluster file systems have no locks. On a stream, HDF5 asks for none.
                file = h5py.File(stack.enter_context(path.open("rb")), "r")
            yield stack.enter_context(file)
    except OSError as error:
        raise InputError(f"{path} cannot be read as HDF5: {error}") from error


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _read_periodic(file: Any) -> tuple[bool, ...]:
    if "stretched" in file.attrs:  # It has none of yt's groups. One-sided slopes are never wrong.
        return tuple(bool(flag) for flag in file.attrs.get("periodic", (0, 0, 0)))
    sides = file["simulation_parameters"].attrs["boundary_conditions"]
    return tuple(bool(side == 0) for side in sides[::2])


def _read_grid(file: Any) -> Grid:
    geometry = _text(file.attrs["geometry"])
    cells = tuple(int(count) for count in file.attrs["cells"])
    lower, upper = (tuple(float(x) for x in file.attrs[end]) for end in ("lower", "upper"))
    equatorial = (geometry == "spherical" and cells[1] == 1
                  and _text(file.attrs.get("slice_axis")) != "theta")
    stretch = tuple(tuple(file["coordinates"][axis][()].tolist()) if flag else () for axis, flag
                    in zip(AXES.get(geometry, ()), file.attrs.get("stretched", (0, 0, 0))))
    return Grid(cells, lower, upper, _read_periodic(file), geometry=geometry, stretch=stretch,
                equatorial=equatorial)


class Snapshot:
    """`snapshot["beta"]` is an array, first axis last, without the axes that are one cell thick."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        with _opened(self.path) as file:
            self.attributes: dict[str, Any] = dict(file.attrs)
            is_checkpoint = _text(self.attributes.get("kind", "")) == "checkpoint"
            if not is_checkpoint and self.attributes.get("format_version", 0) > FORMAT_VERSION:
                raise InputError(f"{self.path} has a newer format than this package reads")
            try:
                self.grid = _read_grid(file)
                self.stored: list[str] = list(file["fields"])
                self.time = float(file.attrs["time"])
                self.step = int(file.attrs["step"])
            except KeyError as error:
                raise InputError(f"{self.path} is not a snapshot of Solenoid's") from error
        self.name = _text(self.attributes.get("name", self.path.parent.name))
        self._box = tuple(range(count) for count in self.grid.cells)
        cut_axis = self.attributes.get("slice_axis")
        self._cut_axis = None if cut_axis is None else _text(cut_axis)

    def __repr__(self) -> str:
        return f"<Snapshot {self.path}, t = {self.time:g}, axes {' '.join(self.axes)}>"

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

    def slice(self, **where: float | tuple[float, float]) -> Snapshot:
        """A part, with nothing read yet: `z=0.5` picks a layer of cells, `x=(0, 1)` a range."""
        box = list(self._box)
        for axis, place in where.items():
            if isinstance(place, (tuple, list)):
                centres = self.grid.centres(axis)
                inside = np.flatnonzero((centres >= place[0]) & (centres <= place[1]))
                if inside.size == 0:
                    raise InputError(f"no cell has {axis} between {place[0]:g} and {place[1]:g}")
                first, last = int(inside[0]), int(inside[-1])
            else:
                first = last = self.grid.cell_at(axis, place)
            box[self.grid.number(axis)] = range(first, last + 1)
        part = copy.copy(self)
        part._box = tuple(box)
        return part

    def middle(self, *axes: str) -> Snapshot:
        """The slice through the middle of each of these axes."""
        return self.slice(**{axis: sum(self.bounds(axis)) / 2 for axis in axes})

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
        with _opened(self.path) as file, np.errstate(divide="ignore", invalid="ignore"):
            yield Region(file, self.grid, self.attributes, self._box, self._cut_axis)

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
