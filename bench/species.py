"""What more species cost, and stiff kinetics beside SUNDIALS's CVODE."""

from pathlib import Path

from steps import rotation
from tools import (
    ONE_CORE,
    ROOT,
    WORK,
    Json,
    call,
    command_for,
    cube,
    disc,
    medians,
    report,
    require,
    summary_of,
)

VERTICES, STEPS, END, TOLERANCE = 20001, 20, 40, 1e-4
ROBERTSON = {
    "mesh": {"box": [[0, 1]], "cells": VERTICES - 1},
    "define": {"slow": "0.04*a", "fast": "1e4*b*c", "fastest": "3e7*b^2"},
    "species": {
        "a": {"initial": "0.5 + x", "source": "fast - slow"},
        "b": {"source": "slow - fast - fastest"},
        "c": {"source": "fastest"},
    },
    "time": {"end": END, "steps": STEPS, "method": "explicit"},
}


def compare_with_one(name: str, case: Json) -> None:
    commands = {
        "one": command_for(case, "one"),
        "eight": command_for(case | {"species": {f"s{k}": {} for k in range(8)}}, "eight"),
    }
    turns = [{key: summary_of(*command) for key, command in commands.items()} for _ in range(3)]
    one, eight = (
        sorted((turn[key] for turn in turns), key=lambda s: s["seconds"]["solve"])[1] for key in commands
    )
    require(eight["species"]["s7"]["max"] == one["max"], "an inert species")
    step = [1e3 * each["seconds"]["solve"] / each["steps"] for each in (eight, one)]
    report(f"{name}: a step", f"{step[0]:.1f} ms", f"one, {step[1]:.1f} ms", step[0] / step[1], "at most 5")
    size = [each["memory"]["host_bytes"] / 1e6 for each in (eight, one)]
    report(f"{name}: memory", f"{size[0]:.0f} MB", f"one, {size[1]:.0f} MB", size[0] / size[1], "at most 4")


def eight_beside_one() -> None:
    for name, mesh in (("2D", disc(3300)), ("3D", cube(0.0105))):
        for scheme, steps in (("baba-tabata", 400), ("fct", 48)):
            compare_with_one(f"Eight species, `{scheme}`, {name}", rotation(mesh, scheme, steps))


def beside_cvode() -> None:
    if not Path("/usr/include/cvode/cvode.h").exists():
        print("SUNDIALS is not installed")
        return
    program = WORK / "cvode"
    call("cc", "-O3", "-march=native", ROOT / "bench/cvode.c", "-lsundials_cvode", "-o", program)
    right = float(call(program, 2001, 1, END, 1e-10).split()[1])
    ours, error = command_for(ROBERTSON), {}

    def by_us() -> float:
        summary = summary_of(*ONE_CORE, *ours)
        error["ours"] = abs(summary["species"]["a"]["mass"]["final"] / right - 1)
        return float(summary["seconds"]["solve"])

    def by_cvode() -> float:
        seconds, mean = map(float, call(*ONE_CORE, program, VERTICES, STEPS, END, TOLERANCE).split())
        error["CVODE"] = abs(mean / right - 1)
        return seconds

    took = medians({"ours": by_us, "CVODE": by_cvode}, 3)
    text = {key: f"{1e6 * took[key] / (VERTICES * STEPS):.2f} µs, error {error[key]:.0e}" for key in took}
    report(
        "Robertson's kinetics, a vertex and a step",
        text["ours"],
        f"CVODE, {text['CVODE']}",
        took["CVODE"] / took["ours"],
    )
