"""Larger meshes, more ranks, and the steady solver on a million unknowns."""

import itertools
import statistics
from functools import partial
from typing import NamedTuple

from steps import ROUNDS, rotation
from tools import (
    PROGRAM,
    Json,
    command_for,
    cube,
    disc,
    has_ranks,
    medians,
    mpirun,
    report,
    require,
    summary_of,
)


class Cost(NamedTuple):
    vertices: int
    nanoseconds: float  # an update
    memory: float  # bytes a vertex


def costs_by_size(scheme: str, steps: int) -> list[Cost]:
    """Discs of 0.1, 1 and 10 million vertices, each Gmsh's mesh refined three times. They take turns."""
    commands = [
        command_for(rotation({"file": disc(rim), "refine": 3}, scheme, steps * more), f"size-{rim}")
        for rim, more in ((130, 100), (413, 10), (1305, 1))
    ]
    rounds = [[summary_of(*command) for command in commands] for _ in range(ROUNDS)]
    return [
        Cost(
            runs[0]["unknowns"],
            statistics.median(1e9 / run["updates_per_second"] for run in runs),
            runs[0]["memory"]["host_bytes"] / runs[0]["unknowns"],
        )
        for runs in zip(*rounds, strict=True)
    ]


def size() -> None:
    for scheme, steps in (("baba-tabata", 96), ("fct", 12)):
        for small, large in itertools.pairwise(costs_by_size(scheme, steps)):
            work = f"`{scheme}` on {large.vertices / 1e6:.0f} million vertices"
            report(
                f"{work}: time",
                f"{large.nanoseconds:.1f} ns an update",
                f"a tenth of it, {small.nanoseconds:.1f} ns",
                large.nanoseconds / small.nanoseconds,
                "at most 1.3",
            )
            report(
                f"{work}: memory",
                f"{large.memory:.0f} bytes a vertex",
                f"a tenth of it, {small.memory:.0f}",
                large.memory / small.memory,
                "at most 1.3",
            )


def rate_of(*words: object) -> float:
    return float(summary_of(*words)["updates_per_second"]) / 1e6


def ranks() -> None:
    if not has_ranks(PROGRAM):
        return
    command = command_for(rotation({"file": disc(413), "refine": 3}, "fct", 96))
    alone, four = summary_of(*command), summary_of(*mpirun(4), *command, "--threads", 1)
    require(abs(alone["max"] - four["max"]) < 1e-12, "the run on four ranks")
    rate = medians(
        {
            "ranks": partial(rate_of, *mpirun(2), *command, "--threads", 1),
            "threads": partial(rate_of, *command, "--threads", 2),
        },
        ROUNDS,
    )
    report(
        "`fct` on two ranks",
        f"{rate['ranks']:.1f} M/s",
        f"two threads, {rate['threads']:.1f} M/s",
        rate["ranks"] / rate["threads"],
        "at least 0.8",
    )
    memory = [run["memory"]["host_bytes"] / 1e6 for run in (four, alone)]
    report(
        "Memory of the largest of four ranks",
        f"{memory[0]:.0f} MB",
        f"one process, {memory[1]:.0f} MB",
        memory[0] / memory[1],
        "at most 0.4",
    )


def halos() -> None:
    """The sizes that docs/parallel.md's model starts from: a rank of n vertices has c n^(1-1/d) ghosts."""
    print("\n| Mesh | Ranks | n | Largest halo | c | Neighbours |\n|---|---|---|---|---|---|")
    meshes = (("disc", 2, {"file": disc(413), "refine": 2}), ("cube", 3, {"file": cube(0.04), "refine": 1}))
    for (name, d, mesh), count in itertools.product(meshes, (4, 16)):
        run = summary_of(
            *mpirun(count), *command_for(rotation(mesh, "fct", 1) | {"velocity": [0] * d}), "--threads", 1
        )
        each, halo = run["unknowns"] / count, run["halo"]
        factor = halo["unknowns"] / each ** (1 - 1 / d)
        print(f"| {name} | {count} | {each:.0f} | {halo['unknowns']} | {factor:.1f} | {halo['neighbours']} |")


def steady() -> None:
    print("\n| Scheme, flow: iterations (seconds) | D = 1 | 1e-2 | 1e-4 | 1e-6 |\n|---|---|---|---|---|")
    flows: Json = {"through-flow": [1, 0.4], "recirculation": {"stream": "sin(pi*x) * sin(pi*y) / pi"}}
    for (scheme, cells), (name, flow) in itertools.product(
        (("baba-tabata", 1000), ("ohmori-ushijima", 578)), flows.items()
    ):
        case = {
            "mesh": {"box": [[0, 1], [0, 1]], "cells": cells},
            "scheme": scheme,
            "velocity": flow,
            "source": 1,
            "boundary": {"default": {"value": 0}},
            "time": "steady",
        }
        runs = [
            summary_of(*command_for(case | {"diffusivity": diffusivity}))
            for diffusivity in (1, 1e-2, 1e-4, 1e-6)
        ]
        print(
            f"| `{scheme}`, {name} |",
            *(f"{run['solver']['iterations']} ({run['seconds']['solve']:.0f}) |" for run in runs),
            flush=True,
        )
