"""The simulated studies of docs/performance.md, with their table and picture."""
from __future__ import annotations

import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .rates import nearest_bench
from .report import Row, collect, report
from .simulation import find_module, measure_rates, run_simulated, simulated_machine
from .study import Study, StudyError

RANKS = [8, 64, 512, 4096]
NOISES = {0.0: "no noise", 2.0: "2% noise"}
GIGABITS = 100
TITLES = {"weak": "Weak, 64³ per rank", "strong": "Strong, 512³"}
TABLE = re.compile(r"^\| Simulated \|.*\n(\|.*\n)*", re.MULTILINE)
Results = dict[tuple[str, float], list[Row]]  # By kind and noise.


def plan(kind: str, noise: float, rates: list[str]) -> Study:
    ranks, side = ([1, *RANKS], 64) if kind == "weak" else (RANKS, 512)
    return Study(kind, ranks, [side] * 3, 6, "simgrid", simulated_machine(GIGABITS, noise), rates,
                 noise)


def simulate(rates: list[str], out: Path, program: Path) -> Results:
    studies = {out / f"{kind}_{noise:g}": plan(kind, noise, rates)
               for kind in TITLES for noise in NOISES}
    for directory, study in studies.items():
        study.save(directory)
    print("Simulating, for some minutes", file=sys.stderr)
    with ThreadPoolExecutor(min(len(studies), os.cpu_count() or 1)) as pool:
        for run in [pool.submit(run_simulated, study, ranks, directory, program, GIGABITS)
                    for ranks in [*reversed(RANKS), 1]
                    for directory, study in studies.items() if ranks in study.ranks]:
            run.result()
    for directory in studies:
        report(directory)
    return {(study.kind, study.noise): collect(study, directory)
            for directory, study in studies.items()}


def table(results: Results, rates: list[str]) -> str:
    rows = {"Simulated": [f"{ranks:,} ranks" for ranks in RANKS]}
    for (kind, noise), runs in results.items():
        rows[f"{TITLES[kind]}, {NOISES[noise]}"] = [f"{run['efficiency']:.1%}" for run in runs
                                                    if run["ranks"] in RANKS]
    strong = results["strong", 0]
    rows["Strong, no noise: milliseconds per step"] = [
        f"{1e3 * run['seconds_per_step']:.3g}" for run in strong]
    benches = [nearest_bench(rates, run["cells"], run["ranks"]) for run in strong]
    rows["Its input: million cell updates per second on a core"] = [
        f"{1e-6 * bench['cell_updates_per_second'] / bench['ranks']:.1f} at "
        f"{bench['cells'][0] // bench['cut'][0]}³" for bench in benches]
    head, *body = [f"| {' | '.join([name, *values])} |\n" for name, values in rows.items()]
    return "".join([head, "|---" * (len(RANKS) + 1) + "|\n", *body])


def plot(results: Results, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    panels = dict(zip(TITLES, figure.subplots(1, 2, sharey=True)))
    for (kind, noise), runs in results.items():
        ranks = [run["ranks"] for run in runs]
        panel = panels[kind]
        panel.plot(ranks, [100 * run["efficiency"] for run in runs], "s--" if noise else "o-",
                   label=NOISES[noise])
        panel.set(xscale="log", xlabel="ranks", title=TITLES[kind],
                  ylabel=f"efficiency over {ranks[0]} rank{'s' * (ranks[0] > 1)} (%)")
        panel.set_xticks(ranks, map(str, ranks))
        panel.minorticks_off()
        panel.grid(True, axis="y", color="0.9")
    panels["weak"].set_ylim(bottom=50)
    panels["weak"].legend(loc="lower left")
    figure.suptitle("Simulated scaling: measured work, modelled network")
    figure.savefig(path, dpi=90)


def publish(results: Results, rates: list[str], docs: Path) -> None:
    page = docs / "performance.md"
    text, found = TABLE.subn(table(results, rates), page.read_text(encoding="utf-8"))
    if found != 1:
        raise StudyError(f"{page} needs one table that starts with '| Simulated |'")
    page.write_text(text, encoding="utf-8")
    plot(results, docs / "images" / "scaling.png")
    print(f"Written to {page} and {docs}/images/scaling.png")


def redo_manual(rates: list[str], out: Path, program: Path, docs: Path) -> None:
    find_module(program)
    out.mkdir(parents=True, exist_ok=True)
    if not rates:
        for stale in out.glob("rates_*.json"):
            stale.unlink()
        print("Measuring the rates", file=sys.stderr)
        rates = [measure_rates(plan("strong", 0, []), ranks, out, program) for ranks in RANKS]
    publish(simulate(rates, out, program), rates, docs)
