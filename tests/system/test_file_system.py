"""Runs on a file system that fails, has no locks, or counts its calls: tests/faults."""
import errno
import os
import shutil
import subprocess
import sys
from collections import namedtuple
from pathlib import Path
from xml.etree import ElementTree

import pytest

from conftest import PROGRAM, ROOT, command, solenoid
from jobs import checkpoints, contents

BOX = {"grid": {"cells": [16, 16, 16], "lower": [0, 0, 0], "upper": [1, 1, 1]},
       "boundaries": "periodic", "time": {"end": 10, "max_steps": 4},
       "initial": {"density": "1 + 0.1*noise(x, y, z)", "pressure": 1, "magnetic_field": [1, 0, 0]},
       "output": {"snapshots": {"every_steps": 2}, "checkpoints": {"every_steps": 2}}}
LINE = {**BOX, "grid": {"cells": [8], "lower": [0], "upper": [1]}, "time": {"end": 1e9},
        "output": {"snapshots": {"every_steps": 1, "fields": ["density"]}}}
ALONG_X, ALONG_Z = "parallel.ranks=[2,1,1]", "parallel.ranks=[1,1,2]"
ROMIO = {"OMPI_MCA_io": "^ompio"}
Call = namedtuple("Call", "rank kind amount name")


def file_system(**settings):
    """The environment for the stand-in, whose source says what the settings mean."""
    return {**os.environ, "LD_PRELOAD": str(PROGRAM.parent / "tests/libfaulty_file_system.so"),
            **{f"FS_{name.upper()}": str(value) for name, value in settings.items()}}


def calls_in(log):
    lines = [line.split(" ", 3) for line in log.read_text().splitlines()]
    log.unlink()
    return [Call(int(rank), kind, int(amount), Path(path).name)
            for rank, kind, amount, path in lines]


def listed(index):
    return [grid.get("Name") for grid in ElementTree.parse(index).findall(".//Grid/Grid")]


@pytest.mark.parametrize("layer, cut", [
    ("^ompio", ALONG_Z),  # The call returns on the rank that has failed, and on no other.
    ("^ompio", ALONG_X),  # With rounds of exchange still to come, it returns on none.
    ("ompio", ALONG_Z),
], ids=["romio", "romio_in_rounds", "ompio"])
def test_a_write_that_fails_on_one_rank_ends_all(run, tmp_path, layer, cut):
    out = run(BOX).directory
    earlier = contents(out / "checkpoints")
    (tmp_path / "hints").write_text("cb_buffer_size 4096\ncb_config_list *:2\n")  # As on two nodes.
    quota = file_system(path=".h5.partial", call="write", rank=1, skip=1, fault=errno.EDQUOT)
    failed = run(BOX, cut, "time.max_steps=5", "--resume", directory=out, ranks=2, status=1,
                 timeout=60, env={**quota, "OMPI_MCA_io": layer, "ROMIO_HINTS": tmp_path / "hints"})
    assert f"snapshot_00003.h5: {os.strerror(errno.EDQUOT)}" in failed.process.stderr
    assert contents(out / "checkpoints") == earlier and not list(out.glob("*.partial"))


def test_a_write_that_never_returns_ends_all(run):
    stall = file_system(path=".h5.partial", call="write", rank=1, fault="stall")
    failed = run(BOX, ALONG_Z, ranks=2, status=1, timeout=60,
                 env={**stall, **ROMIO, "SOLENOID_IO_TIMEOUT": "0.3s"})
    assert "snapshot_00000.h5: no progress for 0.3 s" in failed.process.stderr


@pytest.mark.parametrize("variable", ["SOLENOID_IO_TIMEOUT", "SOLENOID_BYTES_PER_STRIPE"])
def test_a_bad_setting_is_refused_at_the_start(run, variable):
    refused = run(BOX, status=2, env={**os.environ, variable: "plenty"})
    assert variable in refused.process.stderr and not refused.directory.exists()


@pytest.mark.parametrize("layer, cut", [("^ompio", ALONG_Z), ("^ompio", ALONG_X),
                                        ("ompio", ALONG_X)])
