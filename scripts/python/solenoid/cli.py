"""solenoid-plot: carries out a command."""
from __future__ import annotations

import re
import sys
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any, Sequence

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from . import movie, plots
from .arguments import parse
from .errors import BaseGridWarning, InputError, RunError
from .exact import exact_solution
from .resampling import uniform
from .run import Run
from .snapshot import Snapshot
from .style import caption


def _directory(args: Namespace) -> Path:
    path: Path = args.path
    if not path.exists():
        raise InputError(f"there is no file or directory {path}")
    return path if path.is_dir() else path.parent


def _snapshot(args: Namespace) -> Snapshot:
    if args.path.is_dir():
        run = Run(args.path, args.slices)
        index = -1 if args.index is None else args.index
        snapshot = run[index] if args.time is None else run.at(args.time)
    elif (args.time, args.index, args.slices) != (None, None, None):
        raise InputError("--time, --index and --slices choose from a directory, not from a file")
    else:
        snapshot = Snapshot(args.path)
    return snapshot.slice(**dict(args.at))


def _destination(args: Namespace, suffix: str) -> Path:
    stem = re.sub(r"[^\w-]", "_", "_".join([args.command, *getattr(args, "names", [])]))
    path: Path = args.output or _directory(args) / f"{stem[:100]}{suffix}"
    if not path.parent.is_dir():
        raise InputError(f"there is no directory {path.parent} to write {path.name} into")
    return path


def _image_options(args: Namespace) -> dict[str, Any]:
    return {"lines": max(2, round(args.line_count)) if args.lines else 0, "arrows": args.arrows,
            "log": args.log, "limits": args.range, "cmap": args.cmap, "mirror": args.mirror,
            "outlines": args.outlines}


def _figure(args: Namespace) -> Figure:
    if args.command == "history":
        return plots.history_figure(Run(_directory(args)), args.names, args.log)
    snapshot = _snapshot(args)
    if args.command == "overview":
        return plots.overview(snapshot, Run(args.path) if args.path.is_dir() else None,
                              args.outlines)
    if args.command == "cut":
        exact = exact_solution(snapshot) if args.exact else None
        return plots.cut_figure(snapshot, args.names or plots.primitives(snapshot), args.along,
                                exact, args.log)
    if args.command == "spectrum":
        figure, axes = plots.panels(1, caption(snapshot), (6.4, 4.2))
        if args.level is not None:
            snapshot = uniform(snapshot, args.level)
        plots.spectrum(axes[0], snapshot, args.names or ("kinetic", "magnetic"), slope=args.slope)
        return figure
    names = args.names or plots.primitives(snapshot)[:1]
    if args.command == "image":
        return plots.image_figure(snapshot, names, **_image_options(args))
    figure, axes = plots.panels(len(names), caption(snapshot), (5.4, 4.0))
    for ax, name in zip(axes, names):
        if args.command == "profile":
            plots.profile(ax, snapshot, name, along=args.along, log=args.log)
        else:
            plots.distribution(ax, snapshot, name, log=args.log)
    return figure


def _write_picture(args: Namespace) -> Path:
    path = _destination(args, ".png")
    formats = FigureCanvasBase.get_supported_filetypes()
    if path.suffix[1:].lower() not in formats:
        raise InputError(f"the name of a picture must end in one of .{', .'.join(formats)}")
    _figure(args).savefig(path, dpi=args.dpi, bbox_inches="tight")
    return path


def _write_movie(args: Namespace) -> Path:
    path = _destination(args, ".mp4")
    movie.check_can_encode(path)
    snapshots = list(Run(args.path, args.slices))
    if any(snapshot.nested for snapshot in snapshots):
        for snapshot in snapshots:  # Boxes come and go, but all frames show the same range.
            snapshot.nested = True
    snapshots = [snapshot.slice(**dict(args.at)) for snapshot in snapshots]
    if not snapshots:
        raise InputError(f"{args.path} holds no snapshots")
    names = args.names or plots.primitives(snapshots[0])[:1]
    draw = movie.steady_drawing(snapshots, names, **_image_options(args))
    movie.write_movie(path, snapshots, draw, args.fps, args.dpi)
    return path


def _list(args: Namespace) -> None:
    run = Run(args.path) if args.path.is_dir() else None
    snapshots = [Snapshot(args.path)] if run is None else list(run)
    for index, snapshot in enumerate(snapshots):
        print(f"{index:5}  {snapshot.path.name}  t = {snapshot.time:g}  step {snapshot.step}")
    if snapshots:
        for box in snapshots[-1].boxes:
            cells = " x ".join(str(box.coordinates(axis).size) for axis in box.axes)
            spans = ("{} = {:g}:{:g}".format(axis, *box.bounds(axis)) for axis in box.axes)
            print(f"box: level {box.level}", f"{cells or 1} cells", *spans, sep=", ")
        print("fields:", *snapshots[-1].available(*snapshots[-1].fields))
    if run is not None and run.slices:
        print("slices:", *run.slices)
    if run is not None and (run.directory / "history.csv").exists():
        print("history:", *run.history)


def _write(args: Namespace) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BaseGridWarning)
        print("Wrote", _write_movie(args) if args.command == "movie" else _write_picture(args))
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"solenoid-plot: warning: {message}", file=sys.stderr)


def main(words: Sequence[str] | None = None) -> int:
    """Returns the exit status: 2 for bad input, 1 if the work failed."""
    try:
        args = parse(sys.argv[1:] if words is None else words)
        _directory(args)
        if args.command == "list":
            _list(args)
        else:
            _write(args)
    except (InputError, RunError, OSError) as error:
        print(f"solenoid-plot: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    return 0
