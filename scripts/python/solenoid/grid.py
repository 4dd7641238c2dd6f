"""The grid of a snapshot: its coordinates, and the sizes of its cells."""
from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Sequence

import numpy as np
import numpy.typing as npt

from .errors import InputError, unknown

Array = npt.NDArray[np.float64]

AXES = {"cartesian": ("x", "y", "z"), "cylindrical": ("r", "z", "phi"),
        "polar": ("r", "phi", "z"), "spherical": ("r", "theta", "phi")}
ANGLES = ("theta", "phi")


def interpolate(values: Array, dimension: int, known: Array, wanted: Array,
                linear: bool = True) -> Array:
    """From points along one dimension to others: on straight lines, or from the nearest point."""
    if not linear:
        return np.take(values, np.searchsorted((known[1:] + known[:-1]) / 2, wanted), dimension)
    below = np.clip(np.searchsorted(known, wanted) - 1, 0, known.size - 2)
    share = (wanted - known[below]) / np.diff(known)[below]
    share = share.reshape(-1, *[1] * (values.ndim - 1 - dimension))
    return np.asarray((1 - share) * np.take(values, below, dimension)
                      + share * np.take(values, below + 1, dimension))


@dataclass(frozen=True)
class Grid:
    """Every tuple has three entries, in the order of `axes`. Arrays have the opposite order."""

    cells: tuple[int, ...]
    lower: tuple[float, ...]
    upper: tuple[float, ...]
    periodic: tuple[bool, ...]
    cylindrical: bool = False
    geometry: str = "cartesian"
    # The nodes of each stretched axis.
    stretch: tuple[tuple[float, ...], ...] = field(default=((), (), ()), repr=False)
    equatorial: bool = False  # Whether theta is inactive, and so stands for the equator.

    def __post_init__(self) -> None:
        if self.geometry not in AXES:
            raise unknown("geometry", self.geometry, AXES)
        if self.cylindrical or self.geometry == "cylindrical":
            object.__setattr__(self, "cylindrical", True)
            object.__setattr__(self, "geometry", "cylindrical")

    @property
    def axes(self) -> tuple[str, ...]:
        return AXES[self.geometry]

    @property
    def components(self) -> tuple[str, ...]:
        """The components of a vector, in right-handed order."""
        return AXES["polar"] if self.cylindrical else self.axes

    @property
    def active(self) -> tuple[str, ...]:
        """The axes that have more than one cell."""
        return tuple(axis for axis, count in zip(self.axes, self.cells) if count > 1)

    @property
    def stretched(self) -> tuple[str, ...]:
        """The axes whose cells differ in width."""
        return tuple(axis for axis in self.active if self.stretch[self.number(axis)])

    @property
    def goes_around(self) -> bool:
        """Whether phi makes a whole turn."""
        return "phi" in self.axes and math.isclose(self.length("phi"), 2 * math.pi)

    def number(self, axis: str) -> int:
        if axis not in self.axes:
            raise unknown("axis", axis, self.axes)
        return self.axes.index(axis)

    def bounds(self, axis: str) -> tuple[float, float]:
        return self.lower[self.number(axis)], self.upper[self.number(axis)]

    def length(self, axis: str) -> float:
        lower, upper = self.bounds(axis)
        return upper - lower

    def spacing(self, axis: str) -> float:
        if axis in self.stretched:
            raise InputError(f"{axis} is stretched, so its cells have widths but no one spacing")
        return self.length(axis) / self.cells[self.number(axis)]

    def nodes(self, axis: str) -> Array:
        if axis in self.stretched:
            return np.array(self.stretch[self.number(axis)])
        return np.linspace(*self.bounds(axis), self.cells[self.number(axis)] + 1)

    def centres(self, axis: str) -> Array:
        nodes = self.nodes(axis)
        return 0.5 * (nodes[:-1] + nodes[1:])

    def widths(self, axis: str) -> Array:
        """Those of the cells, in the coordinate."""
        if axis in self.stretched:
            return np.diff(self.nodes(axis))
        return np.full(self.cells[self.number(axis)], self.spacing(axis))

    def cell_at(self, axis: str, position: float) -> int:
        """The cell that holds a position; of two that share it, the upper one."""
        lower, upper = self.bounds(axis)
        if axis == "phi" and self.goes_around and not lower <= position <= upper:
            position = lower + (position - lower) % (upper - lower)
        if not lower <= position <= upper:
            raise InputError(f"{axis} = {position:g} is outside the grid, "
                             f"which runs from {lower:g} to {upper:g}")
        starts = self.nodes(axis)[:-1] - 1e-9 * self.widths(axis)
        return int(np.searchsorted(starts, position, side="right")) - 1

    def cells_between(self, axis: str, low: float, high: float) -> range:
        """Those whose centres lie in a range."""
        centres = self.centres(axis)
        inside = np.flatnonzero((centres >= low) & (centres <= high))
        return range(inside[0], inside[-1] + 1) if inside.size else range(0)

    def cells_touching(self, axis: str, low: float, high: float) -> range:
        """Those that a range reaches into. A lone one gets a neighbour, to keep its axis."""
        shared = np.diff(np.clip(self.nodes(axis), low, high))
        inside = np.flatnonzero(shared > 1e-6 * np.minimum(self.widths(axis), high - low))
        if inside.size == 0 or not low < high:
            return range(0)
        first = max(0, min(inside[0], shared.size - 2))
        return range(first, min(max(inside[-1] + 1, first + 2), shared.size))

    def along(self, axis: str, values: Array) -> Array:
        """Values along one axis, shaped so that they broadcast over the others."""
        return values.reshape([-1 if each == axis else 1 for each in reversed(self.axes)])

    def size_factor(self, axis: str, normal: str | None = None) -> Array:
        """What an axis gives to the volumes of the cells, or to the areas of the faces that are
        `normal` to one. Each size is the product of three of these, and exact."""
        x, width = self.centres(axis), self.widths(axis)
        if axis == "r":
            power = sum(angle in self.axes and angle != normal for angle in ANGLES)
            if normal == "r":
                return self.nodes(axis) ** power
            return (x * x + width * width / 12 if power == 2 else x ** power) * width
        if axis == normal:
            nodes = self.nodes(axis)
            if axis != "theta" or self.equatorial:
                return np.ones(nodes.size)
            sines: Array = np.sin(nodes)
            return np.where(sines < 1e-14, 0.0, sines)
        if axis == "theta" and (normal != "phi" or self.equatorial):
            return np.asarray(2 * np.sin(x) * np.sin(width / 2))
        return np.array([2 * np.pi]) if self.cylindrical and axis == "phi" else width

    def scale(self, axis: str, point: Sequence[Array]) -> Array:
        """Length per coordinate along an axis: 1, r, or r sin(theta)."""
        if axis == "phi" and self.geometry == "spherical":
            return np.asarray(point[0] * np.sin(point[1]))
        return point[0] if axis in ANGLES else np.ones(())

    def curvature(self, direction: str, axis: str, point: Sequence[Array]) -> Array | None:
        """How fast lengths along `direction` grow along `axis`, per length; None if they do not."""
        if axis == "r" and direction in ANGLES:
            return 1 / point[0]
        if axis == "theta" and direction == "phi" and not self.equatorial:
            return np.asarray(1 / (point[0] * np.tan(point[1])))
        return None

    def to_cartesian(self, components: Sequence[Array], point: Sequence[Array]) -> list[Array]:
        """The x, y and z of a vector at a point. Both are given in the order of the axes."""
        if self.geometry == "cartesian":
            return list(components)
        part, phi = dict(zip(self.axes, components)), point[self.number("phi")]
        if self.geometry == "spherical":
            sine, cosine = np.sin(point[1]), np.sin(np.pi / 2 - point[1])  # 0 on the equator.
            part["r"], part["z"] = (sine * part["r"] + cosine * part["theta"],
                                    cosine * part["r"] - sine * part["theta"])
        return [np.cos(phi) * part["r"] - np.sin(phi) * part["phi"],
                np.sin(phi) * part["r"] + np.cos(phi) * part["phi"], part["z"]]
