"""Simulations, and the functions that use one for a single job."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from contextlib import closing
from ctypes import byref
from functools import cached_property
from numbers import Integral
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _library, _state
from ._arrays import Floats, Indices, as_number, as_rows, as_text, in_three_columns
from ._case import Case, CaseBuilder
from ._errors import InputError, OutOfMemoryError, RunError
from ._handles import Handles
from ._library import library
from ._mesh import Mesh
from ._progress import Progress, RunWatcher, check_progress, reporter_for
from ._results import Results
from ._state import Species

Directory = str | os.PathLike[str] | None

# `advance` comes back from the library this often, which is when Python sees a Ctrl-C.
_SECONDS_BETWEEN_LOOKS = 0.2


class Simulation:
    """A case on a device, with its present state.

    Close it, or use it in a `with` statement, to free its memory at once. Simulations are independent, and
    each releases the GIL while it works, so several can run in threads.

    Args:
        case: The path of a case file, or a dict with the same keys. In a dict the mesh may be a `Mesh` or a
            `meshio.Mesh`, and a field may be an array with a row for each point or each cell.
        device: "auto", "cpu", "cuda" or "cuda:N".
        threads: CPU threads. By default OMP_NUM_THREADS, or else all that the process may use.
        overrides: Replaces values of the case, as in {"time.end": 2, "diffusivity": 0.1}.

    Raises:
        InputError: The case or its mesh is refused.
        DeviceError: The device is unavailable.
    """

    def __init__(
        self,
        case: Case,
        device: str = "auto",
        *,
        threads: int | None = None,
        overrides: Mapping[str, Any] | None = None,
    ) -> None:
        self._handles = Handles()
        self._has_path = not isinstance(case, Mapping)
        try:
            self._handles.use(self._build, case, device, threads, overrides or {})
        except BaseException:
            self.close()
            raise

    def _build(self, case: Case, device: str, threads: int | None, overrides: Mapping[str, Any]) -> None:
        handles = self._handles
        if threads is not None:
            if not isinstance(threads, Integral) or not 0 < threads < 2**31:
                raise InputError(f"`threads` must be a positive whole number, not {threads!r}")
            handles.check(library.bw_context_set_threads(handles.context, int(threads)))
        self._given = CaseBuilder(handles, case, overrides).given_mesh
        handles.check(
            library.bw_simulation_create(handles.case, as_text(device, "`device`"), byref(handles.simulation))
        )
        handles.free_case()
        self._species = Species(handles, self._given)

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Frees the simulation. Arrays that it has given stay valid. Closing twice does nothing."""
        self._handles.close()

    @property
    def closed(self) -> bool:
        """Whether it has been closed, or has failed while stepping."""
        return not self._handles.context

    # ---- Stepping ----

    @property
    def time(self) -> float:
        """The present time."""
        return float(self._handles.use(library.bw_simulation_time, self._handles.simulation))

    @property
    def end(self) -> float:
        """The case's end time; 0 for a steady case."""
        return float(self._handles.use(library.bw_simulation_end, self._handles.simulation))

    def advance(self, time: float | None = None, *, progress: Progress = None) -> None:
        """Steps to exactly `time`, or solves a steady case. It writes no files.

        Ctrl-C stops it between two steps. The simulation can then be read, or advanced further.

        Args:
            time: By default the case's end. It may lie beyond that.
            progress: True or False, for a bar or none. By default a terminal or a notebook gets one. Or a
                function(time, end), which is called a few times a second, and may raise to stop.

        Raises:
            InputError: The time lies in the past.
            RunError: The steps failed, which closes the simulation.
        """
        target = self.end if time is None else as_number(time, "the time to advance to")
        check_progress(progress)
        start, reached = self._handles.use(self._step_toward, target)
        if reached is None:
            return
        with reporter_for(progress, start) as report:
            while reached is not None:
                report(reached, target)
                _, reached = self._handles.use(self._step_toward, target)

    def _step_toward(self, target: float) -> tuple[float, float | None]:
        """The time before, and the time that is reached, or None if there is nothing more to do."""
        simulation = self._handles.simulation
        before = library.bw_simulation_time(simulation)
        if status := library.bw_simulation_advance_within(simulation, target, _SECONDS_BETWEEN_LOOKS):
            self._check_steps(status)
        after = library.bw_simulation_time(simulation)
        return before, after if after < target and library.bw_simulation_end(simulation) > 0 else None

    def _check_steps(self, status: int) -> None:
        """A simulation that has failed while stepping can only be destroyed."""
        try:
            self._handles.check(status)
        except (RunError, OutOfMemoryError) as error:
            self._handles.why_closed = f"the simulation was closed when it failed: {error}"
            self._handles.free()
            raise

    def run(
        self,
        out: Directory = None,
        *,
        resume: bool = False,
        overwrite: bool = False,
        progress: Progress = None,
    ) -> Results:
        """Runs to the case's end and writes its outputs, as `barywind run` does.

        Ctrl-C stops it after writing a checkpoint.

        Args:
            out: The directory. By default CASE.out beside a case file. A dict gets a temporary one, which
                lasts as long as the `Results` do.
            resume: Goes on from the directory's checkpoint.
            overwrite: Allows another case's results, or a checkpoint, to be replaced.
            progress: As for `advance`, but the function may not use this simulation.
        """
        check_progress(progress)
        flags = _library.RUN_RESUME * bool(resume) | _library.RUN_OVERWRITE * bool(overwrite)
        if out is not None or self._has_path:
            return Results(self._run(out, flags, progress))
        if resume:
            raise InputError("to resume a case that is a dict, give the directory as `out`")
        directory = tempfile.mkdtemp(prefix="barywind-")
        try:
            results = Results(self._run(directory, flags, progress, keeps_checkpoint=False))
        except BaseException:
            shutil.rmtree(directory, ignore_errors=True)
            raise
        weakref.finalize(results, _remove_own, directory, os.getpid())
        return results

    def _run(self, out: Directory, flags: int, progress: Progress, keeps_checkpoint: bool = True) -> str:
        """Returns the directory."""
        path = os.fspath(out) if isinstance(out, os.PathLike) else out
        directory = None if path is None else as_text(path, "`out`")
        with reporter_for(progress, self.time) as report:
            self._handles.use(self._run_watched, directory, flags, RunWatcher(report), keeps_checkpoint)
        return path if path is not None else str(self.summary()["directory"])

    def _run_watched(
        self, directory: bytes | None, flags: int, watcher: RunWatcher, keeps_checkpoint: bool
    ) -> None:
        with watcher.callback() as callback:
            status = library.bw_simulation_run(self._handles.simulation, directory, flags, callback, None)
        if status == _library.STOPPED and watcher.raised and keeps_checkpoint:
            # This is what BaseException.add_note does, which Python 3.10 lacks.
            vars(watcher.raised[0]).setdefault("__notes__", []).append(self._handles.message())
        if status in (_library.OK, _library.STOPPED) and watcher.raised:
            raise watcher.raised[0]
        self._check_steps(status)

    # ---- Arrays ----

    @cached_property
    def points(self) -> Floats:
        """Three coordinates for each unknown: the vertices in the mesh's own order.

        For the scheme ohmori-ushijima they are the centroids of the facets, and `mesh()` has the vertices.
        """
        return _state.read_only(_state.get_points(self._handles))

    @cached_property
    def cells(self) -> Indices:
        """The vertices of each line, triangle or tetrahedron. Other cells have been split into these."""
        return _state.read_only(_state.get_cells(self._handles)[1])

    @property
    def species(self) -> Species:
        """The values of each species by its name. A case without the key `species` has one, "u"."""
        return self._species

    @property
    def solution(self) -> Floats:
        """A copy of the values at `points`, of the only species.

        Assign an array or a number to replace them. Vertices with a held value keep it, and the budget starts
        anew.
        """
        return self._species[self._only_species()]

    @solution.setter
    def solution(self, values: ArrayLike) -> None:
        self._species[self._only_species()] = values

    def _only_species(self) -> str:
        if len(self._species) > 1:
            raise InputError(
                f"the case has several species ({', '.join(self._species)}); use `species[NAME]`"
            )
        return next(iter(self._species))

    def set_velocity(self, values: ArrayLike, at: Literal["points", "cells"] | None = None) -> None:
        """Replaces the flow from now on. After a flow that is refused, the earlier one still holds.

        Args:
            values: A row of components for each vertex or each cell. In 1D a flat array will do. The cells
                are those of the mesh in arrays, if the case has one, and otherwise those of `cells`.
            at: Which of the two. By default the number of rows tells, and the vertices win a tie.
        """
        if at not in (None, "points", "cells"):
            raise InputError(f'`at` is "points" or "cells", not {at!r}')
        dimension, vertices, cells = _state.mesh_size(self._handles)
        cells = self._given.cell_count if self._given else cells
        rows = as_rows(values, "velocity")
        kept = self._given.without_unused(rows) if self._given and len(rows) != vertices else rows
        at_vertices = at != "cells" and len(kept) == vertices
        if not (at_vertices or (at != "points" and len(rows) == cells)) or rows.shape[1] < min(dimension, 2):
            raise InputError(
                f"velocity needs a row of components for each of {vertices} points or {cells} cells, "
                f"not the shape {np.shape(values)}" + (f" at the {at}" if at else "")
            )
        rows = in_three_columns(kept if at_vertices else rows)
        location = _library.AT_VERTICES if at_vertices else _library.AT_CELLS
        self._handles.call(library.bw_simulation_set_velocity, location, rows.ctypes, rows.size)

    def mesh(self) -> Mesh:
        """A copy of the mesh that is solved on, with its boundaries and regions."""
        return _state.get_mesh(self._handles)

    def to_meshio(self) -> Any:
        """The present state as a `meshio.Mesh`, with each species as a point field, and the groups."""
        return self._mesh_with_species().to_meshio()

    def to_pyvista(self) -> Any:
        """The present state as a `pyvista.UnstructuredGrid`, with a point field for each species."""
        return self._mesh_with_species().to_pyvista()

    def _mesh_with_species(self) -> Mesh:
        mesh = self.mesh()
        if not np.array_equal(mesh.points, self.points):
            raise InputError("this scheme's unknowns are not at the vertices; convert the `Results` of `run`")
        mesh.point_data = dict(self._species)
        return mesh

    # ---- Reports ----

    def summary(self) -> dict[str, Any]:
        """The present state, with the fields of summary.json. The budget is under "mass"."""
        return self._handles.report(library.bw_simulation_summary, self._handles.simulation)

    def check(self) -> dict[str, Any]:
        """What a run would do, as `barywind check --json` prints it."""
        return self._handles.report(library.bw_simulation_check, self._handles.simulation)


