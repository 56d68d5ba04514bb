"""Checks solution.nc with xugrid, and a mesh that xugrid writes with us. It runs as readers.py does."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import xugrid


def run(case, launcher):
    case["output"] = {"format": "ugrid", "picture": False} | case.get("output", {})
    Path("case.yaml").write_text(json.dumps(case))
    subprocess.run([*launcher, "barywind", "run", "case.yaml", "--quiet", "--threads", "1"], check=True)
    assert sorted(path.name for path in Path("case.out").glob("solution*")) == ["solution.nc"]
    with xugrid.open_dataset("case.out/solution.nc") as results:
        seconds = (results["time"].values - np.datetime64("1970-01-01")) / np.timedelta64(1, "s")
        return results.ugrid.grid, seconds, results["u"].values


def check_box(dimension, launcher):
    """The ramp rises by 1 in unit time. Where the steady solution jumps, each cell has its own nodes."""
    box = {"box": [[0, 1]] * dimension, "cells": 5}
    cells = 5 if dimension == 1 else 50
    rising = {"time": {"end": 1}, "source": 1, "initial": "1 + x + 2*y", "output": {"every": 0.5}}
    jumping = {"time": "steady", "scheme": "ohmori-ushijima", "diffusivity": 1}
    jumping["boundary"] = {"default": {"value": "1 + x + 2*y"}}
    for case, times, nodes in (rising, [0, 0.5, 1], 6**dimension), (jumping, [0], cells * (dimension + 1)):
        grid, seconds, u = run({"mesh": box} | case, launcher)
        measures = grid.edge_length if dimension == 1 else grid.area
        assert list(seconds) == times and grid.n_node == nodes
        assert len(measures) == cells and np.allclose(measures, 1 / cells, rtol=1e-12, atol=0)
        assert np.allclose(u, 1 + grid.node_x + 2 * grid.node_y + seconds[:, None], rtol=0, atol=1e-10)


def check_degrees(launcher):
    """A mesh across the date line comes back with its own nodes, in its own order."""
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(179, 181, 5), np.linspace(-41, -40, 4)))
    faces = [[k, k + 1, k + 6, k + 5] for k in range(15) if k % 5 < 4]
    sea = xugrid.Ugrid2d(x, y, -1, np.array(faces), is_projected=False).to_dataset()
    sea["dye"] = ("mesh2d_nNodes", x + y)
    sea.to_netcdf("sea.nc")
    case = {"mesh": "sea.nc", "initial": {"file": "sea.nc", "field": "dye"}, "time": {"end": 1}}
    grid, _, u = run(case, launcher)
    assert grid.is_geographic and grid.n_face == 24
    assert np.allclose([grid.node_x, grid.node_y, u[-1]], [x, y, x + y], rtol=0, atol=1e-11)


ranks = int(sys.argv[1])
launcher = ["mpirun", "--host", f"localhost:{ranks}", "-n", str(ranks)] if ranks > 1 else []
check_box(1, launcher)
check_box(2, launcher)
check_degrees(launcher)
