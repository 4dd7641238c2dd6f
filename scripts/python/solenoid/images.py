"""Images of a plane, with field lines, arrows and the outlines of nested boxes."""
from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .grid import Array
from .planes import Plane
from .snapshot import Snapshot
from .style import Scale, choose_scale, label

__all__ = ["Plane", "field_lines", "flux_levels", "image"]


def flux_levels(snapshot: Snapshot, count: int) -> Array:
    """Contours of the flux function, which are evenly spaced where the field is uniform."""
    flux = np.nan_to_num(snapshot["flux_function"])
    shares: Array = (np.arange(count) + 0.5) / count
    power = 1
    if "phi" in snapshot.grid.axes and "phi" not in snapshot.axes:
        # The flux grows as the square of the distance from the axis. Each line is drawn twice.
        power, shares = 2, shares[::2] + 0.5 / count
    elif snapshot.grid.goes_around:
        # A net outward flux makes a jump where phi ends, and lines must meet across it.
        turned = snapshot.flux_on_nodes()
        turned = turned if snapshot.axes[1] == "phi" else turned.T
        jump, step = abs(turned[-1, 0] - turned[0, 0]), np.ptp(flux) / count
        if jump > step / 2 > 0:
            step = jump / max(1, round(jump / step))
            return np.asarray(np.arange(turned.min() + step / 2, turned.max(), step))
    root = np.sign(flux) * abs(flux) ** (1 / power)
    roots = root.min() + np.ptp(root) * shares
    return np.asarray(np.unique(np.sign(roots) * abs(roots) ** power))


def field_lines(ax: Axes, plane: Plane, count: int = 24, colour: str = "white") -> None:
    """Contours of the flux function; on a cut through 3D, lines along the field in the plane."""
    if plane.snapshot.has_flux_function:
        levels = flux_levels(plane.cells, count)
        if levels.size > 1:
            ax.contour(*plane.corners(), plane.flux(), levels, colors=colour, linewidths=0.5,
                       linestyles="solid", alpha=0.7)
        return
    x, y, across, up = plane.vectors("magnetic_field", 256)
    if np.nan_to_num(np.hypot(across, up)).any():
        ax.streamplot(x, y, across, up, color=colour, linewidth=0.5, arrowsize=0.5,
                      density=count / 30)


def _arrows(ax: Axes, plane: Plane, vector: str, colour: str) -> None:
    x, y, across, up = plane.vectors(vector, 24)
    longest = np.nan_to_num(np.hypot(across, up)).max()
    if longest > 0:
        drawn = ax.quiver(x, y, across, up, color=colour, pivot="middle", angles="xy", alpha=0.85,
                          scale_units="xy", scale=longest / (1.2 * (x[1] - x[0])))
        ax.quiverkey(drawn, 0.8, 1.02, longest, f"{longest:.2g}", labelpos="W", color="black",
                     fontproperties={"size": "small"})


def image(ax: Axes, snapshot: Snapshot, name: str, *, lines: int = 0, arrows: str | None = None,
          log: bool | None = None, limits: tuple[float, float] | None = None,
          cmap: str | None = None, scale: Scale | None = None, mirror: bool = True,
          outlines: bool = True) -> Any:
    """Draws a field with its colour bar, about `lines` field lines, and a vector's `arrows`."""
    plane = Plane(snapshot, mirror)
    values = plane.values(name)
    scale = scale or choose_scale(name, [values], log, limits, cmap)
    across, up = plane.extent
    shown = np.clip(values, scale.low, scale.high)
    colours = {"norm": scale.norm(), "cmap": scale.colour_map}
    if plane.is_uniform:
        drawn = ax.imshow(shown, origin="lower", extent=(*across, *up), **colours)
    else:
        drawn = ax.pcolormesh(*plane.mesh(shown), rasterized=True, **colours)
    ax.set_aspect("equal" if plane.chart.bent or 0.1 <= plane.aspect <= 10 else "auto")
    is_pale = np.mean(drawn.to_rgba(shown.ravel())[:, :3]) > 0.4
    ink = "black" if scale.colour_map == "RdBu_r" and is_pale else "white"
    if lines:
        field_lines(ax, plane, lines, ink)
    if arrows:
        _arrows(ax, plane, arrows, ink)
    for corners in plane.outlines() if outlines else []:
        ax.fill(*corners, fill=False, edgecolor=ink, linewidth=0.9, zorder=3)
    ax.set(xlabel=plane.chart.labels[0], ylabel=plane.chart.labels[1], xlim=across, ylim=up)
    ax.set_title(label(name), loc="left")
    ax.locator_params("x", nbins=6 if plane.aspect < 2 else 3)
    ax.locator_params("y", nbins=6)
    width = 0.04 * min(max(plane.aspect, 0.4), 4)
    ax.figure.colorbar(drawn, cax=ax.inset_axes((1 + 0.7 * width, 0, width, 1)),
                       extend=scale.overflow(values))
    return drawn
