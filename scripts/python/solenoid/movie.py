"""Movies, encoded by ffmpeg."""
from __future__ import annotations

import contextlib
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Callable, Iterator, Sequence

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from .errors import InputError, RunError
from .planes import Plane
from .plots import cut_figure, image_figure
from .snapshot import Snapshot
from .statistics import finest
from .style import choose_scale

Draw = Callable[[Snapshot], Figure]
EVEN_SIDES = ["-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white", "-pix_fmt", "yuv420p"]
ENCODINGS = {".mp4": EVEN_SIDES, ".mkv": EVEN_SIDES, ".mov": EVEN_SIDES, ".webm": EVEN_SIDES,
             ".gif": ["-vf", "split[a][b];[a]palettegen[colours];[b][colours]paletteuse"]}


def progress(snapshots: Sequence[Snapshot], task: str) -> Iterator[Snapshot]:
    """A bar on a terminal; in a log, a line for each tenth."""
    start, total = time.monotonic(), len(snapshots)
    for done, snapshot in enumerate(snapshots, 1):
        yield snapshot
        left = (time.monotonic() - start) * (total - done) / done
        text = f"{task} [{'#' * (30 * done // total):-<30}] {done}/{total}, {left:.0f} s left"
        if sys.stderr.isatty():
            print(f"\r{text}\033[K", end="\n" if done == total else "", file=sys.stderr, flush=True)
        elif 10 * done // total > 10 * (done - 1) // total:
            print(text, file=sys.stderr)


def steady_drawing(snapshots: Sequence[Snapshot], names: Sequence[str], log: bool | None = None,
                   limits: tuple[float, float] | None = None, cmap: str | None = None,
                   **options: Any) -> Draw:
    """Draws any of the snapshots, on scales that suit them all: as images, or in 1D as cuts."""
    is_line = len(snapshots[0].axes) < 2

    def frames(name: str) -> Iterator[Any]:
        for each in progress(snapshots, f"range of {name}"):
            yield (finest(each, name) if is_line
                   else Plane(each, options.get("mirror", True)).values(name))

    scales = {name: choose_scale(name, frames(name), bool(log) if is_line else log, limits, cmap)
              for name in names}

    def draw(snapshot: Snapshot) -> Figure:
        if not is_line:
            return image_figure(snapshot, names, scales, **options)
        figure = cut_figure(snapshot, names, log=log)
        for ax, name in zip(figure.axes, names):
            ax.update_datalim([(0, scales[name].low), (0, scales[name].high)], updatex=False)
            ax.autoscale(axis="y")
        return figure

    return draw


def _frames(snapshots: Sequence[Snapshot], draw: Draw, dpi: float) -> Iterator[Any]:
    """Pixels, with the axes of every frame where those of the first are."""
    places = None
    for snapshot in progress(snapshots, "frames"):
        figure = draw(snapshot)
        figure.set_dpi(dpi)
        if places is not None:
            figure.set_layout_engine("none")
            for ax, place in zip(figure.axes, places):
                ax.set_position(place)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        places = places or [ax.get_position(original=True) for ax in figure.axes]
        yield np.asarray(canvas.buffer_rgba())


def check_can_encode(path: Path) -> None:
    if path.suffix.lower() not in ENCODINGS:
        raise InputError(f"the name of a movie must end in one of {', '.join(ENCODINGS)}")
    if shutil.which("ffmpeg") is None:
        raise InputError("a movie needs ffmpeg on the PATH (on Debian: apt install ffmpeg)")


def write_movie(path: Path, snapshots: Sequence[Snapshot], draw: Draw, fps: float = 15,
                dpi: float = 120) -> None:
    """One frame for each snapshot. The file takes its name only when it is whole."""
    check_can_encode(path)
    frames = _frames(snapshots, draw, dpi)
    first = next(frames)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder, tempfile.TemporaryFile() as log:
        draft = Path(folder).resolve() / f"movie{path.suffix}"
        command = ["ffmpeg", "-loglevel", "error", "-f", "rawvideo", "-pix_fmt", "rgba",
                   "-video_size", f"{first.shape[1]}x{first.shape[0]}", "-framerate", str(fps),
                   "-i", "-", *ENCODINGS[path.suffix.lower()], f"file:{draft}"]
        with contextlib.suppress(BrokenPipeError), \
                subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as encoder:
            assert encoder.stdin is not None
            encoder.stdin.write(first.tobytes())
            for pixels in frames:
                encoder.stdin.write(pixels.tobytes())
        if encoder.wait() != 0:
            log.seek(0)
            raise RunError(f"ffmpeg failed: {log.read().decode(errors='replace').strip()}")
        draft.replace(path)
