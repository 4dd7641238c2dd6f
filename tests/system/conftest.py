"""Runs the real program, as a user would."""
import csv
import itertools
import os
import shlex
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
CONFIGS = ROOT / "configs"
PROGRAM = Path(os.environ.get("SOLENOID", ROOT / "build" / "solenoid"))
MPIRUN = shlex.split(os.environ.get("SOLENOID_MPIRUN", "mpirun"))

# Open MPI's settings; other libraries ignore them. Naming the transports skips a slow search.
os.environ.setdefault("OMPI_MCA_rmaps_base_oversubscribe", "1")
os.environ.setdefault("OMPI_MCA_hwloc_base_binding_policy", "none")
os.environ.setdefault("OMPI_MCA_mpi_yield_when_idle", "1")
os.environ.setdefault("OMPI_MCA_pml", "ob1")
os.environ.setdefault("OMPI_MCA_btl", "self,vader")
os.environ.setdefault("OMPI_MCA_odls_base_sigkill_timeout", "0")
if os.geteuid() == 0:
    os.environ["OMPI_ALLOW_RUN_AS_ROOT"] = os.environ["OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"] = "1"


def command(*arguments, ranks=1):
    """The command line of the program; under mpirun if there are several ranks."""
    launcher = [*MPIRUN, "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, str(PROGRAM), *map(str, arguments)]


def solenoid(*arguments, ranks=1, status=0, timeout=300, **options):
    """Runs the program to its end and checks its exit status."""
    done = subprocess.run(command(*arguments, ranks=ranks), capture_output=True, text=True,
                          stdin=subprocess.DEVNULL, timeout=timeout, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


class Output:
    """The directory of a run."""

    def __init__(self, directory, process=None):
        self.directory = Path(directory)
        self.process = process

    @property
    def snapshots(self):
        return sorted(self.directory.glob("snapshot_*.h5"))

    def snapshot(self, index=-1):
        """Fields by name, "faces/NAME", "coordinates/NAME", and the root attributes."""
        with h5py.File(self.snapshots[index], "r") as file:
            data = dict(file.attrs)
            data.update({name: values[()] for name, values in file["fields"].items()})
            data.update({f"{group}/{name}": values[()] for group in ("faces", "coordinates")
                         for name, values in file.get(group, {}).items()})
        return data

    @property
    def history(self):
        with open(self.directory / "history.csv", newline="", encoding="utf-8") as file:
            names, *rows = csv.reader(file)
        return dict(zip(names, np.array(rows, dtype=float).T))

    def assert_same_bits(self, other):
        """The same snapshots under the same names, and the same history."""
        assert [path.name for path in self.snapshots] == [path.name for path in other.snapshots]
        for index in range(len(self.snapshots)):
            ours, theirs = self.snapshot(index), other.snapshot(index)
            for name, values in ours.items():
                if isinstance(values, np.ndarray) or name in ("time", "step"):
                    assert values.tobytes() == theirs[name].tobytes(), f"{name} of snapshot {index}"
        histories = [(run.directory / "history.csv").read_text() for run in (self, other)]
        assert histories[0] == histories[1]


@pytest.fixture
def run(tmp_path):
    """run(config, *overrides_and_flags): the config is a shipped one's name, a path or a dict."""
    numbers = itertools.count()

    def run_one(config, *arguments, directory=None, **options):
        number = next(numbers)
        directory = directory or tmp_path / f"run{number}"
        if isinstance(config, dict):
            path = tmp_path / f"config{number}.yaml"
            path.write_text(yaml.safe_dump({"name": "test", **config}, sort_keys=False))
        else:
            path = CONFIGS / f"{config}.yaml" if isinstance(config, str) else config
        return Output(directory, solenoid("run", path, f"output.directory={directory}",
                                          *arguments, **options))

    return run_one
