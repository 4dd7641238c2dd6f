"""Every output value has the same bits on any number of ranks, however the grid is cut."""
import itertools
import os
import subprocess

import pytest

from conftest import MPIRUN, PROGRAM, solenoid
from measures import box

COUNTS = [2, 3, 4, 7, 8]

# The blast sits on the corner between blocks, at plasma beta 2.5e-6.
BLAST = {"grid": box([26, 25, 24], -0.5, 0.5), "boundaries": "periodic", "physics": {"gamma": 1.4},
         "tracers": {"hot": "where(x^2 + y^2 + z^2 < 0.04, 1, 0)"},
         "initial": {"density": 1, "pressure": "where(x^2 + y^2 + z^2 < 0.04, 1e4, 0.1)",
                     "velocity": [f"where(x^2 + y^2 + z^2 < 0.04, 1e4*{x}, 0)" for x in "xyz"],
                     "magnetic_field": [200, 200, 0]},
         "time": {"end": 1, "max_steps": 12}, "output": {"history": {"every_steps": 1}}}


def cuts(count, dimensions):
    return [list(cut) for cut in itertools.product(range(1, count + 1), repeat=dimensions)
            if cut[0] * cut[1] * (cut[2] if dimensions == 3 else 1) == count]


@pytest.mark.parametrize("cells, boundaries", [
    ([26, 25, 24], "periodic"), ([41, 40], "{x: outflow, y: [reflecting, pseudo_vacuum]}")])
def test_low_beta_blast_on_every_cut(run, cells, boundaries):
    grid = [f"grid={box(cells, -0.5, 0.5)}", f"boundaries={boundaries}"]
    serial = run(BLAST, *grid)
    assert serial.history["fallbacks"][-1] > 0 and serial.history["low_beta_energy"][-1] != 0
    for count in COUNTS:
        for cut in cuts(count, len(cells)):
            run(BLAST, *grid, f"parallel.ranks={cut}", ranks=count).assert_same_bits(serial)


@pytest.mark.parametrize("config, cells, scheme", [("orszag_tang", [37, 29], "ryu98"),
                                                   ("tube_2a", [61], "default"),
                                                   ("jet", [27, 60], "default")])
def test_shipped_problems(run, config, cells, scheme):
    small = [f"grid.cells={cells}", "time.max_steps=30", f"scheme.name={scheme}"]
    serial = run(config, *small)
    for count in (3, 8):
        run(config, *small, ranks=count).assert_same_bits(serial)


@pytest.mark.parametrize("count", COUNTS)
def test_with_nan_in_the_ghosts(count):
    done = subprocess.run([*MPIRUN, "-n", str(count), PROGRAM.parent / "tests" / "test_scheme",
                           "--gtest_filter=SameBits.*:Overlap.Every*"],
                          capture_output=True, text=True, timeout=300)
    assert done.returncode == 0 and "PASSED" in done.stdout, done.stdout + done.stderr


def test_every_instruction_set_gives_the_answer(run):
    """Sets with fused multiply-add give the same bits; the portable one rounds twice."""
    refusal = solenoid("bench", status=2, env={**os.environ, "SOLENOID_SIMD": "none"}).stderr
    names = refusal.strip().split("this processor has ")[1].split(", ")
    outputs = {name: run("orszag_tang", "grid.cells=[37,29]", "time.max_steps=20",
                         env={**os.environ, "SOLENOID_SIMD": name}) for name in names}
    best = outputs[names[0]]
    for name, output in outputs.items():
        assert output.snapshot()["pressure"] == pytest.approx(best.snapshot()["pressure"],
                                                              rel=1e-10)
        if name != "portable":
            output.assert_same_bits(best)


def test_a_run_without_mpirun_needs_no_session_directory():
    """Open MPI would give all such runs one directory, and remove it when the first ends."""
    env = {**os.environ, "OMPI_MCA_orte_tmpdir_base": "/dev/null/none"}
    assert "cell updates" in solenoid("bench", "--cells", 8, "--steps", 1, env=env).stdout


@pytest.mark.parametrize("field", [0, "where(x > 0.3 and y > 0.3, 1, 0)"])
def test_with_no_field_or_with_one_in_a_single_block(run, field):
    config = {**BLAST, "initial": {**BLAST["initial"], "magnetic_field": [0, 0, field]}}
    serial = run(config)
    assert (serial.history["magnetic_energy"][-1] > 0) == (field != 0)
    for cut in ([2, 2, 1], [1, 1, 4], [1, 3, 1]):
        ranks = cut[0] * cut[1] * cut[2]
        run(config, f"parallel.ranks={cut}", ranks=ranks).assert_same_bits(serial)
