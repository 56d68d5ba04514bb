"""The rotating hill, without diffusion, as a case for OpenFOAM's scalarTransportFoam."""

import math
import os
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from tools import ONE_CORE, WORK, call, seconds_of

Array: TypeAlias = NDArray[np.float64]
os.environ.setdefault("WM_PROJECT_DIR", "/usr/share/openfoam")


@dataclass(frozen=True)
class Settings:
    rim: int
    steps: int
    convection: str
    stepping: str
    tolerance: float = 1e-6


def write(path: Path, kind: str, body: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}\n{body}")


def read_field(path: Path) -> Array:
    found = re.search(r"internalField[^(]*\((.*?)\)\s*;", path.read_text(), re.S)
    assert found
    return np.array(found[1].replace("(", " ").replace(")", " ").split(), float)


def write_field(path: Path, kind: str, units: str, values: list[str], rim: str) -> None:
    write(
        path,
        f"vol{kind.title()}Field",
        f"dimensions [0 {units} 0 0 0 0];\n"
        f"internalField nonuniform List<{kind}> {len(values)} ({' '.join(values)});\n"
        f"boundaryField {{ flat {{ type empty; }} rim {{ {rim} }} }}",
    )


def write_settings(case: Path, s: Settings) -> None:
    write(
        case / "system/controlDict",
        "dictionary",
        f"startFrom startTime; startTime 0; stopAt endTime;\n"
        f"endTime {2 * math.pi!r}; deltaT {2 * math.pi / s.steps!r};\n"
        f"writeControl timeStep; writeInterval {s.steps};\n"
        "writePrecision 12; timePrecision 10; runTimeModifiable no;",
    )
    write(
        case / "system/fvSchemes",
        "dictionary",
        f"ddtSchemes {{ default {s.stepping}; }} gradSchemes {{ default leastSquares; }}\n"
        f"divSchemes {{ default Gauss {s.convection}; }}\n"
        "laplacianSchemes { default Gauss linear uncorrected; }\n"
        "interpolationSchemes { default linear; } snGradSchemes { default uncorrected; }",
    )
    write(
        case / "system/fvSolution",
        "dictionary",
        f"solvers {{ T {{ solver PBiCGStab; preconditioner DILU; tolerance {s.tolerance}; relTol 0; }} }}\n"
        "SIMPLE { nNonOrthogonalCorrectors 0; }",
    )
    write(case / "constant/transportProperties", "dictionary", "DT DT [0 2 -1 0 0 0 0] 0;")


def make_mesh(case: Path, rim: int) -> None:
    (case / "disc.geo").write_text(
        f'SetFactory("OpenCASCADE"); Disk(1) = {{0, 0, 0, 1}}; Transfinite Curve{{1}} = {rim + 1};\n'
        f"Mesh.MeshSizeMax = 2*Pi/{rim};\n"
        "e[] = Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; };\n"
        'Physical Surface("rim") = {e[2]}; Physical Surface("flat") = {1, e[0]};\n'
        'Physical Volume("v") = {e[1]};\n'
    )
    call("gmsh", "-3", "-format", "msh22", "disc.geo", directory=case)
    call("gmshToFoam", "disc.msh", directory=case)
    patches = case / "constant/polyMesh/boundary"
    patches.write_text(re.sub(r"(flat\s*\{\s*type\s+)patch", r"\1empty", patches.read_text()))
    call("renumberMesh", "-overwrite", directory=case)


class Hill:
    """A case that is ready to run. Making and renumbering its mesh is not timed."""

    def __init__(self, settings: Settings) -> None:
        self.case = WORK / "openfoam" / re.sub(r"\W+", "-", str(settings))
        shutil.rmtree(self.case, ignore_errors=True)
        write_settings(self.case, settings)
        make_mesh(self.case, settings.rim)
        self.area, x, y = prisms(self.case / "constant/polyMesh")
        self.exact = np.exp(-((x - 0.35) ** 2 + (y - 0.35) ** 2) / 0.2)
        velocity = [f"({b:.17g} {-a:.17g} 0)" for a, b in zip(x, y, strict=True)]
        write_field(self.case / "0/U", "vector", "1 -1", velocity, "type fixedValue; value uniform (0 0 0);")
        write_field(
            self.case / "0/T",
            "scalar",
            "0 0",
            [f"{value:.17g}" for value in self.exact],
            "type zeroGradient;",
        )

    def seconds(self) -> float:
        return seconds_of(*ONE_CORE, "scalarTransportFoam", directory=self.case)

    def error(self) -> float:
        """In L2, after a run."""
        u = read_field(next(self.case.glob("6.28*")) / "T")
        return math.sqrt(self.area @ (u - self.exact) ** 2)


def read_list(path: Path) -> str:
    text = path.read_text()
    return text[text.index("\n(") + 2 : text.rindex("\n)")]


def prisms(mesh: Path) -> tuple[Array, Array, Array]:
    """Each cell's area and centroid, from its triangular faces."""
    points = np.array(re.sub(r"[()]", " ", read_list(mesh / "points")).split(), float).reshape(-1, 3)
    faces = re.findall(r"\(([\d ]+)\)", read_list(mesh / "faces"))
    triangle_of = {
        int(cell): face.split()
        for cell, face in zip(read_list(mesh / "owner").split(), faces, strict=True)
        if face.count(" ") == 2
    }
    corners = points[np.array([triangle_of[cell] for cell in range(len(triangle_of))], int)]
    area = np.abs(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2]) / 2
    return area, corners[:, :, 0].mean(1), corners[:, :, 1].mean(1)
