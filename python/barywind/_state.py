"""A simulation's arrays: its mesh and its species."""

from collections.abc import Callable, Iterator, Mapping
from ctypes import byref, c_int, c_int64

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, Indices, as_floats, as_text
from ._errors import InputError, UnknownSpeciesError
from ._given_mesh import GivenMesh
from ._handles import Handles
from ._library import library
from ._mesh import Array, Mesh


class Species(Mapping[str, Floats]):
    """The values of each species by its name, as `Simulation.species`. Assign to a name to set them."""

    def __init__(self, handles: Handles, given: GivenMesh | None) -> None:
        """Only a `Simulation` makes one, within `handles.use`."""
        self._handles, self._given = handles, given
        self._unknowns: int = library.bw_simulation_unknowns(handles.simulation)
        indices = range(library.bw_simulation_species_count(handles.simulation))
        self._names = [library.bw_simulation_species_name(handles.simulation, k).decode() for k in indices]

    def __getitem__(self, name: str) -> Floats:
        values = np.empty(self._unknowns)
        self._handles.call(library.bw_simulation_get_species, self._known(name), values.ctypes, values.size)
        return values

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        text, array = self._known(name), as_floats(values, name)
        if array.ndim == 0:
            array = np.full(self._unknowns, array)
        elif self._given and len(array) != self._unknowns:
            array = self._given.without_unused(array)
        if array.shape != (self._unknowns,):
            raise InputError(
                f"{name} needs the shape ({self._unknowns},), as `points` has, not {array.shape}"
            )
        self._handles.call(library.bw_simulation_set_species, text, array.ctypes, array.size)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<barywind.Species: {', '.join(self._names)}>"

    def _known(self, name: str) -> bytes:
        if name not in self._names:
            raise UnknownSpeciesError(
                f'species "{name}" is not in the case, which has: {", ".join(self._names)}'
            )
        return name.encode()


def read_only(array: Array) -> Array:
    """The array, guarded against a write that the simulation would never see."""
    array.flags.writeable = False
    return array


def mesh_size(handles: Handles) -> tuple[int, int, int]:
    """The dimension, and the numbers of vertices and cells."""
    dimension, vertices, cells = c_int(), c_int64(), c_int64()
    handles.call(library.bw_simulation_mesh_size, byref(dimension), byref(vertices), byref(cells))
    return dimension.value, vertices.value, cells.value


def get_points(handles: Handles) -> Floats:
    """Where the unknowns are."""
    points = np.empty((handles.use(library.bw_simulation_unknowns, handles.simulation), 3))
    handles.call(library.bw_simulation_get_points, points.ctypes, points.size)
    return points


def get_cells(handles: Handles) -> tuple[Floats, Indices]:
    """The vertices, and the cells."""
    dimension, vertex_count, cell_count = mesh_size(handles)
    points, cells = np.empty((vertex_count, 3)), np.empty((cell_count, dimension + 1), np.int64)
    handles.call(library.bw_simulation_get_mesh, points.ctypes, points.size, cells.ctypes, cells.size)
    return points, cells


def get_mesh(handles: Handles) -> Mesh:
    """The mesh with its groups, which the report of `check` lists."""
    listed = handles.report(library.bw_simulation_check, handles.simulation)["mesh"]
    dimension: int = listed["dimension"]
    mesh = Mesh(*get_cells(handles), dimension=dimension)
    for group in listed["boundaries"]:
        facets = _get_group(handles, library.bw_simulation_get_boundary, group["name"])
        mesh.boundaries[group["name"]] = facets.reshape(-1, dimension)
        mesh.numbers[dimension - 1, group["name"]] = group["tag"]
    for group in listed["regions"]:
        mesh.regions[group["name"]] = _get_group(handles, library.bw_simulation_get_region, group["name"])
        mesh.numbers[dimension, group["name"]] = group["tag"]
    return mesh


def _get_group(handles: Handles, function: Callable[..., int], name: str) -> Indices:
    text, count = as_text(name, "a group's name"), c_int64()
    handles.call(function, text, None, 0, byref(count))
    members = np.empty(count.value, np.int64)
    handles.call(function, text, members.ctypes, members.size, byref(count))
    return members
