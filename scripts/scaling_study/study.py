"""What a study runs, and where its measurements are kept."""
from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any


class StudyError(Exception):
    """The study cannot go on; the message says why."""


def prime_factors(number: int) -> list[int]:
    """Largest first."""
    factors, divisor = [], 2
    while number > 1:
        if number % divisor:
            divisor += 1
        else:
            factors.append(divisor)
            number //= divisor
    return factors[::-1]


@dataclass
class Study:
    kind: str  # "weak" or "strong"
    ranks: list[int]
    cells: list[int]  # Of each rank if weak, of the whole grid if strong.
    steps: int
    launcher: str
    machine: str = ""  # The cluster model, if the times are simulated.
    rates: list[str] = field(default_factory=list)  # Files from `solenoid bench --json`.
    noise: float = 0  # In percent.
    seed: int = 1

    def grid(self, ranks: int) -> list[int]:
        """The whole grid. A weak study's grows along its shortest axis."""
        cells = list(self.cells)
        for factor in prime_factors(ranks) if self.kind == "weak" else []:
            cells[min(reversed(range(len(cells))), key=cells.__getitem__)] *= factor
        return cells

    def save(self, directory: Path) -> None:
        """Starts a directory, or adds this study's rank counts to the same study there."""
        path = directory / "study.json"
        settings = asdict(self)
        if path.exists():
            earlier = asdict(Study.load(directory))
            if {**earlier, "ranks": self.ranks} != settings:
                raise StudyError(f"{directory} holds a different study; choose another with --out")
            settings["ranks"] = sorted({*earlier["ranks"], *self.ranks})
        directory.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(settings, indent=1) + "\n")

    @staticmethod
    def load(directory: Path) -> Study:
        try:
            return Study(**json.loads((directory / "study.json").read_text()))
        except (OSError, ValueError, TypeError) as error:
            raise StudyError(f"{directory} holds no study: {error}") from error


def result_path(directory: Path, ranks: int) -> Path:
    return directory / f"ranks_{ranks:06d}.json"


def read_bench(path: Path) -> dict[str, Any] | None:
    """What `solenoid bench --json` printed; None if it is not all there."""
    try:
        text = path.read_text()
        result: dict[str, Any] = json.JSONDecoder().raw_decode(text, text.index('{"cells"'))[0]
    except (OSError, ValueError):
        return None
    return result
