"""Implicit steps of `fct` on ten times the mesh: their cost, and their memory beside explicit ones."""

import statistics
from functools import partial
from pathlib import Path

from tools import ONE_CORE, Json, command_for, cube, disc, report, require, summary_of

END = 0.5


def spreading(mesh: object, name: str, time: Json) -> list[object]:
    """A hill that turns and spreads. Diffusion is ever stiffer on finer meshes."""
    case = {
        "mesh": mesh,
        "velocity": ["y", "-x"],
        "diffusivity": 0.01,
        "initial": "exp(-5 * ((x - 0.35)^2 + (y - 0.35)^2 + z^2))",
        "time": time,
    }
    return [*ONE_CORE, *command_for(case, name)]


def microseconds(run: Json) -> float:
    """For a vertex and step."""
    require(run["method"] == "implicit" and run["min"] >= 0, "the implicit run")
    return 1e6 / float(run["updates_per_second"])


def described(cost: float, run: Json) -> str:
    each = run["solver"]["iterations"] / run["steps"]
    return f"{cost:.2f} µs, {run['unknowns']:,} vertices, {run['steps']} steps of {each:.1f} iterations"


def compare(name: str, small_mesh: Path, large_mesh: Path) -> None:
    """The small mesh runs before and after the large one."""
    time = {"end": END, "method": "implicit"}
    on_small = partial(summary_of, *spreading(small_mesh, "implicit-small", time))
    before, large, after = on_small(), summary_of(*spreading(large_mesh, "implicit-large", time)), on_small()
    cost, small_cost = microseconds(large), statistics.mean(map(microseconds, (before, after)))
    report(
        f"Implicit `fct`, {name}: a vertex and step",
        described(cost, large),
        described(small_cost, before),
        cost / small_cost,
        "at most 1.5",
    )
    two_steps = {"end": large["step"]["largest"], "steps": 2, "method": "explicit"}
    explicit = summary_of(*spreading(large_mesh, "implicit-large", two_steps))
    memory, least = (run["memory"]["host_bytes"] / run["unknowns"] for run in (large, explicit))
    report(
        f"Implicit `fct`, {name}: memory",
        f"{memory:.0f} bytes a vertex",
        f"explicit, {least:.0f}",
        memory / least,
        "at most 1.6",
    )


def on_ten_times_the_mesh() -> None:
    compare("2D", disc(1044), disc(3300))
    compare("3D", cube(0.0235), cube(0.0105))
