"""Hands a mesh in arrays to the library."""

from typing import Any

import numpy as np

from ._arrays import Floats, Indices, as_indices, as_rows, as_text, in_three_columns
from ._errors import InputError, warn
from ._handles import Handles
from ._library import library
from ._mesh import Array, Mesh, blocks_of, dimension_of

LARGEST_NUMBER = 2**31 - 1  # of a group


class GivenMesh:
    """A mesh that a case has been given. The library takes only the points that are in a cell."""

    def __init__(self, handles: Handles, mesh: Any) -> None:
        """Gives `handles.case` one of our meshes or meshio's. Call it within `handles.use`."""
        self.mesh = mesh if isinstance(mesh, Mesh) else Mesh.from_meshio(mesh)
        self._dimension = dimension_of(self.mesh)
        points = in_three_columns(as_rows(self.mesh.points, "points"))
        self._used = np.zeros(len(points), bool)
        sizes, cells = self._flatten(self.mesh.cells, "the mesh")
        self._used[cells] = True
        self._new_index = np.cumsum(self._used, dtype=np.int64) - 1
        self.cell_count = len(sizes)
        points, cells = points[self._used], self._new_index[cells]
        arrays = len(points), points.ctypes, len(sizes), sizes.ctypes, cells.ctypes
        handles.check(library.bw_case_set_mixed_mesh(handles.case, self._dimension, *arrays))
        for name, number in self._numbered(self.mesh.boundaries, self._dimension - 1):
            self._add_boundary(handles, name, number)
        for name, number in self._numbered(self.mesh.regions, self._dimension):
            self._add_region(handles, name, number)

    def without_unused(self, rows: Floats) -> Floats:
        """Drops the rows of points that are in no cell, if `rows` has one for each of the user's points."""
        return rows[self._used] if len(rows) == len(self._used) else rows

    def _flatten(self, elements: Any, what: str) -> tuple[Array, Indices]:
        blocks = [as_indices(block, what, len(self._used), "point") for block in blocks_of(elements)]
        if not blocks:
            raise InputError(f"{what} is empty")
        sizes = [np.full(len(block), block.shape[1], np.intc) for block in blocks]
        return np.concatenate(sizes), np.concatenate([block.ravel() for block in blocks])

    def _numbered(self, groups: dict[str, Any], dimension: int) -> list[tuple[str, int]]:
        """Those without a number come last, with 0, for which the library takes the next that is free."""
        numbered = [(name, self.mesh.numbers.get((dimension, name), 0)) for name in groups]
        for name, number in numbered:
            if not 0 <= number <= LARGEST_NUMBER:
                raise InputError(f'"{name}" needs a number from 1 to {LARGEST_NUMBER}, not {number}')
        return sorted(numbered, key=lambda pair: pair[1] == 0)

    def _add_boundary(self, handles: Handles, name: str, number: int) -> None:
        sizes, facets = self._flatten(self.mesh.boundaries[name], f'boundary "{name}"')
        attached = np.logical_and.reduceat(self._used[facets], np.cumsum(sizes) - sizes)
        if not attached.all():
            warn(f'boundary "{name}": {np.sum(~attached)} of its facets are on no cell, and are left out')
            sizes, facets = sizes[attached], facets[np.repeat(attached, sizes)]
        if len(sizes) == 0:
            return
        facets, text = self._new_index[facets], as_text(str(name), "a boundary's name")
        arrays = len(sizes), sizes.ctypes, facets.ctypes
        handles.check(library.bw_case_add_mixed_boundary(handles.case, text, number, *arrays))

    def _add_region(self, handles: Handles, name: str, number: int) -> None:
        members, what = np.asarray(self.mesh.regions[name]), f'region "{name}"'
        if members.dtype == bool and members.shape != (self.cell_count,):
            raise InputError(f"{what} needs a truth for each of {self.cell_count} cells, not {members.shape}")
        cells = as_indices(
            np.flatnonzero(members) if members.dtype == bool else members, what, self.cell_count, "cell"
        )
        if cells.size == 0:
            raise InputError(f"{what} is empty")
        text = as_text(str(name), "a region's name")
        handles.check(library.bw_case_add_region(handles.case, text, number, cells.size, cells.ctypes))
