"""What the benchmarks share: meshes, commands, and taking turns."""

import json
import os
import shutil
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parent.parent
WORK = Path(os.environ.get("BARYWIND_BENCH", ROOT / "build/bench"))
PROGRAM = ROOT / "build/barywind"
RELEASED = WORK / "released/build/barywind"  # bench/build-released makes it, if it can
CORES = sorted(os.sched_getaffinity(0))
ONE_CORE = ["taskset", "-c", str(CORES[-1])]

Json = dict[str, Any]
Result = TypeVar("Result")


def call(*words: object, directory: Path = WORK) -> str:
    done = subprocess.run([str(word) for word in words], cwd=directory, capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(map(str, words))} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


def seconds_of(*words: object, directory: Path = WORK) -> float:
    start = time.perf_counter()
    call(*words, directory=directory)
    return time.perf_counter() - start


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def mpirun(ranks: int) -> list[str]:
    local = f"--host localhost:{ranks} --mca btl self,vader --allow-run-as-root -n {ranks}"
    return [
        "mpirun",
        *local.split(),
        *(["--oversubscribe", "--bind-to", "none"] if ranks > len(CORES) else []),
    ]


def has_ranks(program: Path) -> bool:
    if shutil.which("mpirun") and program.with_name("barywind-mpi.so").exists() and len(CORES) >= 2:
        return True
    print("MPI is not installed, or there is one core")
    return False


def installed(program: str) -> bool:
    if not shutil.which(program):
        print(f"{program} is not installed")
    return bool(shutil.which(program))


def require(holds: bool, what: str) -> None:
    """An answer is checked before its time counts."""
    if not holds:
        raise SystemExit(f"a wrong answer: {what}")


def mesh(name: str, *options: object) -> Path:
    path = WORK / f"{name}.msh"
    if not path.exists():
        print(f"meshing {path.name}", flush=True)
        call("gmsh", "-bin", *options, "-o", WORK / "unfinished.msh")
        (WORK / "unfinished.msh").rename(path)
    return path


def disc(rim: int) -> Path:
    return mesh(f"disc-{rim}", "-2", "-setnumber", "N", rim, ROOT / "meshes/disc.geo")


def cube(size: float) -> Path:
    return mesh(f"cube-{size}", "-3", "-algo", "hxt", "-setnumber", "h", size, ROOT / "meshes/cube.geo")


def command_for(case: Json, name: str = "case") -> list[object]:
    """The command that runs a case on the CPU. It writes no fields and no picture unless the case says so."""
    path = WORK / f"{name}.yaml"
    path.write_text(json.dumps({"output": {"fields": False, "picture": False}} | case, default=str))
    return [PROGRAM, "run", path, "--device", "cpu", "--json"]


def summary_of(*words: object) -> Json:
    summary: Json = json.loads(call(*words))
    for scalar in summary.get("species", {"u": summary}).values():
        mass = scalar["mass"]
        require(
            not summary["budget_closes"] or abs(mass["defect"]) <= 1e-9 * abs(mass["final"]), "the budget"
        )
    return summary


def medians(contestants: dict[str, Callable[[], float]], rounds: int) -> dict[str, float]:
    """The contestants take turns, so that a change in the machine's load falls on all alike."""
    turns = [{name: measure() for name, measure in contestants.items()} for _ in range(rounds)]
    return {name: statistics.median(turn[name] for turn in turns) for name in contestants}


def paired(one: Callable[[], Result], other: Callable[[], Result], turns: int) -> list[tuple[Result, Result]]:
    """The results of the two in each turn. They go first by turns too."""
    return [(one(), other()) if turn % 2 == 0 else (other(), one())[::-1] for turn in range(turns)]


def report(work: str, ours: str, beside: str, ratio: float, target: str = "") -> None:
    print(f"| {work} | {ours} | {beside} | {ratio:.3g} | {target} |", flush=True)
