"""Inflow and oblique boundaries, and tracers."""
import numpy as np
import pytest

from measures import box, centres, conserved, order


def test_time_dependent_inflow_brings_in_a_loop_at_second_order(run):
    def errors(n):
        def state(x):
            g = f"exp(-(({x})^2 + y^2)/0.02)"
            return {"density": f"1 + 0.5*{g}", "pressure": 0.6, "velocity": [3, 0, 0],
                    "magnetic_field": [f"-1e-4*y*{g}", f"1e-4*({x})*{g}", f"1e-5*{g}"]}, g

        inflow, g = state("x + 1.2 - 3*t")
        output = run({"grid": box([n, n], -0.6, 0.6), "tracers": {"dye": 0},
                      "boundaries": {"x": [{"inflow": {**inflow, "tracers": {"dye": g}}},
                                           "outflow"],
                                     "y": "periodic"},
                      "initial": {"density": 1, "pressure": 0.6, "velocity": [3, 0, 0]},
                      "time": {"end": 0.4}})
        assert output.history["max_div_b"].max() < 1e-13
        end = output.snapshot()
        x, y = centres(end, 0), centres(end, 1)[:, None]
        bump = np.exp(-(x**2 + y**2) / 0.02)
        exact = {"density": 1 + 0.5 * bump, "tracer_dye": bump,
                 "magnetic_field_x": -1e-4 * y * bump,
                 "magnetic_field_y": 1e-4 * x * bump, "magnetic_field_z": 1e-5 * bump}
        return [np.abs(end[name][0] - value).mean() for name, value in exact.items()]

    assert order([errors(n) for n in (96, 192)]).min() > 1.7


@pytest.mark.parametrize("scheme", ["default", "ryu98"])
def test_uniform_magnetised_wind_stays_uniform(run, scheme):
    wind = {"density": 1, "pressure": 0.6, "velocity": [5, 0.5, 0.2],
            "magnetic_field": [0.4, 0.3, 0.2]}
    output = run({"grid": box([12, 10]), "scheme": {"name": scheme}, "initial": wind,
                  "boundaries": {"x": [{"inflow": wind}, "outflow"], "y": "outflow"},
                  "time": {"end": 1}})
    assert np.abs(conserved(output.snapshot()) - conserved(output.snapshot(0))).max() < 1e-12


def test_nozzle_lets_in_its_mass_and_sets_the_time_step(run):
    jet = {"density": 0.1, "pressure": 0.6, "velocity": [20, 0, 0], "magnetic_field": [0.1, 0, 0.2],
           "tracers": {"jet": 1}}
    output = run({"grid": box([64, 64], -1, 1), "tracers": {"jet": 0},
                  "boundaries": {"x": [{"inflow": jet, "where": "abs(y) < 0.25",
                                        "elsewhere": "pseudo_vacuum"}, "outflow"], "y": "outflow"},
                  "initial": {"density": 1, "pressure": 0.6, "magnetic_field": [0.1, 0, 0]},
                  "time": {"end": 0.2}, "output": {"history": {"every_steps": 1}}})
    history, end = output.history, output.snapshot()
    assert history["dt"][1] < 0.8 * (2 / 64) / 23
    late = history["time"] > 0.1
    assert np.polyfit(history["time"][late], history["tracer_jet"][late], 1)[0] == pytest.approx(
        0.1 * 20 * 0.5, rel=0.01)
    assert history["max_div_b"].max() < 1e-13
    assert -1e-14 < end["tracer_jet"].min() and end["tracer_jet"].max() < 1 + 1e-14


