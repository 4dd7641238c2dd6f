"""A config means what its author meant, or is refused with the cause."""
import json
import os
import resource
import subprocess
import time

import jsonschema
import numpy as np
import pytest
import yaml

from conftest import CONFIGS, ROOT, solenoid

CLEAN = """\
# A café test.
name: clean
constants: {a: 0.001}
grid:
  cells: [8, 8]
  lower: [-1, -1]
  upper: [1, 1]
boundaries: {x: periodic, y: pseudo_vacuum}
initial:
  density: 1 + a*x^2
  pressure: 0.5
  velocity: ["where(x < 0, max(y, 0), -1)", 0, 0]
time: {end: 0.5, max_steps: 1}
"""
CYLINDER = ["grid={geometry: cylindrical, cells: [8, 8], lower: [0, 0], upper: [1, 1]}",
            "boundaries={r: [axis, outflow], z: outflow}", "initial={density: 1, pressure: 1}"]


@pytest.fixture
def save(tmp_path):
    def save_one(content=CLEAN, name="config.yaml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save_one


@pytest.fixture
def refusal(save, tmp_path):
    """The message with which a run is refused, having written nothing."""
    def refuse(content, *overrides, **options):
        done = solenoid("run", save(content), *overrides, status=2, cwd=tmp_path, **options)
        assert [path.name for path in tmp_path.iterdir()] == ["config.yaml"]
        return done.stderr

    return refuse


def test_every_mistake_is_reported_once_with_file_line_and_key(refusal):
    message = refusal("""\
grid: {cells: [12, 12], lower: [0, 0], upper: [1, 1]}
boundaries: {x: [periodic, outflow], y: periodic}
physics: {gama: 1.4}
initial:
  density: x - 0.5
  pressure: 1 + amplitud
  magnetic_field: [x, y, 0]
time:
  end: [1]
  cfl: 1.5
  cfl: 0.5
scheme: {limiter: minmud}
constants: {amplitude: 1, broken: 1/0, follows: broken + 1}
""", ranks=3)
    for expected in ["2: boundaries.x: periodic on one side only",
                     "3: physics.gama: unknown key; did you mean 'gamma'?",
                     "5: initial.density: the density is -0.458333 at x = 0.0416667, y = 0.0416667",
                     "6: initial.pressure: in '1 + amplitud': unknown name 'amplitud'; did you",
                     "7: initial.magnetic_field: the field has divergence",
                     "7: initial.magnetic_field: the face field along y differs across",
                     "9: time.end: expected a number",
                     "10: time.cfl: must be above 0 and at most 1",
                     "11: time.cfl: repeated key; it is also on line 10",
                     "12: scheme.limiter: 'minmud' is not one of mc, minmod, third_order; did",
                     "13: constants.broken: in '1/0': this is not finite"]:
        assert message.count("config.yaml:" + expected) == 1, message
    assert "11 mistakes" in message and "vector_potential" in message


def test_an_unphysical_state_is_named_at_the_same_place_on_any_ranks(refusal):
    overrides = ["initial.pressure=where(x + y > 0.3, -1, 1)", "tracers.dye=sqrt(0.5 - x)",
                 "initial.vector_potential=[0, 0, x*y]"]
    alone = refusal(CLEAN, *overrides).splitlines()
    assert len(alone) == 4
    assert "x = 0.875, y = -0.375" in "".join(alone)
    together = refusal(CLEAN, *overrides, "parallel.ranks=[2, 2]", ranks=4).splitlines()
    assert [line for line in together if line in alone] == alone


@pytest.mark.parametrize("overrides, causes", [
    (["initial.density=1e-24", "scheme.density_floor=1e-12"], ["scheme.density_floor"]),
    (["initial.pressure=0"], ["initial.pressure", "positive"]),
    (["initial.velocity.x=log(x)", "initial.vector_potential={z: 1/x}"],
     ["velocity is not finite", "vector_potential: the field along y is not finite"]),
    (["initial.magnetic_field=[1 + 1e-8*sin(pi*x), 0, 0]"], ["divergence", "vector_potential"]),
    (["grid.cells=[8, 2]"], ["thinner"]),
    (["grid.cells=[1e6, 1e6]"], ["grid.cells", "memory"]),
    (["grid.cells=[4e15, 4e15, 4e15]"], ["grid.cells", "memory"]),
    (["grid.cells=[8.5, 0]"], ["cells[0]: expected a whole number", "cells[1]: must be at least"]),
    (["grid.upper=[1, -1]", "parallel.ranks=[-1]"], ["not above", "parallel.ranks[0]"]),
    (["parallel.ranks=[2, 2]"], ["parallel.ranks", "need 4 ranks"]),
    (["name=../up", "tracers={'=cmd': 0, a/b: 0}"], ["3 mistakes", "file names"]),
    (["end=1", "time.end", "time.cfl=", "name.x=1"], ["'time.end'?", "key.path=value", "4 mist"]),
    (["constants={x: 1, b: c, c: 1, d: y}"], ["already has", "before it is defined", "constant"]),
    (["boundaries={x: axis, r: outflow}"], ["r = 0", "boundaries.y: missing", "cylindrical"]),
    (["boundaries={x: hydrostatic, y: {oblique: [1, 0]}}"], ["physics.gravity", "never crosses"]),
    (["boundaries.y={inflow: {density: -y, pressure: 1, magnetic_field: [0, 1, 0]}}"],
     ["y[1].inflow.density", "y[0].inflow.magnetic_field", "divergence"]),
    (["physics={sound_speed: 1, gamma: 2, conduction: 1, driving: {power: 1, correlation_time: 1},"
      " cooling: {exponent: 1, temperature_floor: 1}}"],
     ["physics.gamma", "initial.pressure", "physics.conduction", "physics.cooling", "periodic"]),
    (["physics.cooling={exponent: 1, temperature_floor: 1, log: true, heating: 0.1*density}"],
     ["cooling.log: describes a table", "'density' varies with the gas, but this must be a const"]),
    (["physics.cooling={table: t, temperature_floor: 1, columns: [2, 2]}"], ["different columns"]),
    (["time={<<: [{end: 1}, 2]}"], ["time.<<", "a list of maps"]),
    (["physics.gravity.potential=sqrt(x)"], ["physics.gravity", "not finite"]),
    (["tracers.dye=0", "frame={follow: die, axes: [y]}"], ["'dye'?", "y is not free"]),
    (["output={snapshots: {fields: [densty]}, slices: {a: {axis: x, position: 2}}, history: "
      "{columns: {mass: {integral: density}}}, checkpoints: {every_wall: soon}}"],
     ["'density'?", "outside the grid", "already has a column", "duration"]),
    ([*CYLINDER, "boundaries=outflow", "initial.velocity=[0, 1, 0]"], ["be axis", "by name"]),
    ([*CYLINDER, "initial.magnetic_field={r: 1}"], ["0 on the axis"]),
])
def test_bad_values_are_refused_by_name(refusal, overrides, causes):
    message = refusal(CLEAN, *overrides)
    assert all(cause in message for cause in causes), message


def test_the_tail_of_a_pulse_is_no_jump_in_the_normal_field(save):
    solenoid("check", save(), "boundaries.y={inflow: {density: 1, pressure: 1, "
                              "magnetic_field: {y: x*exp(-(t - 7)^2)}}}")


def test_blocks_thinner_than_their_ghosts_are_refused(refusal):
    assert refusal(CLEAN, "grid.cells=[8]", ranks=3).count("thinner") == 1


def test_memory_is_refused_before_it_is_asked_for(refusal, save):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))

    assert "limit is 2 GiB" in refusal(CLEAN, "grid.cells=[4000, 4000]", preexec_fn=limit)


