"""Curved and stretched grids, rotation and a local sound speed, as a config gives them."""
import json
import re
import resource

import h5py
import numpy as np
import pytest
import yaml

from conftest import solenoid

GAS = {"density": 1, "pressure": 1}
STILL = {"initial": GAS, "time": {"end": 1, "max_steps": 0}}
SHELL = {"grid": {"geometry": "spherical", "cells": [6, 6, 8], "lower": [1, 0, 0],
                  "upper": [2, "pi", "2*pi"]},
         "boundaries": {"r": "outflow", "theta": "axis", "phi": "periodic"}, **STILL}
DISC = {"grid": {"geometry": "polar", "cells": [6, 8, 4], "lower": [0, 0, -1],
                 "upper": [1, "2*pi", 1]},
        "boundaries": {"r": ["axis", "outflow"], "all": "periodic"}, **STILL}
RING = {"grid": {"geometry": "polar", "cells": [6, 8], "lower": [1, 0], "upper": [2, "2*pi"]},
        "boundaries": {"r": "reflecting", "phi": "periodic"}, **STILL}
SQUARE = {"grid": {"cells": [8, 8], "lower": [-1, -1], "upper": [1, 1]}, "boundaries": "outflow",
          **STILL}
BOX = {**SQUARE, "boundaries": {"x": "shear_periodic", "y": "periodic"},
       "physics": {"rotation": {"omega": 1, "shear": 1.5}}}
LOCAL = {**RING, "physics": {"sound_speed": "0.1/sqrt(r)"}, "initial": {"density": 2}}
FRAME = ["tracers.dye=1", "frame.follow=dye"]
DRIVING = "physics.driving={power: 1, correlation_time: 1}"


@pytest.fixture
def command(tmp_path):
    def call(config, *arguments, name="check", **options):
        path = tmp_path / "config.yaml"
        path.write_text(yaml.safe_dump(config))
        return solenoid(name, path, *arguments, **options)

    return call


def nodes(output, axis):
    with h5py.File(output.snapshots[0], "r") as file:
        return file["coordinates"][axis][()]


def centres(output, *axes):
    """Arrays of the shape of a field."""
    middles = [0.5 * (x[1:] + x[:-1]) for x in (nodes(output, axis) for axis in axes)]
    return np.meshgrid(*middles[::-1], indexing="ij")[::-1]


def in_spherical(vector, theta, phi):
    x, y, z = vector
    outward = x * np.cos(phi) + y * np.sin(phi)
    return {"r": outward * np.sin(theta) + z * np.cos(theta),
            "theta": outward * np.cos(theta) - z * np.sin(theta),
            "phi": y * np.cos(phi) - x * np.sin(phi)}


