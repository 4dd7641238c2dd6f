"""One picture of each shipped problem that has no figure of its own."""
from __future__ import annotations

from matplotlib.figure import Figure

from solenoid import plots

from .study import Study

# The config, its cells, what is shown, and the number of field lines.
PROBLEMS = [("blast", [160, 160], "pressure", 0), ("rotor", [160, 160], "density", 20),
            ("kelvin_helmholtz", [128, 128], "tracer_upper", 0),
            ("blast_3d", [48, 48, 48], "density", 0),
            ("field_loop", [128, 64], "magnetic_pressure", 12),
            ("vortex", [96, 96], "pressure", 12)]


def standard_tests(study: Study) -> None:
    figure = Figure(figsize=(12, 6.6), layout="constrained")
    for ax, (name, cells, shown, lines) in zip(figure.subplots(2, 3).flat, PROBLEMS):
        last = study.run(name, cells)[-1]
        plots.image(ax, last.slice(z=0) if len(cells) == 3 else last, shown, lines=lines)
        ax.set_title(f"{name}: {shown.replace('_', ' ')}", loc="left")
    study.save(figure, "standard_tests", colours=256)
