"""What a call of `advance` costs from Python, beyond bw_simulation_advance from C.

Each call takes one step on a tiny mesh, so that the step hides nothing.
"""

import importlib
import json
import os
import sys
import time

from tools import ROOT, WORK, call, medians, report, require

CALLS, STEP = 20000, 2**-10
CASE = {
    "mesh": {"box": [[0, 1]], "cells": 10},
    "velocity": [1],
    "boundary": {"xmin": {"inflow": 1}},
    "time": {"end": CALLS * STEP, "dt": STEP},
}


def beside_c() -> None:
    build = ROOT / "build"
    os.environ["BARYWIND_LIBRARY"] = str(build / "libbarywind.so")
    sys.path.insert(0, str(ROOT / "python"))
    barywind = importlib.import_module("barywind")
    program = WORK / "python_call"
    linking = [f"-L{build}", f"-Wl,-rpath,{build}", "-lbarywind"]
    call("cc", "-O2", f"-I{ROOT}/include", ROOT / "bench/python_call.c", *linking, "-o", program)

    def from_python() -> float:
        with barywind.Simulation(CASE, "cpu", threads=1) as simulation:
            start = time.perf_counter()
            for k in range(1, CALLS + 1):
                simulation.advance(k * STEP)
            seconds = time.perf_counter() - start
            require(simulation.summary()["steps"] == CALLS, "one step a call")
        return seconds

    def from_c() -> float:
        return float(call(program, json.dumps(CASE), CALLS))

    seconds = medians({"Python": from_python, "C": from_c}, 5)
    python, c = (1e6 * seconds[name] / CALLS for name in ("Python", "C"))
    report(
        "A call of `advance` from Python",
        f"{python:.1f} µs",
        f"{c:.1f} µs from C",
        python / c,
        "at most 20 µs more",
    )
