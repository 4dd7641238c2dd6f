"""Runs with nested boxes that are resumed, changed, retried, or short of memory."""
import re
import resource

import h5py
import numpy as np
import pytest
from conftest import solenoid
from jobs import MOVING_BOXES, checkpoints, kill_repeatedly, step_of
from test_failed_steps import error_of, with_inflow
from test_output import RINGS, box

FOLLOWING = box([24, 20], constants={"size": 0.05, "other": 1},
                definitions={"distance": "abs(x - 0.3 - 2*t) + abs(y)/2"},
                refinement=[{"level": 2, "where": "distance < size"},
                            {"level": 1, "lower": [0.85, 0.6], "upper": [1, 0.8]}],
                time={"end": 1, "max_steps": 12},
                output={"snapshots": {"every_steps": 3}, "history": {"every_steps": 1}})


def layout(path):
    with h5py.File(path, "r") as file:
        return [(box.attrs["level"], *box.attrs["offset"], *box.attrs["cells"])
                for box in file.get("boxes", {}).values()]


def assert_same_files(ours, theirs):
    ours.assert_same_bits(theirs)
    for one, other in zip(ours.snapshots, theirs.snapshots):
        assert one.read_bytes() == other.read_bytes(), one.name


def test_moving_boxes_resume_to_the_same_bits_on_any_ranks(run):
    straight = run(FOLLOWING)
    assert len({tuple(layout(path)) for path in straight.snapshots}) > 2
    chain = run(FOLLOWING, "time.max_steps=3", ranks=2).directory
    run(FOLLOWING, "--resume", "time.max_steps=8", "constants.other=2", directory=chain, ranks=3)
    assert_same_files(run(FOLLOWING, "--resume", directory=chain), straight)
    solenoid("diff", checkpoints(chain)[-1], checkpoints(straight.directory)[-1])


@pytest.mark.parametrize("config", [
    box([12, 8, 8], refinement=[{"level": 2, "lower": [0, 0, 2.2], "upper": [0.1, 0.2, 2.3]}]),
    {**RINGS, "refinement": [{"level": 2, "lower": [0, 1], "upper": [0.5, 2]}]},
    box([16], refinement=[{"level": 3, "where": "density > 2.9"}]),
], ids=["3d", "cylindrical", "1d"])
@pytest.mark.long
def test_other_grids_resume_to_the_same_bits(run, config):
    chain = run(config, "time.max_steps=1").directory
    assert_same_files(run(config, "--resume", directory=chain), run(config))


def test_a_resume_changes_boxes_and_conserves_everything(run):
    chain, layouts = None, []
    for steps, change in enumerate([
            "refinement=[]", "constants.other=1", "constants.size=0.15",
            "definitions.distance=abs(x - 0.5) + abs(y + 0.6)", "refinement=[]"], 1):
        output = run(FOLLOWING, "--resume", f"time.max_steps={2 * steps - 1}", change,
                     "output.snapshots.every_steps=1", directory=chain, ranks=1 + steps % 2)
        chain = output.directory
        layouts.append(layout(output.snapshots[-1]))
    assert layouts[0] == layouts[-1] == [] and len(set(map(tuple, layouts))) == 4
    history = output.history
    added = sum(history[name] for name in history if name in ("floor_energy", "low_beta_energy"))
    for total in (history["total_energy"] - added,
                  *(history[name] for name in ("mass", "momentum_x", "tracer_dye"))):
        assert total == pytest.approx(total[0], rel=1e-13)
    assert history["max_div_b"].max() < 1e-13


@pytest.mark.long
def test_only_a_change_that_bears_on_the_boxes_renews_them(run):
    """The flow is first looked at again after step 2."""
    config = {**FOLLOWING, "time": {"end": 1, "max_steps": 2}}
    start = checkpoints(run(config).directory)[-1]
    for change, renews in {"constants.other=2": False, "constants.size=0.15": True,
                           "definitions.distance=abs(x - 0.5) + abs(y + 0.6)": True}.items():
        branch = run(config, "--restart", start, change).directory
        assert (layout(checkpoints(branch)[0]) != layout(start)) == renews, change


