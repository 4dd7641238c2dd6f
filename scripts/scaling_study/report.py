"""A study's table, JSON and plot."""
from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .study import Study, StudyError, read_bench, result_path

Row = dict[str, Any]
GROUPS = {"sweeps": ["sweep_x", "sweep_y", "sweep_z"], "field": ["update", "compression"],
          "ghosts": ["ghosts", "emf"], "reduction": ["reduction"]}


def collect(study: Study, directory: Path) -> list[Row]:
    """Efficiency is the rate per rank over that of the smallest run."""
    rows = []
    for ranks in study.ranks:
        row = read_bench(result_path(directory, ranks))
        if row is None:
            print(f"No result yet for {ranks} ranks")
        else:
            rows.append({**row, "rate_per_rank": row["cell_updates_per_second"] / ranks})
    if not rows:
        raise StudyError(f"{directory} has no finished run")
    return [{**row, "efficiency": row["rate_per_rank"] / rows[0]["rate_per_rank"]} for row in rows]


def seconds(row: Row, group: str) -> float:
    return float(sum(row["phases"][phase]["mean"] for phase in GROUPS[group]))


def title(study: Study) -> str:
    size = " x ".join(map(str, study.cells)) + (" cells per rank" if study.kind == "weak"
                                                else " cells")
    return f"{'Simulated ' + study.kind if study.machine else study.kind.title()} scaling, {size}"


def table(study: Study, rows: list[Row]) -> str:
    lines = [title(study), *([f"Model: {study.machine}"] if study.machine else []), "",
             f"{'ranks':>6} {'cut':>10} {'ms/step':>9} {'Mcell/s':>9} {'efficiency':>10} "
             + "".join(f"{group:>10}" for group in GROUPS) + f"{'imbalance':>10}"]
    for row in rows:
        step = row["seconds_per_step"]
        lines.append(f"{row['ranks']:>6} {'x'.join(map(str, row['cut'])):>10} {1e3 * step:>9.2f} "
                     f"{1e-6 * row['cell_updates_per_second']:>9.1f} {row['efficiency']:>10.1%} "
                     + "".join(f"{seconds(row, group) / step:>10.1%}" for group in GROUPS)
                     + f"{row['imbalance']:>10.1%}")
    return "\n".join(lines) + "\n"


def plot(study: Study, rows: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    ranks = [row["ranks"] for row in rows]
    left.axhline(1, color="0.6", linewidth=0.8)
    left.plot(ranks, [row["efficiency"] for row in rows], "o-", label="efficiency")
    left.plot(ranks, [row["imbalance"] for row in rows], "s--", label="imbalance between ranks")
    left.set(xscale="log", xlabel="ranks", ylim=(0, None))
    left.set_xticks(ranks, map(str, ranks))
    left.minorticks_off()
    left.legend(loc="center left")
    below = [0.0] * len(rows)
    for group in GROUPS:
        cost = [1e9 * seconds(row, group) / row["seconds_per_step"] / row["rate_per_rank"]
                for row in rows]
        right.bar(list(map(str, ranks)), cost, bottom=below, label=group)
        below = [a + b for a, b in zip(below, cost)]
    right.set(xlabel="ranks", ylabel="core time per cell update (ns)")
    right.legend(loc="upper left", bbox_to_anchor=(1, 1))
    figure.suptitle(title(study))
    figure.savefig(path, dpi=90)


def report(directory: Path) -> None:
    study = Study.load(directory)
    rows = collect(study, directory)
    text = table(study, rows)
    (directory / "scaling.txt").write_text(text)
    whole = {**asdict(study), "simulated": bool(study.machine), "runs": rows}
    (directory / "scaling.json").write_text(json.dumps(whole, indent=1) + "\n")
    plot(study, rows, directory / "scaling.png")
    print(f"{text}\nWritten to {directory}/scaling.txt, .json and .png")
