"""What a capacity adds to an explicit step."""

from pathlib import Path

import numpy as np
from tools import WORK, Json, command_for, medians, report, summary_of

CELLS = 700


def write_series(path: Path) -> None:
    """A Gmsh file of the unit square as two triangles, with a depth at two times."""
    text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n"
    text += "$Elements\n2\n1 2 2 1 1 1 2 3\n2 2 2 1 1 1 3 4\n$EndElements\n"
    for time, tilt in enumerate((0.5, -0.5)):
        values = "".join(f"{k + 1} {depth}\n" for k, depth in enumerate(2 + tilt * np.array([-1, 1, 1, -1])))
        text += f'$NodeData\n1\n"depth"\n1\n{time}\n3\n{time}\n1\n4\n{values}$EndNodeData\n'
    path.write_text(text)


def step_time(case: Json, steps: int) -> float:
    """In ms. The difference of two runs leaves out the projection, which is done once for two snapshots."""
    seconds = [
        summary_of(*command_for(case | {"time": {"end": 5e-5 * count, "steps": count}}))["seconds"]["solve"]
        for count in (steps // 4, steps + steps // 4)
    ]
    return float(1e3 * (seconds[1] - seconds[0]) / steps)


def compare(scheme: str, steps: int) -> None:
    case = {
        "mesh": {"box": [[0, 1], [0, 1]], "cells": CELLS},
        "scheme": scheme,
        "velocity": {"stream": "sin(pi*x)*sin(pi*y)/pi"},
        "initial": "2 + sin(5*x)",
        "boundary": {"default": "closed"},
    }
    series = {"file": WORK / "depth.msh", "field": "depth"}
    took = medians(
        {
            "none": lambda: step_time(case, steps),
            "steady": lambda: step_time(case | {"capacity": "2 + x"}, steps),
            "series": lambda: step_time(case | {"capacity": series}, steps),
        },
        5,
    )
    for key, kind, most in (("steady", "a steady capacity", 1.1), ("series", "a series of depths", 1.6)):
        report(
            f"`{scheme}` step with {kind}",
            f"{took[key]:.2f} ms",
            f"none, {took['none']:.2f} ms",
            took[key] / took["none"],
            f"at most {most}",
        )


def beside_none() -> None:
    write_series(WORK / "depth.msh")
    compare("fct", 200)
    compare("baba-tabata", 1200)
