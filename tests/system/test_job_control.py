"""Jobs that are stopped, killed, doubled or starved of disk."""
import os
import re
import resource
import shutil
import signal
import subprocess
import time

import pytest

from conftest import MPIRUN, PROGRAM, command, solenoid
from jobs import (SMALL, VORTEX, Job, assert_resumes_to_the_straight_run, checkpoints, contents,
                  kill_repeatedly, step_of)

IO_LAYERS = pytest.mark.parametrize("layer", ["ompio", "^ompio"], ids=["ompio", "romio"])


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def assert_stopped(log, reason, directory):
    steps = re.findall(rf"Stopped by {reason} at step (\d+)", log)
    assert steps == [str(step_of(checkpoints(directory)[-1]))], log
    assert_resumes_to_the_straight_run(directory)


@pytest.mark.parametrize("name, rank", [("SIGUSR1", 2), ("SIGTERM", 1), ("SIGINT", 0)])
def test_a_signal_to_one_rank_stops_all(out, name, rank):
    with Job(out, ranks=3) as job:
        os.kill(job.stepping().ranks()[rank], getattr(signal, name))
        assert_stopped(job.ends_with(75), name, out)


def test_sigusr1_to_the_launcher(out):
    with Job(out) as job:
        job.stepping().process.send_signal(signal.SIGUSR1)
        status = job.process.wait(60)
    # Once it has passed on a signal, MPICH's launcher may report 0 for ranks that exit with 75.
    assert status == 75 or (status == 0 and "MPICH" in solenoid("--version").stdout)
    assert_stopped(job.log.read_text(), "SIGUSR1", out)


def test_sigterm_to_the_launcher_leaves_a_checkpoint(out):
    with Job(out, environment={"OMPI_MCA_odls_base_sigkill_timeout": "5"}) as job:
        job.stepping().process.terminate()
        job.process.wait(60)  # Its exit status is then the launcher's own.
    assert_resumes_to_the_straight_run(out)


def test_stop_file_acts_once(out):
    with Job(out) as job:
        job.stepping()
        (out / "STOP").touch()
        log = job.ends_with(75)
    assert (out / "STOPPED").exists() and not (out / "STOP").exists()
    assert_stopped(log, "the STOP file", out)
    assert not (out / "STOPPED").exists()


def test_wall_time_ends_with_a_checkpoint_in_time(out):
    with Job(out, "--wall-time", "00:00:03", "grid.cells=[96,96]") as job:
        started = job.wait_until(out.exists) and time.time()
        assert "Stopped by the wall-time limit" in job.ends_with(75)
    assert checkpoints(out)[-1].stat().st_mtime < started + 3
    solenoid("info", checkpoints(out)[-1])


def test_ranks_whose_clocks_differ_agree(out):
    """To the second rank alone, time is up, and checkpoints would never be due."""
    line = [PROGRAM, "run", VORTEX, *SMALL, f"output.directory={out}", "--wall-time"]
    done = subprocess.run([*MPIRUN, "-n", "1", *line, "1h", ":", "-n", "1", *line, "0.5s"],
                          capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=60)
    assert done.returncode == 75, done.stderr
    assert_stopped(done.stdout, "the wall-time limit", out)


def test_checkpoints_by_wall_time(out):
    with Job(out, "output.checkpoints={every_wall: 0.1, keep: 3}") as job:
        job.wait_until(lambda: len(checkpoints(out)) >= 3)
    assert_resumes_to_the_straight_run(out)


def test_a_second_job_is_refused_but_a_killed_one_leaves_no_lock(out):
    with Job(out, "output.checkpoints.every_steps=50") as job:
        ranks = job.wait_until(lambda: checkpoints(out)).ranks()
        for pid in ranks:
            os.kill(pid, signal.SIGSTOP)
        before = contents(out)
        second = solenoid("run", VORTEX, *SMALL, f"output.directory={out}", "--overwrite",
                          ranks=2, status=2)
        assert second.stderr.count("in use by another job") == 1
        assert contents(out) == before
    assert_resumes_to_the_straight_run(out)


