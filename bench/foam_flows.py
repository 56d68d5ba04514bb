"""Two flows on meshes with thin cells, made by OpenFOAM's tools, and a scalar that they carry in."""

import gzip
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import meshio
import numpy as np
from openfoam import read_field, read_list, write
from tools import ONE_CORE, WORK, Json, call, seconds_of

TUTORIAL = Path("/usr/share/doc/openfoam-examples/examples/basic/scalarTransportFoam/pitzDaily")
PROGRAMS = ("blockMesh", "simpleFoam", "scalarTransportFoam", "foamToVTK", "postProcess")

# 1 by 0.1, in 100 by 80 cells, which grow a thousandfold from each wall to the middle.
CHANNEL = """
vertices (
    (0 0 0)    (1 0 0)    (1 0.1 0)    (0 0.1 0)
    (0 0 0.01) (1 0 0.01) (1 0.1 0.01) (0 0.1 0.01)
);
across ((1 1 1000) (1 1 0.001));
blocks (hex (0 1 2 3 4 5 6 7) (100 80 1) simpleGrading (1 $across 1));
boundary (
    inlet        { type patch; faces ((3 0 4 7)); }
    outlet       { type patch; faces ((5 1 2 6)); }
    lowerWall    { type wall;  faces ((4 0 1 5)); }
    upperWall    { type wall;  faces ((2 3 7 6)); }
    frontAndBack { type empty; faces ((1 0 3 2) (7 4 5 6)); }
);
"""


def entries(settings: Json) -> str:
    """In the syntax of OpenFOAM's dictionaries."""
    return "".join(
        f"{key}\n{{\n{entries(value)}}}\n" if isinstance(value, dict) else f"{key} {value};\n"
        for key, value in settings.items()
    )


def write_dictionary(path: Path, settings: Json) -> None:
    write(path, "dictionary", entries(settings))


def krylov(tolerance: float, relative: float) -> Json:
    return {"solver": "PBiCGStab", "preconditioner": "DILU", "tolerance": tolerance, "relTol": relative}


def write_system(case: Path, stepping: str, end: float, steps: int) -> None:
    """Second order in space, and one write, at the end."""
    control = {"startFrom": "startTime", "startTime": 0, "stopAt": "endTime", "endTime": end}
    output = {"writeControl": "timeStep", "writeInterval": steps, "writePrecision": 12}
    write_dictionary(case / "system/controlDict", control | {"deltaT": end / steps} | output)
    defaults = {
        "ddt": stepping,
        "grad": "Gauss linear",
        "laplacian": "Gauss linear corrected",
        "interpolation": "linear",
        "snGrad": "corrected",
    }
    convection = {
        "default": "Gauss linear",
        "div(phi,T)": "Gauss linearUpwind grad(T)",
        "div(phi,U)": "bounded Gauss linearUpwind grad(U)",
    }
    write_dictionary(
        case / "system/fvSchemes",
        {f"{kind}Schemes": {"default": name} for kind, name in defaults.items()} | {"divSchemes": convection},
    )
    pressure = {"solver": "GAMG", "smoother": "DICGaussSeidel", "tolerance": 1e-9, "relTol": 0.02}
    write_dictionary(
        case / "system/fvSolution",
        {
            "solvers": {"T": krylov(1e-6, 0), "U": krylov(1e-10, 0.01), "p": pressure | {"maxIter": 50}},
            "SIMPLE": {"consistent": "yes", "nNonOrthogonalCorrectors": 0},
            "relaxationFactors": {"equations": {"U": 0.9}},
        },
    )


def held(value: object) -> Json:
    return {"type": "fixedValue", "value": f"uniform {value}"}


def write_start(path: Path, kind: str, units: str, inside: object, conditions: Json) -> None:
    """A uniform field. Patches without a condition have no gradient."""
    patches = {name: {"type": "zeroGradient"} for name in ("inlet", "outlet", "lowerWall", "upperWall")}
    field = {
        "dimensions": f"[{units} 0 0 0]",
        "internalField": f"uniform {inside}",
        "boundaryField": patches | conditions | {"frontAndBack": {"type": "empty"}},
    }
    write(path, f"vol{kind}Field", entries(field))


def make_pitzdaily(case: Path) -> Path:
    """The tutorial's mesh and velocity. Returns the folder of the flow's fields."""
    shutil.copytree(TUTORIAL, case)
    for packed in list(case.rglob("*.gz")):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
        packed.unlink()
    call("blockMesh", directory=case)
    return case / "0"


