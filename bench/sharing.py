"""Two runs at once, as in a sweep of parameters: with the default threads, beside one thread each."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from steps import rotation
from tools import WORK, command_for, disc, paired, report, summary_of

TURNS = 3


def seconds_of_two(*words: object) -> float:
    start = time.perf_counter()
    with ThreadPoolExecutor(2) as pool:
        for run in [
            pool.submit(summary_of, *words, "--out", WORK / f"sharing-{k}.out", "--overwrite")
            for k in range(2)
        ]:
            run.result()
    return time.perf_counter() - start


def two_at_once() -> None:
    projected = {"velocity": {"value": ["y + x*x", "-x"], "project": True}}
    for name, case in (
        ("projected", rotation(disc(600), "fct", 100) | projected),
        ("plain", rotation(disc(600), "fct", 400)),
    ):
        command = command_for(case)
        took = paired(
            partial(seconds_of_two, *command), partial(seconds_of_two, *command, "--threads", 1), TURNS
        )
        default, single = (statistics.median(seconds) for seconds in zip(*took, strict=True))
        report(
            f"Two runs at once, a {name} flow",
            f"{default:.2f} s",
            f"one thread each, {single:.2f} s",
            statistics.median(a / b for a, b in took),
            "at most 1.5",
        )
