"""The commands, their messages and exit statuses, and the times at which a run writes."""
import contextlib
import json
import os
import pty
import re
import resource
import subprocess

import h5py
import pytest
import yaml

from conftest import CONFIGS, command, solenoid
from jobs import VORTEX, contents

TINY = "grid.cells=[16,12]"


@pytest.mark.parametrize("arguments, cause", [
    ([], "a command is needed"),
    (["walk"], "walk"),
    (["run"], "CONFIG"),
    (["run", "missing.yaml"], "missing.yaml"),
    (["run", VORTEX, "--resume", "--overwrite"], "excludes"),
    (["run", VORTEX, "--wall-time", "soon"], "soon"),
    (["run", VORTEX, "--restart", ""], "--restart"),
    (["run", VORTEX, TINY, "initial.pressure=x-0.9"], "pressure"),
    (["run", VORTEX, TINY, "output.directory=/dev/null/out"], "output.directory"),
    (["check", VORTEX, TINY, "--ranks", "97"], "ghost"),
    (["info", "missing.h5"], "missing.h5"),
    (["diff", "a.h5", "b.h5", "--tolerance", "nan"], "--tolerance"),
    (["bench", "--scheme", "best"], "--scheme"),
    (["init", "no_such_problem"], "orszag_tang"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_bad_input_gets_one_message_and_writes_nothing(tmp_path, arguments, cause):
    done = solenoid(*arguments, ranks=2, status=2, cwd=tmp_path)
    assert len(re.findall("^error", done.stderr, re.MULTILINE)) == 1
    assert cause in done.stderr
    assert not list(tmp_path.iterdir())


def test_help_version_keys_and_schema():
    assert "--wall-time" in solenoid("run", "--help").stdout
    version = solenoid("--version", ranks=2).stdout
    assert version.startswith("solenoid ") and version.count("HDF5") == 1
    assert "cfl" in solenoid("keys").stdout
    assert "grid" in json.loads(solenoid("schema").stdout)["properties"]


def test_init_lists_and_copies_but_never_replaces(tmp_path):
    listed = [line.split()[0] for line in solenoid("init", cwd=tmp_path).stdout.splitlines()[1:]]
    assert sorted(listed) == sorted(path.stem for path in CONFIGS.glob("*.yaml"))
    solenoid("init", "orszag_tang", cwd=tmp_path)
    copy = tmp_path / "orszag_tang.yaml"
    assert VORTEX.read_text() in copy.read_text()
    solenoid("check", copy, TINY)
    copy.write_text("my edits")
    assert "exists" in solenoid("init", "orszag_tang", cwd=tmp_path, status=2).stderr
    assert copy.read_text() == "my edits"


@pytest.mark.parametrize("cells, ranks", [("[8000,8000]", 1), ("[8000,8000]", 4),
                                          ("[1e5,1e5,3]", 64)])
def test_check_coarsens_a_grid_that_is_planned_for_larger_nodes(cells, ranks):
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (2**27, 2**27))

    axes = cells.count(",") + 1
    grid = f"grid={{cells: {cells}, lower: {[0] * axes}, upper: {[1] * axes}}}"
    done = solenoid("check", VORTEX, grid, "--ranks", ranks, preexec_fn=limit)
    assert "times coarser" in done.stderr
    assert re.search(r"Memory: \S+ GB per rank", done.stdout)
    assert float(re.search(r"First time step: (\S+)", done.stdout).group(1)) < 1e-4


def test_check_foretells_the_run(run, tmp_path):
    overrides = ["grid.cells=[64,48]", "time.end=0.1", "output.snapshots.every=0.025",
                 "output.history.every_steps=1"]
    report = solenoid("check", VORTEX, *overrides, "--ranks", 4, cwd=tmp_path).stdout
    assert not list(tmp_path.iterdir())
    assert yaml.safe_load(report)["grid"]["cells"] == [64, 48]
    assert "2 x 2 on 4 ranks, the largest of 32 x 24 cells" in report and "Memory" in report
    output = run("orszag_tang", *overrides)
    dt = float(re.search(r"First time step: (\S+)", report).group(1))
    assert dt == pytest.approx(output.history["dt"][1], rel=1e-5)
    count, size = re.search(r"snapshots: (\d+) of (\S+) kB", report).groups()
    assert int(count) == len(output.snapshots)
    assert 1000 * float(size) == pytest.approx(output.snapshots[0].stat().st_size, rel=0.2)


def test_info_and_diff(run):
    one = run("orszag_tang", TINY, "time.end=0.05")
    other = run("orszag_tang", TINY, "time.end=0.05", "constants.B0=1.000000001/sqrt(4*pi)")
    assert "0.05" in solenoid("info", one.snapshots[-1], ranks=2).stdout
    solenoid("diff", one.snapshots[-1], one.snapshots[-1])
    assert "density" in solenoid("diff", one.snapshots[-1], other.snapshots[-1], status=1).stdout
    solenoid("diff", one.snapshots[-1], other.snapshots[-1], "--tolerance", 1e-6)


def test_outputs_come_at_exactly_the_times_asked(run):
    output = run("orszag_tang", TINY, "time.end=0.6", "output.history={every: 0.05}",
                 "output.snapshots={every: 0.1, times: [0, 0.123, 0.2, 7]}",
                 "output.slices={cut: {axis: y, position: 0.5, every: 0.25}}", ranks=2)

    def times(pattern):
        found = []
        for path in sorted(output.directory.glob(pattern)):
            with h5py.File(path) as file:
                found.append(file.attrs["time"])
        return found

    assert times("snapshot_*.h5") == [0, 0.1, 0.123, 0.2, 3 * 0.1, 0.4, 0.5, 0.6]
    assert times("slice_cut_*.h5") == [0, 0.25, 0.5, 0.6]
    assert output.history["time"] == pytest.approx([n * 0.05 for n in range(13)], rel=1e-15)
    assert output.history["dt"][1:].min() > 1e-3


def test_the_resolved_config_repeats_the_run(run):
    first = run("orszag_tang", TINY, "time.max_steps=4")
    run(first.directory / "config.yaml").assert_same_bits(first)


def test_a_config_in_the_output_directory_is_not_replaced(tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text(f"# My notes\n{VORTEX.read_text()}")
    before = contents(tmp_path)
    solenoid("run", VORTEX, TINY, "output.directory=.", cwd=tmp_path, status=2)
    solenoid("run", config, TINY, "time.max_steps=1", "output.directory=.", cwd=tmp_path)
    assert config.read_bytes() == before[config]


def test_a_log_gets_plain_lines_and_a_summary(run):
    log = run("orszag_tang", TINY, ranks=2, env={**os.environ, "TERM": "xterm"}).process.stdout
    assert "\033" not in log
    assert len(re.findall(r"%  step \d+ .* updates/s .* left\n", log)) >= 5
    assert re.search(r"Finished at step \d+, t = 0.48\n.*updates per second.*\n.*fallbacks", log)


def test_a_terminal_gets_a_bar(tmp_path):
    screen, terminal = pty.openpty()
    subprocess.run(command("run", VORTEX, TINY), cwd=tmp_path, stdout=terminal, check=True,
                   env={**os.environ, "TERM": "xterm"}, timeout=60)
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):  # A terminal has no other end of file.
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    assert re.search(rb"\[#+\] 100%.*left.*\r", shown)
