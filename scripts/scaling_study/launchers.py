"""The ways in which a study's real runs are started."""
from __future__ import annotations

import os
import shlex
import subprocess
from pathlib import Path

from .study import Study, StudyError, result_path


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