def test_without_locks_the_run_goes_on(run, tmp_path, layer, cut):
    """HDF5 does not even ask for one, so it does not matter which refusals its version forgives."""
    log, out = tmp_path / "log", tmp_path / "out"
    no_locks = file_system(path=out, call="lock", fault=errno.ENOLCK, log=log)
    done = run(BOX, cut, directory=out, ranks=2, env={**no_locks, "OMPI_MCA_io": layer})
    assert done.process.stderr.count("cannot be locked") == 1
    assert {call.name for call in calls_in(log) if call.kind == "lock"} == {".lock"}
    done.assert_same_bits(run(BOX))


def test_python_reads_without_locks(run):
    snapshot = run(BOX).snapshots[-1]
    code = "import sys, solenoid; print(solenoid.Snapshot(sys.argv[1])['density'].shape)"
    no_locks = file_system(path=snapshot, call="lock", fault=errno.ENOLCK)
    shape = subprocess.check_output([sys.executable, "-c", code, snapshot], text=True,
                                    env={**no_locks, "PYTHONPATH": ROOT / "scripts/python"})
    assert shape == "(16, 16, 16)\n"


@pytest.mark.parametrize("ranks, fault", [
    (1, {"call": "open"}),
    (1, {"call": "read"}),
    (1, {"call": "read", "skip": 9, "fault": errno.ETIMEDOUT}),
    (1, {"call": "read", "skip": 3, "fault": "zeros"}),
    (1, {"call": "read", "bytes": 16384, "fault": "zeros"}),
    (2, {"call": "read", "bytes": 16384, "rank": 1}),
], ids=["open", "signature", "record", "wrong_record", "wrong_array", "array_on_one_rank"])
def test_a_passing_read_error_does_not_condemn_a_checkpoint(run, ranks, fault):
    out = run(BOX).directory
    before = contents(out)
    once = file_system(path=checkpoints(out)[-1].name, count=1, **fault)
    resumed = run(BOX, "--resume", directory=out, ranks=ranks, env={**once, **ROMIO}, timeout=60)
    assert "already finished, at step 4" in resumed.process.stdout
    assert contents(out) == before


def test_a_lasting_read_error_changes_nothing(run):
    out = run(BOX).directory
    before, newest = contents(out), checkpoints(out)[-1]
    failed = run(BOX, "time.max_steps=6", "--resume", directory=out, status=1,
                 env=file_system(path=newest.name, call="read", skip=5)).process
    unopened = solenoid("info", newest, status=1,
                        env=file_system(path=newest.name, call="open", fault=errno.EACCES))
    for done, cause in (failed, errno.EIO), (unopened, errno.EACCES):
        assert newest.name in done.stderr and os.strerror(cause) in done.stderr
        assert "damaged" not in done.stdout + done.stderr
    assert contents(out) == before


def test_other_reads_are_tried_again_too(run):
    straight = run(BOX, "time.max_steps=6")
    for path, call in [("history.csv", "read"), (".xdmf", "read"), (".partial", "read")]:
        out = run(BOX).directory
        once = file_system(path=path, call=call, count=1, bytes=16384 if "partial" in path else 0)
        run(BOX, "time.max_steps=6", "--resume", directory=out, env=once).assert_same_bits(straight)
        assert listed(out / "snapshots.xdmf") == [path.stem for path in straight.snapshots]
    start = straight.snapshots[0]
    once = file_system(path=start, call="read", count=1, skip=4)
    assert "sound" in solenoid("info", start, env=once).stdout
    run(BOX, f"initial={{file: {start}}}", env=once)


def test_a_failed_look_does_not_remove_the_file_to_restart_from(run, tmp_path):
    out = run(BOX).directory
    source = shutil.copy(checkpoints(out)[0], out / "snapshot_00009.h5")
    log = tmp_path / "log"
    line = command("run", shutil.copy(out / "config.yaml", tmp_path), "--overwrite",
                   "--restart", source)
    subprocess.run(line, env=file_system(path=source, log=log), check=True, timeout=60)
    looks = sum(call.kind == "stat" for call in calls_in(log))
    assert looks > 1
    for look in range(looks):
        subprocess.run(line, env=file_system(path=source, call="stat", skip=look, count=1),
                       timeout=60)
        assert source.exists(), look