@pytest.mark.parametrize("config, overrides, causes", [
    (SHELL, ["grid.stretch={r: {map: sin(4*u)}, theta: log, phi: {map: log(u)}, x: log}"],
     ["r: the map must rise", "theta: log needs a lower bound above 0",
      "phi: the map is not finite", "x: a spherical grid has the axes"]),
    (SHELL, ["definitions.a=2", "grid.stretch={r: {map: u*x}, theta: {map: a*u}, phi: {ratio: 0}}"],
     ["'x' varies with position", "'a' is a definition", "must be positive"]),
    (SQUARE, ["grid.stretch={x: {ratio: 1e3}, y: {ratio: 2, map: u}}"],
     ["beyond double precision", "either ratio or map"]),
    (SHELL, ["grid.lower.0=-1", "grid.upper.1=180"], ["r cannot be negative", "between 0 and pi"]),
    (SHELL, ["grid.lower.0=0", "grid.upper.2=6.3"], ["r = 0 only in one dimension", "over 2*pi"]),
    (SHELL, ["grid.cells=[1,1,8]", "grid.upper.1=1"], ["one cell along r", "centred on pi/2"]),
    (SHELL, ["boundaries=periodic"], ["r cannot be periodic", "theta = pi must be axis"]),
    (SHELL, ["grid.upper.1=pi/2", "boundaries.phi=outflow"],
     ["upper side is at theta = 1.57", "phi: must be periodic"]),
    (SHELL, ["grid.cells.2=7", "initial.velocity={r: 1, z: 1}", "initial.magnetic_field=[0,0,1]"],
     ["even number along phi", "not a mix", "by name"]),
    (SHELL, ["grid.upper.2=2", "initial.magnetic_field={r: 1}"],
     ["span 2*pi over a whole number", "initial.vector_potential"]),
    (SHELL, ["grid.cells=[6,6]", "initial.velocity={x: 1}", "initial.magnetic_field={theta: 1}"],
     ["varies with phi", "along theta must be 0 on the axis"]),
    (DISC, ["grid.stretch.phi={ratio: 1.01}", "boundaries.r=outflow", "initial.density=theta"],
     ["r = 0 must be axis", "polar grid are r, phi and z"]),
    (DISC, ["grid.stretch.phi={ratio: 1.01}"], ["phi cannot be stretched"]),
    (DISC, ["scheme={orbital_advection: true, name: ryu98}", DRIVING, *FRAME],
     ["reaches the axis", "ryu98 is not supported on a polar", "with scheme ryu98",
      "driving: is not supported on a polar", "with physics.driving", "with a moving frame",
      "frame: is not supported on a polar"]),
    (RING, ["scheme.orbital_advection=true", "boundaries=line_tied"],
     ["to be periodic", "line_tied"]),
    (RING, ["physics.rotation={omega: 1, shear: 1}", "boundaries.r=shear_periodic"],
     ["needs a Cartesian grid", "along x of a Cartesian grid"]),
    (SQUARE, ["grid.stretch.x={ratio: 1.1}", "boundaries={oblique: [1, 1]}", DRIVING],
     ["oblique is not supported", "on a stretched grid"]),
    (SQUARE, ["scheme.orbital_advection=true", "boundaries.x=shear_periodic"],
     ["needs a shearing box", "needs physics.rotation.shear"]),
    (SQUARE, ["physics.rotation=1", "boundaries={x: {oblique: [1, 1]}, y: periodic}"],
     ["with an oblique side", "y: cannot be periodic in a rotating frame"]),
    (BOX, ["boundaries={x: periodic, y: outflow}", "grid.stretch.y={ratio: 1.1}"],
     ["use shear_periodic", "y: must be periodic", "y cannot be stretched"]),
    (BOX, ["boundaries.x=[shear_periodic, {inflow: {density: 1, pressure: 1}}]",
           "physics.rotation.omega=0"], ["shear_periodic on one side only", "cannot be 0"]),
    (BOX, ["grid.cells=[1,8]"], ["more than one cell along x"]),
    (BOX, ["initial.vector_potential.z=x*sin(pi*y)"], ["differs across the shear_periodic sides"]),
    (LOCAL, ["physics.sound_speed=r*t"], ["not with t"]),
    (LOCAL, ["physics.sound_speed=1.5-r"], ["must be positive and finite, but is -0.08"]),
    (LOCAL, ["physics.sound_speed=sqrt(r-0.8)", "boundaries.r={inflow: {density: 1}}"],
     ["nan at r = 0.75", "ghost cells of an inflow"]),
    (SQUARE, ["physics.sound_speed=2+x", "initial.pressure=null", "scheme.name=ryu98", *FRAME],
     ["ryu98 is not supported with a physics.sound_speed", "frame: is not supported with"]),
])
def test_what_cannot_work_is_refused_by_name(command, config, overrides, causes):
    message = command(config, *overrides, status=2).stderr
    assert [cause for cause in causes if cause not in message] == [], message


def test_nodes_lie_where_the_stretch_puts_them(run):
    stretch = "{r: log, theta: {map: u + a*sin(2*pi*u)}, phi: {ratio: 1.1}}"
    output = run({**SHELL, "constants": {"a": 0.03, "u": 5}}, f"grid.stretch={stretch}",
                 "grid.lower.1=pi/4", "grid.upper.1=3*pi/4", "boundaries=outflow",
                 "initial.density=u")
    r, theta, phi = (nodes(output, axis) for axis in ("r", "theta", "phi"))
    u = np.linspace(0, 1, 7)
    assert r == pytest.approx(2**u, rel=1e-15) and (r[0], r[-1]) == (1, 2)
    assert theta == pytest.approx(np.pi / 2 * (0.5 + u + 0.03 * np.sin(2 * np.pi * u)), rel=1e-15)
    assert np.diff(phi)[1:] / np.diff(phi)[:-1] == pytest.approx(1.1, rel=1e-13)
    assert (output.snapshot()["density"] == 5).all()


