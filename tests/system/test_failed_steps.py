"""Steps that go wrong are retried smaller; if that is no help, the run says where and stops."""
import re
import signal
import subprocess
import time

import h5py
import numpy as np

from conftest import command, solenoid
from jobs import checkpoints, step_of

QUIET = {"grid": {"cells": [32, 12], "lower": [0, 0], "upper": [1, 1]},
         "physics": {"gamma": 1.4}, "initial": {"density": 1, "pressure": 1},
         "time": {"end": 0.2}, "output": {"history": {"every_steps": 1}}}


def with_inflow(**changes):
    inflow = {"density": 1, "pressure": 1, "velocity": [1, 0, 0], **changes}
    return {**QUIET, "boundaries": {"x": [{"inflow": inflow}, "outflow"], "y": "periodic"}}


def error_of(output):
    return re.search(r"^error: .*?^(?=The state is)", output.process.stderr, re.M | re.S).group()


def test_a_smaller_step_gets_past_a_bad_one_and_resumes_to_the_same_bits(run):
    """The inflow is NaN for an instant, at the very time on which step 7 would end."""
    plain = run(with_inflow()).history
    config = with_inflow(pressure=f"where(abs(t - {plain['time'][7]!r}) < 1e-9, sqrt(-t), 1)")
    straight = run(config, ranks=2)
    assert straight.process.stderr.count("step 7, from") == 1
    assert "1 step retried" in straight.process.stdout
    assert list(straight.history["dt"][:8]) == [*plain["dt"][:7], plain["dt"][7] / 2]
    assert np.isfinite(straight.snapshot()["pressure"]).all()
    for stop in (3, 6, 7):
        chain = run(config, f"time.max_steps={stop}").directory
        run(config, "--resume", directory=chain, ranks=3).assert_same_bits(straight)


def test_a_stop_while_steps_are_recomputed_is_obeyed_and_resumes_to_the_same_bits(run, tmp_path):
    long = ["grid.cells=[128,96]", "time.end=100", "time.max_steps=700",
            "output.snapshots.every_steps=150", "output.history.every_steps=3"]
    plain = run(with_inflow(), *long).history
    config = with_inflow(pressure=f"where(abs(t - {plain['time'][-2]!r}) < 1e-9, sqrt(-t), 1)")
    straight = run(config, *long)
    assert "1 step retried" in straight.process.stdout

    chain = tmp_path / "chain"
    line = command("run", straight.directory / "config.yaml", f"output.directory={chain}")
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as job:
        assert b"going back" in job.stderr.readline()
        time.sleep(0.1)
        job.send_signal(signal.SIGUSR1)
        assert job.wait(60) == 75
    assert 0 < step_of(checkpoints(chain)[-1]) < plain["step"][-2] - 1
    run(config, *long, "--resume", directory=chain, ranks=2).assert_same_bits(straight)


def test_a_jet_that_switches_on_in_cold_gas_is_not_stepped_over(run):
    config = {**with_inflow(pressure=1e-10, velocity=["where(t > 0.19, 200, 0)", 0, 0]),
              "initial": {"density": 1, "pressure": 1e-10}}
    straight = run(config, ranks=2)
    assert "far too long" in straight.process.stderr
    assert straight.history["time"][-1] == 0.2
    run(config, "output.checkpoints.every_steps=2").assert_same_bits(straight)


def test_violent_but_sound_runs_are_not_retried(run):
    switched_on = with_inflow(velocity=["where(t > 0.19, 100, 0)", 0, 0])
    blast = {**QUIET, "boundaries": "outflow", "time": {"end": 1, "max_steps": 60},
             "initial": {"density": 1, "pressure": "where(x < 0.05, 1e12, 1e-6)"}}
    for config in (switched_on, blast):
        assert "0 steps retried" in run(config).process.stdout


def test_nan_names_the_same_cell_on_any_ranks(run):
    pull = "where((t > 0.05)*(x > 0.7)*(y > 0.6), sqrt(-t), 0)"
    config = {**QUIET, "boundaries": "outflow",
              "physics": {"gamma": 1.4, "gravity": {"acceleration": [pull, 0, 0]}}}
    failed = run(config, ranks=3, status=1)
    message = error_of(failed)
    assert message == error_of(run(config, status=1))
    assert "not finite" in message and "density = " in message
    step, i, j, x, y = re.search(r"step (\d+),.*cell \((\d+), (\d+)\), at x = (\S+), y = (\S+):",
                                 message, re.S).groups()
    assert np.allclose([float(x), float(y)], [(int(i) + 0.5) / 32, (int(j) + 0.5) / 12])
    with h5py.File(failed.directory / "failed_state.h5") as file:
        assert file.attrs["step"] == int(step)
        bad = np.any([~np.isfinite(field[()]) for field in file["fields"].values()], axis=0)
    assert list(np.argwhere(bad)[0]) == [0, int(j), int(i)]
    assert failed.history["step"][-1] == int(step) - 1
    assert np.isfinite(failed.history["total_energy"]).all()

    mended = run(config, "physics.gravity.acceleration=[0,0,0]", "--restart",
                 failed.directory / "checkpoints/before_failure.h5", directory=failed.directory)
    assert np.all(np.diff(mended.history["step"]) == 1) and mended.history["time"][-1] == 0.2


def test_a_collapsing_time_step_stops_the_run(run):
    failed = run(with_inflow(velocity=["0.1/(0.05 - t)", 0, 0]), ranks=2, status=1, timeout=60)
    assert re.search(r"collapsed to \S+ at step \d+.*cell \(\d+, 0\)", error_of(failed), re.S)
    solenoid("info", failed.directory / "failed_state.h5")


def test_an_inflow_that_turns_unphysical_is_blamed(run):
    failed = run(with_inflow(density="1 - 20*t*t/0.1"), ranks=2, status=1, timeout=60)
    assert "inflow" in error_of(failed)
    assert not run(with_inflow(density="t - 1"), ranks=2, status=2).directory.exists()


def test_a_least_time_step_can_be_set(run):
    config = with_inflow(velocity=["exp(30*t)", 0, 0])
    failed = run(config, "time.min_dt=1e-3", ranks=2, status=1)
    assert "collapsed" in error_of(failed)
    assert 1e-3 < failed.history["dt"][-1] < 1.2e-3
