"""Under stand-ins for Slurm; scripts/slurm/try-on-one-node uses the real one."""
import contextlib
import os
import pty
import signal
import subprocess
import time

import pytest

from conftest import MPIRUN, PROGRAM, ROOT, solenoid
from jobs import SMALL, VORTEX, checkpoints, step_of, wait_for

HOUR_LEFT = "echo $(($(date +%s) + 3600))"
FAILS_ONCE = '[ -e "$0.failed" ] || { touch "$0.failed"; exit 1; }\n'


class Slurm:
    """Its commands, as shell scripts that note how they were called."""

    def __init__(self, folder):
        self.folder = folder
        self.out = folder / "it's #1"
        self.log = folder / "job.log"
        self.define(squeue=HOUR_LEFT, scontrol="", launch="exit 75")
        self.environment = {**os.environ, "PATH": f"{folder}:{os.environ['PATH']}",
                            "SLURM_JOB_ID": "7", "SOLENOID": str(PROGRAM),
                            "SOLENOID_LAUNCHER": "launch"}

    def define(self, **commands):
        for name, body in commands.items():
            (self.folder / name).write_text(f'#!/bin/sh\necho "$@" >> "$0.calls"\n{body}\n')
            (self.folder / name).chmod(0o755)

    def calls(self, name):
        path = self.folder / f"{name}.calls"
        return path.read_text().splitlines() if path.exists() else []

    def wall_time(self):
        return int(self.calls("launch")[-1].partition("--wall-time ")[2].removesuffix("s"))

    @contextlib.contextmanager
    def job(self, *arguments):
        line = [ROOT / "scripts/slurm/campaign.sbatch", VORTEX, self.out, *SMALL, *arguments]
        with open(self.log, "w") as log:
            script = subprocess.Popen(line, env=self.environment, stdin=subprocess.DEVNULL,
                                      stdout=log, stderr=log, start_new_session=True)
        try:
            yield script
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(script.pid, signal.SIGTERM)

    def run(self, *arguments):
        with self.job(*arguments) as script:
            return script.wait(60)


@pytest.fixture
def slurm(tmp_path):
    return Slurm(tmp_path)


def test_only_an_unfinished_run_is_requeued(slurm):
    # No time is left, yet a job must make progress.
    slurm.define(squeue="date +%s", launch='exec "$@"')
    assert slurm.run() == 0 and slurm.calls("scontrol") == ["requeue 7"]
    (slurm.out / "STOP").touch()
    assert slurm.run() == 75
    assert slurm.run("grid.cells=[8,8]") == 2
    assert slurm.run(f"time.max_steps={step_of(checkpoints(slurm.out)[-1]) + 1}") == 0
    assert slurm.calls("scontrol") == ["requeue 7"]


def test_a_task_of_an_array_minds_itself_alone(slurm):
    slurm.environment.update(SLURM_ARRAY_JOB_ID="7", SLURM_ARRAY_TASK_ID="3")
    slurm.define(squeue=f'{HOUR_LEFT}; case "$*" in *7_3*) ;; *) {HOUR_LEFT};; esac')
    assert slurm.run("name=case%a") == 0
    assert 3500 < slurm.wall_time() <= 3570 and "name=case3" in slurm.calls("launch")[0]
    assert slurm.calls("scontrol") == ["requeue 7_3"]


def test_the_chain_outlasts_a_busy_controller(slurm):
    slurm.define(squeue=FAILS_ONCE + HOUR_LEFT, scontrol=FAILS_ONCE, sleep="")
    assert slurm.run() == 0 and 3500 < slurm.wall_time() <= 3570
    assert slurm.calls("scontrol") == 2 * ["requeue 7"]

    slurm.define(squeue="exit 1")
    assert slurm.run() == 0 and "--wall-time" not in slurm.calls("launch")[-1]
    assert "warning" in slurm.log.read_text()
    slurm.environment["SLURM_JOB_END_TIME"] = str(int(time.time()) + 600)
    assert slurm.run() == 0 and 500 < slurm.wall_time() <= 570

    slurm.define(scontrol="exit 1")
    assert slurm.run() == 1


@pytest.mark.parametrize("name, status, requeues", [("SIGTERM", 75, 0), ("SIGUSR1", 0, 1)])
def test_on_a_signal_the_script_waits_for_the_checkpoint(slurm, name, status, requeues):
    slurm.environment["SOLENOID_LAUNCHER"] = " ".join([*MPIRUN, "-n", "2"])
    with slurm.job() as script:
        wait_for(lambda: "updates/s" in slurm.log.read_text())
        script.send_signal(getattr(signal, name))
        ended = script.wait(60)
        assert len(checkpoints(slurm.out)) == 1
    # Once it has passed on a signal, MPICH's launcher may report 0 for ranks that exit with 75.
    assert ((ended, len(slurm.calls("scontrol"))) == (status, requeues)
            or ended == 0 and "MPICH" in solenoid("--version").stdout)


STEP = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_NTASKS": "4", "SLURM_PROCID": "0"}


def test_tasks_that_mpi_has_not_joined_are_refused(run):
    refused = run("orszag_tang", *SMALL, status=2, env={**os.environ, **STEP})
    assert "4 tasks" in refused.process.stderr and "--mpi=" in refused.process.stderr
    assert not refused.directory.exists()
    solenoid("bench", "--cells", 8, status=2, env={**os.environ, **STEP})


def test_other_launches_within_a_job_are_not(run, tmp_path):
    short = [*SMALL, "time.max_steps=1"]
    run("orszag_tang", *short, env={**os.environ, "SLURM_NTASKS": "4"})  # By the batch script.
    run("orszag_tang", *short, ranks=2, env={**os.environ, **STEP})
    line = [PROGRAM, "run", VORTEX, *short, f"output.directory={tmp_path}/one", "--overwrite"]
    subprocess.run([*MPIRUN, "-n", "1", *line], env={**os.environ, **STEP}, check=True,
                   stdin=subprocess.DEVNULL, timeout=60)
    keyboard, terminal = pty.openpty()
    with open(keyboard), open(terminal) as shell:
        subprocess.run(line, env={**os.environ, **STEP, "SLURM_PTY_PORT": "1"}, check=True,
                       stdin=shell, timeout=60)
