"""Reads a box of cells from a snapshot's file, and differentiates there."""
from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Mapping

import numpy as np

from .errors import InputError
from .files import Box
from .grid import ANGLES, Array, Grid

# The axis along which the faces that hold each component widen.
WIDENING = {("polar", "magnetic_field_z"): "r", ("spherical", "magnetic_field_r"): "theta",
            ("spherical", "magnetic_field_theta"): "r", ("spherical", "magnetic_field_phi"): "r"}


def _centre_weights(grid: Grid, axis: str, own: Any, stencils: Any) -> Array:
    """Those of three means over widening faces in the value at a centre; exact for a parabola."""
    places, shares = np.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5])  # Gauss's rule.
    centres, widths = grid.centres(axis), grid.widths(axis)
    x = centres[stencils, None] + widths[stencils, None] * places
    area = shares * (np.sin(x) if axis == "theta" else x)
    offset = (x - centres[own, None, None]) / widths[own, None, None]
    moments = np.stack([(area * offset ** n).sum(-1) / area.sum(-1) for n in range(3)], axis=1)
    return np.asarray(np.linalg.inv(moments)[..., 0])


def _slope_weights(below: Array, above: Array, x: Array, is_angle: bool) -> tuple[Array, Array]:
    """For points at -below, 0 and above: the weights of their two differences in the slope at x.

    The curve through them is a parabola, or along an angle a + b sin + c cos. That is exact for a
    uniform vector, whose error would otherwise be divided by the distance from a pole.
    """
    def chord(arc: Array) -> Array:
        return np.asarray(2 * np.sin(arc / 2)) if is_angle else arc

    span = chord(below + above)
    return (chord(above - 2 * x) / (chord(below) * span),
            chord(below + 2 * x) / (chord(above) * span))


@dataclass(frozen=True)
class Region:
    """A box of cells in an open file. Its arrays have three dimensions, first axis last."""

    file: Any  # Or the group of a nested box.
    grid: Grid
    attributes: Mapping[str, Any]
    box: tuple[range, ...]
    cut_axis: str | None = None  # If the file is itself one layer of a thicker grid.
    at_centres: bool = False  # Whether to turn means over faces into values at the centres.
    parent: Box | None = None  # The box around, if these cells are of a nested one.

    @property
    def filename(self) -> str:
        return str(self.file.file.filename)

    @property
    def index(self) -> tuple[slice, ...]:
        """The box's place in an array of the whole grid."""
        return tuple(slice(cells.start, cells.stop) for cells in reversed(self.box))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(cells) for cells in reversed(self.box))

    @property
    def point(self) -> list[Array]:
        """The three coordinates of the cells' centres, which broadcast to the box."""
        return [self.grid.along(axis, self.grid.centres(axis)[cells.start:cells.stop])
                for axis, cells in zip(self.grid.axes, self.box)]

    @property
    def constant_sound_speed(self) -> float:
        """0 unless the gas is isothermal, and alike everywhere."""
        if self.attributes.get("local_sound_speed"):
            return 0.0
        return float(self.attributes.get("sound_speed", 0))

    def whole(self) -> Region:
        return replace(self, box=tuple(range(count) for count in self.grid.cells))

    def coarser(self) -> Region | None:
        """The whole of the `parent`."""
        if self.parent is None:
            return None
        return replace(self, file=self.file[self.parent.group], grid=self.parent.grid,
                       parent=self.parent.parent).whole()

    def __getitem__(self, name: str) -> Array:
        axis = WIDENING.get((self.grid.geometry, name)) if self.at_centres else None
        if axis and self.grid.cells[self.grid.number(axis)] > 2:
            return self._centred(name, axis)
        if name in self.file["fields"]:
            return np.asarray(self.file["fields"][name][self.index], dtype=float)
        if name == "pressure" and self.constant_sound_speed > 0:
            return self.constant_sound_speed ** 2 * self["density"]
        raise InputError(f"{self.filename} was written without the field '{name}'")

    def _centred(self, name: str, axis: str) -> Array:
        """Beside a pole a face is a sector, whose mean lies a sixth of a cell from its centre."""
        number = self.grid.number(axis)
        own = np.array(self.box[number])
        stencils = np.clip(own, 1, self.grid.cells[number] - 2)[:, None] + np.arange(-1, 2)
        first, last = stencils.min(), stencils.max()
        means = replace(self._with(number, range(first, last + 1)), at_centres=False)[name]
        weights = _centre_weights(self.grid, axis, own, stencils)
        return np.asarray(sum(self.grid.along(axis, weight) * np.take(means, cells, 2 - number)
                              for weight, cells in zip(weights.T, stencils.T - first)))

    def derivative(self, name: str, axis: str) -> Array:
        """Per length. Second order: centred, across a periodic edge too, and else one-sided."""
        if axis == self.cut_axis:
            raise InputError(f"{self.filename} is one layer of cells, so it has no "
                             f"derivatives along {axis}; use a full snapshot")
        if axis not in self.grid.active:
            return np.zeros(self.shape)
        return self._slope(name, axis) / self.grid.scale(axis, self.point)

    def _slope(self, name: str, axis: str) -> Array:
        grid, number = self.grid, self.grid.number(axis)
        cells, count, widths = self.box[number], grid.cells[number], grid.widths(axis)
        own = np.array(cells)
        if count == 2:  # Too few for a curve. If periodic, both neighbours are one cell.
            step = np.diff(self._with(number, range(2))[name], axis=2 - number) / widths.mean()
            return np.asarray(np.zeros(self.shape) + (0 if grid.periodic[number] else step))
        if grid.periodic[number]:
            middle, before, after = own, (cells.start - 1) % count, cells.stop % count
            parts = [range(before, before + 1), cells, range(after, after + 1)]
        else:
            middle = np.clip(own, 1, count - 2)
            parts = [range(middle[0] - 1, middle[-1] + 2)]
        values = np.concatenate([self._with(number, part)[name] for part in parts], axis=2 - number)
        steps = np.diff(values, axis=2 - number)
        below, above = (0.5 * (widths[middle] + widths[(middle + by) % count]) for by in (-1, 1))
        x = (own > middle) * above - (own < middle) * below
        return np.asarray(sum(
            grid.along(axis, weight) * np.take(steps, middle - middle[0] + side, axis=2 - number)
            for side, weight in enumerate(_slope_weights(below, above, x, axis in ANGLES))))

    def _with(self, number: int, cells: range) -> Region:
        return replace(self, box=(*self.box[:number], cells, *self.box[number + 1:]))
