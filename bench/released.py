"""Our own rows of the table beside the released program, which takes turns with today's."""

import statistics
from collections.abc import Callable
from functools import partial
from pathlib import Path

import hill
from steps import rotation, swirling
from tools import (
    ONE_CORE,
    PROGRAM,
    RELEASED,
    ROOT,
    Json,
    command_for,
    cube,
    disc,
    has_ranks,
    mpirun,
    paired,
    report,
    require,
    seconds_of,
    summary_of,
)

Command = list[object]
STEP_NAMES = {"baba-tabata": "Linear step", "fct": "`fct` step"}
NO_SLOWER = "no slower: at least 1"
LONG_TURNS, SHORT_TURNS = 3, 15
UNIFORM = {"velocity": [1, 0.5]}


def as_released(command: Command) -> Command:
    return [RELEASED if word == PROGRAM else word for word in command]


def run_both(command: Command, turns: int) -> list[tuple[Json, Json]]:
    runs = paired(partial(summary_of, *command), partial(summary_of, *as_released(command)), turns)
    ours, released = runs[0]
    require(all(abs(ours[key] - released[key]) < 1e-10 for key in ("min", "max")), "the released result")
    return runs


def report_pairs(
    work: str, form: str, pairs: list[tuple[float, float]], more_is_better: bool, target: str
) -> None:
    """The ratio is the median of each turn's own, and above 1 where today's program is the better."""
    ours, released = (statistics.median(figures) for figures in zip(*pairs, strict=True))
    ratio = statistics.median(a / b if more_is_better else b / a for a, b in pairs)
    report(work, form.format(ours), f"released, {form.format(released)}", ratio, target)


def figures_of(runs: list[tuple[Json, Json]], figure: Callable[[Json], float]) -> list[tuple[float, float]]:
    return [(figure(ours), figure(released)) for ours, released in runs]


def compare_rates(work: str, command: Command, turns: int, target: str = NO_SLOWER) -> None:
    rates = figures_of(run_both(command, turns), lambda run: run["updates_per_second"] / 1e6)
    report_pairs(work, "{:.1f} M/s", rates, True, target)


def compare_seconds(work: str, command: Command, turns: int) -> None:
    took = paired(partial(seconds_of, *command), partial(seconds_of, *as_released(command)), turns)
    report_pairs(work, "{:.3f} s", took, False, NO_SLOWER)


def compare_memory(work: str, command: Command) -> None:
    each = figures_of(run_both(command, 1), lambda run: run["memory"]["host_bytes"] / 1e6)
    report_pairs(work, "{:.0f} MB", each, False, "no larger: at least 1")


def stepping(mesh: object, scheme: str, steps: int) -> Command:
    """A uniform flow, since the released program gave a rotation a false divergence on some boundaries."""
    case = {"diffusivity": 1e-6, "initial": "2 + sin(5*x) * cos(4*y)", "boundary": {"default": {"inflow": 2}}}
    return command_for(rotation(mesh, scheme, steps) | case | UNIFORM)


def large_steps() -> None:
    for name, mesh, steps in (("2D", disc(3300), 32), ("3D", cube(0.0105), 16)):
        for scheme, more in (("baba-tabata", 4), ("fct", 1)):
            compare_rates(f"{STEP_NAMES[scheme]}, {name}", stepping(mesh, scheme, steps * more), LONG_TURNS)


def cached_steps() -> None:
    """A turn steps for about a tenth of a second, so the two of a pair meet much the same load."""
    reference = ROOT / "meshes/reference"
    meshes: dict[str, tuple[object, int]] = {
        "disc-300": (reference / "disc-300.msh.gz", 320),
        "a 90x90 box": ({"box": [[-1, 1], [-1, 1]], "cells": 90}, 320),
        "cube-0.05": (reference / "cube-0.05.msh.gz", 160),
    }
    target = "at least 1.25" if "avx512vl" in Path("/proc/cpuinfo").read_text().split() else NO_SLOWER
    for name, (mesh, steps) in meshes.items():
        for scheme, more in (("baba-tabata", 8), ("fct", 1)):
            command = [*ONE_CORE, *stepping(mesh, scheme, steps * more), "--threads", 1]
            compare_rates(f"{STEP_NAMES[scheme]} in the cache, {name}", command, SHORT_TURNS, target)


def setup_and_memory() -> None:
    command = command_for(rotation(disc(3300), "fct", 1))
    compare_seconds("Reading and setting up the disc", [PROGRAM, "check", *command[2:]], LONG_TURNS)
    for name, mesh, scheme in (
        ("2D", disc(3300), "baba-tabata"),
        ("3D", cube(0.0105), "baba-tabata"),
        ("2D", disc(3300), "fct"),
    ):
        compare_memory(
            f"Peak memory, `{scheme}`, {name}",
            command_for(rotation(mesh, scheme, 2) | UNIFORM | {"output": {}}),
        )


def hills() -> None:
    compare_seconds("Hill by `fct`", hill.ours(hill.FCT_RIM, "fct"), SHORT_TURNS)
    for diffusivity in (0, 0.01):
        command = hill.ours(300, "characteristics", diffusivity)
        compare_seconds(f"Hill by `characteristics`, D = {diffusivity}", command, SHORT_TURNS)


def ranks() -> None:
    if has_ranks(PROGRAM) and has_ranks(RELEASED):
        command = [
            *command_for(rotation({"file": disc(413), "refine": 3}, "fct", 32) | UNIFORM),
            "--threads",
            1,
        ]
        compare_rates("`fct` on two ranks", [*mpirun(2), *command], LONG_TURNS)
        compare_memory(
            "Memory of the largest of four ranks",
            [*mpirun(4), *command, "--set", "time={end: 1e-4, steps: 2}"],
        )


def beside_released() -> None:
    if not RELEASED.exists():
        print("the released program is not built")
        return
    large_steps()
    cached_steps()
    setup_and_memory()
    compare_rates("`fct` step in the reversing swirl", swirling("changing", "cos(pi*t/1.5)"), LONG_TURNS)
    hills()
    ranks()
