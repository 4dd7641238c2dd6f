"""The command line of scripts/figures."""
from __future__ import annotations

import argparse
import os
import shutil
import sys
from pathlib import Path
from typing import Callable

import solenoid

from . import (ambipolar, clouds, convergence, core, discs, gallery, harris, jet, nested,
               orszag_tang, parker, physics, schematic, tubes)
from .study import ROOT, RunFailed, Study

PARTS: dict[str, Callable[[Study], None]] = {
    "1": schematic.figure_1,
    "2": tubes.figure_2,
    "3": orszag_tang.figure_3,
    "4": clouds.figure_4,
    "5": jet.figure_5,
    "tubes": tubes.error_table,
    "waves": convergence.wave_table,
    "vortex": convergence.vortex_table,
}
# These are not the paper's, and run only when they are named.
EXTRA_PARTS: dict[str, Callable[[Study], None]] = {
    "rayleigh_taylor": physics.rayleigh_taylor,
    "flux_tube": physics.flux_tube,
    "cooling_cloud": physics.cooling_cloud,
    "harris_sheet": harris.harris_sheet,
    "parker_wind": parker.parker_wind,
    "c_shock_and_dye": ambipolar.c_shock_and_dye,
    "turbulence": physics.turbulence,
    "wind_and_torus": discs.wind_and_torus,
    "discs": discs.discs,
    "gallery": gallery.standard_tests,
    "nested_cloud": nested.nested_cloud,
    "core_collapse": core.core_collapse,
}
ALL_PARTS = {**PARTS, **EXTRA_PARTS}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/figures",
        description="Remakes the figures of Ryu, Miniati, Jones & Frank (1998) and the tables of "
                    "errors, and prints what it measures, as Markdown.",
        epilog="Exit status: 0 done; 1 a run failed or a target was missed; 2 bad input.")
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART",
        help=f"any of {', '.join(PARTS)} (default: all these), {', '.join(EXTRA_PARTS)}")
    add("--scheme", choices=("default", "ryu98"), default="default")
    add("--ranks", type=int, default=1, help="MPI ranks, started by $SOLENOID_MPIRUN or mpirun")
    add("--coarsen", type=float, default=1, metavar="FACTOR",
        help="use this many times fewer cells along each axis; targets are then not judged")
    add("--resume", action="store_true", help="keep finished runs, and continue stopped ones")
    add("--directory", type=Path, default=Path("out/figures"),
        help="holds a folder of runs for each scheme and resolution (default: %(default)s)")
    add("--images", type=Path, help="where the pictures go (default: that folder)")
    add("--program", default=os.environ.get("SOLENOID", str(ROOT / "build" / "solenoid")),
        help="default: $SOLENOID, or build/solenoid")
    options = parser.parse_intermixed_args()
    for part in options.parts:
        if part not in ALL_PARTS:
            parser.error(f"there is no part '{part}'; choose from {', '.join(ALL_PARTS)}")
    if options.ranks < 1 or not 1 <= options.coarsen <= 16:
        parser.error("--ranks must be at least 1, and --coarsen between 1 and 16")
    if not shutil.which(options.program):
        parser.error(f"there is no program {options.program}; build it, or give --program")
    return options


def main() -> int:
    options = parse()
    suffix = "" if options.coarsen == 1 else f"_coarse_{options.coarsen:g}"
    directory = options.directory / (options.scheme + suffix)
    study = Study(program=options.program, scheme=options.scheme, ranks=options.ranks,
                  coarsen=options.coarsen, resume=options.resume, directory=directory,
                  images=options.images or directory)
    for part in options.parts or PARTS:
        try:
            ALL_PARTS[part](study)
        except (RunFailed, solenoid.InputError, OSError) as error:
            print(f"scripts/figures: part {part}: {error}", file=sys.stderr)
            study.missed.append(f"part {part}")
        except KeyboardInterrupt:
            print("scripts/figures: interrupted; --resume continues", file=sys.stderr)
            return 1
    if study.missed:
        print(f"scripts/figures: failed: {'; '.join(study.missed)}", file=sys.stderr)
    return 1 if study.missed else 0
