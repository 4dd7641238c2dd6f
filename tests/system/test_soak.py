"""What scripts/soak runs."""
import os
import shutil
import subprocess

import pytest

from conftest import MPIRUN, PROGRAM, solenoid
from jobs import MOVING_BOXES, checkpoints, kill_repeatedly

pytestmark = pytest.mark.long


@pytest.mark.parametrize("arguments", [[], [MOVING_BOXES]], ids=["uniform", "boxes"])
def test_many_kills(tmp_path, arguments):
    kills, seed = int(os.environ.get("SOAK_KILLS", 120)), int(os.environ.get("SOAK_SEED", 2))
    mid_write = kill_repeatedly(tmp_path / "out", kills, seed, *arguments)
    print(f"\n{kills} kills, {mid_write} of which left a file half-written")
    assert mid_write >= kills // 3


def test_large_block(run, tmp_path):
    """One rank writes more than 2 GiB, which one rank and then two read back."""
    line = ["orszag_tang", "grid.cells=[6144,6144]", "output.snapshots.fields=[density]"]
    try:
        straight = run(*line, "time.max_steps=2", "output.checkpoints.every_steps=1", timeout=1800)
        first, last = checkpoints(straight.directory)
        assert first.stat().st_size > 2**31
        for ranks in (1, 2):
            branch = run(*line, "time.max_steps=2", "--restart", first, "output.checkpoints.keep=1",
                         ranks=ranks, timeout=1800).directory
            solenoid("diff", last, checkpoints(branch)[-1], timeout=1800)
            shutil.rmtree(branch)
    finally:
        shutil.rmtree(tmp_path)


@pytest.mark.parametrize("ranks", [1, 2])
def test_large_dataset(tmp_path, ranks):
    """A solver with so many cells would need 60 GB, so this drives the writer and reader alone."""
    line = [*MPIRUN, "-n", str(ranks), PROGRAM.parent / "tests" / "test_io",
            "--gtest_also_run_disabled_tests", "--gtest_filter=*Beyond2GiB*"]
    done = subprocess.run(line, capture_output=True, text=True, stdin=subprocess.DEVNULL,
                          env={**os.environ, "SOLENOID_SOAK_DIRECTORY": str(tmp_path)})
    assert done.returncode == 0 and "[       OK ]" in done.stdout, done.stdout + done.stderr
