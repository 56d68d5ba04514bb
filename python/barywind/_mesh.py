"""A mesh in arrays, and its conversions from and to the meshes of meshio and PyVista."""

import importlib
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import as_rows, in_three_columns
from ._errors import InputError

Array = NDArray[Any]
Blocks = Array | list[Array]

# meshio's kinds of cell, with their dimension and corners. One of higher order, such as triangle6, lists its
# corners first. A polygon has as many as its block.
_KINDS = {
    "vertex": (0, 1),
    "line": (1, 2),
    "triangle": (2, 3),
    "quad": (2, 4),
    "polygon": (2, None),
    "tetra": (3, 4),
    "pyramid": (3, 5),
    "wedge": (3, 6),
    "hexahedron": (3, 8),
}


@dataclass(eq=False)
class Mesh:
    """A mesh with its groups and fields, for the key `mesh` of a case.

    Attributes:
        points: One row of one to three coordinates for each point. Points in no cell are left out.
        cells: One row of indices of points for each cell, or a list of such tables with different widths.
            They are lines, polygons, tetrahedra, pyramids, prisms or hexahedra, with corners in Gmsh's order.
        boundaries: For each name, its facets, in the form of `cells`.
        regions: For each name, the indices of its cells, or a truth for every cell.
        point_data: Fields at the points, which the case calls {"field": NAME}.
        cell_data: The same at the cells.
        dimension: That of the cells. By default it is the least that their corners allow, except that four
            corners or more make a solid unless all points have one z.
        numbers: The number of each (dimension, name) of a group, by which the case may also call it.
    """

    points: Array
    cells: Blocks
    boundaries: dict[str, Blocks] = field(default_factory=dict)
    regions: dict[str, Array] = field(default_factory=dict)
    point_data: dict[str, Array] = field(default_factory=dict)
    cell_data: dict[str, Array] = field(default_factory=dict)
    dimension: int | None = None
    numbers: dict[tuple[int, str], int] = field(default_factory=dict)

    @classmethod
    def from_meshio(cls, mesh: Any) -> "Mesh":
        """Takes the cells of a `meshio.Mesh` that have the highest dimension.

        Gmsh's physical groups and meshio's cell sets become regions, or boundaries if they hold facets.
        """
        kinds = [_kind_of(block.type) for block in mesh.cells]
        corners = [block.data[:, : kind[1]] for block, kind in zip(mesh.cells, kinds, strict=True)]
        dimension = max(
            (kind[0] for kind, block in zip(kinds, corners, strict=True) if len(block)), default=0
        )
        if dimension == 0:
            raise InputError("the meshio mesh has no lines, faces or solids")
        own, sides = ([k for k, kind in enumerate(kinds) if kind[0] == d] for d in (dimension, dimension - 1))
        made = cls(
            mesh.points, [corners[k] for k in own], point_data=dict(mesh.point_data), dimension=dimension
        )
        made.cell_data = {
            name: np.concatenate([data[k] for k in own]) for name, data in mesh.cell_data.items()
        }
        for name, members in _groups(mesh, sides, dimension - 1, made.numbers).items():
            made.boundaries[name] = [corners[k][chosen] for k, chosen in zip(sides, members, strict=True)]
        for name, members in _groups(mesh, own, dimension, made.numbers).items():
            made.regions[name] = np.flatnonzero(np.concatenate(members))
        return made

    def to_meshio(self) -> Any:
        """A `meshio.Mesh`, with the groups as cell sets.

        The boundaries' facets follow the cells in blocks of their own, where the cell data are NaN.
        """
        meshio = optional("meshio")
        dimension, own = dimension_of(self), blocks_of(self.cells)
        sides = [(name, block) for name, facets in self.boundaries.items() for block in blocks_of(facets)]
        blocks = [(_name_of(dimension, block), block) for block in own]
        blocks += [(_name_of(dimension - 1, block), block) for _, block in sides]
        ends = np.cumsum([len(block) for block in own])

        def by_blocks(values: ArrayLike, filler: float) -> list[Array]:
            parts = np.split(np.asarray(values), ends[:-1])
            return parts + [np.full((len(block), *parts[0].shape[1:]), filler) for _, block in sides]

        sets = {name: [np.arange(0)] * len(blocks) for name in [*self.boundaries, *self.regions]}
        for name, cells in self.regions.items():
            sets[name] = [np.flatnonzero(part) for part in by_blocks(_truths(cells, ends[-1]), False)]
        for k, (name, block) in enumerate(sides, len(own)):
            sets[name][k] = np.arange(len(block))
        cell_data = {name: by_blocks(values, np.nan) for name, values in self.cell_data.items()}
        points = in_three_columns(as_rows(self.points, "points")).copy()
        return meshio.Mesh(points, blocks, dict(self.point_data), cell_data, cell_sets=sets)

    def to_pyvista(self) -> Any:
        """A `pyvista.UnstructuredGrid` of the cells. Each region is a cell field that is true within it."""
        pyvista = optional("pyvista")
        count = sum(len(block) for block in blocks_of(self.cells))
        data = {name: _truths(cells, count) for name, cells in self.regions.items()} | self.cell_data
        bare = Mesh(
            self.points, self.cells, point_data=self.point_data, cell_data=data, dimension=self.dimension
        )
        return pyvista.from_meshio(bare.to_meshio())


