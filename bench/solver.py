"""The steady linear solve on one core, beside the released program and beside PETSc on the same matrix."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.sparse
from openfoam import Array
from petsc import petsc_program, write_petsc
from released import as_released
from tools import (
    ONE_CORE,
    RELEASED,
    WORK,
    Json,
    call,
    command_for,
    mpirun,
    report,
    require,
    summary_of,
    timed,
)

SMALL, LARGE = 316, 1000  # cells on a side of the unit square
TOLERANCE = 1e-14  # ours, for each row's residual over its diagonal, relative to the greatest value
AGREEMENT = 1e-7

BOOMERAMG = "-pc_type hypre -pc_hypre_type boomeramg"
HMIS = " ".join(
    f"-pc_hypre_boomeramg_{option}" for option in ("coarsen_type HMIS", "interp_type ext+i", "P_max 4")
)
GAMG = "-pc_type gamg -mg_levels_ksp_type richardson -mg_levels_pc_type sor"
# Multigrid, and factorisations. The quickest of each family on the small mesh goes on to the large one.
FAMILIES = (
    {
        "BoomerAMG, GMRES": f"{BOOMERAMG} -ksp_type gmres",
        "BoomerAMG, BiCGStab": f"{BOOMERAMG} -ksp_type bcgs",
        "BoomerAMG with HMIS, GMRES": f"{BOOMERAMG} {HMIS} -ksp_type gmres",
        "GAMG, BiCGStab": f"{GAMG} -ksp_type bcgs",
    },
    {"ILU, BiCGStab": "-pc_type ilu -ksp_type bcgs", "LU": "-pc_type lu -ksp_type gmres"},
)


class Problem(NamedTuple):
    """A unit source in the unit square, with 0 on the boundary."""

    name: str
    diffusivity: float
    formula: str  # of the stream function
    stream: Callable[[Array, Array], Array]


PROBLEMS = (
    Problem("through-flow, D = 1e-2", 1e-2, "y - 0.4*x", lambda x, y: y - 0.4 * x),
    Problem(
        "recirculation, D = 1e-4",
        1e-4,
        "sin(pi*x) * sin(pi*y) / pi",
        lambda x, y: np.sin(np.pi * x) * np.sin(np.pi * y) / np.pi,
    ),
)


class Solve(NamedTuple):
    seconds: float
    iterations: int
    name: str


def ours(problem: Problem, cells: int) -> list[object]:
    case = {
        "mesh": {"box": [[0, 1], [0, 1]], "cells": cells},
        "scheme": "baba-tabata",
        "velocity": {"stream": problem.formula},
        "diffusivity": problem.diffusivity,
        "source": 1,
        "boundary": {"default": {"value": 0}},
        "time": "steady",
    }
    return [*ONE_CORE, *command_for(case, f"solver-{cells}")]


def assemble(problem: Problem, cells: int) -> scipy.sparse.csr_matrix:
    """Baba and Tabata's matrix for the box's inner vertices, row after row of the grid.

    The flux between two barycentric domains is the stream function's difference between the centroids on
    either side of their edge. The stiffness is the five-point stencil.
    """
    line = np.linspace(0, 1, cells + 1)
    at_vertices = problem.stream(*np.meshgrid(line, line))
    side = cells - 1
    number = np.pad(np.arange(side * side).reshape(side, side), 1, constant_values=-1)
    ring = [(1, 0), (1, 1), (0, 1), (-1, 0), (-1, -1), (0, -1)]  # the neighbours, anticlockwise
    windows = [np.s_[1 + dy : cells + dy, 1 + dx : cells + dx] for dx, dy in ring]
    own, diagonal = np.arange(side * side), np.zeros(side * side)
    rows, columns, values = [own], [own], [diagonal]
    for k, step in enumerate(ring):
        outflow = (at_vertices[windows[(k + 1) % 6]] - at_vertices[windows[k - 1]]).ravel() / 3
        conductance = problem.diffusivity if 0 in step else 0
        diagonal += np.maximum(outflow, 0) + conductance
        other, value = number[windows[k]].ravel(), np.minimum(outflow, 0) - conductance
        kept = (other >= 0) & (value != 0)
        rows.append(own[kept])
        columns.append(other[kept])
        values.append(value[kept])
    places = (np.concatenate(rows), np.concatenate(columns))
    return scipy.sparse.csr_matrix((np.concatenate(values), places)).sorted_indices()


def same_answer(run: Json, mass: float, most: float) -> bool:
    return all(
        math.isclose(a, b, rel_tol=AGREEMENT) for a, b in ((run["mass"]["final"], mass), (run["max"], most))
    )


def petsc_solves(program: Path, problem: Problem, cells: int, run: Json, ways: dict[str, str]) -> list[Solve]:
    """Those that converge, the quickest first. They need only meet in the mean what we meet in every row."""
    matrix, path = assemble(problem, cells), WORK / "solver.petsc"
    write_petsc(path, matrix, np.full(matrix.shape[0], cells**-2.0))
    residual = max(TOLERANCE, run["solver"]["residual"]) * run["max"] * np.linalg.norm(matrix.diagonal())
    goal = f"-ksp_pc_side right -ksp_rtol 0 -ksp_atol {residual:g} -ksp_max_it {cells}"
    solves = []
    for name, options in ways.items():
        if words := call(*mpirun(1), *ONE_CORE, program, path, *goal.split(), *options.split()).split():
            require(same_answer(run, float(words[2]) / cells**2, float(words[3])), f"PETSc's {name}")
            solves.append(Solve(float(words[0]), int(words[1]), name))
    path.unlink()
    return sorted(solves)


def finalists(program: Path, problem: Problem, small: Json) -> dict[str, str]:
    return {
        solve.name: family[solve.name]
        for family in FAMILIES
        for solve in petsc_solves(program, problem, SMALL, small, family)[:1]
    }


def compare(problem: Problem, petsc: Path | None) -> None:
    """The peers take long and run once. We run before and after them, and the mean of the two counts."""
    work, command = f"Steady solve, {problem.name}", ours(problem, LARGE)
    small = summary_of(*ours(problem, SMALL))
    ways = finalists(petsc, problem, small) if petsc else {}
    before, large = timed(partial(summary_of, *command))
    released = timed(partial(summary_of, *as_released(command))) if RELEASED.exists() else None
    solves = petsc_solves(petsc, problem, LARGE, large, ways) if petsc else []
    after, again = timed(partial(summary_of, *command))
    whole, solving = (before + after) / 2, (large["seconds"]["solve"] + again["seconds"]["solve"]) / 2
    few, many = small["solver"]["iterations"], large["solver"]["iterations"]
    if released:
        seconds, run = released
        require(same_answer(large, run["mass"]["final"], run["max"]), "the released steady state")
        report(
            f"{work}: whole process",
            f"{whole:.2f} s",
            f"released, {seconds:.2f} s",
            seconds / whole,
            "at least 4",
        )
    for solve in solves:
        report(
            f"{work}: the solve",
            f"{solving:.2f} s, {many} iterations",
            f"PETSc, {solve.name}, {solve.seconds:.2f} s, {solve.iterations} iterations",
            solve.seconds / solving,
            "at least 1",
        )
    for name in sorted(ways.keys() - {solve.name for solve in solves}):
        print(f"PETSc's {name} did not converge on the large mesh")
    report(f"{work}: iterations", f"{many}", f"a tenth of the mesh, {few}", many / few, "at most 1.5")


def beside_peers() -> None:
    if not RELEASED.exists():
        print("the released program is not built")
    petsc = petsc_program("petsc_solve")
    for problem in PROBLEMS:
        compare(problem, petsc)
