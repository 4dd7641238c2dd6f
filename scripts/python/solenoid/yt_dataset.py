"""Hands a snapshot to yt, which is imported only then."""
from __future__ import annotations

import importlib
import math
from typing import Any

import numpy as np

from .errors import InputError
from .grid import Array
from .snapshot import Snapshot

UNITS = {"density": "code_mass/code_length**3", "pressure": "code_mass/(code_length*code_time**2)",
         "velocity": "code_length/code_time", "magnetic_field": "code_magnetic",
         "potential": "code_length**2/code_time**2"}


def _fields(snapshot: Snapshot) -> dict[str, Any]:
    """yt takes the velocity's components as x, y and z in any geometry, and renames them."""
    grid, fields = snapshot.grid, {}
    yt_axes = [axis if "theta" in grid.axes else axis.replace("phi", "theta") for axis in grid.axes]
    suffixes = {"velocity": list("xyz"), "magnetic_field": yt_axes}
    shape = [snapshot.coordinates(axis).size for axis in reversed(grid.axes)]
    for name in snapshot.available(*dict.fromkeys([*snapshot.stored, "pressure"])):
        values = np.ascontiguousarray(snapshot[name].reshape(shape).T)
        vector, _, axis = name.rpartition("_")
        if vector in suffixes:
            fields[f"{vector}_{suffixes[vector][grid.number(axis)]}"] = values, UNITS[vector]
        else:
            fields[name] = values, UNITS.get(name, "dimensionless")
    return fields


def _grids(snapshot: Snapshot, bbox: Array, cells: list[int], halving: Any) -> list[dict[str, Any]]:
    """Every level, within the snapshot's own cells. In a layer, all are as thick as those."""
    grids = []
    for part in snapshot.parts(**{axis: snapshot.bounds(axis) for axis in snapshot.axes}):
        level = part.level - snapshot.level
        ratio = halving ** level
        first = (np.array(part.offset) - np.array(snapshot.offset) * ratio) * (halving - 1)
        size = np.array([part.coordinates(axis).size for axis in part.grid.axes])
        # yt insists on the very bits of its own nodes, and works them out like this.
        left, right = (index * (np.ptp(bbox, axis=1) / (cells * ratio)) + bbox[:, 0]
                       for index in (first, first + size))
        grids.append({"level": level, "dimensions": size, "left_edge": left,
                      "right_edge": np.minimum(right, bbox[:, 1]), **_fields(part)})
    return grids


def to_yt(snapshot: Snapshot) -> Any:
    """A yt dataset in memory, of all levels of a snapshot or a part, in the config's units."""
    try:
        yt = importlib.import_module("yt")
    except ImportError as error:
        raise InputError("to_yt needs yt 4.1 or later: run `pip install yt`") from error
    grid = snapshot.grid
    nodes = [snapshot.nodes(axis) for axis in grid.axes]
    if grid.cylindrical:  # A cell is a whole ring.
        nodes[2] = np.array([0, 2 * math.pi])
    cells = [x.size - 1 for x in nodes]
    length, mass, time = (float(snapshot.attributes.get(f"unit_{name}", 1))
                          for name in ("length", "mass", "time"))
    bbox = np.array([(x[0], x[-1]) for x in nodes])
    common = dict(
        bbox=bbox, geometry=grid.geometry, sim_time=snapshot.time,
        periodicity=tuple(wraps and count == whole
                          for wraps, count, whole in zip(grid.periodic, cells, grid.cells)),
        length_unit=length, mass_unit=mass, time_unit=time, velocity_unit=length / time,
        # Our magnetic pressure is B^2 / 2; in gauss it is B^2 / (8 pi).
        magnetic_unit=math.sqrt(4 * math.pi * mass / length) / time)
    if snapshot.boxes:
        halving = np.array([2 if axis in snapshot.axes else 1 for axis in grid.axes])
        # With one number for all axes, yt leaves out only a missing third one.
        dataset = yt.load_amr_grids(_grids(snapshot, bbox, cells, halving), cells, **common,
                                    refine_by=2 if halving[:2].min() == 2 else halving)
    else:
        dataset = yt.load_uniform_grid(
            _fields(snapshot), cells, **common,
            cell_widths=[np.diff(x) for x in nodes] if grid.stretched else None)
    dataset.gamma = float(snapshot.attributes["gamma"])
    return dataset
