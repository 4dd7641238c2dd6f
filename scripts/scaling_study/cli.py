"""The command line of scripts/scaling."""
from __future__ import annotations

import argparse
import os
import shlex
import shutil
import sys
from pathlib import Path

from . import launchers, simulation
from .manual import redo_manual
from .report import report
from .study import Study, StudyError

ROOT = Path(__file__).resolve().parents[2]
BUILT_PROGRAM = ROOT / "build" / "solenoid"


def positive(text: str) -> int:
    if not text.isdigit() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above 0")
    return int(text)


def percent(text: str) -> float:
    if not 0 <= float(text) <= 100:
        raise argparse.ArgumentTypeError(f"'{text}' is not from 0 to 100")
    return float(text)


def add_shared_options(command: argparse.ArgumentParser, name: str) -> None:
    command.add_argument("--out", type=Path, default=Path(f"out/scaling_{name}"))
    command.add_argument("--program", default=os.environ.get("SOLENOID"),
                         help="by default build/solenoid, or solenoid on PATH")
    command.add_argument("--rates", nargs="+", default=[], metavar="FILE",
                         help="outputs of `solenoid bench --json`, for the cost of simulated work; "
                         "by default it is measured first")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Weak and strong scaling studies.")
    commands = parser.add_subparsers(dest="kind", required=True)
    for kind, meaning, side in [("weak", "of each rank", 64), ("strong", "of the whole grid", 128)]:
        study = commands.add_parser(kind, help=f"a study that keeps the cells {meaning}")
        study.add_argument("--ranks", type=positive, nargs="+", required=True)
        study.add_argument("--cells", type=positive, nargs="+", default=[side] * 3, help=meaning)
        study.add_argument("--steps", type=positive, default=24)
        study.add_argument("--launcher", choices=["local", "slurm", "simgrid"], default="local")
        study.add_argument("--link", type=positive, default=100, metavar="GBIT",
                           help="a simulated node's link, in Gbit/s (%(default)s)")
        study.add_argument("--noise", type=percent, default=0.0, metavar="PERCENT",
                           help="the standard deviation of a simulated rank's work in a step (0)")
        study.add_argument("--seed", type=positive, default=1, help="of that noise (%(default)s)")
        add_shared_options(study, kind)
        study.add_argument("--mpirun", default=os.environ.get("SOLENOID_MPIRUN", "mpirun"))
        study.add_argument("--sbatch", action="append", default=[], metavar="OPTION",
                           help="for every Slurm job, as in --sbatch=--partition=short")
    add_shared_options(commands.add_parser(
        "manual", help="redo the simulated table and picture of docs/performance.md"), "manual")
    commands.add_parser("report", help="sum up the runs that have finished").add_argument(
        "out", type=Path, metavar="DIRECTORY")
    return parser.parse_args()


def find_program(given: str | None) -> Path:
    found = shutil.which(given or (str(BUILT_PROGRAM) if BUILT_PROGRAM.exists() else "solenoid"))
    if found is None:
        raise StudyError(f"cannot find {given or 'solenoid'}; build it, or name it with --program")
    return Path(found).resolve()


def conduct(options: argparse.Namespace) -> None:
    program = find_program(options.program)
    simulated = options.launcher == "simgrid"
    if not simulated and (options.rates or options.noise):
        raise StudyError("--rates and --noise are for --launcher simgrid")
    machine = simulation.simulated_machine(options.link, options.noise) if simulated else ""
    study = Study(options.kind, sorted(set(options.ranks)), options.cells, options.steps,
                  options.launcher, machine, options.rates, options.noise, options.seed)
    study.save(options.out)
    if study.launcher == "slurm":
        for ranks in study.ranks:
            job = launchers.write_slurm_job(study, ranks, options.out, program, options.sbatch)
            print("sbatch", shlex.quote(str(job)))
        print(f"# When these have run: {sys.argv[0]} report {options.out}")
        return
    for ranks in study.ranks:
        print(f"Running on {ranks} of {study.ranks[-1]} ranks", file=sys.stderr)
        if simulated:
            simulation.run_simulated(study, ranks, options.out, program, options.link)
        else:
            launchers.run_locally(study, ranks, options.out, program, options.mpirun)
    report(options.out)


def main() -> int:
    options = parse_arguments()
    try:
        if options.kind == "report":
            report(options.out)
        elif options.kind == "manual":
            redo_manual(options.rates, options.out, find_program(options.program), ROOT / "docs")
        else:
            conduct(options)
    except (StudyError, OSError) as error:
        print(f"scaling: {error}", file=sys.stderr)
        return 2
    return 0
