"""Maps between two coordinates of a grid and the page."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from .grid import Array
from .snapshot import Snapshot
from .style import axis_label

Map = Callable[[Array, Array], tuple[Array, Array]]


def _same(x: Array, y: Array) -> tuple[Array, Array]:
    return x, y


@dataclass(frozen=True)
class Chart:
    labels: tuple[str, str]
    components: tuple[str, str]  # Those of a vector that are shown.
    to_page: Map = _same
    from_page: Map = _same
    # Takes the second coordinate and those components, and gives the vector on the page.
    turn: Callable[[Array, Array, Array], tuple[Array, Array]] = lambda _, u, v: (u, v)
    bent: bool = False  # Whether the second coordinate is an angle that is drawn as one.


def _meridional_plane() -> Chart:
    return Chart((r"$r\,\sin\,\theta$", "$z$"), ("r", "theta"),
                 lambda r, theta: (r * np.sin(theta), r * np.cos(theta)),
                 lambda x, z: (np.hypot(x, z), np.arctan2(x, z)),
                 lambda theta, u, v: (u * np.sin(theta) + v * np.cos(theta),
                                      u * np.cos(theta) - v * np.sin(theta)), bent=True)


def _from_above(layer: Snapshot) -> Chart:
    """A disc or a cone."""
    sine = np.sin(layer.coordinates("theta")[0]) if "theta" in layer.grid.axes else 1.0
    start = layer.bounds("phi")[0]
    return Chart(("$x$", "$y$"), ("x", "y"),
                 lambda r, phi: (sine * r * np.cos(phi), sine * r * np.sin(phi)),
                 lambda x, y: (np.hypot(x, y) / sine,
                               start + (np.arctan2(y, x) - start) % (2 * np.pi)), bent=True)


def _map_of_shell() -> Chart:
    """North is up. A vector keeps its length, and points where it would move on the map."""
    def flip(phi: Array, angle: Array) -> tuple[Array, Array]:
        return phi, np.pi / 2 - angle

    def turn(theta: Array, east: Array, south: Array) -> tuple[Array, Array]:
        heading = np.arctan2(-south * np.sin(theta), east)
        return np.hypot(east, south) * np.cos(heading), np.hypot(east, south) * np.sin(heading)

    return Chart((r"$\phi$", r"latitude $\pi/2 - \theta$"), ("phi", "theta"), flip, flip, turn)


def _unrolled_cylinder(radius: float) -> Chart:
    return Chart((r"$r\,\phi$", "$z$"), ("phi", "z"), lambda phi, z: (radius * phi, z),
                 lambda arc, z: (arc / radius, z))


def chart_of(layer: Snapshot, across: str, up: str) -> Chart:
    """The true shape of a layer of cells, as far as it can lie flat."""
    if up == "theta":
        return _meridional_plane() if across == "r" else _map_of_shell()
    if up == "phi":
        return _from_above(layer)
    if across == "phi":
        return _unrolled_cylinder(layer.coordinates("r")[0])
    return Chart((axis_label(across), axis_label(up)), (across, up))