def test_a_bad_cooling_table_is_refused_with_its_line(save):
    save("1 1\n2 1\n3 none\n", "curve.txt")
    config = save(CLEAN + "physics: {cooling: {table: curve.txt, temperature_floor: 1}}")
    assert solenoid("check", config, status=2, ranks=2).stderr.count("curve.txt:3") == 1


SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with crlf": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "latin-1 with cr": CLEAN.replace("\n", "\r").encode("latin-1"),
    "tabs": CLEAN.replace("  ", "\t").replace(": ", ":\t"),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "letter case": CLEAN.replace("periodic", "Periodic").replace("pseudo_vac", "PSEUDO-VAC"),
    "exponents": CLEAN.replace("0.001", "1.d-3").replace("0.5", "5e-1"),
    "signs": CLEAN.replace("^", "**").replace("-", "\u2212"),
    "unquoted in a list": CLEAN.replace('"', ""),
    "unquoted in a map": CLEAN.replace('["', "{x: ").replace('", 0, 0]', ", y: 0}"),
    "merged list": CLEAN.replace("  cells: [8, 8]\n  lower: [-1, -1]\n", "  <<: [{cells: [8, 8], "
                                 "upper: [5, 5]}, {cells: [4, 4], lower: [-1, -1]}]\n"),
    "document marks": "%YAML 1.2\n---\n" + CLEAN + "...\n",
}


def test_configs_as_people_save_them_mean_the_same(save):
    expected = solenoid("check", save()).stdout
    for form, content in SAME.items():
        assert solenoid("check", save(content)).stdout == expected, form


@pytest.mark.parametrize("content, causes", [
    (CLEAN.replace("0.5", "0,5"), [":11: initial.pressure", ":13: time.5", "decimal comma"]),
    (CLEAN.replace("0.001", "0,001"), [":3:", "decimal comma"]),
    (CLEAN.replace("[1, 1]", "[1,5, 1]"), [":7: grid.upper", "decimal comma"]),
    (CLEAN.replace('"', "").replace("(y, 0)", "(y, 0,5)"), [":12:", "decimal comma"]),
    (CLEAN.replace("  lower", "\tlower"), [":6:", "tab"]),
    (CLEAN.replace("clean", "café").encode("latin-1"), [":2: name", "UTF-8"]),
    (CLEAN.replace("end: ", "end:"), [":13:", "colon and a space"]),
    (CLEAN.replace("  pressure", "pressure"), ["not valid YAML"]),
    (CLEAN.replace("[8, 8]", "[8, 8"), ["bracket"]),
    (CLEAN + "physics:\n  gamma:\n", [":15: physics.gamma", "found nothing"]),
    (CLEAN + "---\n" + CLEAN, ["second YAML document"]),
    (b"\x89HDF\r\n\x1a\n", ["not plain text"]),
    ("# nothing\n", ["empty"]),
], ids=lambda value: value[-1] if isinstance(value, list) else "")
def test_what_could_be_misread_is_refused(refusal, content, causes):
    message = refusal(content)
    assert all(cause in message for cause in causes), message


