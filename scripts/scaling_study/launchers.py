"""The ways in which a study's runs are started."""
from __future__ import annotations

import os
import shlex
import subprocess
from pathlib import Path

from .study import Study, StudyError, result_path

CORES_PER_NODE = 16
MACHINE = ("nodes of {cores} cores like the host's, each with one {gigabits} Gbit/s link of "
           "1 microsecond into a switch that does not block; 10 GB/s and 0.3 microseconds within "
           "a node; no contention for memory bandwidth")

PLATFORM = """<?xml version='1.0'?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <cluster id="cluster" prefix="node" suffix="" radical="0-{last}" speed="1Gf" core="{cores}"
           bw="{gigabits}Gbps" lat="1us" loopback_bw="10GBps" loopback_lat="0.3us"/>
</platform>
"""


def bench_command(study: Study, ranks: int, program: Path) -> list[str]:
    return [str(program), "bench", "--json", "--steps", str(study.steps),
            "--cells", *map(str, study.grid(ranks))]


def run_and_keep(command: list[str], path: Path) -> None:
    environment = dict(os.environ)
    if os.geteuid() == 0:
        environment.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
    try:
        done = subprocess.run(command, capture_output=True, text=True, env=environment,
                              stdin=subprocess.DEVNULL)
    except OSError as error:
        raise StudyError(f"cannot start {command[0]}: {error.strerror}") from error
    if done.returncode != 0:
        raise StudyError(f"{shlex.join(command)} failed:\n{done.stderr[-2000:]}")
    path.write_text(done.stdout)


def run_locally(study: Study, ranks: int, directory: Path, program: Path, mpirun: str) -> None:
    run_and_keep([*shlex.split(mpirun), "-n", str(ranks), *bench_command(study, ranks, program)],
                 result_path(directory, ranks))


def simulated_machine(gigabits: int) -> str:
    return MACHINE.format(cores=CORES_PER_NODE, gigabits=gigabits)


def run_simulated(study: Study, ranks: int, directory: Path, program: Path, gigabits: int) -> None:
    """SMPI runs the ranks in turn, times their real work and simulates their messages."""
    module = program.parent / "simulated_bench.so"
    if not module.exists():
        raise StudyError(f"there is no {module}. Install libsimgrid-dev, configure again, and run "
                         f"`cmake --build {program.parent} --target simulated_bench`")
    platform, hosts = directory / "platform.xml", directory / "hosts.txt"
    platform.write_text(PLATFORM.format(last=max(1, (ranks - 1) // CORES_PER_NODE),
                                        cores=CORES_PER_NODE, gigabits=gigabits))
    hosts.write_text("".join(f"node{rank // CORES_PER_NODE}\n" for rank in range(ranks)))
    run_and_keep(["smpirun", "-np", str(ranks), "-platform", str(platform), "-hostfile", str(hosts),
                  "--cfg=smpi/host-speed:1Gf", "--cfg=smpi/privatization:no",
                  "--cfg=smpi/iprobe:1e-6", "--cfg=smpi/grow-injected-times:no",
                  "--cfg=smpi/coll-selector:mpich", "--log=root.thres:warning",
                  str(module), str(study.steps), *map(str, study.grid(ranks))],
                 result_path(directory, ranks))


def write_slurm_job(study: Study, ranks: int, directory: Path, program: Path,
                    options: list[str]) -> Path:
    directory = directory.resolve()
    path = directory / f"ranks_{ranks:06d}.sbatch"
    settings = [f"--job-name=scaling-{ranks}", f"--ntasks={ranks}", "--exclusive",
                "--time=00:20:00",
                f'--output="{path.with_suffix(".log")}"', *options]
    path.write_text("\n".join([
        "#!/bin/bash", *(f"#SBATCH {setting}" for setting in settings),
        f"${{LAUNCHER:-mpirun}} -n {ranks} {shlex.join(bench_command(study, ranks, program))}"
        f" > {shlex.quote(str(result_path(directory, ranks)))}", ""]))
    return path