def test_a_symmetric_map_is_so_to_the_bit_and_a_straight_one_is_uniform(run):
    stretch = "grid.stretch={x: {map: sinh(u - 0.5) + 0.3}, y: {ratio: 1}, z: log}"
    x = nodes(run(SQUARE, stretch), "x")
    assert (x == -x[::-1]).all() and np.ptp(np.diff(x)) > 0.01
    run(SQUARE, "grid.stretch={x: {map: 3*u + 0.1}, y: {ratio: 1}}",
        "boundaries={oblique: [1, 1]}")


@pytest.mark.parametrize("config, overrides, warning", [
    (SQUARE, ["grid.stretch.x={ratio: 1.2}"], None),
    (SQUARE, ["grid.stretch.x={ratio: 1.25}"], "differ in width by 25%"),
    (SQUARE, ["grid.stretch.x={ratio: 1.1}", "boundaries=periodic"], "94.9% at x = -1, across"),
    (SHELL, ["grid.cells=[3,32,128]"], None),
    (DISC, ["grid.cells=[8,256]"], None),
    (RING, ["grid.lower.0=100", "grid.upper.0=110"], "over 32 times"),
])
def test_warnings_of_uneven_cells(command, config, overrides, warning):
    message = command(config, *overrides).stderr
    assert warning in message if warning else message == ""


def test_formulas_know_both_kinds_of_coordinates_and_components(run):
    output = run(SHELL, "initial={density: 9 + x + 2*y - z, pressure: r + theta*phi}",
                 "initial.velocity={x: 1, y: z, z: 3}", "grid.upper.1=3.14159265358979",
                 "output.history.columns.most.maximum=velocity_theta*x")
    r, theta, phi = centres(output, "r", "theta", "phi")
    x, y, z = r * np.sin(theta) * np.cos(phi), r * np.sin(theta) * np.sin(phi), r * np.cos(theta)
    data, velocity = output.snapshot(), in_spherical((1, z, 3), theta, phi)
    assert data["density"] == pytest.approx(9 + x + 2 * y - z, rel=1e-14)
    assert data["pressure"] == pytest.approx(r + theta * phi, rel=1e-13)
    for axis, values in velocity.items():
        assert data[f"velocity_{axis}"] == pytest.approx(values, abs=1e-14)
    assert output.history["most"][0] == pytest.approx((velocity["theta"] * x).max(), rel=1e-14)


def test_cartesian_names_give_way_to_those_of_the_config(run):
    output = run({**RING, "constants": {"x": 7}}, "initial.density=x + y")
    r, phi = centres(output, "r", "phi")
    assert output.snapshot()["density"][0] == pytest.approx(7 + r * np.sin(phi), rel=1e-14)


def test_cartesian_components_beside_a_file_leave_its_z(run):
    first = run(RING, "initial.velocity={r: 5, phi: 6, z: 7}")
    output = run(RING, f"initial={{file: {first.snapshots[0]}, velocity: {{y: 1}}}}")
    _, phi = centres(output, "r", "phi")
    for data in output.snapshot(), run(output.directory / "config.yaml").snapshot():
        assert data["velocity_phi"][0] == pytest.approx(np.cos(phi), abs=1e-15)
        assert (data["velocity_z"] == 7).all()


def test_a_uniform_acceleration_has_a_potential(run):
    history = run(SHELL, "physics.gravity.acceleration={x: 0.2, z: -0.4}",
                  "boundaries.r=reflecting", "time.max_steps=6").history
    assert history["gravity_energy"][-1] > 0.1
    assert history["energy_with_potential"][-1] == pytest.approx(
        history["energy_with_potential"][0], rel=1e-13)


@pytest.mark.parametrize("config", [SHELL, DISC])
def test_a_uniform_field_has_no_divergence_and_is_second_order_at_the_pole(run, config):
    errors = []
    for n in (16, 32):
        output = run(config, "initial.magnetic_field={x: 1, y: -2, z: 3}",
                     f"grid.cells={[4, n // 2, n] if config is SHELL else [n // 2, n, 4]}")
        if config is SHELL:
            _, theta, phi = centres(output, "r", "theta", "phi")
            exact = in_spherical((1, -2, 3), theta, phi)
            centroid = theta + (2 * np.pi / n)**2 / 12 / np.tan(theta)  # Of a face normal to r.
            exact["r"] = in_spherical((1, -2, 3), centroid, phi)["r"]
        else:
            exact = in_spherical((1, -2, 0), np.pi / 2, centres(output, "r", "phi", "z")[1])
            exact = {"r": exact["r"], "phi": exact["phi"], "z": 3}
        data = output.snapshot()
        errors.append(max(abs(data[f"magnetic_field_{axis}"] - values).max()
                          for axis, values in exact.items()))
        assert output.history["max_div_b"][0] < 1e-12
    assert errors[0] / errors[1] > 3.5


