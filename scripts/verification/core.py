"""The figure of self-gravity on nested boxes."""
from __future__ import annotations

from matplotlib.figure import Figure

from solenoid import plots

from .study import Study, print_table


def core_collapse(study: Study) -> None:
    run = study.run("core_collapse", [32, 32, 32])
    last, peak = run[-1], run.history["peak_density"][-1]
    figure = Figure(figsize=(13, 3.9), layout="constrained")
    whole, side, above = figure.subplots(1, 3)
    plots.image(whole, last.slice(y=0), "density", lines=24, log=True, limits=(0.01, peak))
    whole.set_title(f"density and field lines at t = {last.time:g}", loc="left")
    near = (-0.3, 0.3)
    plots.image(side, last.slice(y=0, x=near, z=near), "density", lines=16, log=True,
                limits=(1, peak))
    side.set_title("the finest box, from the side", loc="left")
    plots.image(above, last.slice(z=0, x=near, y=near), "density", arrows="velocity", log=True,
                limits=(1, peak))
    above.set_title("from above", loc="left")
    print_table("Collapse of a core", ["Peak density", "Largest div B"],
                [[f"{peak:.0f}", f"{run.history['max_div_b'].max():.1e}"]])
    study.save(figure, "core_collapse", colours=256)
