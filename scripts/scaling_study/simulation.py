"""A study's runs on a simulated cluster: see apps/simulated_bench.cpp."""
from __future__ import annotations

import math
from pathlib import Path

from .launchers import run_and_keep
from .rates import seconds_per_cell
from .study import Study, StudyError, result_path

CORES_PER_NODE = 16
MOST_MEASURED_CELLS = 256 ** 3
MACHINE = ("nodes of {cores} cores, each with one {gigabits} Gbit/s link of 1 microsecond into a "
           "switch that does not block; 10 GB/s and 0.3 microseconds within a node; work at "
           "measured rates, with {noise:g}% noise")

PLATFORM = """<?xml version='1.0'?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <cluster id="cluster" prefix="node" suffix="" radical="0-{last}" speed="1Gf" core="{cores}"
           bw="{gigabits}Gbps" lat="1us" loopback_bw="10GBps" loopback_lat="0.3us"/>
</platform>
"""

SETTINGS = [
    # No time of the host's enters.
    "smpi/simulate-computation:no", "smpi/host-speed:1Gf", "smpi/iprobe:0", "smpi/wtime:0",
    # Links are as the platform says, without SimGrid's corrections for TCP.
    "network/model:CM02", "network/crosstraffic:no",
    "smpi/allreduce:rdb", "smpi/privatization:no"]


def simulated_machine(gigabits: int, noise: float) -> str:
    return MACHINE.format(cores=CORES_PER_NODE, gigabits=gigabits, noise=noise)


def find_module(program: Path) -> Path:
    module = program.parent / "simulated_bench.so"
    if not module.exists():
        raise StudyError(f"there is no {module}. Install libsimgrid-dev, configure again, and run "
                         f"`cmake --build {program.parent} --target simulated_bench`")
    return module


def measure_rates(study: Study, ranks: int, directory: Path, program: Path) -> str:
    """Times one real rank on a block of the run's size, unless the directory has that already."""
    block = study.cells
    if study.kind == "strong":
        cells = min(math.prod(block) / ranks, MOST_MEASURED_CELLS)
        block = [max(3, round(cells ** (1 / len(block))))] * len(block)
    path = directory / f"rates_{'x'.join(map(str, block))}.json"
    if not path.exists():
        run_and_keep([str(program), "bench", "--json", "--cells", *map(str, block)], path)
    return str(path)


def run_simulated(study: Study, ranks: int, directory: Path, program: Path, gigabits: int) -> None:
    module = find_module(program)
    grid = study.grid(ranks)
    files = study.rates or [measure_rates(study, ranks, directory, program)]
    values = {"steps": study.steps, "noise": study.noise / 100, "seed": study.seed,
              **seconds_per_cell(files, grid, ranks)}
    result = result_path(directory, ranks)
    platform, hosts = result.with_suffix(".xml"), result.with_suffix(".hosts")
    platform.write_text(PLATFORM.format(last=max(1, (ranks - 1) // CORES_PER_NODE),
                                        cores=CORES_PER_NODE, gigabits=gigabits))
    hosts.write_text("".join(f"node{rank // CORES_PER_NODE}\n" for rank in range(ranks)))
    run_and_keep(["smpirun", "-np", str(ranks), "-platform", str(platform), "-hostfile", str(hosts),
                  *(f"--cfg={setting}" for setting in SETTINGS), "--log=root.thres:warning",
                  str(module), *(f"cells={count}" for count in grid),
                  *(f"{name}={value}" for name, value in values.items())], result)
