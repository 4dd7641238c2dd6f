"""Opens a snapshot's file, and reads how its grid and its nested boxes lie."""
from __future__ import annotations

from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Iterator

import h5py

from .errors import InputError
from .grid import AXES, Grid


@contextmanager
def opened(path: Path) -> Iterator[Any]:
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


def text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _read_periodic(file: Any) -> tuple[bool, ...]:
    if "stretched" in file.attrs:  # It has none of yt's groups. One-sided slopes are never wrong.
        return tuple(bool(flag) for flag in file.attrs.get("periodic", (0, 0, 0)))
    sides = file["simulation_parameters"].attrs["boundary_conditions"]
    return tuple(bool(side == 0) for side in sides[::2])


def read_grid(file: Any) -> Grid:
    geometry = text(file.attrs["geometry"])
    cells = tuple(int(count) for count in file.attrs["cells"])
    lower, upper = (tuple(float(x) for x in file.attrs[end]) for end in ("lower", "upper"))
    equatorial = (geometry == "spherical" and cells[1] == 1
                  and text(file.attrs.get("slice_axis")) != "theta")
    stretch = tuple(tuple(file["coordinates"][axis][()].tolist()) if flag else () for axis, flag
                    in zip(AXES.get(geometry, ()), file.attrs.get("stretched", (0, 0, 0))))
    return Grid(cells, lower, upper, _read_periodic(file), geometry=geometry, stretch=stretch,
                equatorial=equatorial)


@dataclass(frozen=True)
class Box:
    """A group of the file that holds fields. The base grid is the one box of level 0."""

    group: str
    grid: Grid  # Of its own cells.
    level: int = 0
    offset: tuple[int, ...] = (0, 0, 0)
    parent: Box | None = field(default=None, repr=False)

    def holds(self, other: Box) -> bool:
        """Whether a finer box lies in this one."""
        shift = other.level - self.level
        return shift > 0 and all(
            count == 1 or first <= start >> shift and start + size <= (first + count) << shift
            for first, count, start, size
            in zip(self.offset, self.grid.cells, other.offset, other.grid.cells))


def _read_box(group: Any, base: Grid) -> Box:
    level = int(group.attrs["level"])
    nodes = [group["coordinates"][axis][()] for axis in base.axes]
    grid = replace(base, cells=tuple(x.size - 1 for x in nodes),
                   lower=tuple(float(x[0]) for x in nodes),
                   upper=tuple(float(x[-1]) for x in nodes),
                   periodic=tuple(wraps and x.size - 1 in (1, count * 2 ** level)
                                  for wraps, count, x in zip(base.periodic, base.cells, nodes)))
    return Box(group.name, grid, level, tuple(int(index) for index in group.attrs["offset"]))


def read_boxes(file: Any, base: Box) -> list[Box]:
    """The nested boxes, coarsest first."""
    boxes = [base]
    try:
        found = [_read_box(file[f"boxes/{number}"], base.grid)
                 for number in range(len(file.get("boxes", ())))]
    except KeyError as error:
        raise InputError(f"{file.filename} has a box that is not whole: {error}") from error
    for box in sorted(found, key=lambda box: box.level):
        parents = [other for other in boxes if other.level == box.level - 1 and other.holds(box)]
        if not parents:
            raise InputError(f"{box.group} of {file.filename} lies in no box of the level below")
        boxes.append(replace(box, parent=parents[0]))
    return boxes[1:]