def make_channel(case: Path) -> Path:
    """Laminar flow that develops from a uniform inlet, at a Reynolds number of 100."""
    iterations, along, stuck = 300, "(1 0 0)", {"type": "noSlip"}
    write_system(case, "steadyState", iterations, iterations)
    write(case / "system/blockMeshDict", "dictionary", CHANNEL)
    write_dictionary(case / "constant/transportProperties", {"transportModel": "Newtonian", "nu": 1e-3})
    write_dictionary(case / "constant/turbulenceProperties", {"simulationType": "laminar"})
    conditions = {"inlet": held(along), "lowerWall": stuck, "upperWall": stuck}
    write_start(case / "0/U", "Vector", "0 1 -1 0", along, conditions)
    write_start(case / "0/p", "Scalar", "0 2 -2 0", 0, {"outlet": held(0)})
    call("blockMesh", directory=case)
    call("simpleFoam", directory=case)
    return case / str(iterations)


def export_plane(mesh: Path, path: Path) -> None:
    """Writes one side of a layer of hexahedra in Gmsh's format, with the other patches as groups."""
    points = np.array(re.sub(r"[()]", " ", read_list(mesh / "points")).split(), float).reshape(-1, 3)
    faces = np.array([face.split() for face in re.findall(r"\(([\d ]+)\)", read_list(mesh / "faces"))], int)
    kept = np.isclose(points[:, 2], points[:, 2].min())
    number = np.cumsum(kept) - 1
    blocks, groups = [], {}
    for name, body in re.findall(r"(\w+)\s*\{(.*?)\}", read_list(mesh / "boundary"), re.S):
        patch = dict(re.findall(r"(\w+)\s+(\w+);", body))
        own = faces[int(patch["startFace"]) :][: int(patch["nFaces"])]
        if patch["type"] == "empty":
            blocks.append(("quad", number[own[kept[own].all(axis=1)]]))
        else:
            blocks.append(("line", number[own[kept[own]]].reshape(-1, 2)))
            groups[name] = np.array([len(blocks), 1])
    tags = [np.full(len(cells), tag) for tag, (_, cells) in enumerate(blocks, 1)]
    plane = meshio.Mesh(
        points[kept] * [1, 1, 0],
        blocks,
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data=groups,
    )
    meshio.write(path, plane, "gmsh22", binary=False, float_fmt=".12g")


@dataclass(frozen=True)
class Flow:
    name: str
    make: Callable[[Path], Path]
    end: float
    steps: int  # OpenFOAM's

    def folder(self) -> Path:
        """Holds OpenFOAM's `constant` and `0`, and mesh.msh and flow.vtu for us. It is made once."""
        folder, unfinished = WORK / "flows" / self.name, WORK / "flows/unfinished"
        if folder.exists():
            return folder
        print(f"making the flow {self.name}", flush=True)
        shutil.rmtree(unfinished, ignore_errors=True)
        case = unfinished / "making"
        fields = self.make(case)
        call("foamToVTK", "-latestTime", directory=case)
        next(case.glob("VTK/*/internal.vtu")).rename(unfinished / "flow.vtu")
        export_plane(case / "constant/polyMesh", unfinished / "mesh.msh")
        shutil.copytree(case / "constant/polyMesh", unfinished / "constant/polyMesh")
        (unfinished / "0").mkdir()
        for field in (fields / "U", fields / "phi"):
            if field.exists():
                shutil.copy(field, unfinished / "0")
        shutil.rmtree(case)
        return unfinished.rename(folder)


PITZDAILY = Flow("pitzDaily", make_pitzdaily, 0.1, 50)
GRADED_CHANNEL = Flow("channel", make_channel, 1, 100)


class Transport:
    """scalarTransportFoam's case: the scalar starts at 0, and is held at 1 on the inlet."""

    def __init__(self, flow: Flow, diffusivity: float) -> None:
        self.flow, self.case = flow, WORK / "openfoam" / f"{flow.name}-{diffusivity}"
        shutil.rmtree(self.case, ignore_errors=True)
        shutil.copytree(flow.folder(), self.case, ignore=shutil.ignore_patterns("*.msh", "*.vtu"))
        write_system(self.case, "backward", flow.end, flow.steps)
        write_dictionary(self.case / "constant/transportProperties", {"DT": diffusivity})
        write_start(self.case / "0/T", "Scalar", "0 0 0 1", 0, {"inlet": held(1)})
        self.result = self.case / f"{flow.end:g}"

    def seconds(self) -> float:
        """Of a run from time 0, with no earlier result in its way."""
        shutil.rmtree(self.result, ignore_errors=True)
        return seconds_of(*ONE_CORE, "scalarTransportFoam", directory=self.case)

    def mean_and_range(self) -> tuple[float, float, float]:
        """After a run."""
        call("postProcess", "-latestTime", "-func", "writeCellVolumes", directory=self.case)
        values = read_field(self.result / "T")
        return float(np.average(values, weights=read_field(self.result / "V"))), values.min(), values.max()