def test_gas_that_enters_along_the_field_leaves_it_as_it_is_in_the_nozzle(run):
    jet = {"density": 1, "pressure": 0.6, "velocity": [20, 0, 0], "magnetic_field": [0.1, 0, 0.2]}
    end = run({"grid": box([32, 32], -1, 1), "time": {"end": 0.1},
               "boundaries": {"x": [{"inflow": jet, "where": "abs(y) < 0.25",
                                     "elsewhere": "pseudo_vacuum"}, "outflow"], "y": "outflow"},
               "initial": {"density": 1, "pressure": 0.6,
                           "magnetic_field": [0.1, 0, 0]}}).snapshot()
    assert end["faces/magnetic_field_x"][0, 12:20, 0] == pytest.approx(0.1, abs=1e-15)


@pytest.mark.parametrize("a, b", [(1, 1), (1, 2)])
def test_oblique_sides_keep_a_front_straight(run, a, b):
    """The front is normal to (a, b). Nothing may vary along it, right up to the sides."""
    s = f"({a}*x + {b}*y)"
    end = run({"grid": box([48, 48], -1, 1), "boundaries": {"oblique": [b, -a]},
               "initial": {"density": f"where({s} < 0.01, 1, 0.2)",
                           "pressure": f"where({s} < 0.01, 1, 0.1)",
                           "magnetic_field": [0.3, 0.3, f"where({s} < 0.01, 0.5, 0)"],
                           "vector_potential": {"z": f"0.3*abs({s})"}},
               "time": {"end": 0.15}}).snapshot()
    q = conserved(end)[:, 0]
    assert np.abs(q[:, a:, :-b] - q[:, :-a, b:]).max() < 1e-11
    assert np.abs(end["velocity_x"]).max() > 0.1


def test_tracers_are_passive_conserved_and_bounded(run):
    small = ["grid.cells=[48,48]", "time.end=1"]
    plain = run("orszag_tang", *small).snapshot()
    output = run("orszag_tang", *small, "output.snapshots.every=1",
                 "tracers={half: 'where(x < 0.5, 1, 0)', all: 1, wave: '3 + sin(2*pi*y)'}")
    first, end = output.snapshot(0), output.snapshot()
    assert (conserved(end) == conserved(plain)).all()
    for name in ("tracer_half", "tracer_all", "tracer_wave"):
        assert np.ptp(output.history[name]) < 1e-13
        assert first[name].min() - 1e-13 < end[name].min()
        assert end[name].max() < first[name].max() + 1e-13


def test_diode_lets_gas_out_but_not_in(run):
    wind = {"grid": box([64]), "boundaries": "diode", "time": {"end": 0.2},
            "initial": {"density": 1, "pressure": 0.6, "velocity": [0.5, 0, 0]}}
    # A tenth leaves downwind. Upwind, `outflow` would let as much in.
    assert 0.89 < run(wind).history["mass"][-1] <= 0.9


def channel(cells, axis, side, speed, far_side, inside=0):
    """Gas enters along an axis, with the same field per mass as the gas that is there."""
    def turned(components):
        return [components[(d - axis) % 3] for d in range(3)]

    def gas(v):
        return {"density": 1, "pressure": 1, "magnetic_field": turned([0, 0.1, 0.1]),
                "velocity": turned([v * (1 - 2 * side), 0, 0])}

    ends = [{"inflow": gas(speed)}, far_side][::1 - 2 * side]
    return {"grid": box(cells), "initial": gas(inside),
            "boundaries": {"xyz"[d]: ends if d == axis else "periodic" for d in range(len(cells))},
            "time": {"end": 0.5}, "output": {"snapshots": {"every": 0.1}}}


def unfrozen(output, components):
    """How far the field per mass has ever left its value of 0.1."""
    return max(np.abs(data[f"magnetic_field_{c}"] / data["density"] / 0.1 - 1).max()
               for data in map(output.snapshot, range(len(output.snapshots))) for c in components)


@pytest.mark.parametrize("scheme", ["default", "ryu98"])
@pytest.mark.parametrize("cells, axis, side", [
    ([128], 0, 0), ([128], 0, 1), ([128, 4], 0, 0), ([4, 128], 1, 1), ([128, 3, 4], 0, 1),
    ([3, 128, 4], 1, 0), ([4, 3, 128], 2, 0), ([4, 3, 128], 2, 1)])