def _remove_own(directory: str, process: int) -> None:
    if os.getpid() == process:  # a child of fork leaves it to its parent
        shutil.rmtree(directory, ignore_errors=True)


def run(
    case: Case,
    out: Directory = None,
    *,
    device: str = "auto",
    threads: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress = None,
) -> dict[str, Any]:
    """Runs a case to its end, and returns its summary. `Results(out)` then reads the other outputs.

    The arguments are those of `Simulation` and of its `run`. A dict without `out` leaves no files.
    """
    discarded = out is None and isinstance(case, Mapping)
    if discarded and isinstance(overrides, Mapping | None):
        overrides = {**(overrides or {}), "output.fields": False, "output.picture": False}
    with Simulation(case, device, threads=threads, overrides=overrides) as simulation:
        results = simulation.run(out, resume=resume, overwrite=overwrite, progress=progress)
    return results.summary | ({"directory": None} if discarded else {})


def read_mesh(mesh: str | os.PathLike[str] | Mapping[str, Any]) -> Mesh:
    """Reads or makes a mesh as a case would, with its boundaries and regions.

    Args:
        mesh: Anything that the key `mesh` takes, such as a path or {"box": [[0, 1], [0, 1]], "cells": 32}.
    """
    with Simulation({"mesh": mesh, "scheme": "baba-tabata", "time": {"end": 1}}, "cpu") as simulation:
        return simulation.mesh()


def devices() -> dict[str, Any]:
    """The devices of this machine, as `barywind devices --json` prints them."""
    with closing(Handles()) as handles:
        return handles.report(library.bw_describe_devices, handles.context)
