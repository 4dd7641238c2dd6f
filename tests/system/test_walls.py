"""Conducting walls, with and without a field through them."""
import numpy as np
import pytest

from measures import box, centres, conserved, order, vector

CONDUCTING = ["reflecting", "hydrostatic", "line_tied"]


def fastest(snapshot):
    return np.linalg.norm(vector(snapshot, "velocity"), axis=0).max()


@pytest.mark.parametrize("scheme", ["default", "ryu98"])
@pytest.mark.parametrize("wall", CONDUCTING)
@pytest.mark.parametrize("cells", [[64], [7, 9], [5, 4, 6]])
def test_gas_rests_in_a_field_through_the_walls(run, scheme, wall, cells):
    output = run({"grid": box(cells), "boundaries": wall, "scheme": {"name": scheme},
                  "physics": {"gravity": {"acceleration": [0, 0, 0]}},
                  "initial": {"density": 1, "pressure": 0.05, "magnetic_field": [1, 0.5, 0.2]},
                  "time": {"end": 0.5}})
    assert np.abs(conserved(output.snapshot()) - conserved(output.snapshot(0))).max() < 1e-13


@pytest.mark.parametrize("wall", CONDUCTING)
@pytest.mark.parametrize("pressure", [0.01, 1])
def test_noise_dies_between_walls_with_a_field_through_them(run, wall, pressure):
    output = run({"grid": box([12, 10]), "boundaries": wall,
                  "physics": {"gravity": {"acceleration": [0, 0, 0]}},
                  "initial": {"density": 1, "pressure": pressure, "magnetic_field": [1, 0.5, 0.2],
                              "velocity": [f"1e-6*noise(x, y, {n})" for n in range(3)]},
                  "time": {"end": 1e3, "max_steps": 3000}})
    assert fastest(output.snapshot()) < fastest(output.snapshot(0))
    for total in ("mass", "total_energy"):
        history = output.history
        added = history["low_beta_energy"] if total == "total_energy" else 0
        assert np.ptp(history[total] - added) < 1e-12


@pytest.mark.parametrize("wall", ["hydrostatic", "line_tied"])
def test_atmosphere_with_a_field_through_its_floor_rests(run, wall):
    output = run({"grid": box([64]), "boundaries": wall, "time": {"end": 3},
                  "physics": {"gravity": {"acceleration": [-2, 0, 0]}},
                  "initial": {"density": "exp(-2*x)", "pressure": "exp(-2*x)",
                              "magnetic_field": [1, 0.5, 0]}})
    assert fastest(output.snapshot()) < 1e-13


def test_potential_arcade_rests_on_a_line_tied_wall_to_second_order(run):
    def mean_speed(n):
        end = run({"grid": box([n, n]), "boundaries": {"x": "periodic", "y": "line_tied"},
                   "initial": {"density": 1, "pressure": 0.1,
                               "vector_potential": {"z": "cos(2*pi*x)*exp(-2*pi*y)/(2*pi)"}},
                   "time": {"end": 1}}).snapshot()
        return np.linalg.norm(vector(end, "velocity"), axis=0).mean()

    assert order([mean_speed(n) for n in (128, 256)]) > 1.8


@pytest.mark.parametrize("wall", ["line_tied", "reflecting"])
def test_alfven_wave_reflects_from_the_feet_of_the_field(run, wall):
    """After crossing the box once, the pulse is back with its velocity reversed."""
    def error(n):
        pulse = "1e-4*exp(-((x - 0.5)/0.1)^2)"
        output = run({"grid": box([n]), "boundaries": wall,
                      "initial": {"density": 1, "pressure": 0.1, "velocity": {"y": pulse},
                                  "magnetic_field": [1, pulse, 0]},
                      "time": {"end": 1}})
        first, end = output.snapshot(0), output.snapshot()
        return (np.abs(end["velocity_y"] + first["velocity_y"]).mean()
                + np.abs(end["magnetic_field_y"] - first["magnetic_field_y"]).mean()) / 1e-4

    errors = [error(n) for n in (128, 256)]
    assert errors[1] < 1e-3 and order(errors) > 1.8