def test_field_stays_frozen_to_a_subsonic_inflow(run, scheme, cells, axis, side):
    output = run(channel(cells, axis, side, 0.5, "outflow"), f"scheme.name={scheme}")
    assert output.history["mass"][-1] > 1.05
    assert unfrozen(output, "xyz".replace("xyz"[axis], "")) < 0.01
    assert output.history["max_div_b"].max() < 1e-13


@pytest.mark.parametrize("cells", [[128], [128, 4]])
def test_field_stays_frozen_when_a_shock_returns_to_the_inlet(run, cells):
    output = run(channel(cells, 0, 0, 3, "reflecting", inside=3), "time.end=1.5")
    assert output.snapshot()["density"].min() > 2
    assert unfrozen(output, "yz") < 0.01


def test_field_stays_frozen_to_gas_that_leaves_through_an_inflow(run):
    output = run(channel([128], 0, 0, 0.1, "reflecting"), "initial.pressure=4")
    assert output.history["mass"][-1] < 0.9
    assert unfrozen(output, "yz") < 0.01


@pytest.mark.parametrize("wall", ["reflecting", "outflow"])
def test_field_stays_frozen_through_a_subsonic_nozzle(run, wall):
    gas = {"density": 1, "pressure": 1, "magnetic_field": [0, 0, 0.1]}
    config = {"grid": box([48, 48]), "initial": gas,
              "boundaries": {"x": [{"inflow": {**gas, "velocity": [0.5, 0, 0]},
                                    "where": "abs(y - 0.5) < 0.15", "elsewhere": wall}, "outflow"],
                             "y": "outflow"},
              "time": {"end": 1}, "output": {"snapshots": {"every": 0.1}}}
    assert unfrozen(run(config), "z") < 0.01


def test_plane_with_an_inflow_equals_a_thin_box(run):
    gas = {"density": 1, "pressure": 1, "magnetic_field": [0.2, 0.1, 0.1]}
    nozzle = {"inflow": {**gas, "velocity": [0.5, 0.1, 0.1]}, "where": "abs(y - 0.5) < 0.2"}
    config = {"grid": box([24, 24]), "initial": gas, "time": {"end": 1, "max_steps": 2},
              "boundaries": {"x": [nozzle, "outflow"], "y": "periodic"}}
    thin = ["grid={cells: [24, 24, 3], lower: [0, 0, 0], upper: [1, 1, 0.125]}",
            "boundaries.z=periodic"]
    # For two steps the sweeps have the same order. From then on the two differ by truncation.
    for steps, tolerance in [(2, 1e-13), (1000, 0.01)]:
        plane, space = (conserved(run(config, f"time.max_steps={steps}", *more).snapshot())
                        for more in ([], thin))
        assert np.abs(plane - space).mean((1, 2, 3)).max() < tolerance


@pytest.mark.parametrize("speed", [4, 20])
@pytest.mark.parametrize("side", [0, 1])
def test_gas_that_leaves_faster_than_all_waves_ignores_the_inflow(run, speed, side):
    inward = 1 - 2 * side
    nozzle = {"inflow": {"density": 0.1, "pressure": 0.1, "velocity": [0.1 * inward, 0.5, 0],
                         "magnetic_field": [0.5, -0.3, 0]},
              "where": "abs(y - 0.5) < 0.25", "elsewhere": "outflow"}
    output = run({"grid": box([16, 12]), "time": {"end": 0.5},
                  "boundaries": {"x": [nozzle, "outflow"][::inward], "y": "periodic"},
                  "initial": {"density": 1, "pressure": 1, "magnetic_field": [0.5, 0.4, 0.3],
                              "velocity": [-speed * inward, 0.1, 0.2]}},
                 f"boundaries.x.{side}.inflow.velocity.z=0.3")
    assert np.abs(conserved(output.snapshot()) - conserved(output.snapshot(0))).max() < 1e-11
