"""The paper's oblique cloud in boxes that follow it, beside the uniform run."""
from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from solenoid import plots

from .study import Study, print_table

FOLLOW = "refinement=[{level: 2, where: tracer_cloud > 0.5}]"


def nested_cloud(study: Study) -> None:
    uniform = study.run("cloud_oblique", [1000, 500])
    nested = study.run("cloud_oblique", [250, 125], FOLLOW, name="nested_cloud")
    figure = Figure(figsize=(12, 3.3), layout="constrained")
    *images, curves = figure.subplots(1, 3, width_ratios=[1.5, 1.5, 1])
    for ax, name, run in zip(images, ("uniform", "nested"), (uniform, nested)):
        plots.image(ax, run[1], "density", log=True, limits=(0.1, 100))
        ax.set(xlim=(-5, 7), ylim=(-4, 4))
        ax.set_title(f"{name}: density at t = {run[1].time:.2f}", loc="left")
        curves.plot(run.history["time"], run.history["magnetic_energy"], label=name)
    curves.set(xlabel="t", ylabel="magnetic energy")
    curves.legend(frameon=False)
    study.save(figure, "nested_cloud", colours=256)

    exact = np.interp(nested.history["time"], uniform.history["time"],
                      uniform.history["magnetic_energy"])
    error = float(np.abs(nested.history["magnetic_energy"] / exact - 1).max())
    cost = study.cost(nested)[1] / study.cost(uniform)[1]
    print_table("The oblique cloud in following boxes", ["Measure", "Value", "Target"], [
        ["Largest difference in magnetic energy", f"{error:.1%}",
         "5%: " + study.judge("nested cloud's energy", error, 0.05)],
        ["CPU time over the uniform run's", f"{cost:.3f}",
         "0.25: " + study.judge("nested cloud's cost", cost, 0.25)]])
