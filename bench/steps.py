"""The step beside plain products and PETSc's, the set-up beside Gmsh, and the cost of a flow that changes."""

import json
import statistics
from pathlib import Path

import meshio
import numpy as np
import scipy.sparse
from petsc import petsc_program, write_petsc
from scipy.sparse.csgraph import reverse_cuthill_mckee
from tools import (
    CORES,
    PROGRAM,
    Json,
    call,
    command_for,
    cube,
    disc,
    medians,
    mpirun,
    report,
    require,
    seconds_of,
    summary_of,
)

ROUNDS = 5


def petsc_input(mesh: Path) -> Path:
    """In PETSc's binary format: a matrix of the mesh's pattern in reverse Cuthill-McKee order, x, and A x."""
    path = mesh.with_suffix(".petsc")
    if path.exists():
        return path
    blocks = meshio.read(mesh, "gmsh").cells_dict
    cells = blocks["tetra"] if "tetra" in blocks else blocks["triangle"]
    rows, columns = np.repeat(cells, cells.shape[1], axis=1).ravel(), np.tile(cells, cells.shape[1]).ravel()
    matrix = scipy.sparse.csr_matrix((np.ones(len(rows)), (rows, columns)))
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    matrix = matrix[order][:, order].sorted_indices()
    size, lengths = len(order), np.diff(matrix.indptr)
    matrix.data /= np.repeat(matrix @ np.ones(size), lengths)
    x = np.random.default_rng(1).uniform(1, 2, size)
    write_petsc(path, matrix, x, matrix @ x)
    return path


def one_round(mesh: Path, petsc: Path | None) -> dict[str, float]:
    linear, fct = json.loads(call(PROGRAM, "bench", mesh, "--device", "cpu", "--json"))["results"]
    figures = {
        "linear": linear["updates_per_second"],
        "fct": fct["updates_per_second"],
        "csr": linear["references"][0]["updates_per_second"],
        "fct csr": fct["references"][0]["updates_per_second"],
    }
    if petsc:
        figures["petsc"] = max(map(float, call(*mpirun(len(CORES)), petsc, petsc_input(mesh)).split()))
    return figures


def beside_products() -> None:
    petsc = petsc_program("petsc_product")
    for name, mesh, targets in (("2D", disc(3300), ("2.2", "1.7")), ("3D", cube(0.0105), ("1.8", "1.4"))):
        rounds = [one_round(mesh, petsc) for _ in range(ROUNDS)]
        rate = {key: statistics.median(each[key] for each in rounds) / 1e6 for key in rounds[0]}
        ours = f"{rate['linear']:.0f} M/s"
        report(
            f"Linear step, {name}",
            ours,
            f"plain CSR, {rate['csr']:.0f} M/s",
            rate["linear"] / rate["csr"],
            f"at least {targets[0]}",
        )
        if petsc:
            report(
                f"Linear step, {name}",
                ours,
                f"PETSc, {rate['petsc']:.0f} M/s",
                rate["linear"] / rate["petsc"],
                f"at least {targets[1]}",
            )
        report(
            f"`fct` step, {name}, in products",
            f"{rate['fct']:.1f} M/s",
            f"plain CSR, {rate['fct csr']:.0f} M/s",
            rate["fct csr"] / rate["fct"],
            "at most 7",
        )


def rotation(mesh: object, scheme: str, steps: int) -> Json:
    return {
        "mesh": mesh,
        "scheme": scheme,
        "velocity": ["y", "-x"],
        "diffusivity": 1e-7,
        "initial": "2 + sin(5*x)",
        "boundary": {"default": "closed"},
        "time": {"end": 5e-5 * steps, "steps": steps},
    }


def setup() -> None:
    mesh = disc(3300)
    ours = command_for(rotation(mesh, "fct", 1))
    require(summary_of(*ours)["mesh"]["vertices"] > 1e6, "the disc's size")
    took = medians(
        {
            "ours": lambda: seconds_of(PROGRAM, "check", *ours[2:]),
            "gmsh": lambda: seconds_of("gmsh", mesh, "-v", 0, "-parse_and_exit"),
        },
        7,
    )
    report(
        "Reading and setting up the disc",
        f"{took['ours']:.2f} s",
        f"Gmsh loading it, {took['gmsh']:.2f} s",
        took["ours"] / took["gmsh"],
        "at most 1",
    )
    for name, path, scheme, most in (
        ("2D", mesh, "baba-tabata", 600),
        ("3D", cube(0.0105), "baba-tabata", 1700),
        ("2D", mesh, "fct", 750),
    ):
        summary = summary_of(*command_for(rotation(path, scheme, 2) | {"output": {}}))
        each = summary["memory"]["host_bytes"] / summary["unknowns"]
        report(
            f"Peak memory, `{scheme}`, {name}",
            f"{each:.0f} bytes a vertex",
            f"a limit of {most}",
            each / most,
            "at most 1",
        )


def swirling(name: str, factor: str) -> list[object]:
    case = {
        "mesh": {"box": [[0, 1], [0, 1]], "cells": 1000},
        "velocity": {"stream": f"sin(pi*x)^2 * sin(pi*y)^2 * {factor} / pi"},
        "initial": "2 + sin(5*x)",
        "boundary": {"default": "closed"},
        "time": {"end": 0.016, "steps": 80},
    }
    return command_for(case, name)


def swirl() -> None:
    changing, frozen = swirling("changing", "cos(pi*t/1.5)"), swirling("frozen", "1")
    rate = medians(
        {
            "changing": lambda: summary_of(*changing)["updates_per_second"] / 1e6,
            "frozen": lambda: summary_of(*frozen)["updates_per_second"] / 1e6,
        },
        ROUNDS,
    )
    report(
        "`fct` step in the reversing swirl",
        f"{rate['changing']:.1f} M/s",
        f"the flow frozen, {rate['frozen']:.1f} M/s",
        rate["frozen"] / rate["changing"],
        "at most 1.5",
    )