@pytest.mark.parametrize("damage", ["value", "offset"])
def test_a_checkpoint_with_a_damaged_box_is_passed_over(run, damage):
    line = [FOLLOWING, "time.max_steps=2", "output.checkpoints.every_steps=1"]
    output = run(*line)
    last = checkpoints(output.directory)[-1]
    sound = last.read_bytes()
    with h5py.File(last, "r+") as file:
        if damage == "value":
            file["boxes/1/conserved/density"][0, 1, 1] += 1e-9
        else:
            file["boxes/1"].attrs["offset"] += [0, 2, 0]
    again = run(*line, "--resume", directory=output.directory)
    assert "passing over a damaged checkpoint" in again.process.stderr
    assert last.read_bytes() == sound


@pytest.mark.long
def test_a_failed_step_is_retried_with_its_boxes(run):
    boxes = {"refinement": [{"level": 1, "where": "x < 0.1 + 4*t"}]}
    plain = run({**with_inflow(), **boxes}).history
    pressure = f"where(abs(t - {plain['time'][7]!r}) < 1e-9, sqrt(-t), 1)"
    config = {**with_inflow(pressure=pressure), **boxes}
    straight = run(config, ranks=2)
    assert straight.process.stderr.count("step 7, from") == 1
    assert list(straight.history["dt"][:8]) == [*plain["dt"][:7], plain["dt"][7] / 2]
    chain = run(config, "time.max_steps=3").directory
    assert_same_files(run(config, "--resume", directory=chain), straight)


@pytest.mark.long
def test_the_worst_cell_is_a_fine_one_on_any_ranks(run):
    config = box([16, 12], refinement=[{"level": 1, "lower": [0.5, 0], "upper": [0.75, 0.5]}],
                 time={"end": 1, "min_dt": 0.5})
    spike = "initial.pressure=1 + 100*exp(-((x - 0.6)^2 + (y - 0.2)^2)/0.003)"
    one, three = (run(config, spike, ranks=ranks, status=1) for ranks in (1, 3))
    assert error_of(one) == error_of(three)
    x, y = re.search(r"of level 1, at x = (\S+), y = (\S+):", error_of(one)).groups()
    assert np.hypot(float(x) - 0.6, float(y) - 0.2) < 0.15
    assert layout(one.directory / "failed_state.h5")


def test_warnings_look_at_the_finest_cells(run):
    """Its cells are 1.25 scale heights tall, and half that in a box."""
    air = {"grid": {"cells": [8], "lower": [0], "upper": [10]}, "boundaries": "reflecting",
           "physics": {"gravity": {"potential": "x"}}, "time": {"end": 1, "max_steps": 1},
           "initial": {"density": "exp(-x)", "pressure": "exp(-x)"}}
    for top, warns in {5: True, 10: False}.items():
        output = run(air, f"refinement=[{{level: 1, lower: [0], upper: [{top}]}}]")
        assert ("scale heights tall" in output.process.stderr) == warns


def test_boxes_that_outgrow_the_memory_stop_the_run_with_a_checkpoint(run):
    """After step 2 a box would cover the whole grid."""
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (64 << 20, 64 << 20))

    config = box([64, 64], refinement=[{"level": 3, "where": "t > 0"}],
                 time={"end": 1, "max_steps": 3}, output={"snapshots": {"fields": ["density"]}})
    directory = None
    for _ in range(2):  # A resume with no more memory stops at once.
        short = run(config, "--resume", directory=directory, status=1, preexec_fn=limit)
        directory = short.directory
        assert re.search(r"at step 2, .* the boxes need .*\n.*--resume", short.process.stderr)
        assert [step_of(path) for path in checkpoints(directory)] == [2]
    assert_same_files(run(config, "--resume", directory=directory), run(config))


@pytest.mark.long
def test_kills_while_boxes_move(tmp_path):
    assert kill_repeatedly(tmp_path / "out", 3, 1, MOVING_BOXES) >= 1
    layouts = {tuple(layout(path)) for path in (tmp_path / "out").glob("snapshot_*.h5")}
    assert len(layouts) > 1
