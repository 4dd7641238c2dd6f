"""The benchmark and the scaling studies work. Nothing here judges a time."""
import json
import subprocess
import sys

import pytest

from conftest import MPIRUN, PROGRAM, ROOT, solenoid

sys.path.insert(0, str(ROOT / "scripts"))
from scaling_study import manual  # noqa: E402


def scaling(*arguments, status=0):
    done = subprocess.run([ROOT / "scripts/scaling", *map(str, arguments)], capture_output=True,
                          text=True, timeout=300)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def test_bench_accounts_for_its_time():
    result = json.loads(solenoid("bench", "--json", "--cells", 20, 16, "--steps", 6,
                                 ranks=2).stdout)
    assert (result["cells"], result["cut"], result["steps"]) == ([20, 16, 1], [2, 1, 1], 6)
    assert result["phases"]["sweep_y"]["least"] > 0 == result["phases"]["sweep_z"]["most"]
    assert 0 < sum(phase["mean"]
                   for phase in result["phases"].values()) <= result["seconds_per_step"]


@pytest.mark.parametrize("launcher, ranks, grid", [("local", 3, [8, 8, 24]),
                                                   ("simgrid", 36, [32, 24, 24])])
def test_weak_study(tmp_path, launcher, ranks, grid):
    printed = scaling("weak", "--ranks", 1, ranks, "--cells", 8, 8, 8, "--steps", 2, "--launcher",
                      launcher, "--out", tmp_path).stdout
    study = json.loads((tmp_path / "scaling.json").read_text())
    assert [run["cells"] for run in study["runs"]] == [[8, 8, 8], grid]
    assert study["simulated"] == ("Simulated" in printed) == (launcher == "simgrid")
    assert (tmp_path / "scaling.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture(scope="module")
def rates(tmp_path_factory):
    """A real benchmark's output, as if for 16³ cells with 10, 20, ... microseconds by phase."""
    bench = json.loads(solenoid("bench", "--json", "--cells", 8, 8, 8, "--steps", 1).stdout)
    bench["cells"] = [16, 16, 16]
    for number, phase in enumerate(bench["phases"].values(), 1):
        phase["mean"] = number * 1e-5 if phase["mean"] else 0
    path = tmp_path_factory.mktemp("rates") / "rates.json"
    path.write_text(json.dumps(bench))
    return path


def simulate(rates, out, ranks, side, *options):
    """The runs of a weak study."""
    scaling("weak", "--ranks", *ranks, "--cells", side, side, side, "--steps", 2, "--launcher",
            "simgrid", "--rates", rates, "--out", out, *options)
    return json.loads((out / "scaling.json").read_text())["runs"]


def test_simulated_work_costs_what_was_measured(rates, tmp_path):
    """This fails if a stage does its work without run_kernel, or takes a phase twice."""
    measured = json.loads(rates.read_text())["phases"]
    del measured["reduction"]
    alone, many = simulate(rates, tmp_path, [1, 32], 64)
    expected = {name: phase["mean"] * (16 if name in ("ghosts", "emf") else 64)
                for name, phase in measured.items()}
    assert {name: alone["phases"][name]["mean"] for name in expected} == pytest.approx(expected)
    assert alone["seconds_per_step"] == pytest.approx(sum(expected.values()))
    assert many["phases"]["sweep_y"]["most"] == pytest.approx(expected["sweep_y"])
    assert many["seconds_per_step"] > alone["seconds_per_step"]
    # All ranks are in one process, and share the memory of their arrays.
    assert many["bytes_per_cell"] < 2 * alone["bytes_per_cell"]


def test_simulated_noise_is_repeatable(rates, tmp_path):
    first, again, other = (simulate(rates, tmp_path / str(n), [32], 8, "--noise", 2, "--seed",
                                    seed)[0] for n, seed in enumerate([5, 5, 6]))
    assert first["phases"] == again["phases"] != other["phases"]
    # The largest of 32 means of two draws lies about 2 * 2% / sqrt(2) above their mean.
    assert 0.015 < first["imbalance"] < 0.05


def test_a_simulated_link_limits_the_step(rates, tmp_path):
    """Each of 16 ranks sends at least three layers of nine variables to the other node."""
    alone, slow = simulate(rates, tmp_path, [1, 32], 8, "--link", 1)
    assert "one 1 Gbit/s link" in (tmp_path / "scaling.txt").read_text()
    assert slow["seconds_per_step"] > 16 * 8 * 8 * 3 * 9 * 64 / 1e9 > alone["seconds_per_step"]


def test_unusable_rates_are_refused(rates, tmp_path):
    def refusal(name, *options):
        return scaling("weak", "--ranks", 1, "--out", tmp_path / name, *options, status=2).stderr

    assert "for --launcher simgrid" in refusal("a", "--rates", rates)
    assert "does not hold" in refusal("b", "--launcher", "simgrid", "--rates", ROOT / "README.md")
    assert "not measured in 2D" in refusal("c", "--launcher", "simgrid", "--rates", rates,
                                           "--cells", 8, 8)


def test_the_manual_takes_new_results(rates, tmp_path):
    page = (ROOT / "docs/performance.md").read_text(encoding="utf-8")
    (tmp_path / "images").mkdir()
    (tmp_path / "performance.md").write_text(page, encoding="utf-8")
    runs = [{"ranks": ranks, "efficiency": 0.123, "seconds_per_step": 1, "cells": [512] * 3}
            for ranks in manual.RANKS]
    manual.publish({(kind, noise): runs for kind in manual.TITLES for noise in manual.NOISES},
                   [str(rates)], tmp_path)
    new = (tmp_path / "performance.md").read_text(encoding="utf-8")
    assert "| Strong, 512³, 2% noise | 12.3% | 12.3% | 12.3% | 12.3% |" in new
    assert manual.TABLE.sub("", new) == manual.TABLE.sub("", page)
    assert (tmp_path / "images/scaling.png").read_bytes().startswith(b"\x89PNG")


def test_strong_study_through_slurm_jobs(tmp_path):
    out = tmp_path / "a study"
    scaling("strong", "--ranks", 1, 2, 4, "--cells", 16, 16, "--launcher", "slurm", "--out", out,
            "--program", PROGRAM, "--sbatch=--partition=short")
    assert "no finished run" in scaling("report", out, status=2).stderr
    for job in sorted(out.glob("*.sbatch"))[:2]:
        assert "#SBATCH --partition=short" in job.read_text()
        subprocess.run(["env", f"LAUNCHER={' '.join(MPIRUN)}", "bash", job], check=True,
                       timeout=100)
    assert "No result yet for 4 ranks" in scaling("report", out).stdout
    runs = json.loads((out / "scaling.json").read_text())["runs"]
    assert [(run["ranks"], run["cells"]) for run in runs] == [(1, [16, 16, 1]), (2, [16, 16, 1])]
    for ranks, rate in [(1, 10e6), (2, 15e6)]:
        path = out / f"ranks_{ranks:06}.json"
        path.write_text(json.dumps({**json.loads(path.read_text()),
                                    "cell_updates_per_second": rate}))
    assert "15.0      75.0%" in scaling("report", out).stdout
    assert "different study" in scaling("weak", "--ranks", 1, "--out", out, status=2).stderr
