"""Reads the output of the Solenoid MHD code. `solenoid.plots` draws it.

    run = solenoid.Run("out/blast")
    beta = run[-1].slice(z=0)["beta"]
"""
from .errors import BaseGridWarning, InputError
from .exact import exact_solution
from .grid import Grid
from .resampling import uniform
from .run import Run
from .snapshot import Snapshot
from .statistics import distribution, finest, integral, mean, profile, spectrum
from .yt_dataset import to_yt

__version__ = "0.1.0"
__all__ = ["BaseGridWarning", "Grid", "InputError", "Run", "Snapshot", "distribution",
           "exact_solution", "finest", "integral", "mean", "profile", "spectrum", "to_yt",
           "uniform"]