@pytest.mark.parametrize("config, potential, cut", [
    (SHELL, "{r: exp(x) + y, theta: sin(3*phi)*sin(theta), phi: sin(theta)^2/hypot(x, y)}",
     "[1,2,2]"),
    (DISC, "{x: sin(y), y: x*cos(pi*z), z: exp(x)}", "[2,2,1]"),
])
def test_a_potential_on_a_pole_gives_no_divergence_on_any_ranks(run, config, potential, cut):
    overrides = [f"initial.vector_potential={potential}", "grid.stretch.r={ratio: 1.1}"]
    alone = run(config, *overrides)
    assert alone.history["max_div_b"][0] < 1e-13 < 1 < alone.history["max_field"][0]
    run(config, *overrides, f"parallel.ranks={cut}", ranks=4).assert_same_bits(alone)


def test_a_local_sound_speed_gives_the_first_pressure(run):
    output = run(LOCAL)
    r, _ = centres(output, "r", "phi")
    assert output.snapshot()["pressure"][0] == pytest.approx(0.02 / r, rel=1e-15)


def test_check_names_the_cell_that_sets_the_step(command):
    report = command(SHELL, "grid.cells.0=3", "initial.pressure=1 + theta + phi").stdout
    width = (1 + 1 / 6) * np.sin(np.pi / 12) * np.pi / 4
    assert re.search(rf"set by cell \(0, 5, 7\), .* {width:.4g} wide along phi", report), report
    assert "set by an inflow, a source term, rotation" in command(BOX, "grid.cells=[3,3]").stdout


def test_check_coarsens_a_stretched_grid_that_is_too_large(command):
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (2**26, 2**26))

    done = command(SHELL, "grid.cells=[1000,500,1002]", "grid.stretch.r=log", "--ranks", 64,
                   preexec_fn=limit)
    assert "times coarser" in done.stderr and "on that grid" not in done.stderr
    width = np.sin(np.pi / 1000) * 2 * np.pi / 1002
    dt = float(re.search(r"First time step: (\S+)", done.stdout).group(1))
    assert dt == pytest.approx(0.8 * width / np.sqrt(5 / 3), rel=1e-3)


def test_a_resumed_run_keeps_its_map_its_rotation_and_its_kind_of_gas(run):
    config = {**LOCAL, "constants": {"a": 0.1}, "time": {"end": 1, "max_steps": 1}}
    given = ["grid.stretch.r={map: u + a*u^2}", "physics.rotation=0.1"]
    directory = run(config, *given).directory
    again = [*given, "time.max_steps=2", "--resume"]
    message = run(config, *again, "constants.a=0.2", "physics={rotation: 0.2, sound_speed: 1}",
                  directory=directory, status=2).process.stderr
    for key in "grid.stretch.r.map", "physics.rotation.omega", "physics.sound_speed":
        assert f"{key} changed" in message
    output = run(config, *again, "physics.sound_speed=r", "time.end=9", directory=directory)
    data, (r, _) = output.snapshot(), centres(output, "r", "phi")
    assert (data["pressure"] / data["density"])[0] == pytest.approx(r**2, rel=1e-14)


def test_the_resolved_config_tells_a_diode_from_an_outflow(command):
    report = command(SQUARE, "boundaries.x=[outflow, diode]").stdout
    assert yaml.safe_load(report)["boundaries"]["x"] == ["outflow", "diode"]


@pytest.mark.parametrize("config, cause", [
    (RING, "not Cartesian"), (BOX, "physics.rotation"),
    ({**SQUARE, "physics": {"sound_speed": "2 + x"}, "initial": {"density": 1}}, "varies")])
def test_riemann_refuses_what_is_no_tube(command, config, cause):
    assert cause in command(config, name="riemann", status=2).stderr


@pytest.mark.parametrize("geometry", ["polar", "spherical"])
@pytest.mark.parametrize("flags", [[], ["--poles"]])
def test_bench_runs_on_round_grids(geometry, flags):
    done = solenoid("bench", "--geometry", geometry, "--cells", "8,8,8", "--steps", 60, "--json",
                    *flags)
    assert json.loads(done.stdout)["geometry"] == geometry
