"""Flows on meshes with thin cells or polyhedra, made by OpenFOAM's tools, and a scalar that they carry in."""

import gzip
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from openfoam import read_field, write
from tools import ONE_CORE, WORK, Json, call, seconds_of

TUTORIAL = Path("/usr/share/doc/openfoam-examples/examples/basic/scalarTransportFoam/pitzDaily")
PROGRAMS = ("blockMesh", "simpleFoam", "scalarTransportFoam", "snappyHexMesh", "postProcess")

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

# 1 by 0.4 by 0.4, in as many cells as `cells` says.
DUCT = """
vertices (
    (0 0 0)   (1 0 0)   (1 0.4 0)   (0 0.4 0)
    (0 0 0.4) (1 0 0.4) (1 0.4 0.4) (0 0.4 0.4)
);
blocks (hex (0 1 2 3 4 5 6 7) $cells simpleGrading (1 1 1));
boundary (
    inlet  { type patch; faces ((3 0 4 7)); }
    outlet { type patch; faces ((5 1 2 6)); }
    walls  { type wall;  faces ((4 0 1 5) (2 3 7 6) (1 0 3 2) (7 4 5 6)); }
);
"""

# For snappyHexMesh: a ball in the duct, with cells a quarter the size around it.
BALL: Json = {
    "castellatedMesh": "true",
    "snap": "true",
    "addLayers": "false",
    "mergeTolerance": 1e-6,
    "geometry": {"wallBall": {"type": "searchableSphere", "centre": "(0.4 0.2 0.2)", "radius": 0.09}},
    "castellatedMeshControls": {
        "locationInMesh": "(0.051 0.051 0.051)",
        "refinementSurfaces": {"wallBall": {"level": "(2 2)"}},
        "refinementRegions": {},
        "features": "()",
        "maxLocalCells": 100000,
        "maxGlobalCells": 100000,
        "minRefinementCells": 0,
        "nCellsBetweenLevels": 1,
        "resolveFeatureAngle": 30,
        "allowFreeStandingZoneFaces": "true",
    },
    "snapControls": {"nSmoothPatch": 3, "tolerance": 2, "nSolveIter": 30, "nRelaxIter": 5},
    "addLayersControls": {
        "layers": {},
        "relativeSizes": "true",
        "expansionRatio": 1,
        "finalLayerThickness": 0.3,
        "minThickness": 0.1,
    },
    "meshQualityControls": {
        "maxNonOrtho": 65,
        "maxBoundarySkewness": 20,
        "maxInternalSkewness": 4,
        "maxConcave": 80,
        "minVol": 1e-13,
        "minTetQuality": 1e-15,
        "minArea": -1,
        "minTwist": 0.02,
        "minDeterminant": 0.001,
        "minFaceWeight": 0.05,
        "minVolRatio": 0.01,
        "minTriangleTwist": -1,
        "nSmoothScale": 4,
        "errorReduction": 0.75,
    },
}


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
    patches = {'".*"': {"type": "zeroGradient"}}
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


def solve_laminar(case: Path, viscosity: float, iterations: int) -> Path:
    """The steady flow that develops from a uniform inlet. Returns the folder of its fields."""
    along = "(1 0 0)"
    write_system(case, "steadyState", iterations, iterations)
    write_dictionary(case / "constant/transportProperties", {"transportModel": "Newtonian", "nu": viscosity})
    write_dictionary(case / "constant/turbulenceProperties", {"simulationType": "laminar"})
    write_start(case / "0/U", "Vector", "0 1 -1 0", along, {"inlet": held(along), "wall": {"type": "noSlip"}})
    write_start(case / "0/p", "Scalar", "0 2 -2 0", 0, {"outlet": held(0)})
    call("simpleFoam", directory=case)
    return case / str(iterations)


def mesh_blocks(case: Path, blocks: str) -> None:
    write_system(case, "steadyState", 1, 1)
    write(case / "system/blockMeshDict", "dictionary", blocks)
    call("blockMesh", directory=case)


def make_channel(case: Path) -> Path:
    """At a Reynolds number of 100."""
    mesh_blocks(case, CHANNEL)
    return solve_laminar(case, 1e-3, 300)


def make_sphere(case: Path) -> Path:
    """Polyhedra, some of them concave."""
    mesh_blocks(case, "cells (25 10 10);" + DUCT)
    write_dictionary(case / "system/snappyHexMeshDict", BALL)
    call("snappyHexMesh", "-overwrite", directory=case)
    return solve_laminar(case, 1e-2, 80)


@dataclass(frozen=True)
class Flow:
    name: str
    make: Callable[[Path], Path]
    end: float
    steps: int  # OpenFOAM's

    def folder(self) -> Path:
        """A case with the mesh in `constant` and the flow in `0`. It is made once."""
        folder, unfinished = WORK / "flows" / self.name, WORK / "flows/unfinished"
        if folder.exists():
            return folder
        print(f"making the flow {self.name}", flush=True)
        shutil.rmtree(unfinished, ignore_errors=True)
        case = unfinished / "making"
        fields = self.make(case)
        shutil.copytree(case / "constant/polyMesh", unfinished / "constant/polyMesh")
        (unfinished / "0").mkdir()
        for field in (fields / "U", fields / "phi"):
            if field.exists():
                shutil.copy(field, unfinished / "0")
        shutil.rmtree(case)
        return unfinished.rename(folder)


PITZDAILY = Flow("pitzDaily", make_pitzdaily, 0.1, 50)
GRADED_CHANNEL = Flow("channel", make_channel, 1, 100)
SPHERE = Flow("sphere", make_sphere, 1, 80)


class Transport:
    """scalarTransportFoam's case: the scalar starts at 0, and is held at 1 on the inlet."""

    def __init__(self, flow: Flow, diffusivity: float) -> None:
        self.flow, self.case = flow, WORK / "openfoam" / f"{flow.name}-{diffusivity}"
        shutil.rmtree(self.case, ignore_errors=True)
        shutil.copytree(flow.folder(), self.case)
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
