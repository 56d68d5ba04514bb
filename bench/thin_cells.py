"""OpenFOAM's own kind of case, where thin cells make the explicit step short: whole processes on one core."""

from functools import partial

from foam_flows import GRADED_CHANNEL, PITZDAILY, PROGRAMS, SPHERE, TUTORIAL, Flow, Transport
from tools import ONE_CORE, command_for, installed, paired, report, require, seconds_of, summary_of

TURNS = 5


def ours(flow: Flow, diffusivity: float) -> list[object]:
    """Nothing about the steps is set. Like OpenFOAM, it writes fields and no picture."""
    case = {
        "mesh": flow.folder(),
        "velocity": {"file": flow.folder()},
        "diffusivity": diffusivity,
        "boundary": {"inlet": {"value": 1}},
        "time": {"end": flow.end},
        "output": {"picture": False},
    }
    return [*ONE_CORE, *command_for(case, f"{flow.name}-{diffusivity}")]


def compare(work: str, flow: Flow, diffusivity: float, speed: float, agreement: float) -> None:
    command, peer = ours(flow, diffusivity), Transport(flow, diffusivity)
    run = summary_of(*command)
    require(run["min"] >= 0 and run["max"] <= 1 + 1e-9, f"the bounds of {work}")
    turns = paired(partial(seconds_of, *command), peer.seconds, TURNS)
    seconds, their_seconds = map(min, zip(*turns, strict=True))
    mean = run["mass"]["final"] / run["mesh"]["measure"]
    their_mean, least, most = peer.mean_and_range()
    report(
        f"{work}: speed",
        f"{seconds:.2f} s, {run['steps']} {run['method']} steps",
        f"OpenFOAM, {their_seconds:.2f} s, {flow.steps} steps",
        their_seconds / seconds,
        f"at least {speed}",
    )
    report(
        f"{work}: difference of the means",
        f"{mean:.5f}, range {run['min']:.2f} to {run['max']:.2f}",
        f"OpenFOAM, {their_mean:.5f}, range {least:.2f} to {most:.2f}",
        abs(mean - their_mean),
        f"at most {agreement}",
    )


def beside_openfoam() -> None:
    if not all(map(installed, PROGRAMS)):
        return
    if TUTORIAL.exists():
        compare("pitzDaily, D = 0.01", PITZDAILY, 0.01, 2, 2.5e-3)
        compare("pitzDaily, D = 1e-5", PITZDAILY, 1e-5, 1, 4e-3)
    else:
        print("openfoam-examples is not installed, so pitzDaily is skipped")
    compare("Graded channel, D = 1e-5", GRADED_CHANNEL, 1e-5, 1, 5e-3)
    compare("Sphere, D = 0.01", SPHERE, 0.01, 0.5, 1e-2)
    compare("Sphere, D = 1e-4", SPHERE, 1e-4, 0.5, 1e-2)
