"""The command line of solenoid-plot."""
from __future__ import annotations

import argparse
import math
import re
from fractions import Fraction
from pathlib import Path
from typing import Any, Sequence

from . import __version__
from .errors import unknown

COMMANDS = {
    "overview": "the fields that say most, and the energies (the default)",
    "image": "fields on a plane, with field lines or arrows",
    "cut": "fields along a line, with the exact solution if asked",
    "profile": "fields along an axis, averaged over the volume across it",
    "history": "columns of history.csv against time",
    "spectrum": "power spectra of kinetic, magnetic, velocity or any field",
    "distribution": "the share of the volume at each value of a field",
    "movie": "images, or in 1D cuts, of every snapshot",
    "list": "prints the snapshots, boxes, fields and history columns that there are",
}
EXAMPLES = """examples:
  solenoid-plot out/orszag_tang
  solenoid-plot image out/orszag_tang pressure current_z --lines --time 0.3
  solenoid-plot cut out/tube_2a density --exact -o tube.pdf
  solenoid-plot movie out/blast beta --at z=0
  solenoid-plot image out/torus density --at theta=pi/2

`solenoid-plot COMMAND --help` lists a command's options."""


def number(text: str) -> float:
    """Also takes a fraction, such as -5/3, or a multiple of pi, such as 3pi/4."""
    multiple = re.fullmatch(r"(-?)(?:([\d.]+)\*?)?pi(?:/([\d.]+))?", text)
    try:
        if multiple:
            return float(multiple[1] + (multiple[2] or "1")) * math.pi / float(multiple[3] or 1)
        return float(Fraction(text))
    except (ValueError, ArithmeticError):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number") from None


def positive(text: str) -> float:
    if not 0 < number(text) < math.inf:
        raise argparse.ArgumentTypeError(f"'{text}' is not positive")
    return number(text)


def place(text: str) -> tuple[str, float | tuple[float, float]]:
    match = re.fullmatch(r"(\w+)=([^:]+)(?::(.+))?", text)
    if not match:
        raise argparse.ArgumentTypeError(f"'{text}' is not like z=0.5 or x=0:1")
    return match[1], number(match[2]) if match[3] is None else (number(match[2]), number(match[3]))


def _add_selection(parser: argparse.ArgumentParser, one_time: bool) -> None:
    if one_time:
        when = parser.add_mutually_exclusive_group()
        when.add_argument("-t", "--time", type=number, help="the snapshot nearest to this time")
        when.add_argument("-i", "--index", type=int, help="that snapshot (default: -1, the last)")
    parser.add_argument("--at", type=place, action="append", default=[], metavar="AXIS=X[:X2]",
                        help="a layer of cells, or a range to zoom into; may be repeated")
    parser.add_argument("--slices", metavar="NAME", help="read this series of output.slices")


def _add_image_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lines", action="store_true", help="draw magnetic field lines")
    parser.add_argument("--line-count", type=positive, default=24, metavar="N",
                        help="about how many (default: 24)")
    parser.add_argument("--arrows", nargs="?", const="velocity",
                        choices=["velocity", "magnetic_field"], help="default: velocity")
    parser.add_argument("--range", type=number, nargs=2, metavar=("LOW", "HIGH"),
                        help="the ends of the colour scale")
    parser.add_argument("--cmap", help="a colour map of Matplotlib's")
    parser.add_argument("--no-mirror", dest="mirror", action="store_false",
                        help="show only one side of the axis of symmetry")


def _add_options(parser: argparse.ArgumentParser, command: str) -> None:
    parser.add_argument("path", type=Path, help="an output directory, or one snapshot")
    if command == "list":
        return
    if command != "overview":
        parser.add_argument("names", nargs="*",
                            metavar="COLUMN" if command == "history" else "FIELD")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE",
                        help="its ending sets the format (default: a file beside the snapshots)")
    parser.add_argument("--dpi", type=positive, default=120, help="default: 120")
    if command != "history":
        _add_selection(parser, one_time=command != "movie")
    if command not in ("overview", "spectrum"):
        parser.add_argument("--log", action="store_const", const=True, help="a logarithmic scale")
        parser.add_argument("--linear", dest="log", action="store_const", const=False)
    if command in ("image", "movie"):
        _add_image_options(parser)
    if command in ("overview", "image", "movie"):
        parser.add_argument("--no-outlines", dest="outlines", action="store_false",
                            help="leave out the outlines of nested boxes")
    if command in ("cut", "profile"):
        parser.add_argument("--along", metavar="AXIS",
                            help="default: r if polar or spherical, else the one with most cells")
    if command == "cut":
        parser.add_argument("--exact", action="store_true", help="add a tube's exact solution")
    if command == "spectrum":
        parser.add_argument("--slope", type=number, help="add a power law, such as -5/3")
        parser.add_argument("--level", type=int, metavar="N",
                            help="use nested boxes, on a uniform grid of this level")
    if command == "movie":
        parser.add_argument("--fps", type=positive, default=15, help="default: 15")


def _parser(**settings: Any) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(formatter_class=argparse.RawDescriptionHelpFormatter,
                                     **settings)
    # Otherwise -1e-3 and -5/3 are taken for options.
    setattr(parser, "_negative_number_matcher", re.compile(r"-\.?\d"))
    return parser


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Exits, as argparse does, after --help or a mistake."""
    if not words or words[0] in ("-h", "--help", "--version"):
        listing = "\n".join(f"  {name:14}{text}" for name, text in COMMANDS.items())
        parser = _parser(prog="solenoid-plot", usage="%(prog)s [COMMAND] PATH [options]",
                         description=f"Draws Solenoid's output.\n\ncommands:\n{listing}",
                         epilog=EXAMPLES)
        parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
        parser.parse_args(words)
        parser.error("name an output directory, or see --help")
    command, *rest = words if words[0] in COMMANDS else ["overview", *words]
    if len(words) > 1 and words[0] not in COMMANDS and not words[0].startswith("-") \
            and not Path(words[0]).exists() and Path(words[1]).exists():
        raise unknown("command", words[0], COMMANDS)
    parser = _parser(prog=f"solenoid-plot {command}", description=COMMANDS[command])
    _add_options(parser, command)
    return parser.parse_intermixed_args(rest, argparse.Namespace(command=command))
