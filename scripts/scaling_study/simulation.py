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
<platform version="4.1"><zone id="cluster" routing="Full">
{}</zone></platform>
"""
NODE = """<host id="node{node}" speed="1Gf" core="{cores}"/>
<link id="out{node}" bandwidth="{gigabits}Gbps" latency="2us"/>
<link id="within{node}" bandwidth="10GBps" latency="0.3us" sharing_policy="FATPIPE"/>
"""
ROUTE = '<route src="node{0}" dst="node{1}" symmetrical="NO"><link_ctn id="{2}{0}"/></route>\n'

SETTINGS = [
    # No time of the host's enters.
    "smpi/simulate-computation:no", "smpi/host-speed:1Gf", "smpi/iprobe:0", "smpi/wtime:0",
    # Links are as the platform says, without SimGrid's corrections for TCP.
    "network/model:CM02", "network/crosstraffic:no",
    # No send returns early. SimGrid keeps all that do in one list, which it searches for each.
    "smpi/send-is-detached-thresh:0",
    "smpi/allreduce:rdb", "smpi/privatization:no"]


def simulated_machine(gigabits: int, noise: float) -> str:
    return MACHINE.format(cores=CORES_PER_NODE, gigabits=gigabits, noise=noise)


def platform_text(nodes: range, gigabits: int) -> str:
    """Messages compete only for their sender's link: a node takes in as much as it sends anyway.
    Sharing both ends would tie all messages together, and be far slower to solve."""
    parts = [NODE.format(node=node, cores=CORES_PER_NODE, gigabits=gigabits) for node in nodes]
    parts += [ROUTE.format(a, b, "within" if a == b else "out") for a in nodes for b in nodes]
    return PLATFORM.format("".join(parts))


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
    platform.write_text(platform_text(range(math.ceil(ranks / CORES_PER_NODE)), gigabits))
    hosts.write_text("".join(f"node{rank // CORES_PER_NODE}\n" for rank in range(ranks)))
    run_and_keep(["smpirun", "-np", str(ranks), "-platform", str(platform), "-hostfile", str(hosts),
                  *(f"--cfg={setting}" for setting in SETTINGS), "--log=root.thres:warning",
                  str(module), *(f"cells={count}" for count in grid),
                  *(f"{name}={value}" for name, value in values.items())], result)