@pytest.mark.parametrize("layer", ["ompio", "^ompio"], ids=["ompio", "romio"])
def test_mpi_creates_the_files_and_large_ones_get_stripes(run, tmp_path, layer):
    log, out = tmp_path / "log", tmp_path / "out"
    run(BOX, ALONG_X, "time.max_steps=1", "output.slices={top: {axis: z}}", directory=out, ranks=2,
        env={**file_system(path=out, log=log), "OMPI_MCA_io": layer,
             "SOLENOID_BYTES_PER_STRIPE": "1e5"})
    stripes = {call.name.removesuffix(".partial"): call.amount
               for call in calls_in(log) if call.kind == "stripe"}
    assert stripes == {path.name: 1 if "slice" in path.name else 2 for path in out.rglob("*.h5")}


def test_ranks_without_cells_leave_a_slice_alone(run, tmp_path):
    slices = "output.slices={high: {axis: z, position: 0.9}, low: {axis: z, position: 0.1}}"
    log = tmp_path / "log"
    many = run(BOX, slices, "parallel.ranks=[2,1,2]", ranks=4,
               env=file_system(path="slice_", log=log))
    calls = calls_in(log)
    high, low = ({call.rank for call in calls if name in call.name} for name in ("high", "low"))
    assert len(high) == len(low) == 2 and not high & low
    for path in run(BOX, slices).directory.glob("slice_*"):
        assert path.read_bytes() == (many.directory / path.name).read_bytes()


def test_ranks_without_cells_learn_that_a_slice_has_failed(run):
    failed = run(BOX, "output.slices={high: {axis: z, position: 0.9}}", ALONG_Z, ranks=2, status=1,
                 env=file_system(path="slice_", call="sync"), timeout=60).process.stderr
    assert failed.count("slice_high_00000.h5: Input/output") == 1 and "on rank" not in failed


@pytest.mark.parametrize("count", [40, pytest.param(10000, marks=pytest.mark.long)])
def test_costs_do_not_grow_with_the_outputs_before(run, tmp_path, count):
    log, out = tmp_path / "log", tmp_path / "out"
    logged = file_system(path=out, log=log)
    run(LINE, f"time.max_steps={count}", directory=out, env=logged, timeout=3000)
    calls = [call for call in calls_in(log) if call.kind != "stat"]  # STOP is sought by the clock.
    first_calls = {call.name: n for n, call in reversed(list(enumerate(calls)))}

    def cost(number):
        start, end = (first_calls[f"snapshot_{n:05}.h5.partial"] for n in (number, number + 1))
        own = [call for call in calls[start:end] if "history" not in call.name]
        return len(own), sum(call.amount for call in own)

    # From the fifth on, the index is longer than the part of it that is read.
    assert cost(count - 2)[0] == cost(4)[0]
    assert abs(cost(count - 2)[1] - cost(4)[1]) < 20  # Times are written with more or fewer digits.

    resumed = run(LINE, f"time.max_steps={count + 1}", "--resume", directory=out, env=logged)
    touched = {call.name for call in calls_in(log) if call.name.startswith("snapshot_")}
    assert touched == {f"snapshot_{count + 1:05}.h5{suffix}" for suffix in ("", ".partial")}
    assert listed(out / "snapshots.xdmf") == [path.stem for path in resumed.snapshots]


def test_an_index_survives_a_full_disk_and_is_mended_after_a_kill(run):
    out = run(BOX).directory
    index = out / "snapshots.xdmf"
    before = index.read_bytes()
    run(BOX, "time.max_steps=6", "--resume", directory=out, status=1,
        env=file_system(path=index, call="write", bytes=100, fault=errno.ENOSPC))
    assert index.read_bytes() == before
    whole = (run(BOX, "time.max_steps=8").directory / index.name).read_bytes()
    index.write_bytes(before[:-1000])
    run(BOX, "time.max_steps=8", "--resume", directory=out)
    assert index.read_bytes() == whole
