"""Makes the library's case of a path or a dict.

Each key's value goes to the library as JSON, which is YAML too. Meshes and fields go as arrays instead.
"""

import json
import os
from collections.abc import Mapping
from ctypes import byref
from typing import Any, TypeAlias

import numpy as np

from ._arrays import as_floats, as_rows, as_text
from ._errors import InputError
from ._given_mesh import GivenMesh
from ._handles import Handles
from ._library import AT_CELLS, AT_EITHER, AT_VERTICES, library
from ._mesh import is_mesh

Case: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
"""The path of a case file, or a dict with the keys of one."""

KeyPath = tuple[str, ...]

_COEFFICIENTS = {"initial", "source", "reaction", "exact", "diffusivity", "retardation", "capacity"}
_DISPERSION = {"molecular", "longitudinal", "transverse"}
_DEEPEST = 32


class CaseBuilder:
    """Fills `handles.case`. Use it within `handles.use`."""

    def __init__(self, handles: Handles, case: Case, overrides: Mapping[str, Any]) -> None:
        self._handles = handles
        self.given_mesh: GivenMesh | None = None
        if not isinstance(overrides, Mapping):
            raise InputError('`overrides` is a dict, such as {"time.end": 2}')
        if isinstance(case, Mapping):
            handles.check(library.bw_case_parse(handles.context, b"", byref(handles.case)))
            entries = [*case.items(), *overrides.items()]
        elif isinstance(case, str | os.PathLike):
            path = as_text(os.fspath(case), "the case's path")
            handles.check(library.bw_case_load(handles.context, path, byref(handles.case)))
            entries = [*overrides.items()]
        else:
            raise InputError(f"a case is a path or a dict, not {type(case).__name__}")
        self._set_all(entries)

    def _set_all(self, entries: list[tuple[str, Any]]) -> None:
        """The last `mesh` that is given goes first, since a field may be one of its own."""
        meshes = [value for key, value in entries if key == "mesh"]
        if meshes:
            self._set("mesh", self._take_mesh(meshes[-1]))
        for key, value in entries:
            if key != "mesh":
                self._set(key, value)

    def _set(self, key: str, value: Any) -> None:
        key_path = as_text(key, "a key of the case")
        path = tuple(key.split("."))
        whole = ".".join(path[:-1])
        if whole and path[-1] == "value" and _takes_field(path[:-1]) and _field_in(value, whole) is not None:
            raise InputError(f'{key}: give an array with the whole key, as {{"{whole}": {{"value": array}}}}')
        text = json.dumps(self._plain(value, path), ensure_ascii=False)
        self._handles.check(library.bw_case_set(self._handles.case, key_path, as_text(text, key)))

    def _take_mesh(self, value: Any) -> Any:
        """What is left of the key `mesh` once any arrays are out of it."""
        options = dict(value) if isinstance(value, Mapping) else {"file": value}
        if not is_mesh(options.get("file")):
            return value
        self.given_mesh = GivenMesh(self._handles, options.pop("file"))
        return options

    def _plain(self, value: Any, path: KeyPath) -> Any:
        """The value in JSON's types."""
        if len(path) > _DEEPEST:
            raise InputError(f"{path[0]} is nested more than {_DEEPEST} deep")
        if _takes_field(path):
            value = self._take_field(value, path)
        if isinstance(value, Mapping):
            return {str(key): self._plain(item, (*path, str(key))) for key, item in value.items()}
        if isinstance(value, list | tuple | range):
            return [self._plain(item, (*path, str(k))) for k, item in enumerate(value)]
        if isinstance(value, np.generic) or _is_array(value):
            value = np.asarray(value).tolist()
            if isinstance(value, list):
                return self._plain(value, path)
        if isinstance(value, os.PathLike):
            return os.fsdecode(value)
        if value is None or isinstance(value, str | int | float):
            return value
        raise InputError(
            f"{'.'.join(path)}: a case holds numbers, texts, paths, lists, dicts and arrays, "
            f"not {type(value).__name__}"
        )

    def _take_field(self, value: Any, path: KeyPath) -> Any:
        """If the value has a field in arrays, hands that over, and returns the map that refers to it."""
        name = ".".join(path)
        options = dict(value) if isinstance(value, Mapping) else {"value": value}
        if (values := _field_in(options.get("value"), name)) is not None:
            del options["value"]
            self._set_field(name, AT_EITHER, values)
        elif self.given_mesh and "field" in options and "file" not in options:
            self._set_field(name, *self._field_of_mesh(self.given_mesh, str(options["field"]), name))
        else:
            return value
        return options | {"file": "<memory>", "field": name}

    @staticmethod
    def _field_of_mesh(given: GivenMesh, field: str, key: str) -> tuple[int, Any]:
        mesh = given.mesh
        if field in mesh.point_data:
            return AT_VERTICES, mesh.point_data[field]
        if field in mesh.cell_data:
            return AT_CELLS, mesh.cell_data[field]
        present = ", ".join([*mesh.point_data, *mesh.cell_data]) or "none"
        raise InputError(f'{key}: field "{field}" is not in the mesh, which has: {present}')

    def _set_field(self, name: str, location: int, values: Any) -> None:
        rows = as_rows(values, name)
        if self.given_mesh and location != AT_CELLS:
            kept = self.given_mesh.without_unused(rows)
            location, rows = (location if kept is rows else AT_VERTICES), kept
        arguments = as_text(name, "a key of the case"), location, *rows.shape, rows.ctypes
        self._handles.check(library.bw_case_set_field(self._handles.case, *arguments))


def _takes_field(path: KeyPath) -> bool:
    """Whether an array under these keys is a field on the mesh. Elsewhere, as in a grid, it is a list."""
    match path[2:] if path[0] == "species" else path:
        case ("velocity",) | ("define", _) | ("diffusivity", "tensor", _, _):
            return True
        case ("diffusivity", part):
            return part in _DISPERSION
        case (key,):
            return key in _COEFFICIENTS
    return False


def _is_array(value: Any) -> bool:
    return hasattr(value, "__array__") and np.ndim(value) > 0 or isinstance(value, np.ndarray)


def _field_in(value: Any, key: str) -> Any:
    """The array, or a velocity's components side by side; None for what is no field."""
    if key == "velocity" and isinstance(value, list | tuple) and any(map(_is_array, value)):
        components = [as_floats(component, "a component of velocity, beside arrays,") for component in value]
        shapes = {component.shape for component in components} - {()}
        if len(shapes) > 1:
            raise InputError(f"the components of velocity have different shapes: {sorted(shapes)}")
        return np.stack(np.broadcast_arrays(*components), axis=-1) if shapes else None
    if not _is_array(value) or np.ndim(value) == 0:
        return None
    is_uniform_flow = key == "velocity" and np.ndim(value) == 1 and len(value) <= 3
    return None if is_uniform_flow else value
