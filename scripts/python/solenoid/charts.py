"""Maps between two coordinates of a grid and the page."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, Tuple

import numpy as np

from .grid import Array
from .snapshot import Snapshot
from .style import axis_label

Map = Callable[[Array, Array], Tuple[Array, Array]]


@dataclass(frozen=True)
class Chart:
    labels: tuple[str, str]
    to_page: Map
    from_page: Map
    bent: bool = False  # Whether the second coordinate is an angle that is drawn as one.


def chart_of(layer: Snapshot, across: str, up: str) -> Chart:
    """The true shape of a layer of cells, as far as it can lie flat."""
    if (across, up) == ("r", "theta"):
        return Chart((r"$r\,\sin\,\theta$", "$z$"),
                     lambda r, theta: (r * np.sin(theta), r * np.cos(theta)),
                     lambda x, z: (np.hypot(x, z), np.arctan2(x, z)), bent=True)
    if (across, up) == ("r", "phi"):  # A disc, or a cone from above.
        sine = np.sin(layer.coordinates("theta")[0]) if "theta" in layer.grid.axes else 1.0
        start = layer.bounds("phi")[0]
        return Chart(("$x$", "$y$"),
                     lambda r, phi: (sine * r * np.cos(phi), sine * r * np.sin(phi)),
                     lambda x, y: (np.hypot(x, y) / sine,
                                   start + (np.arctan2(y, x) - start) % (2 * np.pi)), bent=True)
    if (across, up) == ("phi", "theta"):  # A shell, as a map with north up.
        def flip(phi: Array, angle: Array) -> tuple[Array, Array]:
            return phi, np.pi / 2 - angle

        return Chart((r"$\phi$", r"latitude $\pi/2 - \theta$"), flip, flip)
    if across == "phi":  # A cylinder, unrolled.
        radius = layer.coordinates("r")[0]
        return Chart((r"$r\,\phi$", "$z$"), lambda phi, z: (radius * phi, z),
                     lambda arc, z: (arc / radius, z))
    return Chart((axis_label(across), axis_label(up)), lambda x, y: (x, y), lambda x, y: (x, y))
