"""Fields that are worked out from the stored ones. Magnetic pressure is B^2/2."""
from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Callable

import numpy as np

from .errors import InputError
from .grid import Array, Grid, interpolate
from .region import Region

Recipe = Callable[[Region], Array]
CURLS = {"current": "magnetic_field", "vorticity": "velocity"}


def square(region: Region, vector: str) -> Array:
    return np.asarray(sum(region[f"{vector}_{axis}"] ** 2 for axis in region.grid.components))


def spread(region: Region, name: str, axis: str, *across: str) -> Array:
    """(1/h) d(h f)/ds along an axis, where h is the product of the scale factors `across` it."""
    slope = region.derivative(name, axis)
    for direction in across:
        curvature = region.grid.curvature(direction, axis, region.point)
        if curvature is not None:
            slope = slope + curvature * region[name]
    return slope


def divergence(region: Region, vector: str) -> Array:
    axes = region.grid.axes
    return np.asarray(sum(spread(region, f"{vector}_{axis}", axis, *axes) for axis in axes))


def curl(region: Region, vector: str, component: str) -> Array:
    region, order = replace(region, at_centres=True), region.grid.components
    one, other = (order[(order.index(component) + by) % 3] for by in (1, 2))
    return (spread(region, f"{vector}_{other}", one, other)
            - spread(region, f"{vector}_{one}", other, one))


def cartesian(region: Region, vector: str, component: str) -> Array:
    """The x, y or z of a stored vector, or of a curl."""
    parts = [curl(region, CURLS[vector], axis) if vector in CURLS else region[f"{vector}_{axis}"]
             for axis in region.grid.axes]
    return region.grid.to_cartesian(parts, region.point)["xyz".index(component)]


def curl_magnitude(region: Region, vector: str) -> Array:
    return np.sqrt(sum(curl(region, vector, axis) ** 2 for axis in region.grid.components))


def sound_speed(region: Region) -> Array:
    if region.constant_sound_speed > 0:
        return np.full(region.shape, region.constant_sound_speed)
    gamma = 1 if region.attributes.get("local_sound_speed") else float(region.attributes["gamma"])
    return (gamma * region["pressure"] / region["density"]) ** 0.5


def alfven_speed(region: Region) -> Array:
    return (square(region, "magnetic_field") / region["density"]) ** 0.5


def magnetic_pressure(region: Region) -> Array:
    return 0.5 * square(region, "magnetic_field")


def speed(region: Region) -> Array:
    return np.sqrt(square(region, "velocity"))


def face_field(whole: Region, axis: str) -> Array:
    """The field on the faces normal to an axis: as stored, or else from the cells beside them."""
    name, dimension = f"magnetic_field_{axis}", 2 - whole.grid.number(axis)
    if f"faces/{name}" in whole.file:
        return np.asarray(whole.file["faces"][name], dtype=float)
    return interpolate(whole[name], dimension, whole.grid.centres(axis), whole.grid.nodes(axis))


def div_b(region: Region) -> Array:
    """The net flux out of each cell over its volume: what the solver keeps at round-off."""
    grid, total = region.grid, np.zeros(region.shape)
    for normal in grid.axes:
        if f"faces/magnetic_field_{normal}" not in region.file:
            raise InputError(f"{region.filename} was written without the faces, which div_b needs")
        faces = [slice(cells.start, cells.stop + (axis == normal))
                 for axis, cells in zip(grid.axes, region.box)]
        flux = np.asarray(region.file[f"faces/magnetic_field_{normal}"][tuple(faces[::-1])], float)
        for axis, index in zip(grid.axes, faces):
            flux = flux * grid.along(axis, grid.size_factor(axis, normal)[index])
        total += np.diff(flux, axis=2 - grid.number(normal))
    for axis, index in zip(grid.axes, region.index[::-1]):
        total /= grid.along(axis, grid.size_factor(axis)[index])
    return total


def has_flux_function(grid: Grid, cut_axis: str | None) -> bool:
    return len(grid.active) == 2 and cut_axis is None


