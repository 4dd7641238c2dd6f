"""The benchmark and the scaling studies work. Nothing here judges a time."""
import json
import subprocess

import pytest

from conftest import MPIRUN, PROGRAM, ROOT, solenoid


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


def test_a_simulated_link_limits_the_step(tmp_path):
    """Each of 16 ranks sends at least three layers of nine variables to the other node."""
    printed = scaling("weak", "--ranks", 32, "--cells", 8, 8, 8, "--steps", 2, "--launcher",
                      "simgrid", "--link", 1, "--out", tmp_path).stdout
    assert "one 1 Gbit/s link" in printed
    result = json.loads((tmp_path / "ranks_000032.json").read_text())
    assert result["seconds_per_step"] > 16 * 8 * 8 * 3 * 9 * 64 / 1e9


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
