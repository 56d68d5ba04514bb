"""Owns the library's objects, so that no order of calls, threads or collection reaches one that is freed."""

import json
import threading
from collections.abc import Callable
from ctypes import byref, c_void_p
from typing import Any, NoReturn, TypeVar

from ._errors import ERROR_OF_STATUS, ClosedError, Error, OutOfMemoryError, in_python_terms, warn
from ._library import OK, WarningCallback, library

Result = TypeVar("Result")


class Handles:
    """A context of its own, with the one case and the one simulation that are made from it.

    The library lets one thread at a time use these, so they are touched only within `use`.
    """

    def __init__(self) -> None:
        self._library = library  # which may outlive the module's name for it, at the interpreter's exit
        self._lock = threading.RLock()
        self._in_use = False
        self.context, self.case, self.simulation = c_void_p(), c_void_p(), c_void_p()
        self.why_closed = "the simulation is closed"
        # This callback runs no Python code, in which a signal's handler could raise and be lost.
        self._warnings: dict[bytes, None] = {}
        self._on_warning = WarningCallback(self._warnings.setdefault)
        self.context.value = library.bw_context_create()
        if not self.context:
            raise OutOfMemoryError("out of memory")
        library.bw_context_on_warning(self.context, self._on_warning, None)

    def use(self, work: Callable[..., Result], *arguments: Any) -> Result:
        """Calls `work` once no other thread is using the handles, and then gives its warnings."""
        with self._lock:
            self._refuse_if_in_use()
            if not self.context:
                raise ClosedError(self.why_closed)
            try:
                self._in_use = True
                return work(*arguments)
            finally:
                self._in_use = False
                if self._warnings:
                    self._give_warnings()

    def call(self, function: Callable[..., int], *arguments: Any) -> None:
        """Calls a function of the library's on the simulation, and raises its failure."""
        self.use(lambda: self.check(function(self.simulation, *arguments)))

    def check(self, status: int) -> None:
        """Raises the failure that a status stands for. Call it within `use`."""
        if status != OK:
            raise ERROR_OF_STATUS.get(status, Error)(self.message())

    def message(self) -> str:
        """Why the latest call failed. Call it within `use`."""
        return in_python_terms(library.bw_context_message(self.context))

    def report(self, make: Callable[..., int], subject: c_void_p) -> dict[str, Any]:
        """The report that `make` gives of one of the handles."""
        return self.use(self._read_report, make, subject)

    def close(self) -> None:
        """Frees all, after any call that another thread is making."""
        with self._lock:
            self._refuse_if_in_use()
            self.free()

    def free(self) -> None:
        """The same, from within `use`."""
        self._destroy(self.simulation, self._library.bw_simulation_destroy)
        self.free_case()
        self._destroy(self.context, self._library.bw_context_destroy)

    def free_case(self) -> None:
        """Gives up the case. A simulation that was made of it goes on."""
        self._destroy(self.case, self._library.bw_case_destroy)

    @staticmethod
    def _destroy(handle: c_void_p, destroy: Callable[[int | None], None]) -> None:
        address, handle.value = handle.value, None  # first, so that an interrupt cannot free it twice
        destroy(address)

    def _refuse_if_in_use(self) -> None:
        if self._in_use:
            raise Error(
                "the simulation cannot be used from within one of its own calls, such as by `progress`"
            )

    def _give_warnings(self) -> None:
        texts = [in_python_terms(text) for text in self._warnings]
        self._warnings.clear()
        for text in texts:
            warn(text)

    def _read_report(self, make: Callable[..., int], subject: c_void_p) -> dict[str, Any]:
        report = c_void_p()
        try:
            self.check(make(subject, byref(report)))
            values: dict[str, Any] = json.loads(library.bw_report_json(report))
            return values
        finally:
            library.bw_report_destroy(report)

    def __del__(self) -> None:
        # At the interpreter's exit a daemon thread may still be stepping.
        if not self._in_use:
            self.free()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a simulation cannot be pickled or copied; send its case, and make another")