def optional(package: str) -> Any:
    """Imports a package that only some functions need."""
    try:
        return importlib.import_module(package)
    except ModuleNotFoundError as error:
        raise ImportError(f"this needs the package {package}: pip install {package}") from error


def is_mesh(value: object) -> bool:
    """Whether it is ours or meshio's. This does not import meshio."""
    return isinstance(value, Mesh) or hasattr(type(value), "cells_dict") and hasattr(value, "cell_sets")


def blocks_of(elements: Any) -> list[Array]:
    """The tables that `cells` or a boundary consists of. Those that are empty are left out."""
    try:
        several = isinstance(elements, list | tuple) and any(np.ndim(item) == 2 for item in elements[:1])
        blocks = [np.asarray(block) for block in (elements if several else [elements])]
    except ValueError:
        raise InputError("cells or facets with different numbers of corners go in a table each") from None
    if any(block.ndim not in (1, 2) for block in blocks):
        raise InputError(f"cells and facets are tables of indices, not of the shape {blocks[0].shape}")
    return [block.reshape(len(block), -1) for block in blocks if block.size > 0]


def dimension_of(mesh: Mesh) -> int:
    """The mesh's own, or else what its cells and points suggest."""
    if mesh.dimension is not None:
        if mesh.dimension not in (1, 2, 3):
            raise InputError(f"a mesh has the dimension 1, 2 or 3, not {mesh.dimension!r}")
        return int(mesh.dimension)
    corners = min((block.shape[1] for block in blocks_of(mesh.cells)), default=2)
    z = as_rows(mesh.points, "points")[:, 2:]
    return 1 if corners < 3 else 2 if corners == 3 or np.all(z == z[:1]) else 3


def _kind_of(name: str) -> tuple[int, int | None]:
    kind = _KINDS.get(re.sub(r"\d+$", "", name))
    if kind is None:
        raise InputError(f"cells of the type {name} cannot come from meshio; give `mesh` the path of a file")
    return kind


def _name_of(dimension: int, block: Array) -> str:
    return next((name for name, kind in _KINDS.items() if kind == (dimension, block.shape[1])), "polygon")


def _truths(chosen: ArrayLike | None, count: int) -> Array:
    truths = np.zeros(count, bool)
    if chosen is not None and np.size(chosen) > 0:
        truths[np.asarray(chosen)] = True
    return truths


def _groups(
    mesh: Any, blocks: list[int], dimension: int, numbers: dict[tuple[int, str], int]
) -> dict[str, list[Array]]:
    """For each group that has cells in those blocks, which of each block's they are. It adds to `numbers`."""
    groups: dict[str, list[Array]] = {}
    if "gmsh:physical" in mesh.cell_data and blocks:
        tags = [abs(mesh.cell_data["gmsh:physical"][k]) for k in blocks]  # a sign only gives the orientation
        pairs = {name: pair for name, pair in mesh.field_data.items() if np.shape(pair) == (2,)}
        names = {int(tag): name for name, (tag, own) in pairs.items() if own == dimension}
        numbers |= {(dimension, name): tag for tag, name in names.items()}
        for tag in map(int, np.unique(np.concatenate(tags))):
            if tag > 0:
                name = names.get(tag, str(tag))
                groups[name], numbers[dimension, name] = [block == tag for block in tags], tag
    # A cell has one physical tag, but in Gmsh's format 4 it is in the cell set of each of its groups.
    for name, members in mesh.cell_sets.items():
        if not name.startswith("gmsh:"):
            chosen = [_truths(members[k], len(mesh.cells[k])) for k in blocks]
            if any(block.any() for block in chosen):
                tagged = groups.get(name, chosen)
                groups[name] = [one | other for one, other in zip(chosen, tagged, strict=True)]
    return groups
