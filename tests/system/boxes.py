"""What the tests measure on runs with nested boxes."""
import h5py
import numpy as np

from measures import AXES, conserved


def grids(output, index=-1):
    """The base grid and the boxes of a snapshot, each as Output.snapshot gives the first.

    Each also has its "level", the "centres" of its cells along each axis, and "share": the part of
    the whole grid that each cell stands for, which is 0 under a finer box.
    """
    base = output.snapshot(index)
    found = [{**base, "level": 0, "offset": np.zeros(3, int)}]
    with h5py.File(output.snapshots[index], "r") as file:
        for name in sorted(file.get("boxes", {}), key=int):
            box = file["boxes"][name]
            data = {"gamma": base["gamma"], "geometry": base["geometry"], **box.attrs}
            data.update({name: values[()] for name, values in box["fields"].items()})
            data.update({f"{group}/{name}": values[()] for group in ("faces", "coordinates")
                         for name, values in box[group].items()})
            found.append(data)
    active = np.array(base["density"].shape[::-1]) > 1
    for grid in found:
        nodes = [grid["coordinates/" + axis] for axis in AXES[base["geometry"].decode()]]
        grid["centres"] = np.meshgrid(*[(x[1:] + x[:-1]) / 2 for x in nodes[::-1]],
                                      indexing="ij")[::-1]
        grid["share"] = np.full(grid["density"].shape,
                                0.5**(active.sum() * grid["level"]) / base["density"].size)
        for finer in (other for other in found if other["level"] == grid["level"] + 1):
            first = finer["offset"] // (1 + active) - grid["offset"]
            last = first + np.array(finer["density"].shape[::-1]) // (1 + active)
            grid["share"][tuple(map(slice, first.clip(0)[::-1], last.clip(0)[::-1]))] = 0
    return found


def change(output):
    """measures.change, over the finest cells at each place."""
    return np.linalg.norm(sum((np.abs(conserved(a) - conserved(b)) * a["share"]).sum((1, 2, 3))
                              for a, b in zip(grids(output, 0), grids(output), strict=True)))


def finest(output, value, index=-1):
    """`value(grid)` in all cells that no finer box covers."""
    return np.concatenate([value(grid)[grid["share"] > 0] for grid in grids(output, index)])


def assert_closed_budgets(history, conserved_columns=(), tolerance=2e-13):
    """Mass and energy change only by what the ledger's columns say, and these not at all."""
    totals = ("kinetic_energy", "magnetic_energy", "thermal_energy", "total_energy")
    for total, suffix in (("mass", "_mass"), ("total_energy", "_energy")):
        added = sum(values for name, values in history.items()
                    if name.endswith(suffix) and name not in totals)
        assert np.ptp(history[total] - added) <= tolerance * history[total].max(), total
    momentum = np.sqrt(history["mass"] * history["kinetic_energy"]).max()
    for name in conserved_columns:
        scale = history["mass"].max() if name.startswith("tracer") else momentum
        assert np.ptp(history[name]) <= tolerance * scale, name
    assert history["max_div_b"].max() < 1e-12
