"""What a simulated rank's work costs, from the output of `solenoid bench --json`."""
from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from .study import StudyError, read_bench

SURFACE_PHASES = ("ghosts", "emf")


def block_cells(bench: dict[str, Any]) -> float:
    return float(math.prod(bench["cells"]) / bench["ranks"])


def dimensions(cells: list[int]) -> int:
    return sum(count > 1 for count in cells)


def nearest_bench(files: list[str], grid: list[int], ranks: int) -> dict[str, Any]:
    """The measurement whose blocks are closest in size to those of a run."""
    benches = []
    for file in files:
        bench = read_bench(Path(file))
        if bench is None:
            raise StudyError(f"{file} does not hold the output of `solenoid bench --json`")
        if dimensions(bench["cells"]) != dimensions(grid):
            raise StudyError(f"{file} was not measured in {dimensions(grid)}D")
        benches.append(bench)
    return min(benches,
               key=lambda bench: abs(math.log(block_cells(bench) * ranks / math.prod(grid))))


def seconds_per_cell(files: list[str], grid: list[int], ranks: int) -> dict[str, float]:
    """By phase. The copying of ghosts goes with a block's surface, all else with its volume."""
    bench = nearest_bench(files, grid, ranks)
    cells = block_cells(bench)
    surface = (cells * ranks / math.prod(grid)) ** (1 / dimensions(grid))
    return {name: phase["mean"] / cells * (surface if name in SURFACE_PHASES else 1)
            for name, phase in bench["phases"].items() if name != "reduction"}
