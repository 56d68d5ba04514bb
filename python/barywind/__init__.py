"""Bounded, conservative transport of scalars through a given flow.

A case is the path of a case file, or a dict with the same keys:

    import barywind

    case = {"mesh": {"box": [[0, 1]], "cells": 100}, "velocity": [1], "initial": "x < 0.2"}
    with barywind.Simulation(case | {"time": {"end": 0.5}}) as simulation:
        simulation.advance()
        print(simulation.solution.max(), simulation.summary()["mass"])
"""

from ._case import Case
from ._errors import BarywindWarning, ClosedError, DeviceError, Error, InputError, OutOfMemoryError, RunError
from ._library import library as _c
from ._mesh import Mesh
from ._progress import Progress
from ._results import Results
from ._simulation import Simulation, devices, read_mesh, run
from ._state import Species

__version__: str = _c.bw_version().decode()

__all__ = [
    "BarywindWarning",
    "Case",
    "ClosedError",
    "DeviceError",
    "Error",
    "InputError",
    "Mesh",
    "OutOfMemoryError",
    "Progress",
    "Results",
    "RunError",
    "Simulation",
    "Species",
    "devices",
    "read_mesh",
    "run",
]
