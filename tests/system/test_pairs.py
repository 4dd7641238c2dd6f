"""Any two features are refused by name, as the manual's table says, or work together."""
import copy
import itertools
import random
import re

import numpy as np
import pytest
import yaml

from boxes import assert_closed_budgets
from conftest import ROOT, solenoid

STEPS = 6
# Each has formulas for u, v and w, which go from 0 to 1 along its axes.
GRIDS = {
    "line": {"cells": [48], "lower": [1], "upper": [2]},
    "plane": {"cells": [20, 18], "lower": [1, 1], "upper": [2, 2]},
    "cube": {"cells": [10, 8, 9], "lower": [1, 1, 1], "upper": [2, 2, 2]},
    "stretch": {"cells": [16, 12], "lower": [1, 1], "upper": [2, 2], "stretch": {"x": "log"}},
    "cylindrical": {"geometry": "cylindrical", "cells": [18, 20], "lower": [0, 1], "upper": [1, 2]},
    "polar": {"geometry": "polar", "cells": [12, 16], "lower": [1, 0], "upper": [2, 1]},
    "spherical": {"geometry": "spherical", "cells": [8, 8, 6], "lower": [1, 1, 0],
                  "upper": [2, 2, 1]}}
AXES = {"cartesian": "xyz", "cylindrical": ("r", "z", "phi"), "polar": ("r", "phi", "z"),
        "spherical": ("r", "theta", "phi")}
SIDES = ["periodic", "reflecting", "line_tied", "pseudo_vacuum", "outflow", "diode", "inflow"]
CLOSED = SIDES[:3]
FEATURES = {
    "isothermal": {"physics": {"sound_speed": 1}},
    "local sound_speed": {"physics": {"sound_speed": "1 + 0.2*bump"}},
    "gravity": {"physics": {"gravity": {"potential": "-0.3*bump"}}},
    "self": {"physics": {"gravity": {"self": {"G": 0.3}}}},
    "cooling": {"physics": {"cooling": {"rate": "temperature^1.5", "temperature_floor": 0.1}}},
    "heating": {"physics": {"heating": "bump*density"}},
    "driving": {"physics": {"driving": {"power": 0.1, "correlation_time": 0.1}}},
    "viscosity": {"physics": {"viscosity": "0.003*(1 + bump)/density"}},
    "resistivity": {"physics": {"resistivity": 0.003}},
    "conduction": {"physics": {"conduction": {"parallel": "0.003*temperature^2.5",
                                              "isotropic": 0.001, "saturation": 0.3}}},
    "ambipolar": {"physics": {"ambipolar": 0.01}},
    "tracer_diffusion": {"physics": {"tracer_diffusion": 0.003}},
    "regions": {"regions": {"star": {"where": "bump > 0.6 + t", "density": 1.5},
                            "sponge": {"where": "u > 0.8", "velocity": {"z": 0},
                                       "relax_time": 0.1}}},
    "freeze_field": {"regions": {"magnet": {"where": "bump > 0.7", "freeze_field": True}}},
    "frame": {"frame": {"follow": "dye"}},
    "rotation": {"physics": {"rotation": {"omega": 0.3}}},
    "shear": {"physics": {"rotation": {"omega": 0.3, "shear": 1.5}}},
    "orbital_advection": {"scheme": {"orbital_advection": True}},
    "refinement": {"refinement": [{"level": 1, "where": "abs(u - 0.4 - 3*t) < 0.04"}]},
    "cold_gas": {"scheme": {"cold_gas": "entropy"}},
    "third_order": {"scheme": {"limiter": "third_order"}},
    "ryu98": {"scheme": {"name": "ryu98"}}}


def merged(config, more):
    for key, value in more.items():
        config[key] = (merged(config.get(key, {}), value) if isinstance(value, dict)
                       else copy.deepcopy(value))
    return config