@pytest.mark.parametrize("content", [
    CLEAN + "#" * 2**20,
    "a: " + "[" * 100000,
    "a: " + "- " * 100000,
    "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(25)),
    "a: &a " + "x" * 500000 + "\nb: [" + "*a, " * 50000 + "]",
], ids=["size", "nesting", "block nesting", "aliases", "long aliases"])
def test_limits_act_at_once(refusal, content):
    start = time.monotonic()
    message = refusal(content.replace("a: - ", "- "))
    assert "limit" in message and len(message) < 1000
    assert time.monotonic() - start < 10


def test_paths_and_locales_change_nothing(save, run, tmp_path):
    made = subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE"],
                          capture_output=True)
    assert made.returncode == 0, "needs Debian's package locales"
    german = dict(os.environ, LOCPATH=str(tmp_path), LC_ALL="de_DE")
    plain = run(save())
    other = run(save(SAME["utf-16 with crlf"], "mon été #1.yaml"), ranks=2, env=german,
                directory=tmp_path / "für später: #2")
    other.assert_same_bits(plain)
    run(other.directory / "config.yaml").assert_same_bits(plain)


def test_faces_take_the_field_and_the_curl_of_the_potential(save, run):
    cartesian = run(save(), "time.end=0", "grid.cells=[8, 6, 4]", "boundaries=outflow",
                    "initial.magnetic_field=[x, -y, 1]", "initial.vector_potential=[z, 2*x, 3*y]")
    state = cartesian.snapshot(0)
    np.testing.assert_allclose(state["faces/magnetic_field_x"][0, 0], np.linspace(2, 4, 9))
    np.testing.assert_allclose(state["faces/magnetic_field_y"][0, :, 0], np.linspace(2, 0, 7),
                               atol=1e-14)
    np.testing.assert_allclose(state["magnetic_field_z"], 3)
    np.testing.assert_allclose(state["pressure"], 0.5)

    state = run(save(), *CYLINDER, "time.end=0",
                "initial.vector_potential={phi: r^2*z/r, z: -3*r}").snapshot(0)
    centres = (np.arange(8) + 0.5) / 8
    np.testing.assert_allclose(state["magnetic_field_r"][0, 0], -centres)
    np.testing.assert_allclose(state["magnetic_field_z"][0, :, 0], 2 * centres)
    np.testing.assert_allclose(state["magnetic_field_phi"], 3)


def test_rounding_of_a_periodic_potential_makes_no_divergence(save, run):
    output = run(save(), "time.end=0", "grid.cells=[3, 4096]", "boundaries=periodic",
                 "initial.vector_potential={z: sin(pi*(x + 1.3))*cos(pi*y + 100)}", ranks=2)
    assert output.history["max_div_b"][0] < 1e-15


def test_the_reference_page_is_current():
    page = (ROOT / "docs" / "config-keys.md").read_text(encoding="utf-8")
    assert solenoid("keys", "--markdown").stdout == page, "remake it with that command"
    assert "output.checkpoints.every_wall" in solenoid("keys").stdout


def test_the_schema_takes_good_configs_and_no_bad_ones(save, run):
    schema = json.loads(solenoid("schema").stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    for path in [*CONFIGS.rglob("*.yaml"), run(save()).directory / "config.yaml"]:
        errors = list(validator.iter_errors(yaml.safe_load(path.read_bytes())))
        assert not errors, path
    for change in ["physics: {gama: 2}", "physics: {gamma: 1}", "time: {}", "boundaries: wall",
                   "boundaries: {x: [outflow]}", "boundaries: {x: {inflow: {pressure: 1}}}",
                   "initial: {velocity: [1, 2]}", "initial: {velocity: {w: 1}}",
                   "output: {checkpoints: {keep: 1.5}}", "constants: {a: [1]}"]:
        assert not validator.is_valid({**yaml.safe_load(CLEAN), **yaml.safe_load(change)}), change


@pytest.mark.parametrize("physics, column", [
    ("gravity.acceleration=[0,1,0]", "gravity_energy"), ("viscosity=0.1", "viscous_heat"),
    ("conduction=0.1", "diffusion_stages")])
def test_a_column_may_not_take_the_name_of_a_source_column(run, physics, column):
    small = ["grid.cells=[8,8]", "time.max_steps=1",
             f"output.history.columns.{column}.integral=density"]
    assert column in run("orszag_tang", *small).history
    refused = run("orszag_tang", *small, f"physics.{physics}", ranks=2, status=2)
    assert f"already has a column named '{column}'" in refused.process.stderr
    assert not refused.directory.exists()
