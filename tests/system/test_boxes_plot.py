"""solenoid-plot and the reader, on the real program's runs with nested boxes."""
import json
import subprocess
import sys

import h5py
import numpy as np
import pytest
from conftest import CONFIGS, ROOT, solenoid

sys.path.insert(0, str(ROOT / "scripts" / "python"))
from solenoid import Run, exact_solution, integral, plots  # noqa: E402
from solenoid.cli import main  # noqa: E402
from solenoid.images import Plane  # noqa: E402

RINGS = """
name: rings
grid: {geometry: cylindrical, cells: [12, 32], lower: [0, -2], upper: [1.5, 2]}
boundaries: {r: [axis, reflecting], z: periodic}
initial: {density: 1, pressure: 1 + 9*exp(-20*(r^2 + z^2)), vector_potential: {phi: r}}
refinement: [{level: 2, lower: [0, -0.25], upper: [0.4, 0.25]}]
time: {end: 0.05}
"""


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("boxes")
    (folder / "rings.yaml").write_text(RINGS)
    vortex = CONFIGS / "orszag_tang.yaml"
    for name, arguments in {
        "tube": [CONFIGS / "tube_2a.yaml", "grid.cells=[64]",
                 "refinement=[{level: 2, where: roughness > 0.2}]"],
        "vortex": [vortex, "grid.cells=[24,16]", "time.end=0.1", "output.snapshots.every=0.05",
                   "refinement=[{level: 2, where: (t > 0.02)*((x-0.3-t)^2 + (y-0.5)^2 < 0.01)}]"],
        "cube": [vortex, "grid={cells: [12,10,8], lower: [0,0,0], upper: [1,1,1]}", "time.end=0.03",
                 "initial.density=1 + 0.2*sin(2*pi*z)",
                 "refinement=[{level: 2, lower: [0.4,0.3,0.4], upper: [0.6,0.5,0.6]}]",
                 "output.slices={mid: {axis: y, position: 0.36, every: 0.03}}"],
        "rings": [folder / "rings.yaml"],
    }.items():
        solenoid("run", *arguments, f"output.directory={folder / name}")
    return folder


@pytest.mark.parametrize("name", ["tube", "vortex", "cube", "rings"])
def test_integrals_are_those_of_the_history(out, name):
    run = Run(out / name)
    last = run[-1]
    assert last.boxes[-1].level == 2
    for field, column in {"density": "mass", "magnetic_pressure": "magnetic_energy",
                          "kinetic_energy": "kinetic_energy"}.items():
        assert integral(last, field) == pytest.approx(run.history[column][-1], rel=1e-12)
    for box in last.boxes:
        assert abs(box["div_b"]).max() * box.widths(box.axes[0])[0] < 1e-12


@pytest.mark.parametrize("name", ["vortex", "rings"])
def test_the_flux_function_meets_the_base_grids_and_has_the_faces_of_the_box(out, name):
    last = Run(out / name)[-1]
    box, across = last.boxes[-1], last.axes[0]
    flux = box.flux_on_nodes()
    shared = [np.isin(last.nodes(axis).round(9), box.nodes(axis).round(9)) for axis in last.axes]
    columns, rows = (slice(-first % 4, None, 4) for first in box.offset[:2])
    np.testing.assert_allclose(flux[rows, columns], last.flux_on_nodes()[np.ix_(*shared[::-1])],
                               atol=1e-13)
    with h5py.File(last.path) as file:
        faces = file[f"boxes/{len(last.boxes) - 1}/faces/magnetic_field_{across}"][0]
    through = faces * box.areas(across) / (-2 * np.pi if name == "rings" else 1)
    np.testing.assert_allclose(np.diff(flux, axis=0), through, atol=1e-13)


def test_a_slice_file_is_that_layer_of_every_level(out):
    layer, whole = Run(out / "cube", slices="mid")[-1], Run(out / "cube")[-1].slice(y=0.36)
    assert [box.level for box in layer.boxes] == [1, 2]
    assert layer.boxes[-1].layers == pytest.approx(whole.boxes[-1].layers)
    for name in ("density", "vorticity_y"):
        np.testing.assert_allclose(Plane(layer).values(name), Plane(whole).values(name), atol=1e-12)
    assert integral(layer, "density") == pytest.approx(integral(whole, "density"))


def test_the_cut_is_nearer_the_exact_solution_than_the_base_grid_is(out):
    last = Run(out / "tube")[-1]

    def error(snapshot):
        _, (ax,) = plots.panels(1, "")
        plots.cut(ax, snapshot, "density", exact=exact_solution(snapshot))
        dots, (x, exact) = (line.get_data() for line in ax.lines)
        return abs(np.interp(x, *dots) - exact).mean()

    assert error(last) < error(last.without_boxes())


@pytest.mark.parametrize("words", [
    "image rings --no-outlines", "profile cube --along z", "image cube --slices mid --arrows",
    pytest.param("cube", marks=pytest.mark.long)])
def test_commands_draw_without_a_warning(out, tmp_path, monkeypatch, capsys, words):
    monkeypatch.chdir(out)
    assert main([*words.split(), "-o", str(tmp_path / "a.svg"), "--dpi", "30"]) == 0
    assert "<svg" in (tmp_path / "a.svg").read_text() and not capsys.readouterr().err


def test_list_names_the_boxes(out, capsys):
    assert main(["list", str(out / "rings")]) == 0
    assert "box: level 2, 14 x 16 cells, r = 0:0.4375, z = -0.25:0.25" in capsys.readouterr().out


@pytest.mark.long
def test_a_movie_zooms_within_a_base_cell_before_there_are_boxes(out):
    assert [bool(snapshot.boxes) for snapshot in Run(out / "vortex")] == [False, True, True]
    assert main(["movie", str(out / "vortex"), "--dpi", "30", "--at", "x=0.36:0.39"]) == 0
    probe = subprocess.check_output(["ffprobe", "-v", "error", "-show_streams", "-of", "json",
                                     out / "vortex" / "movie.mp4"])
    assert int(json.loads(probe)["streams"][0]["nb_frames"]) == 3
