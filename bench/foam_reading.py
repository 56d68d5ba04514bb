"""Reading a large OpenFOAM case beside checkMesh: whole processes on one core, at two sizes."""

import json
import os
import shutil
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

from foam_flows import DUCT, mesh_blocks
from tools import ONE_CORE, PROGRAM, WORK, installed, report, require


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def cost_of(*words: object, directory: Path) -> Cost:
    """With the peak of its resident memory."""
    start = time.perf_counter()
    command = [str(word) for word in (*ONE_CORE, *words)]
    with subprocess.Popen(command, cwd=directory, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    require(status == 0, f"{words[0]} failed")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1e3, output)


def duct(side: int) -> Path:
    """side^3 hexahedra, as text. It is made once."""
    case, unfinished = WORK / f"flows/duct-{side}", WORK / "flows/unfinished"
    if not case.exists():
        print(f"meshing {case.name}", flush=True)
        shutil.rmtree(unfinished, ignore_errors=True)
        mesh_blocks(unfinished, f"cells ({side} {side} {side});" + DUCT)
        unfinished.rename(case)
    return case


def compare(side: int) -> Cost:
    """Ours includes the splitting, the topology and the survey of the tetrahedra."""
    case = duct(side)
    turns = [
        (cost_of(PROGRAM, "mesh", case, "--json", directory=case), cost_of("checkMesh", directory=case))
        for _ in range(2)
    ]
    ours, theirs = min(turn[0] for turn in turns), min(turn[1] for turn in turns)
    require(abs(json.loads(ours.output)["measure"] - 0.16) < 1e-9, "the duct's volume")
    work = f"Reading {side**3:,} hexahedra: speed"
    report(work, str(ours), f"checkMesh, {theirs}", theirs.seconds / ours.seconds, "at least 1")
    return ours


def beside_check_mesh() -> None:
    if not (installed("blockMesh") and installed("checkMesh")):
        return
    small, large = compare(50), compare(100)
    for what, ratio in ("time", large.seconds / small.seconds), ("memory", large.megabytes / small.megabytes):
        report(f"Eight times the cells: {what}", str(large), str(small), ratio, "about 8")