def config_of(grid_name, sides, features):
    grid = GRIDS[grid_name]
    names = AXES[grid.get("geometry", "cartesian")]
    axes = names[:len(grid["cells"])]
    shares = {share: f"{axis} - {lower}" for share, axis, lower in zip("uvw", axes, grid["lower"])}
    bump = "*".join(f"sin(pi*{share})^2" for share in shares)
    gas = {"density": "1 + bump", "pressure": "1 + 0.5*bump",
           "velocity": {axis: f"{0.3 * (n + 1)}*bump" for n, axis in enumerate(names)}}
    if {"isothermal", "local sound_speed"} & set(features):
        del gas["pressure"]
    side = [{"inflow": gas}, "outflow"] if sides == "inflow" else [sides, sides]
    boundaries = {axis: list(side) for axis in axes}
    if "r" in axes:
        wall = "reflecting" if sides == "periodic" else side[1]
        boundaries["r"] = ["axis" if grid["lower"][0] == 0 else wall, wall]
    if "theta" in axes and sides == "periodic":
        boundaries["theta"] = "reflecting"
    if "shear" in features and "x" in axes:
        boundaries["x"] = "shear_periodic" if sides == "periodic" else boundaries["x"]
        boundaries.update({"y": "periodic"} if "y" in axes else {})
    config = {"grid": grid, "definitions": {**shares, "bump": bump}, "boundaries": boundaries,
              "tracers": {"dye": "bump"},
              "initial": {**gas, "vector_potential": {names[2]: "0.1*bump^2"}},
              "time": {"end": 1, "max_steps": STEPS}, "output": {"history": {"every_steps": 1}}}
    for name in features:
        merged(config, FEATURES[name])
    return yaml.safe_load(yaml.safe_dump(config, sort_keys=False))


def table():
    """The pairs of names in a row's first cell and its second."""
    page = (ROOT / "docs/combinations.md").read_text(encoding="utf-8")
    rows = [[re.findall(r"`([\w ]+)`", cell) for cell in line.split("|")[1:3]]
            for line in page.splitlines() if line.startswith("| `")]
    return {frozenset(pair) for ours, others in rows for pair in itertools.product(ours, others)}


def draws(count, seed):
    """Rivals for one key are no pair."""
    rivals = [{"isothermal", "local sound_speed"}, {"rotation", "shear"}]
    pairs = [pair for pair in itertools.combinations(FEATURES, 2) if set(pair) not in rivals]
    generator = random.Random(seed)
    generator.shuffle(pairs)
    return [(generator.choice(list(GRIDS)), generator.choice(SIDES + CLOSED * 2), *pair)
            for pair in itertools.islice(itertools.cycle(pairs), count)]


@pytest.mark.parametrize("draw", [
    *draws(24, 1), *(pytest.param(draw, marks=pytest.mark.long) for draw in draws(458, 2))],
    ids="+".join)
def test_a_pair_is_refused_or_works(run, tmp_path, draw):
    grid, sides, *features = draw
    config = config_of(grid, sides, features)
    path = tmp_path / "pair.yaml"
    path.write_text(yaml.safe_dump(config, sort_keys=False))
    ruled_out = [pair for pair in table() if pair <= set(draw)]
    if ruled_out or needs_other_sides(*draw):
        message = solenoid("check", path, status=2).stderr
        named = set().union(*ruled_out) or features
        assert any(name.split()[-1] in message for name in named), message
        return

    whole = run(config)
    halves = run(config, f"time.max_steps={STEPS // 2}", ranks=2)
    run(config, "--resume", directory=halves.directory)
    whole.assert_same_bits(halves)
    history = whole.history
    assert all(np.isfinite(column).all() for column in history.values())
    assert history["max_div_b"].max() < 1e-12
    if sides in CLOSED and "shear" not in features:  # Sheared sides do work.
        assert_closed_budgets(history, tolerance=1e-12)


def needs_other_sides(grid, sides, *features):
    """The table's last column."""
    flat = "geometry" not in GRIDS[grid]
    is_open = sides in ("outflow", "diode", "inflow")
    lacks = {"driving": sides != "periodic",
             "self": sides != "periodic" and grid != "cube",
             "frame": not is_open and sides != "periodic",
             "rotation": flat and sides == "periodic",
             "orbital_advection": ("shear" not in features if flat
                                   else grid != "cylindrical" and sides != "periodic")}
    return any(lacks.get(name, False) for name in features)
