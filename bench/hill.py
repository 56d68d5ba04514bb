"""One turn of the rotating hill, as a whole process on one core, beside OpenFOAM and FreeFEM."""

import matplotlib.pyplot as plt
from openfoam import Hill, Settings
from tools import (
    ONE_CORE,
    ROOT,
    WORK,
    call,
    command_for,
    disc,
    installed,
    medians,
    report,
    require,
    seconds_of,
    summary_of,
)

WANTED_ERROR = 3.3e-3
FCT_RIM = 160
# The quickest settings found that reach that error; docs/performance.md lists the others that were tried.
QUICKEST = Settings(300, 600, "vanLeer", "backward")
PLOTTED = {
    "van Leer": QUICKEST,
    "linear upwind": Settings(300, 400, "linearUpwind grad(T)", "CrankNicolson 1"),
}


def ours(rim: int, scheme: str, diffusivity: float = 0) -> list[object]:
    """Like OpenFOAM, fct has a closed rim and writes fields. Like FreeFEM, characteristics does neither."""
    hill = (
        "exp(-20*nu*t - ((x - 0.35*(cos(t) + sin(t)))^2 + (y - 0.35*(cos(t) - sin(t)))^2) / (4*nu*t + 0.2))"
    )
    case = {
        "mesh": disc(rim),
        "scheme": scheme,
        "define": {"nu": diffusivity, "hill": hill},
        "velocity": ["y", "-x"],
        "diffusivity": "nu",
        "reaction": "4*nu * (5 - 1/(4*nu*t + 0.2))" if diffusivity else 0,
        "initial": "hill",
        "exact": "hill",
        "boundary": {"rim": "closed"},
        "time": {"end": "2*pi"},
        "output": {"picture": False},
    }
    if scheme == "characteristics":
        case |= {
            "boundary": {"rim": {"value": "hill"}},
            "time": {"end": "2*pi", "steps": round(0.3 * rim)},
            "output": {"picture": False, "fields": False},
        }
    return [*ONE_CORE, *command_for(case, f"hill-{scheme}-{rim}")]


def freefem(rim: int, feet: str, diffusivity: float = 0) -> list[object]:
    return [
        *ONE_CORE,
        "FreeFem++",
        "-nw",
        "-v",
        0,
        ROOT / "bench/freefem_hill.edp",
        rim,
        round(0.3 * rim),
        diffusivity,
        feet,
    ]


def freefem_error(command: list[object]) -> float:
    words = call(*command).split()
    return float(words[words.index("l2") + 1])


def beside_openfoam() -> None:
    if not installed("scalarTransportFoam"):
        return
    command = ours(FCT_RIM, "fct")
    error = summary_of(*command)["error"]["l2"]
    require(error <= WANTED_ERROR, "our hill")
    peer = Hill(QUICKEST)
    peer.seconds()
    their_error = peer.error()
    require(abs(their_error / WANTED_ERROR - 1) < 0.1, f"OpenFOAM's hill, {their_error:.3g}")
    took = medians({"ours": lambda: seconds_of(*command), "theirs": peer.seconds}, 5)
    report(
        "Hill by `fct`, to an error of 3.3e-3",
        f"{took['ours']:.3f} s, error {error:.2e}",
        f"OpenFOAM, {took['theirs']:.2f} s, error {their_error:.2e}",
        took["theirs"] / took["ours"],
        "at least 30",
    )


def compare_with_freefem(feet: str, diffusivity: float) -> None:
    command, peer = ours(300, "characteristics", diffusivity), freefem(300, feet, diffusivity)
    error, their_error = summary_of(*command)["error"]["l2"], freefem_error(peer)
    # With the same feet the errors differ by the meshes alone. Those of convect are first order in the step.
    require(
        error < their_error < (1.5 * error if feet == "midpoint" else 6e-2), "the hill by characteristics"
    )
    took = medians({"ours": lambda: seconds_of(*command), "theirs": lambda: seconds_of(*peer)}, 3)
    report(
        f"Hill by `characteristics`, D = {diffusivity}",
        f"{took['ours']:.3f} s, error {error:.2e}",
        f"FreeFEM, {feet}, {took['theirs']:.2f} s, error {their_error:.2e}",
        took["theirs"] / took["ours"],
        "at least 100",
    )


def beside_freefem() -> None:
    if installed("FreeFem++"):
        compare_with_freefem("convect", 0)
        compare_with_freefem("midpoint", 0)
        compare_with_freefem("midpoint", 0.01)


def our_point(rim: int, scheme: str) -> tuple[float, float]:
    command = ours(rim, scheme)
    return medians({"": lambda: seconds_of(*command)}, 3)[""], summary_of(*command)["error"]["l2"]


def openfoam_point(rim: int, best: Settings) -> tuple[float, float]:
    peer = Hill(Settings(rim, best.steps * rim // best.rim, best.convection, best.stepping))
    return medians({"": peer.seconds}, 3)[""], peer.error()


def plot() -> None:
    rims = (75, 150, 300)
    curves = {
        f"barywind, {scheme}": [our_point(rim, scheme) for rim in (*rims, 600)]
        for scheme in ("fct", "characteristics")
    }
    if installed("scalarTransportFoam"):
        curves |= {
            f"OpenFOAM, {name}": [openfoam_point(rim, best) for rim in rims] for name, best in PLOTTED.items()
        }
    if installed("FreeFem++"):
        curves["FreeFEM, characteristics"] = [
            (seconds_of(*command), freefem_error(command))
            for command in (freefem(rim, "midpoint") for rim in rims)
        ]
    figure, axes = plt.subplots(figsize=(7, 4.4), layout="constrained")
    for name, points in curves.items():
        axes.loglog(*zip(*points, strict=True), "o-" if name.startswith("barywind") else "s--", label=name)
    axes.set(
        xlabel="seconds, whole process on one core",
        ylabel="L2 error after one turn",
        title="The rotating hill, D = 0",
    )
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
    figure.savefig(WORK / "error-against-time.png", dpi=100)
    print(f"\nThe plot is {WORK / 'error-against-time.png'}")
