"""A run that resumes with another config is checked as a fresh one would be."""
import numpy as np
import pytest

from jobs import contents

SHEARED = {"constants": {"b": 0, "spare": 0},
           "grid": {"cells": [16, 16], "lower": [0, 0], "upper": [1, 1]}, "boundaries": "outflow",
           "initial": {"density": 1, "pressure": 1, "vector_potential": [0, 0, "x*y"]},
           "time": {"end": 0.1}}
STREAM = {"density": "1 + 0.1*x", "pressure": 1, "velocity": [2, 0, 0]}
FOLLOWED = {"grid": {"cells": [128], "lower": [-1], "upper": [1]},
            "boundaries": {"x": [{"inflow": STREAM}, "outflow"]},
            "tracers": {"cloud": "abs(x) < 0.1", "other": "abs(x - 0.5) < 0.1"},
            "frame": {"follow": "cloud"}, "initial": STREAM, "time": {"end": 0.5}}


def inlet(inflow):
    return f"boundaries.x=[{{inflow: {{density: 1, {inflow}}}}}, outflow]"


@pytest.mark.parametrize("change, cause, ranks", [
    ("boundaries=periodic", "differs across the periodic edge", 1),
    ("boundaries=periodic", "differs across the periodic edge", 2),
    (inlet("pressure: 1, magnetic_field: [5, 0, 0]"), "jump in the normal field", 2),
    (inlet("pressure: y - 0.5"), "inflow.pressure", 1),
    (inlet("pressure: 1, velocity: [sqrt(-y), 0, 0]"), "not finite", 1),
    ("physics.gravity.potential=sqrt(x - 0.5)", "physics.gravity", 1),
])
def test_what_a_fresh_start_refuses_a_resume_does(run, change, cause, ranks):
    assert cause in run(SHEARED, change, status=2).process.stderr
    directory = run(SHEARED).directory
    before = contents(directory)
    refused = run(SHEARED, change, "time.end=0.2", "--resume", directory=directory, ranks=ranks,
                  status=2)
    assert cause in refused.process.stderr
    assert contents(directory) == before


def test_sides_become_periodic_where_the_field_is(run):
    uniform = "initial.vector_potential=[0,0,0.3*x+0.7*y]"
    directory = run(SHEARED, uniform).directory
    resumed = run(SHEARED, uniform, "boundaries=periodic", "time.end=0.2", "--resume",
                  directory=directory, ranks=2)
    assert resumed.history["time"][-1] == 0.2 and resumed.history["max_div_b"].max() < 1e-13


def test_an_inflows_field_is_compared_again_only_if_it_is_changed(run):
    """This one's normal field parts from that on its side, as no uniform EMF can change that."""
    start = ["initial.vector_potential=[0,0,y]",
             inlet("pressure: 1, magnetic_field: [1+b+9*t,0,0]")]
    directory = run(SHEARED, *start).directory
    again = [*start, "time.end=0.2", "--resume"]
    assert "normal field" in run(SHEARED, *again, "constants.b=3", directory=directory,
                                 status=2).process.stderr
    run(SHEARED, *again, "constants.spare=1", "physics.gamma=1.6", directory=directory)


def test_a_frame_that_is_removed_coasts(run):
    directory = run(FOLLOWED, "time.end=0.1").directory
    assert "frame moves along x" in run(FOLLOWED, "frame=null", "boundaries=reflecting", "--resume",
                                        directory=directory, status=2).process.stderr
    history = run(FOLLOWED, "frame=null", "--resume", directory=directory, ranks=2).history
    coasting = history["time"] >= 0.1
    speed, offset = history["frame_velocity_x"][coasting], history["frame_offset_x"][coasting]
    assert (speed == speed[0]).all()
    np.testing.assert_allclose(offset, offset[0] + speed * (history["time"][coasting] - 0.1),
                               rtol=1e-13)
    assert offset[-1] == pytest.approx(1, abs=0.02)


def test_a_frame_that_turns_to_another_tracer_keeps_that_where_it_is(run):
    directory = run(FOLLOWED, "time.end=0.1").directory
    dye = run(FOLLOWED, "frame.follow=other", "--resume", directory=directory).snapshot()
    centre = np.average((np.arange(128) + 0.5) / 64 - 1, weights=dye["tracer_other"].ravel())
    assert centre == pytest.approx(0.5, abs=0.02)


def test_an_edited_table_is_logged(run, tmp_path):
    table = tmp_path / "curve.txt"
    config = {**SHEARED, "physics": {"cooling": {"table": str(table), "temperature_floor": 0.1}}}
    table.write_text("0.1 1\n10 2\n")
    directory = run(config, "time.max_steps=1").directory
    table.write_text("# The same numbers.\n0.1 1.0\n10 2\n")
    same = run(config, "time.max_steps=2", "--resume", directory=directory)
    assert "cooling.table" not in same.process.stdout
    table.write_text("0.1 1\n10 3\n")
    line = "At step 2: the numbers in physics.cooling.table changed"
    assert line in run(config, "--resume", directory=directory, ranks=2).process.stdout
    assert (directory / "changes.log").read_text().count(line) == 1