@pytest.mark.parametrize("victim", ["launcher", "rank"])
def test_resuming_straight_after_part_of_a_job_is_killed(out, victim):
    """The rest of the job lives on for a moment, and may hold the lock."""
    busy = "output.checkpoints.every_steps=3"
    with Job(out, busy) as first:
        ranks = first.wait_until(lambda: checkpoints(out)).ranks()
        os.kill(first.process.pid if victim == "launcher" else ranks[0], signal.SIGKILL)
        try:
            with Job(out, busy, "--resume") as second:
                second.wait_until(lambda: "Resuming" in second.log.read_text())
        finally:
            first.kill(ranks)
    assert_resumes_to_the_straight_run(out)


def test_kills_at_random_moments(out):
    assert kill_repeatedly(out, kills=5, seed=1) >= 2


@pytest.mark.parametrize("replaced", [False, True])
def test_a_lost_directory_ends_the_run(out, replaced):
    quiet = ["output.history.every_steps=100000000"]
    with Job(out, *quiet) as job:
        job.stepping()
        out.rename(out.with_name("moved"))
        if replaced:
            out.mkdir()
        assert job.ends_with(1).count("removed or replaced") == 1
    assert not contents(out)


def two_checkpoints(out, *arguments):
    solenoid("run", VORTEX, *SMALL, f"output.directory={out}", "time.max_steps=4",
             "output.checkpoints.every_steps=2", *arguments)
    return contents(out / "checkpoints")


def assert_failed_cleanly(log, out, earlier):
    assert len(re.findall(r"^error: .*checkpoint_", log, re.MULTILINE)) == 1, log
    assert "error on rank" not in log
    assert contents(out / "checkpoints") == earlier


@IO_LAYERS
@pytest.mark.parametrize("limited", [slice(None), slice(1, 2)], ids=["all", "one_rank"])
def test_file_size_limit(out, layer, limited):
    earlier = two_checkpoints(out)
    rare = "output.history.every_steps=100000000"
    with Job(out, "--resume", rare, ranks=3, environment={"OMPI_MCA_io": layer}) as job:
        ranks = job.stepping().ranks()
        for pid in ranks[limited]:  # Not from the start, where it would hit MPI's own files.
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (30000, 30000))
        os.kill(ranks[0], signal.SIGUSR1)
        status = job.process.wait(60)
        if status == 75 and limited != slice(None):  # MPI had other ranks do the writing.
            solenoid("info", checkpoints(out)[-1])
        else:
            assert_failed_cleanly(job.ends_with(1), out, earlier)


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", disk]
    if subprocess.run(mount, capture_output=True).returncode != 0:
        pytest.skip("mounting a small file system needs root")
    yield disk
    subprocess.run(["umount", disk], check=True)


@IO_LAYERS
@pytest.mark.parametrize("free", [8192, 32768])
def test_full_disk(small_disk, layer, free):
    out = small_disk / "out"
    earlier = two_checkpoints(out, "output.snapshots.every_steps=4")
    ballast = small_disk / "ballast"
    ballast.write_bytes(bytes(shutil.disk_usage(small_disk).free - free))
    line = ["run", VORTEX, *SMALL, f"output.directory={out}", "time.max_steps=9", "--resume",
            "output.checkpoints.every_steps=2"]
    failed = solenoid(*line, ranks=3, status=1, timeout=60,
                      env={**os.environ, "OMPI_MCA_io": layer})
    assert_failed_cleanly(failed.stderr, out, earlier)
    ballast.unlink()
    assert "at step 4" in solenoid(*line).stdout


def test_a_log_that_cannot_be_written_does_not_end_the_run(out):
    with open("/dev/full", "w") as full:
        line = command("run", VORTEX, *SMALL, f"output.directory={out}", "time.max_steps=3")
        assert subprocess.run(line, stdout=full, timeout=60).returncode == 0
    assert step_of(checkpoints(out)[-1]) == 3


def test_a_run_outlives_the_reader_of_its_log(tmp_path):
    line = command("run", VORTEX, *SMALL, "time.max_steps=50", f"output.directory={tmp_path}/run")
    with subprocess.Popen(line, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as job:
        job.stdout.close()
        assert job.wait(60) == 0
    assert step_of(checkpoints(tmp_path / "run")[-1]) == 50
