"""The exact solution of a shock tube, from `solenoid riemann`."""
from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .errors import InputError, unknown
from .grid import Array
from .snapshot import Snapshot


def _program() -> str:
    """$SOLENOID, or the program that belongs to the running script, or that on the PATH."""
    scripts = Path(sys.argv[0]).resolve().parent
    checkout = Path(__file__).resolve().parent.parent.parent.parent
    for candidate in (os.environ.get("SOLENOID"), scripts / "solenoid",
                      checkout / "build" / "solenoid", "solenoid"):
        found = candidate and shutil.which(candidate)
        if found:
            return str(found)
    raise InputError("the exact solution needs the program `solenoid`: "
                     "put it on the PATH, or its path in $SOLENOID")


@dataclass(frozen=True)
class ExactSolution:
    """Fields by name, at each `position` along the tube's `normal`."""

    normal: Array
    position: Array
    fields: dict[str, Array]

    def along(self, line: Snapshot, name: str) -> tuple[Array, Array]:
        """Finely spaced coordinates on a one-dimensional slice, and a field's values there."""
        if name not in self.fields:
            raise unknown("exact solution for", name, self.fields)
        axis, = line.axes
        x = np.linspace(*line.window(axis), self.position.size)
        distance = sum(share * (x if each == axis else line.coordinates(each))
                       for share, each in zip(self.normal, line.grid.axes))
        return x, np.interp(distance, self.position, self.fields[name])


def exact_solution(snapshot: Snapshot, samples: int = 2000) -> ExactSolution:
    """The solution of the shock tube that the snapshot's run began with, at the snapshot's time."""
    config = snapshot.path.resolve().parent / "config.yaml"
    if not config.exists():
        raise InputError(f"the exact solution needs {config}")
    time = snapshot.time or 1e-30  # A run must end after 0.
    done = subprocess.run([_program(), "riemann", str(config), f"time.end={time!r}", "--json",
                           "--samples", str(samples)],
                          capture_output=True, text=True, stdin=subprocess.DEVNULL, check=False)
    if done.returncode != 0:
        raise InputError(f"no exact solution: {done.stderr.strip().removeprefix('error: ')}")
    answer = json.loads(done.stdout)
    profile = {name: np.array(values, dtype=float) for name, values in answer["profile"].items()}
    return ExactSolution(np.array(answer["normal"]), profile.pop("position"), profile)