def test_viscous_gas_sticks_to_a_line_tied_wall_and_slips_on_a_reflecting_one(run):
    def end(wall, flow):
        return run({"grid": box([64]), "boundaries": wall, "physics": {"viscosity": 0.05},
                    "initial": {"density": 1, "pressure": 1, "velocity": {"y": flow}},
                    "time": {"end": 1}}).snapshot()

    stuck = end("line_tied", "1e-3*sin(pi*x)")
    exact = 1e-3 * np.sin(np.pi * centres(stuck, 0)) * np.exp(-0.05 * np.pi**2)
    assert np.abs(stuck["velocity_y"].ravel() - exact).max() < 1e-6
    assert end("reflecting", 1e-3)["velocity_y"] == pytest.approx(1e-3, rel=1e-12)


@pytest.mark.parametrize("wall", ["hydrostatic", "line_tied"])
def test_tracer_gains_no_new_extreme_at_a_wall_under_gravity(run, wall):
    columns = {"most": {"maximum": "tracer_ramp"}, "least": {"minimum": "tracer_ramp"}}
    history = run({"grid": box([32]), "boundaries": wall, "tracers": {"ramp": "x"},
                   "physics": {"gravity": {"acceleration": [-4, 0, 0]}},
                   "initial": {"density": "exp(-4*x)", "pressure": "exp(-4*x)",
                               "velocity": ["0.3*sin(pi*x)", 0, 0]},
                   "time": {"end": 2},
                   "output": {"history": {"every_steps": 1, "columns": columns}}}).history
    assert history["most"].max() < history["most"][0] + 1e-14
    assert history["least"].min() > history["least"][0] - 1e-14


@pytest.mark.parametrize("wall", CONDUCTING)
def test_wall_around_a_nozzle_that_covers_no_cell_is_a_wall(run, wall):
    config = {"grid": box([8, 32]), "boundaries": {"x": "periodic", "y": [wall, "hydrostatic"]},
              "physics": {"gravity": {"acceleration": [0, -4, 0]}},
              "initial": {"density": "exp(-4*y)", "pressure": "exp(-4*y)",
                          "magnetic_field": [0.1, 0.1, 0]},
              "time": {"end": 3}}
    plain = run(config)
    config["boundaries"]["y"][0] = {"inflow": {"density": 1, "pressure": 1}, "where": "x > 5",
                                    "elsewhere": wall}
    shut = run(config)
    assert np.ptp(shut.history["mass"]) < 1e-14
    assert (conserved(shut.snapshot()) == conserved(plain.snapshot())).all()


@pytest.mark.parametrize("wall, field, words", [("line_tied", 0, "line_tied wall"),
                                                ("reflecting", 1, "field through a conducting")])
def test_a_frame_may_not_drag_the_feet_of_the_field(run, wall, field, words):
    config = {"grid": box([8, 8]), "boundaries": {"x": "periodic", "y": wall},
              "tracers": {"dye": "x < 0.5"}, "frame": {"follow": "dye"}, "time": {"end": 0.1},
              "initial": {"density": 1, "pressure": 1, "magnetic_field": [0, field, 0]}}
    assert words in run(config, status=2).process.stderr


def test_resistive_gas_slips_across_the_field_on_a_reflecting_wall(run):
    """Gravity along the walls is balanced by the drag of a uniform current."""
    def error(n):
        end = run({"grid": box([n], -1, 1), "boundaries": "reflecting",
                   "physics": {"sound_speed": 2, "viscosity": 0.2, "resistivity": 0.2,
                               "gravity": {"acceleration": [0, 0, 0.008]}},
                   "initial": {"density": 1, "magnetic_field": [1, 0, 0]},
                   "time": {"end": 25}}).snapshot()
        return np.abs(end["velocity_z"] / (0.008 * 0.2) - 1).max()

    errors = [error(96), error(192)]
    assert errors[1] < 0.05 and order(errors) > 0.8
