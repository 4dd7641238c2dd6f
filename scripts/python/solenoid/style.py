"""How each field is labelled and coloured."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Iterable

import matplotlib
import numpy as np
from matplotlib.colors import LogNorm, Normalize

from .errors import InputError, unknown
from .grid import ANGLES, Array
from .snapshot import Snapshot

VECTORS = {"velocity": "v", "magnetic_field": "B", "current": "J", "vorticity": r"\omega"}
LABELS = {
    "density": r"density $\rho$", "pressure": "pressure $p$", "temperature": r"$p/\rho$",
    "speed": "speed $|v|$", "field_strength": "field strength $|B|$",
    "magnetic_pressure": "magnetic pressure $B^2/2$", "total_pressure": "$p + B^2/2$",
    "beta": r"plasma $\beta$", "mach": "Mach number", "alfven_mach": "Alfvén Mach number",
    "alfven_speed": "Alfvén speed", "div_v": r"$\nabla\cdot v$", "current": "current $|J|$",
    "vorticity": r"vorticity $|\omega|$", "div_b": r"$\nabla\cdot B$",
    "potential": r"potential $\Phi$",
}
COLOUR_MAPS = {"pressure": "inferno", "temperature": "inferno", "magnetic_pressure": "magma",
               "field_strength": "magma", "current": "magma", "beta": "cividis"}
WIDE_RANGE = {"density", "pressure", "temperature", "total_pressure", "beta", "alfven_mach"}


def plain(text: str) -> str:
    """Keeps Matplotlib from taking a user's text for mathematics."""
    return text.replace("$", r"\$")


def symbol(axis: str) -> str:
    return f"\\{axis}" if axis in ANGLES else axis


def axis_label(axis: str) -> str:
    return f"${symbol(axis)}$"


def label(name: str) -> str:
    vector, _, axis = name.rpartition("_")
    if vector in VECTORS:
        return f"{vector.replace('_', ' ')} ${VECTORS[vector]}_{symbol(axis)}$"
    return LABELS.get(name, plain(name.replace("_", " ")))


def caption(snapshot: Snapshot) -> str:
    """The run, the time and the place of a slice."""
    places = "".join(f",  {axis_label(axis)} = {x:.4g}" for axis, x in snapshot.places.items())
    return f"{plain(snapshot.name)},  $t$ = {snapshot.time:.5g}{places}"


def is_signed(name: str) -> bool:
    return name.rpartition("_")[0] in VECTORS or name in ("div_v", "div_b", "flux_function")


def _extremes(name: str, values: Array) -> tuple[float, float, float]:
    """The least, least positive and largest value; without the tails of spiky fields."""
    finite = values[np.isfinite(values)]
    if finite.size == 0:
        return np.inf, np.inf, -np.inf
    spiky = name.startswith(("current", "vorticity", "div_v", "beta", "mach", "alfven_mach"))
    low, high = np.percentile(finite, [0.3, 99.7]) if spiky else (0.0, 0.0)
    if high - low <= 1e-6 * np.ptp(finite):
        low, high = finite.min(), finite.max()
    return float(low), float(max(low, finite[finite > 0].min(initial=np.inf))), float(high)


@dataclass(frozen=True)
class Scale:
    """What the colours of an image mean."""

    low: float
    high: float
    log: bool
    colour_map: str

    def norm(self) -> Normalize:
        return (LogNorm if self.log else Normalize)(self.low, self.high)

    def overflow(self, values: Array) -> str:
        """Which ends of the colour bar the values pass."""
        below, above = bool((values < self.low).any()), bool((values > self.high).any())
        return ("neither", "min", "max", "both")[below + 2 * above]


def choose_scale(name: str, frames: Iterable[Array], log: bool | None = None,
                 limits: tuple[float, float] | None = None, cmap: str | None = None) -> Scale:
    """One scale for all frames: centred if the field is signed, logarithmic if it spans decades."""
    if cmap is not None and cmap not in matplotlib.colormaps:
        raise unknown("colour map", cmap, sorted(matplotlib.colormaps))
    if limits is None:
        lows, positives, highs = zip(*(_extremes(name, values) for values in frames))
        low, high = min(lows), max(highs)
        if log and high <= 0:
            raise InputError(f"{name} has no positive value to put on a logarithmic scale")
        if log:
            low = max(min(positives), 1e-12 * high)
        elif is_signed(name):
            high = max(-low, high)
            low = -high
        if not np.isfinite(high):
            low = high = 0.0
        if high - low <= 1e-12 * abs(high):
            margin = 0.1 * abs(high) or 1.0
            low, high = low - margin, high + margin
    else:
        low, high = limits
        if not -np.inf < low < high < np.inf or (log and low <= 0):
            raise InputError("the range must rise, and be positive on a logarithmic scale")
    if log is None:
        log = name in WIDE_RANGE and 0 < 30 * low < high
    default = "RdBu_r" if is_signed(name) and not log else COLOUR_MAPS.get(name, "viridis")
    return Scale(low, high, log, cmap or default)
