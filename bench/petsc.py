"""Programs that call PETSc, and their input."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from tools import ROOT, WORK, call

MATRIX_MARK, VECTOR_MARK = 1211216, 1211214


def petsc_program(name: str) -> Path | None:
    if not shutil.which("pkg-config") or subprocess.run(["pkg-config", "--exists", "PETSc"]).returncode != 0:
        print("PETSc is not installed")
        return None
    flags = call("pkg-config", "--cflags", "--libs", "PETSc").split()
    call("mpicc", "-O2", ROOT / f"bench/{name}.c", *flags, "-o", WORK / name)
    return WORK / name


def write_petsc(path: Path, matrix: scipy.sparse.csr_matrix, *vectors: NDArray[np.float64]) -> None:
    """In PETSc's binary format. Each row's columns must be sorted."""
    head = [MATRIX_MARK, *matrix.shape, matrix.nnz]
    with path.open("wb") as file:
        file.write(np.concatenate([head, np.diff(matrix.indptr), matrix.indices]).astype(">i4").tobytes())
        file.write(matrix.data.astype(">f8").tobytes())
        for vector in vectors:
            file.write(np.array([VECTOR_MARK, len(vector)], ">i4").tobytes() + vector.astype(">f8").tobytes())
