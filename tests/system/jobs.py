"""Runs that are started in the background, in order to be stopped, starved or killed."""
import contextlib
import os
import random
import signal
import subprocess
import time
from pathlib import Path

from conftest import CONFIGS, PROGRAM, Output, command, solenoid

VORTEX = CONFIGS / "orszag_tang.yaml"
SMALL = ["grid.cells=[24,21]", "time.end=1e6", "output.history.every_steps=7"]
# One box goes round, and others come and go with the densest gas.
MOVING_BOXES = ("refinement=[{level: 1, where: density > 0.35},"
                " {level: 2, where: 'abs(x - 0.5 - 0.25*sin(5*t)) + abs(y - 0.5) < 0.05'}]")


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.002)


def checkpoints(directory):
    return sorted(Path(directory).glob("checkpoints/checkpoint_*.h5"))


def step_of(checkpoint):
    return int(checkpoint.stem.split("_")[-1])


def contents(directory):
    """The bytes of every file below a directory."""
    return {path: path.read_bytes() for path in Path(directory).rglob("*") if path.is_file()}


def process_status(pid):
    """The state and the parent of a process; one that is gone counts as a zombie."""
    try:
        state, parent = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[:2]
    except OSError:
        return "Z", 0
    return state, int(parent)


class Job(contextlib.AbstractContextManager):
    """An endless run of the small vortex."""

    def __init__(self, directory, *arguments, ranks=2, environment=None):
        self.directory = Path(directory)
        self.log = self.directory.with_suffix(".log")
        # A killed Open MPI cannot tidy up, so its scratch files go beside the run.
        scratch = dict.fromkeys(["OMPI_MCA_btl_vader_backing_directory",
                                 "OMPI_MCA_orte_tmpdir_base"], str(self.directory.parent))
        line = command("run", VORTEX, *SMALL, f"output.directory={directory}", *arguments,
                       ranks=ranks)
        self.log.unlink(missing_ok=True)  # An earlier job may still be writing to it.
        with open(self.log, "w") as log:
            self.process = subprocess.Popen(line, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                            env={**os.environ, **scratch, **(environment or {})})

    def __exit__(self, *exception):
        if self.process.poll() is None:
            self.kill([*self.ranks(), self.process.pid])

    def wait_until(self, condition):
        wait_for(lambda: condition() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()
        return self

    def stepping(self):
        return self.wait_until(lambda: "updates/s" in self.log.read_text())

    def ranks(self):
        """The process ids of the program among the launcher's descendants, in order of birth."""
        parents = {int(name): process_status(name)[1]
                   for name in os.listdir("/proc") if name.isdigit()}
        family = [self.process.pid]
        for member in family:
            family += sorted(pid for pid, parent in parents.items() if parent == member)
        found = []
        for pid in family:
            with contextlib.suppress(OSError):
                if os.path.samefile(f"/proc/{pid}/exe", PROGRAM):
                    found.append(pid)
        return found

    def kill(self, pids):
        for pid in pids:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        self.process.wait(60)
        wait_for(lambda: all(process_status(pid)[0] == "Z" for pid in pids))

    def ends_with(self, status):
        """Waits for the end, checks the exit status and returns the log."""
        assert self.process.wait(60) == status, self.log.read_text()
        return self.log.read_text()


def assert_resumes_to_the_straight_run(directory, *arguments):
    """Takes a Job's run a few steps further, and compares it with one that was never stopped."""
    steps = f"time.max_steps={step_of(checkpoints(directory)[-1]) + 9}"
    straight = Path(f"{directory}_straight")
    common = ["run", VORTEX, *SMALL, *arguments, steps]
    solenoid(*common, f"output.directory={directory}", "--resume", ranks=2)
    solenoid(*common, f"output.directory={straight}", "output.checkpoints={every_steps: 1000000}")
    Output(directory).assert_same_bits(Output(straight))
    for snapshot in Output(straight).snapshots:  # With any boxes.
        assert snapshot.read_bytes() == (Path(directory) / snapshot.name).read_bytes()
    assert not list(Path(directory).rglob("*.partial"))


def kill_repeatedly(directory, kills, seed, *arguments):
    """Kills and resumes one run. Returns how many of the kills left a file half-written."""
    chance = random.Random(seed)
    busy = ["output.snapshots.every_steps=11", "output.checkpoints.every_steps=3", *arguments]
    mid_write = 0

    def is_writing():
        return any(directory.rglob("*.partial"))

    for number in range(kills):
        with Job(directory, *busy, "--resume", ranks=chance.choice([2, 3])) as job:
            if number % 3 == 0:  # While it reads, tidies up or writes its first state.
                job.wait_until((directory / ".lock").exists)
            else:
                job.stepping()
            time.sleep(chance.uniform(0, 0.3 if number % 3 == 0 else 0.1))
            ranks = job.ranks()
            if number % 3 == 1:
                freeze_when(job, ranks, is_writing)
            job.wait_until(lambda: True)
            chance.shuffle(ranks)
            job.kill([*ranks, job.process.pid])
            assert "damaged" not in job.log.read_text()
        mid_write += is_writing()
        for newest in checkpoints(directory)[-1:] + Output(directory).snapshots[-1:]:
            solenoid("info", newest)
    with Job(directory, *busy, "--resume") as job:
        job.stepping().wait_until(lambda: checkpoints(directory))
    assert_resumes_to_the_straight_run(directory, *busy)
    return mid_write


def freeze_when(job, ranks, condition):
    """Halts the ranks at a moment at which the condition holds."""
    def frozen_there():
        for pid in ranks:
            os.kill(pid, signal.SIGSTOP)
        wait_for(lambda: all(process_status(pid)[0] in "TZ" for pid in ranks))
        if condition():
            return True
        for pid in ranks:
            os.kill(pid, signal.SIGCONT)
        return False

    job.wait_until(frozen_there)
