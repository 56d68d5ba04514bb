"""Loads libbarywind, and declares the functions of barywind.h that this package calls.

ctypes releases the GIL for each of them.
"""

import ctypes
import os
import sys
from ctypes import POINTER, c_bool, c_char_p, c_double, c_int, c_int64, c_uint, c_void_p
from pathlib import Path

OK, STOPPED = 0, 5
AT_VERTICES, AT_CELLS, AT_EITHER = 0, 1, 2
RUN_RESUME, RUN_OVERWRITE = 1, 2

WarningCallback = ctypes.CFUNCTYPE(None, c_char_p, c_void_p)
ProgressCallback = ctypes.CFUNCTYPE(c_bool, c_double, c_double, c_int64, c_void_p)

_status, _handle, _array, _text = c_int, c_void_p, c_void_p, c_char_p
_new_handle, _new_count = POINTER(c_void_p), POINTER(c_int64)

# Each function's result, and then its arguments.
SIGNATURES = {
    "bw_version": (_text,),
    "bw_context_create": (_handle,),
    "bw_context_destroy": (None, _handle),
    "bw_context_message": (_text, _handle),
    "bw_context_on_warning": (None, _handle, WarningCallback, c_void_p),
    "bw_context_set_threads": (_status, _handle, c_int),
    "bw_case_load": (_status, _handle, _text, _new_handle),
    "bw_case_parse": (_status, _handle, _text, _new_handle),
    "bw_case_destroy": (None, _handle),
    "bw_case_set": (_status, _handle, _text, _text),
    "bw_case_set_mixed_mesh": (_status, _handle, c_int, c_int64, _array, c_int64, _array, _array),
    "bw_case_add_mixed_boundary": (_status, _handle, _text, c_int, c_int64, _array, _array),
    "bw_case_add_region": (_status, _handle, _text, c_int, c_int64, _array),
    "bw_case_set_field": (_status, _handle, _text, c_int, c_int64, c_int, _array),
    "bw_simulation_create": (_status, _handle, _text, _new_handle),
    "bw_simulation_destroy": (None, _handle),
    "bw_simulation_advance_within": (_status, _handle, c_double, c_double),
    "bw_simulation_time": (c_double, _handle),
    "bw_simulation_end": (c_double, _handle),
    "bw_simulation_species_count": (c_int, _handle),
    "bw_simulation_species_name": (_text, _handle, c_int),
    "bw_simulation_unknowns": (c_int64, _handle),
    "bw_simulation_get_points": (_status, _handle, _array, c_int64),
    "bw_simulation_get_species": (_status, _handle, _text, _array, c_int64),
    "bw_simulation_set_species": (_status, _handle, _text, _array, c_int64),
    "bw_simulation_set_velocity": (_status, _handle, c_int, _array, c_int64),
    "bw_simulation_mesh_size": (_status, _handle, POINTER(c_int), _new_count, _new_count),
    "bw_simulation_get_mesh": (_status, _handle, _array, c_int64, _array, c_int64),
    "bw_simulation_get_boundary": (_status, _handle, _text, _array, c_int64, _new_count),
    "bw_simulation_get_region": (_status, _handle, _text, _array, c_int64, _new_count),
    "bw_simulation_run": (_status, _handle, _text, c_uint, ProgressCallback, c_void_p),
    "bw_simulation_summary": (_status, _handle, _new_handle),
    "bw_simulation_check": (_status, _handle, _new_handle),
    "bw_describe_devices": (_status, _handle, _new_handle),
    "bw_report_destroy": (None, _handle),
    "bw_report_json": (_text, _handle),
}


def _find() -> Path:
    if named := os.environ.get("BARYWIND_LIBRARY"):
        return Path(named).absolute()
    for directory in sys.modules["barywind"].__path__:  # an editable install has two
        if (path := Path(directory, "native", "libbarywind.so")).exists():
            return path
    raise ImportError(
        "barywind's library is not beside its Python files. Install the package with `pip install .`, "
        "or set BARYWIND_LIBRARY to the path of a libbarywind.so"
    )


def _load(path: Path) -> ctypes.CDLL:
    try:
        loaded = ctypes.CDLL(str(path))
        for name, (result, *arguments) in SIGNATURES.items():
            function = getattr(loaded, name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as error:
        raise ImportError(f"{path} is not a library that this package can use: {error}") from None
    return loaded


LIBRARY_PATH = _find()
library = _load(LIBRARY_PATH)