def _joined(nodes: Array, grid: Grid, coarser: Region) -> Array:
    """A nested box's flux function, raised to meet that of the box around it on all four sides.

    With stored faces that adds a constant. Without them it also spreads the errors of the two sums
    over the box (a Coons patch), so that field lines do not break.
    """
    around = flux_on_nodes(coarser)
    points = [grid.nodes(axis) for axis in reversed(grid.active)]
    for dimension, axis in enumerate(reversed(grid.active)):
        around = interpolate(around, dimension, coarser.grid.nodes(axis), points[dimension][::2])
    for dimension, x in enumerate(points):
        gap = np.take(around - nodes[::2, ::2], [0, -1], dimension)
        along = points[1 - dimension]
        gap = interpolate(gap, 1 - dimension, along[::2], along)
        nodes = nodes + interpolate(gap, dimension, x[[0, -1]], x)
    return nodes


def flux_on_nodes(region: Region) -> Array:
    """The magnetic flux per unit of the missing coordinate, such as A_z or r sin(theta) A_phi.

    It is summed over the faces from 0 at the lower corner, so it is exact. It has two dimensions.
    """
    grid = region.grid
    if not has_flux_function(grid, region.cut_axis):
        raise InputError("only a two-dimensional run has a flux function")
    first, second = grid.active
    missing, = set(grid.axes) - {first, second}

    def through(normal: str) -> Array:
        flux = face_field(region.whole(), normal).squeeze() * grid.size_factor(first, normal)
        if missing == "r":  # The one axis that gives the two kinds of face different factors.
            flux = flux * grid.size_factor("r", normal) / grid.length("r")
        return np.asarray(flux * grid.size_factor(second, normal)[:, None])

    nodes = np.zeros([grid.cells[grid.number(axis)] + 1 for axis in (second, first)])
    nodes[0, 1:] = -np.cumsum(through(second)[0])
    nodes[1:] = nodes[0] + np.cumsum(through(first), axis=0)
    if missing == grid.components[1]:  # Then the plane and its normal are left-handed.
        nodes = -nodes
    if (coarser := region.coarser()) is not None:
        nodes = _joined(nodes, grid, coarser)
    columns, rows = (region.box[grid.number(axis)] for axis in grid.active)
    return nodes[rows.start:rows.stop + 1, columns.start:columns.stop + 1]


def flux_function(region: Region) -> Array:
    """Field lines are its contours."""
    nodes = flux_on_nodes(region)
    cells: Array = 0.25 * (nodes[1:, 1:] + nodes[1:, :-1] + nodes[:-1, 1:] + nodes[:-1, :-1])
    return cells.reshape(region.shape)


def recipes(grid: Grid) -> dict[str, Recipe]:
    """Every derived field of a grid, by name."""
    table: dict[str, Recipe] = {
        "pressure": lambda region: region["pressure"],  # Isothermal gas need not store it.
        "temperature": lambda region: region["pressure"] / region["density"],
        "speed": speed,
        "field_strength": lambda region: np.sqrt(square(region, "magnetic_field")),
        "magnetic_pressure": magnetic_pressure,
        "total_pressure": lambda region: region["pressure"] + magnetic_pressure(region),
        "kinetic_energy": lambda region: 0.5 * region["density"] * square(region, "velocity"),
        "beta": lambda region: region["pressure"] / magnetic_pressure(region),
        "sound_speed": sound_speed,
        "alfven_speed": alfven_speed,
        "mach": lambda region: speed(region) / sound_speed(region),
        "alfven_mach": lambda region: speed(region) / alfven_speed(region),
        "div_v": partial(divergence, vector="velocity"),
        "div_b": div_b,
        "flux_function": flux_function,
    }
    for name, vector in CURLS.items():
        table[name] = partial(curl_magnitude, vector=vector)
        for axis in grid.components:
            table[f"{name}_{axis}"] = partial(curl, vector=vector, component=axis)
    for vector in ("velocity", "magnetic_field", *CURLS):
        for axis in "xyz":
            if axis not in grid.axes:
                table[f"{vector}_{axis}"] = partial(cartesian, vector=vector, component=axis)
    return table
